package oddity

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/series"
)

// code looks for a value that stands for a missing one: an extreme that is far from all the others, or -1 among labels.
func (c *column) code() []Oddity {
	const (
		far      = 2    // ranges of the other values
		rareRest = 0.01 // a commoner value between zero and the others is a dry day, or a machine that idles
		digits   = 6    // the most that a code has, unless it is repeated
	)
	for _, sign := range []float64{-1, 1} {
		// away is the values, going from this end inwards.
		away := slices.Clone(c.sorted)
		if sign > 0 {
			slices.Reverse(away)
		}
		value := away[0]
		repeats := slices.IndexFunc(away, func(x float64) bool { return x != value })
		other := len(away) - 1
		// That end may have a code too, if its value is repeated but rare.
		if first := slices.Index(away, away[other]); c.levels > mostLevels && first < other &&
			float64(other-first) < rareRest*float64(len(away)) {
			other = first - 1
		}
		gap, rest := math.Abs(value-away[repeats]), math.Abs(away[repeats]-away[other])
		share := float64(repeats) / float64(len(away))
		// A lone value must also be beyond the reach of a heavy tail, which the other end has not.
		lone := repeats == 1 && sign*(away[len(away)/2]-(away[repeats]+away[len(away)-1])/2) < -rest/4
		resting := share >= rareRest && value*(away[repeats]-value) >= 0
		short, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
		isMeasured := repeats == 1 && float32(short) != float32(value) && math.Abs(value) < 1e9
		isFar := gap > far*rest && rest > 0 && share < 0.5 && !lone && !resting && !isMeasured
		if c.Kind == series.Angle || !isFar && !(value == -1 && c.isUnassigned()) {
			continue
		}
		if code := fmt.Sprintf("series.Missing(%g)", value); !slices.ContainsFunc(c.data.Warnings(),
			func(warning string) bool { return strings.Contains(warning, code) }) {
			places := c.placesOf(value)
			return c.report(Code, places, fmt.Sprintf("holds %g in %s, %s, unlike its other values: "+
				"if that marks a missing one, give %s", value, phrase.Count(len(places), "row"), c.where(places), code))
		}
		return []Oddity{} // the reader has told of it
	}
	return nil
}

// isUnassigned reports whether the column holds state labels from 0, and -1 for frames that are in no state. Those
// come in shorter spells than the states do, unless there are so many states that -1 is no natural first one.
func (c *column) isUnassigned() bool {
	const sticky = 0.2 // the most of a label's steps that change it
	if c.levels < 3 || slices.ContainsFunc(c.sorted, func(x float64) bool { return x != math.Round(x) }) {
		return false
	}
	var steps, changes [2]float64 // from a state, and from -1
	var skips float64             // arrivals from a label other than 0, which show that it is no mere neighbour of that
	c.eachStep(func(end Place, step float64) {
		to, from := c.runs[end.Trajectory][end.Row], 0
		if to-step == -1 {
			from = 1
		}
		if steps[from]++; step != 0 {
			changes[from]++
		}
		if to == -1 && step < -1 {
			skips++
		}
	})
	brief := changes[1]/steps[1] > 2*changes[0]/steps[0]
	apart := skips > 0 && (c.levels <= mostLevels || skips > changes[1]/2) // a measurement may skip a value too
	return changes[0] < sticky*steps[0] && apart && (brief || c.levels > 3)
}

// seam looks for steps from one end of the range to the other, which would be ordinary ones if it were a circle.
func (c *column) seam() []Oddity {
	const ordinary = 3 // times the other steps' size
	low, high := c.sorted[0], c.sorted[len(c.sorted)-1]
	span, samples := high-low, float64(c.data.Samples())
	var wraps []Place
	var between, ups, squares, wrapped float64
	c.eachStep(func(end Place, step float64) {
		switch size := math.Abs(step); {
		case size > 2*span/3:
			wraps, wrapped = append(wraps, end), wrapped+(span-size)*(span-size)
			ups += max(math.Copysign(1, step), 0)
		case size > span/3:
			between++
		default:
			squares += step * step / samples
		}
	})
	n := float64(len(wraps))
	low, high, isTurn := rangeOf(low, high)
	// A store that is reset goes only one way, as an angle may.
	bothWays := ups > 0 && ups < n
	// A spike too leaps there and back, but it does not stay.
	below := sort.SearchFloat64s(c.sorted, c.sorted[0]+span/2)
	rarer := float64(min(below, len(c.sorted)-below)) / float64(len(c.sorted)) * samples
	// A level at which it rests is an end, and a circle has none.
	const rests = 100 // one row in so many
	last := len(c.sorted) - 1
	hasEnd := c.sorted[0] == c.sorted[1+last/rests] || c.sorted[last] == c.sorted[last-1-last/rests]
	if c.Kind == series.Angle || c.levels <= mostLevels || n == 0 || (rarer <= n || hasEnd) && !isTurn ||
		between > n/10 || !bothWays && !isTurn ||
		wrapped/n > ordinary*ordinary*squares {
		return nil
	}
	return c.report(Seam, wraps, fmt.Sprintf("leaps from one end of its range to the other %s, %s: if it is an angle, "+
		"or a position wrapped in a box, give series.PeriodicColumn(%q, %.6g, %.6g) with the exact ends",
		phrase.Count(len(wraps), "time"), c.where(wraps), c.Name, low, high))
}

// rangeOf returns the usual range of an angle that nearly has these extremes, or else those to three digits.
func rangeOf(low, high float64) (from, to float64, isTurn bool) {
	for _, r := range [][2]float64{{-math.Pi, math.Pi}, {0, 2 * math.Pi}, {-180, 180}, {0, 360}} {
		if math.Abs(low-r[0])+math.Abs(high-r[1]) < (r[1]-r[0])/100 {
			return r[0], r[1], true
		}
	}
	unit := math.Pow10(int(math.Floor(math.Log10(high-low))) - 2)
	return unit*math.Round(low/unit) + 0, unit * math.Round(high/unit), false
}

// unsettled looks for a run that begins far beyond all that it does later. Many such runs are an experiment in
// relaxation, which a model learns.
func (c *column) unsettled() []Oddity {
	const (
		manyRuns = 8
		far      = 6 // standard deviations
		near     = 2
		// fewestCrossings of its mean show that the later part has settled.
		fewestCrossings = 20
	)
	var ends []Place
	for i := 0; len(c.runs) < manyRuns && i < len(c.runs); i++ {
		run := slices.Clone(c.runs[i])
		for t := 0; c.Kind == series.Angle && t < len(run); t++ { // from where it ends, the shorter way round
			run[t] = c.Increment(run[len(run)-1], run[t])
		}
		later := slices.DeleteFunc(slices.Clone(run[len(run)/3:]), math.IsNaN)
		if len(later) < 2*fewestCrossings {
			continue
		}
		mean, sd := stat.MeanStdDev(later, nil)
		crossings := 0
		for t := 1; t < len(later); t++ {
			if later[t-1] < mean != (later[t] < mean) {
				crossings++
			}
		}
		reach := max(far*sd, 1.5*max(slices.Max(later)-mean, mean-slices.Min(later)))
		arrives := slices.IndexFunc(run, func(x float64) bool { return math.Abs(x-mean) < near*sd })
		first := max(0, slices.IndexFunc(run, func(x float64) bool { return !math.IsNaN(x) }))
		if math.Abs(run[first]-mean) > reach && crossings >= fewestCrossings && arrives > first+1 && arrives < len(run)/3 {
			ends = append(ends, Place{i, arrives})
		}
	}
	if ends == nil {
		return nil
	}
	return c.report(Unsettled, ends, fmt.Sprintf("starts far from equilibrium, and only gets near it %s: "+
		"leave out the rows up to there, and as many again", c.where(ends[:1])))
}
