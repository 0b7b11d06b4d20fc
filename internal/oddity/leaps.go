package oddity

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/series"
)

// A leap is one of a column's largest steps.
type leap struct {
	end  Place
	step float64
}

// largestSteps returns up to so many, the largest first.
func (c *column) largestSteps(most int) (leaps []leap) {
	bySize := func(a, b leap) int { return cmp.Compare(math.Abs(b.step), math.Abs(a.step)) }
	least := 0.0
	c.eachStep(func(end Place, step float64) {
		if math.Abs(step) > least {
			leaps = append(leaps, leap{end, step})
		}
		if len(leaps) == 2*most {
			slices.SortStableFunc(leaps, bySize)
			leaps, least = leaps[:most], math.Abs(leaps[most].step)
		}
	})
	slices.SortStableFunc(leaps, bySize)
	return leaps[:min(len(leaps), most)]
}

// standingOut returns how many of the largest steps are no part of the others' tail.
//
// In a tail that falls as a power α, the k-th largest is over ρ times the next with a chance of ρ^(-αk). Hill's
// estimate from the next thirty gives α.
func standingOut(leaps []leap) (count int) {
	const (
		next = 30
		// steepest is the α of a Gaussian's far tail. Steps on a grid would seem to have a steeper one.
		steepest   = 15
		leastRatio = 2.1 // on a grid, steps of two cells come next to steps of one
		// unlikely is minus the logarithm of the chance, which is one in a million.
		unlikely = 14
	)
	for k := 1; k+next < len(leaps); k++ {
		ratio := math.Abs(leaps[k-1].step / leaps[k].step)
		if ratio < leastRatio {
			continue
		}
		sum := 0.0
		for _, l := range leaps[k : k+next] {
			sum += math.Log(math.Abs(l.step / leaps[k+next].step))
		}
		if min(next/sum, steepest)*float64(k)*math.Log(ratio) > unlikely {
			count = k
		}
	}
	return count
}

// leaps looks for steps that the motion cannot have made. A spike is one that the next row or two undo.
func (c *column) leaps() (found []Oddity) {
	const rare = 50 // rows for each, of which a spike makes two. Commoner leaps are the system's own.
	if c.levels <= mostLevels || c.Input {
		return nil
	}
	largest := c.largestSteps(max(c.data.Samples()/rare, 10) + 30) // and those that show the tail
	out := largest[:standingOut(largest)]
	var spikes []Place
	var jumps []leap
	slices.SortFunc(out, func(a, b leap) int { return comparePlaces(a.end, b.end) })
	for k := 0; k < len(out); k++ {
		l := out[k]
		switch {
		case k+1 < len(out) && out[k+1].end.Trajectory == l.end.Trajectory && out[k+1].end.Row <= l.end.Row+2 &&
			math.Abs(out[k+1].step+l.step) < math.Abs(l.step)/2:
			spikes = append(spikes, l.end)
			k++
		case l.end.Row == 1: // at either end of a run, a spike has only one step
			spikes = append(spikes, Place{l.end.Trajectory, 0})
		case l.end.Row == len(c.runs[l.end.Trajectory])-1:
			spikes = append(spikes, l.end)
		default:
			jumps = append(jumps, l)
		}
	}
	if len(spikes) > len(jumps) {
		first := spikes[0]
		return c.report(Spike, spikes, fmt.Sprintf("has %s that the next rows undo, %s, where it is %.6g: "+
			"errors weigh heavily on a fit or an analysis, so empty those cells, or give their values to series.Missing",
			phrase.Count(len(spikes), "lone spike"), c.where(spikes), c.runs[first.Trajectory][first.Row]))
	}
	places := c.joins(jumps, largest)
	if places == nil {
		return nil
	}
	return c.report(Jump, places, fmt.Sprintf("jumps far further than it ever moves, %s, as where runs were joined "+
		"or replicas exchanged: such a jump is no crossing, so give each piece as a trajectory of its own",
		c.where(places)))
}

func comparePlaces(a, b Place) int {
	return cmp.Or(cmp.Compare(a.Trajectory, b.Trajectory), cmp.Compare(a.Row, b.Row))
}

// joins returns where pieces were joined, or nil if the jumps may well be the system's own, as a switch's are.
// They are not if they keep to a timetable, or if a few of them interrupt a motion that is otherwise smooth.
func (c *column) joins(jumps, largest []leap) (places []Place) {
	const few, shortestPeriod, onTimetable = 3, 5, 12
	tried := jumps
	if len(jumps) <= few { // exchanges between like states are no larger than the largest true steps
		tried = largest[:min(len(largest), onTimetable)]
	}
	period, rises := 0, 0
	for _, l := range tried {
		period = gcd(period, l.end.Row-tried[0].end.Row)
		if l.step > 0 {
			rises++
		}
	}
	// A calendar has timetables of its own, and a reset goes only one way.
	bothWays := rises > 0 && rises < len(tried)
	if period >= shortestPeriod && len(tried) > few && bothWays && !c.data.Clock().Dated && !c.isHeld(period) {
		for i, run := range c.runs {
			for t := (tried[0].end.Row-1)%period + 1; t < len(run); t += period {
				places = append(places, Place{i, t})
			}
		}
		return places
	}
	const seldom = 1000 // rows for each
	isOwn := len(jumps) > few && (!bothWays || len(jumps)*seldom > c.data.Samples() || comeAtRandom(jumps))
	if isOwn || !c.isSmooth(jumps) {
		return nil
	}
	for _, l := range jumps {
		places = append(places, l.end)
	}
	return places
}

// isHeld reports whether the column moves only about once in a period, as one that is measured less often does.
func (c *column) isHeld(period int) bool {
	moves := 0
	c.eachStep(func(_ Place, step float64) {
		if step != 0 {
			moves++
		}
	})
	return moves*period < 2*c.data.Samples()
}

// comeAtRandom reports whether the times between jumps are as uneven as those of a random process. There they vary
// by as much as their mean, and one of n is under a tenth of it with a chance of 1 - 0.9ⁿ. Runs that were joined are
// mostly of like length.
func comeAtRandom(jumps []leap) bool {
	const uneven, sooner = 0.7, 10
	var gaps []float64
	for k := 1; k < len(jumps); k++ {
		if before, after := jumps[k-1].end, jumps[k].end; before.Trajectory == after.Trajectory {
			gaps = append(gaps, float64(after.Row-before.Row))
		}
	}
	if len(gaps) < 2 {
		return false
	}
	mean, sd := stat.MeanStdDev(gaps, nil)
	return sd > uneven*mean && sooner*slices.Min(gaps) < mean
}

// isSmooth reports whether the ordinary steps are small beside the spread between two jumps. Noise about the levels
// of a switch is not.
func (c *column) isSmooth(jumps []leap) bool {
	const lag, growth = 8, 3 // the mean squared change grows by this much, from one step to that lag
	var near, far float64
	for i, run := range c.runs {
		for t := lag; t < len(run); t += lag {
			at, _ := slices.BinarySearchFunc(jumps, Place{i, t - lag + 1}, func(l leap, p Place) int {
				return comparePlaces(l.end, p)
			})
			short, long := c.Increment(run[t-1], run[t]), c.Increment(run[t-lag], run[t])
			if (at == len(jumps) || comparePlaces(jumps[at].end, Place{i, t}) > 0) && !math.IsNaN(short+long) {
				near, far = near+short*short, far+long*long
			}
		}
	}
	return far > growth*near
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}

// CutAtJumps returns the record with a new trajectory after each jump among some of its oddities.
func CutAtJumps(data *series.Set, oddities []Oddity) (*series.Set, error) {
	var cuts []Place
	for _, o := range oddities {
		if o.Kind == Jump {
			cuts = append(cuts, o.Places...)
		}
	}
	if cuts == nil {
		return data, nil
	}
	for i := range data.Len() {
		cuts = append(cuts, Place{i, data.Rows(i)})
	}
	slices.SortFunc(cuts, comparePlaces)
	var runs [][]float64
	var starts []float64
	var from Place
	for _, to := range slices.Compact(cuts) {
		if to.Trajectory != from.Trajectory {
			from = Place{to.Trajectory, 0}
		}
		runs = append(runs, data.Values(to.Trajectory)[from.Row*data.Dim():to.Row*data.Dim()])
		starts = append(starts, data.Start(to.Trajectory)+float64(from.Row)*data.Step())
		from = to
	}
	return data.WithValues(runs, starts)
}
