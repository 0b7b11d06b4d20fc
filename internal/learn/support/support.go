// Package support finds the values that a column can take: its walls, its atoms and its grid, and the warp under
// which a linear model suits it best.
package support

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// enough rows give a count to within a quarter. Fewer are no evidence of an atom or a wall.
const enough = 16

// A tally is a column's distinct values, in order, with how often each comes.
type tally struct {
	values []float64
	counts []int
	total  int
}

// newTally takes values that differ by no more than rounding error for one.
func newTally(sorted []float64) tally {
	t := tally{total: len(sorted)}
	rounding := 1e-11 * (sorted[len(sorted)-1] - sorted[0])
	for i, x := range sorted {
		if i == 0 || x > sorted[i-1]+rounding {
			t.values = append(t.values, x)
			t.counts = append(t.counts, 0)
		}
		t.counts[len(t.counts)-1]++
	}
	return t
}

// Find returns the support that a set of one column shows. The column's motion must be settled.
// The support includes the walls that the column declares.
func Find(one *series.Set) signal.Support {
	c, sorted := one.Columns()[0], Sorted(one, 0)
	s, t := signal.Declared(c), newTally(sorted)
	if len(t.values) < 2 {
		return s
	}
	// Only a level has a steady law to pile up in, and an angle's range has no ends.
	hasLevel := c.Kind != series.Angle && c.Motion != series.Diffusive
	var atoms []bool
	s.Spacing, s.Origin = coarseGrid(one, t)
	switch {
	case s.Spacing > 0:
		s.Low, s.High = gridWalls(s, c, t, hasLevel)
	case hasLevel:
		atoms = findAtoms(t)
		if !atoms[0] && math.IsInf(s.Low, 0) && c.Kind != series.Positive {
			s.Low = Wall(one, sorted, 1)
		}
		if !atoms[len(atoms)-1] && math.IsInf(s.High, 0) {
			s.High = Wall(one, sorted, -1)
		}
		s.Step, s.Reach = findStep(one, t, atoms)
	}
	if !hasLevel {
		return s
	}
	s = withBestWarp(one, s, t, atoms)
	// The logarithm kept a positive column above zero, and a warp that replaces it does not.
	if low, _ := s.Ends(); c.Kind == series.Positive && s.Warp.Values != nil && low <= 0 {
		s.Low = t.values[0] / 2
	}
	return s
}

// Sorted returns values of a column that are spread over a record, and its two extremes, in order.
// It leaves out the first rows: runs that are released from one place have no mass there.
func Sorted(data *series.Set, column int) []float64 {
	var sample []float64
	stride, width := 1+data.Samples()/objective.Sample, data.Dim()
	low, high := math.Inf(1), math.Inf(-1)
	for i := range data.Len() {
		values := data.Values(i)
		for at := column; at < len(values); at += width {
			low, high = min(low, values[at]), max(high, values[at])
		}
		for at := (1+i%stride)*width + column; at < len(values); at += stride * width {
			sample = append(sample, values[at])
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
		// An atom at an end is this many times as common as any of as many neighbours: a level density cannot be,
		// and a printed one that rises towards the end seldom is. It has a five-hundredth of the rows. Observers
		// favour round numbers, so one within the range needs a fiftieth, or a quarter of that if it stands far out.
		standsOut = 4
		// mostLevels is the hours of a day. More values than that are taken for a continuum.
		mostLevels = 24
	)
	atoms, last := make([]bool, len(t.values)), len(t.values)-1
	if len(t.values) <= mostLevels && t.total >= enough*len(t.values)/2 {
		return slices.Repeat([]bool{true}, len(t.values))
	}
	found := 0
	for k, count := range t.counts {
		beside := slices.Concat(t.counts[max(0, k-standsOut):k], t.counts[k+1:min(last, k+standsOut)+1])
		ratio, least := float64(count)/float64(slices.Max(beside)), t.total/500
		if k > 0 && k < last {
			least = int(float64(t.total) / 12 / min(ratio, standsOut*standsOut))
		}
		atoms[k] = count >= max(enough, least) && ratio >= standsOut
		if atoms[k] {
			found++
		}
	}
	// Many such values are the marks of a coarser instrument among a finer one's, not states of the system.
	if found > standsOut {
		clear(atoms[1:last])
	}
	return atoms
}

// findStep returns the commonest change that carries mass, and its reach, which is 0 if there is none. It leaves out
// those that begin or end at an atom: they repeat whenever the values do.
func findStep(one *series.Set, values tally, atoms []bool) (step, reach float64) {
	// A Gaussian of the mixture can be placed to within this share of the steps' spread.
	const precision = 0.05
	isAtom := func(x float64) bool {
		k, found := slices.BinarySearch(values.values, x)
		return found && atoms[k]
	}
	var steps []float64
	stride := 1 + one.Samples()/objective.Sample
	for i := range one.Len() {
		x := one.Values(i)
		for row := 1 + i%stride; row < len(x); row += stride {
			if !isAtom(x[row-1]) && !isAtom(x[row]) {
				steps = append(steps, x[row]-x[row-1])
			}
		}
	}
	if len(steps) < enough*enough {
		return 0, 0
	}
	slices.Sort(steps)
	t, commonest := newTally(steps), -1
	if len(t.values) < 2 {
		return 0, 0
	}
	for k, repeats := range findAtoms(t) {
		if repeats && (commonest < 0 || t.counts[k] > t.counts[commonest]) {
			commonest = k
		}
	}
	if commonest < 0 || float64(t.counts[commonest]) < precision*float64(t.total) {
		return 0, 0
	}
	return t.values[commonest], precision * stat.StdDev(steps, nil)
}

// Wall returns the wall against which the values of one column pile up, on the low side for a sign of 1 and
// on the high side for -1, or else an infinity. sorted is from [Sorted].
func Wall(one *series.Set, sorted []float64, sign float64) float64 {
	// Where a density stays level up to a wall, the outermost k values span a ninth of the distance that
	// the next 9k do. Where it fades linearly that is a half, and in a tail more than one.
	const piled = 0.22
	none := math.Inf(-int(sign))
	k := max(enough, len(sorted)/1000)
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
	switch {
	// A smooth path that turns round once also lingers at its extreme, and so do runs that begin there.
	case near-extreme < piled*(far-near) && visits(one, sign, near, far) >= enough/2:
		return sign * max(natural, extreme-(near-extreme)/float64(k))
	case extreme-natural < far-extreme:
		return sign * natural
	}
	return none
}

// visits counts how often sign × the column comes down from above far to near.
func visits(one *series.Set, sign, near, far float64) (count int) {
	for i := range one.Len() {
		away := false
		for _, x := range one.Values(i) {
			if away && sign*x <= near {
				count++
			}
			away = sign*x > far || away && sign*x > near
		}
	}
	return count
}
