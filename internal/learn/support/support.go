// Package support finds the values that a column can take: its walls, its atoms and its grid.
package support

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// sampleSize pins a share of a thousandth down to 7%.
const sampleSize = 200_000

// A tally is a column's distinct values, in order, with how often each comes.
type tally struct {
	values []float64
	counts []int
	total  int
}

func newTally(sorted []float64) tally {
	t := tally{total: len(sorted)}
	for i, x := range sorted {
		if i == 0 || x != sorted[i-1] {
			t.values = append(t.values, x)
			t.counts = append(t.counts, 0)
		}
		t.counts[len(t.counts)-1]++
	}
	return t
}

// Find returns the support that a record shows for a predicted column, whose motion is settled.
// It includes the walls that the column declares.
func Find(data *series.Set, column int) signal.Support {
	c := data.Columns()[column]
	one := data.Select(column)
	sorted := sortedSample(one)
	t := newTally(sorted)
	s := signal.Declared(c)
	if len(t.values) < 2 {
		return s
	}
	// Only a level has a steady law to pile up in, and an angle's range has no ends.
	hasLevel := c.Kind != series.Angle && c.Motion != series.Diffusive
	s.Spacing, s.Origin = findGrid(one, t)
	switch {
	case s.Spacing > 0:
		s.Low, s.High = gridWalls(s, c, t, hasLevel)
		if hasLevel {
			s.Warp = gridWarp(one, s, t)
		}
	case hasLevel:
		atoms := findAtoms(t)
		if slices.Contains(atoms, true) {
			s.Warp = atomWarp(t, atoms)
		}
		if !atoms[0] && math.IsInf(s.Low, 0) {
			s.Low = findEdge(one, sorted, 1)
		}
		if !atoms[len(atoms)-1] && math.IsInf(s.High, 0) {
			s.High = findEdge(one, sorted, -1)
		}
		if c.Kind != series.Positive && s.Warp.Values == nil {
			s = softEdge(one, s, sorted)
		}
		if c.Kind == series.Positive && s.Low <= 0 {
			s.Low = math.Inf(-1)
		}
		// The logarithm kept a positive column above zero, and the warp that replaces it does not.
		if c.Kind == series.Positive && s.Warp.Values != nil && !atoms[0] {
			s.Low = max(s.Low, t.values[0]/2)
		}
	}
	return s
}

// sortedSample returns values spread over a record of one column, and its two extremes.
// It leaves out the first rows: runs that are released from one place have no mass there.
func sortedSample(one *series.Set) []float64 {
	var sample []float64
	stride := 1 + one.Samples()/sampleSize
	low, high := math.Inf(1), math.Inf(-1)
	for i := range one.Len() {
		values := one.Values(i)
		low, high = min(low, slices.Min(values)), max(high, slices.Max(values))
		for row := 1 + i%stride; row < len(values); row += stride {
			sample = append(sample, values[row])
		}
	}
	if len(sample) < 2 {
		return []float64{low, high}
	}
	slices.Sort(sample)
	sample[0], sample[len(sample)-1] = low, high
	return sample
}

// findAtoms marks the values that carry mass. Printing to a few digits makes
// every value repeat, so a value must stand out from those beside it, unless there are only a few levels.
func findAtoms(t tally) []bool {
	const (
		// An atom within the range must be commoner than one at its end: observers favour round numbers.
		leastShare, leastInnerShare = 0.002, 0.02
		leastCount                  = 20
		standsOut                   = 4 // times the commonest of its neighbours
		neighbors                   = 4 // on either side
		fewestRatio                 = 10
		mostLevels                  = 24
	)
	atoms := make([]bool, len(t.values))
	levels := len(t.values) <= mostLevels && t.total >= fewestRatio*len(t.values)
	for k, count := range t.counts {
		var beside []int
		for other := max(0, k-neighbors); other <= min(len(atoms)-1, k+neighbors); other++ {
			if other != k {
				beside = append(beside, t.counts[other])
			}
		}
		share := float64(count) / float64(t.total)
		atEnd := k == 0 || k == len(atoms)-1
		common := count >= leastCount && (share >= leastInnerShare || atEnd && share >= leastShare)
		atoms[k] = levels || common && count >= standsOut*slices.Max(beside)
	}
	// Many such values are the marks of a coarser instrument among a finer one's, not states of the system.
	if count := len(slices.DeleteFunc(slices.Clone(atoms), func(is bool) bool { return !is })); !levels &&
		count > mostAtoms {
		clear(atoms[1 : len(atoms)-1])
	}
	return atoms
}

const mostAtoms = 4

// findEdge returns the wall against which the values pile up, on the low side for a sign of 1 and
// on the high side for -1, or else an infinity.
//
// Where a density stays level up to a wall, the outermost k values span a ninth of the distance that
// the next 9k do. Where it fades linearly that is a half, and in a tail more than one.
func findEdge(one *series.Set, sorted []float64, sign float64) float64 {
	const (
		piled          = 0.22
		fewestVisits   = 10
		fewestMeetings = 3 // with a natural end
	)
	none := math.Inf(-int(sign))
	k := max(15, len(sorted)/1000)
	if 100*k > len(sorted) {
		return none
	}
	fromEdge := func(rank int) float64 { // measured inwards
		if sign < 0 {
			return -sorted[len(sorted)-1-rank]
		}
		return sorted[rank]
	}
	extreme, near, far := fromEdge(0), fromEdge(k), fromEdge(10*k)
	// Values that keep their sign, or that are shares, have a natural end. A tail that stops just short of
	// it has met it.
	natural := math.Inf(-1)
	if lowest, highest := sorted[0], sorted[len(sorted)-1]; extreme >= 0 {
		natural = 0
	} else if sign < 0 && lowest >= 0 && highest <= 1 {
		natural = -1
	}
	isPiled, isMet := near-extreme < piled*(far-near), extreme-natural < far-extreme
	if !isPiled && !isMet {
		return none
	}
	// A smooth path that turns round once also lingers at its extreme, and so do runs that begin there.
	visits := 0
	for i := range one.Len() {
		away := false
		for _, x := range one.Values(i) {
			if away && sign*x <= near {
				visits++
			}
			away = sign*x > far || away && sign*x > near
		}
	}
	switch {
	case isPiled && visits >= fewestVisits:
		return sign * max(natural, extreme-(near-extreme)/float64(k))
	case isMet && visits >= fewestMeetings:
		return sign * natural
	}
	return none
}
