package oddity

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/series"
)

// A motion is the steps of all tracks that end at one time.
type motion struct{ count, sum float64 }

// sharedMotion returns the tracks' steps by their time, and the sum of all their squares.
func (c *column) sharedMotion() (byTime map[int64]motion, all motion, squares float64) {
	byTime = map[int64]motion{}
	c.eachStep(func(end Place, step float64) {
		m := byTime[c.tick(end)]
		byTime[c.tick(end)] = motion{m.count + 1, m.sum + step}
		all = motion{all.count + 1, all.sum + step}
		squares += step * step
	})
	return byTime, all, squares
}

func (c *column) tick(p Place) int64 {
	return int64(math.Round(c.data.Start(p.Trajectory)/c.data.Step())) + int64(p.Row)
}

// fewestTracks tell a drift that they share from their own wandering.
const fewestTracks = 5

// drifts reports whether tracks that wander share a steady drift, and whether they share one that changes.
func (c *column) drifts() (steady, changing bool) {
	const clearly = 5 // standard errors
	if len(c.runs) < fewestTracks || c.Kind == series.Angle || c.Input || !c.wanders() {
		return false, false
	}
	var speeds, weights []float64
	turns := false
	for _, run := range c.runs {
		if gone := run[len(run)-1] - run[0]; len(run) > 1 && !math.IsNaN(gone) {
			speeds, weights = append(speeds, gone/float64(len(run)-1)), append(weights, float64(len(run)-1))
			turns = turns || !slices.IsSorted(run) &&
				!slices.IsSortedFunc(run, func(a, b float64) int { return cmp.Compare(b, a) })
		}
	}
	if len(speeds) < fewestTracks || !turns { // a running total is meant to grow
		return false, false
	}
	mean, sd := stat.PopMeanStdDev(speeds, weights)
	steady = math.Abs(mean) > clearly*sd/math.Sqrt(float64(len(speeds)-1)) && math.Abs(mean) > sd/4
	// Steps at one time are unrelated unless the stage moves: (Σ step)² - Σ step² then has a mean of 0.
	byTime, all, squares := c.sharedMotion()
	drift, excess, pairs := all.sum/all.count, 0.0, 0.0
	for _, tick := range slices.Sorted(maps.Keys(byTime)) {
		m := byTime[tick]
		gap := m.sum - m.count*drift
		excess += gap * gap
		pairs += m.count * (m.count - 1)
	}
	variance := squares/all.count - drift*drift
	correlation := (excess - all.count*variance) / pairs / variance
	const least = 0.005 // over a hundred steps a smooth drift of that share doubles the spread
	changing = pairs >= (fewestTracks-1)*all.count && correlation > max(least, 2*clearly*math.Sqrt(2/pairs))
	return steady, changing
}

// wanders reports whether the column is marked diffusive, or else goes on spreading through the tracks' later half.
func (c *column) wanders() bool {
	var quarter, half float64
	for _, run := range c.runs {
		last := len(run) - 1
		if short, long := run[last]-run[last-last/8], run[last]-run[last-last/2]; !math.IsNaN(short + long) {
			quarter, half = quarter+short*short, half+long*long
		}
	}
	return c.Motion == series.Diffusive || c.Motion == series.Unstated && half > 6*quarter
}

func (c *column) drift() []Oddity {
	steady, changing := c.drifts()
	if !steady && !changing {
		return nil
	}
	_, all, _ := c.sharedMotion()
	how := fmt.Sprintf("of %.3g in a unit of time", all.sum/all.count/c.data.Step())
	if changing {
		how = "that changes with time"
	}
	return c.report(Drift, nil, "has a drift "+how+" which all tracks share, as from a moving stage or a flow: "+
		"a model takes it for their own motion, and an analysis takes it out")
}

// WithoutDrift returns the record with the drift that its tracks share taken out of a column.
func WithoutDrift(data *series.Set, j int) (*series.Set, error) {
	c := newColumn(data, j)
	_, changing := c.drifts()
	byTime, all, _ := c.sharedMotion()
	runs := make([][]float64, data.Len())
	for i := range runs {
		runs[i] = slices.Clone(data.Values(i))
	}
	c.eachStep(func(end Place, step float64) {
		shared, kept := all, 1.0
		if m := byTime[c.tick(end)]; changing && m.count > 1 {
			// The mean of n steps takes 1/n of each one's own variance with it.
			shared, kept = m, math.Sqrt(m.count/(m.count-1))
		}
		at := end.Row*data.Dim() + j
		runs[end.Trajectory][at] = runs[end.Trajectory][at-data.Dim()] + kept*(step-shared.sum/shared.count)
	})
	columns := data.Columns()
	columns[j].Kind, columns[j].Low, columns[j].High = series.Real, 0, 0
	free, err := data.WithColumns(columns)
	if err != nil {
		return nil, err
	}
	return free.WithValues(runs, nil)
}
