package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/series"
)

// An atom is one value that carries mass, such as no rain.
type atom struct {
	value, slack float64
	rows         int
}

func (a atom) holds(v float64) bool { return math.Abs(v-a.value) <= a.slack }

// atoms returns the column's heaviest one or two. An atom has a hundredth of the rows, and far more than the
// values beside it, which on a grid recur too. A zero at the end of the range needs only the rows.
func (c column) atoms() []atom {
	const most, fewest, contrast = 2, 10, 3
	slack := 1e-6 * (c.sorted[len(c.sorted)-1] - c.sorted[0])
	if c.grid.spacing > 0 {
		slack = gridSlack * c.grid.spacing
	}
	var values []atom
	for _, v := range c.sorted {
		if len(values) == 0 || !values[len(values)-1].holds(v) {
			values = append(values, atom{value: v, slack: slack})
		}
		values[len(values)-1].rows++
	}
	var atoms []atom
	for k, a := range values {
		beside := 0
		if k > 0 {
			beside = values[k-1].rows
		}
		if k+1 < len(values) {
			beside = max(beside, values[k+1].rows)
		}
		standsOut := a.rows >= contrast*beside || a.value == 0 && k == 0
		if standsOut && a.rows >= max(fewest, len(c.sorted)/100) && a.rows < len(c.sorted) {
			atoms = append(atoms, a)
		}
	}
	slices.SortStableFunc(atoms, func(a, b atom) int { return cmp.Compare(b.rows, a.rows) })
	return atoms[:min(len(atoms), most)]
}

// supportEvents returns the events that say which values a column takes: its atoms, walls and grid.
func (c column) supportEvents(record version, atoms []atom) []event {
	var events []event
	for _, a := range atoms {
		at := fmt.Sprintf("at %.6g", a.value)
		share := c.share("atoms", at, a.holds, rule{scale: arcsine, tolerance: 0.015, vague: 0.12})
		events = append(events, share, c.spells(record, at, a.holds))
		events = append(events, c.spells(record, "not "+at, func(v float64) bool { return !a.holds(v) }))
	}
	// The next sample may always set a record, and a rare stray is no wall that the model lacks.
	strays := rule{scale: root(1), tolerance: 0.03 + 2/math.Sqrt(float64(len(c.sorted))), vague: 0.15}
	low, high := c.walls()
	if !math.IsInf(low, 0) {
		events = append(events, c.wall(fmt.Sprintf("below %.6g", low), low, high, -1, strays))
	}
	if !math.IsInf(high, 0) {
		events = append(events, c.wall(fmt.Sprintf("above %.6g", high), low, high, 1, strays))
	}
	if c.hasCoarseGrid(record.observed) {
		e := c.share("support", fmt.Sprintf("off the grid of %.6g", c.grid.spacing), c.grid.misses, strays)
		events = append(events, e)
	}
	return events
}

// arcsine evens out the noise of a share.
func arcsine(_ int, share float64) float64 { return math.Asin(math.Sqrt(min(share, 1))) }

// hasCoarseGrid reports whether the spacing is over half the spread of a step. Finer ones are mere rounding.
func (c column) hasCoarseGrid(set *series.Set) bool {
	if c.grid.spacing == 0 {
		return false
	}
	squares, steps := 0.0, 0.0
	for i := range set.Len() {
		x := set.Subset(i).Pooled(c.index)
		squares += math.Pow(floats.Distance(x[1:], x[:len(x)-1], 2), 2)
		steps += float64(len(x) - 1)
	}
	return c.grid.spacing > math.Sqrt(squares/steps)/2
}

// walls returns the ends of the range against which the data pile up, or infinity for a side with a tail.
func (c column) walls() (low, high float64) {
	const fewest = 30
	n := len(c.sorted)
	near := 0.05 * stat.StdDev(c.sorted, nil)
	piled := func(rows int) bool { return rows >= max(fewest, n/100) && rows < n }
	low = math.Inf(-1)
	high = math.Inf(1)
	if first := c.sorted[0]; piled(sort.SearchFloat64s(c.sorted, first+near)) {
		low = roundestIn(first-near/5, first)
	}
	if last := c.sorted[n-1]; piled(n - sort.SearchFloat64s(c.sorted, last-near)) {
		high = 0 - roundestIn(-last-near/5, -last) // never -0
	}
	return low, high
}

// roundestIn returns the highest of the numbers in [low, high] that have the fewest digits.
func roundestIn(low, high float64) float64 {
	if low <= 0 && high >= 0 {
		return 0
	}
	first := int(math.Ceil(math.Log10(max(-low, high))))
	for power := first; power > first-15; power-- {
		unit := math.Pow10(power)
		if round := math.Floor(high/unit+1e-9) * unit; round >= low {
			return min(round, high)
		}
	}
	return high
}

// wall counts the values beyond one of the walls: the low one if side is -1, and the high one if it is 1.
func (c column) wall(where string, low, high, side float64, r rule) event {
	slack := 1e-6 * (c.sorted[len(c.sorted)-1] - c.sorted[0])
	beyond := func(v float64) bool { return side < 0 && v < low-slack || side > 0 && v > high+slack }
	e := c.share("support", where, beyond, r)
	spell := func(wall float64) string {
		if math.IsInf(wall, 0) {
			return fmt.Sprintf("math.Inf(%.0f)", math.Copysign(1, wall))
		}
		return fmt.Sprintf("%.6g", wall)
	}
	e.advice = fmt.Sprintf("The data pile up against a wall that the model lacks: declare it with "+
		"series.BoundedColumn(%q, %s, %s)", c.name, spell(low), spell(high))
	if low == 0 && c.sorted[0] > 0 && math.IsInf(high, 0) {
		e.advice += fmt.Sprintf(" or series.PositiveColumns(%q)", c.name)
	}
	e.advice += ", and leave Learner.Without(langevin.FoundSupport) out."
	return e
}

// share is the share of the rows that are somewhere, as a curve of one point.
func (c column) share(property, where string, is func(float64) bool, r rule) event {
	count := func(v version) tally {
		values := v.observed.Pooled(c.index)
		return tally{[]float64{float64(floats.Count(is, values))}, float64(len(values))}
	}
	present := func(curve Curve, simulated [][]float64) Curve {
		curve.finding = fmt.Sprintf(
			"%s is %s in %.3g%% of the data's rows, and %.3g%% of the model's (band %.3g to %.3g).",
			c.name, where, 100*curve.Data[0], 100*curve.Model[0], 100*curve.Low[0], 100*curve.High[0])
		curve.plot = pointFigure(curve, slices.Concat(simulated...), false)
		return curve
	}
	curve := Curve{Title: c.name + " " + where, YLabel: "share of the rows", X: []float64{0}}
	return event{property: property, Curve: curve, count: count, rule: r, present: present}
}

// spells is the share of all rows that lie in unbroken runs somewhere, by the least length of the run.
// Unlike a distribution over the runs, it is defined also for a model that has none.
func (c column) spells(record version, where string, is func(float64) bool) event {
	lengths := logSpacedLags(max(2, slices.Max(spellLengths(record.observed, c.index, is))))
	count := func(v version) tally {
		rows := make([]float64, len(lengths))
		for _, length := range spellLengths(v.observed, c.index, is) {
			for k := 0; k < len(lengths) && lengths[k] <= length; k++ {
				rows[k] += float64(length)
			}
		}
		return tally{rows, float64(v.observed.Samples())}
	}
	curve := Curve{
		Title:  fmt.Sprintf("%s, spells %s", c.name, where),
		XLabel: c.time("least length"),
		YLabel: "share of time in such spells",
		X:      c.times(lengths),
		logX:   true,
	}
	return event{property: "spells", Curve: curve, count: count, rule: judging(root(1), 0.025, 0.25)}
}

func spellLengths(set *series.Set, column int, is func(float64) bool) (lengths []int) {
	for i := range set.Len() {
		within := false
		for _, v := range set.Subset(i).Pooled(column) {
			if is(v) && !within {
				lengths = append(lengths, 0)
			}
			within = is(v)
			if within {
				lengths[len(lengths)-1]++
			}
		}
	}
	return lengths
}
