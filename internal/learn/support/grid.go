package support

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// offGrid is the share of a cell by which a value may miss its point, as after single precision.
const offGrid = 0.01

// Spacing returns that of the grid that holds all the values of a column, however fine, or 0 if there is none.
func Spacing(data *series.Set, column int) float64 {
	spacing, _ := findGrid(newTally(Sorted(data, column)))
	return spacing
}

// findGrid returns the spacing of the grid that holds all the values, or 0, and one of its points.
func findGrid(t tally) (spacing, origin float64) {
	last := len(t.values) - 1
	if last < 1 {
		return 0, 0
	}
	gaps := floats.SubTo(make([]float64, last), t.values[1:], t.values[:last])
	span := t.values[last] - t.values[0]
	spacing = tidy(span / math.Round(span/slices.Min(gaps)))
	origin = tidy(t.values[0])
	if math.Abs(origin-t.values[0]) > offGrid*spacing {
		origin = t.values[0]
	}
	for _, x := range t.values {
		if !(math.Abs(math.Remainder(x-origin, spacing)) <= offGrid*spacing) {
			return 0, 0
		}
	}
	// A few uneven levels lie on some grid too, but leave most of it empty.
	if last == 2 && math.Round(span/spacing) > 2 || t.total > enough*last && int(span/spacing) > enough*last {
		return 0, 0
	}
	return spacing, origin
}

// coarseGrid is [findGrid] for a grid that a model should keep to. Whole numbers are most likely counts. Any
// other grid is most likely just printed digits, unless a typical step spans only a few of its cells.
func coarseGrid(one *series.Set, t tally) (spacing, origin float64) {
	const coarseCells = 8 // each point of a finer grid has under 4% of the steps, so their distribution hardly shows it
	spacing, origin = findGrid(t)
	isWhole := spacing == 1 && origin == math.Round(origin)
	// Jumps to and from the lowest value, such as a closed day's zero, say nothing of the spread among the rest.
	if !isWhole && min(meanStep(one, math.NaN()), meanStep(one, t.values[0])) > coarseCells*spacing {
		return 0, 0
	}
	return spacing, origin
}

// tidy rounds to the digits that single precision keeps, if that leaves fewer than all of them.
func tidy(x float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 5, 64), 64) // it was just printed
	if math.Abs(short-x) <= 2e-7*math.Abs(x) && x != math.Round(x) {
		return short
	}
	return x
}

// meanStep returns the mean size of the steps that neither begin nor end at a value, or +Inf if there are none.
func meanStep(one *series.Set, except float64) float64 {
	c := one.Columns()[0]
	var sum, count float64
	for from, to := range walk.Steps(one) {
		if from[0] != except && to[0] != except {
			sum += math.Abs(c.Increment(from[0], to[0]))
			count++
		}
	}
	if count == 0 {
		return math.Inf(1)
	}
	return sum / count
}

// gridWalls returns the outermost points that a column may reach. Besides its
// declared walls, an end at which the counts do not fade is one, and so is zero for counts.
func gridWalls(s signal.Support, c series.Column, t tally, hasLevel bool) (low, high float64) {
	const leastRatio = 0.4 // to the count of the next point inwards; in a tail of enough rows it is less
	low, high = s.Low, s.High
	isCount := s.Spacing == 1 && t.values[0] >= 0 && s.Origin == math.Round(s.Origin)
	if isCount && hasLevel {
		low = max(low, 0)
	}
	if c.Kind == series.Positive {
		low = max(low, s.Spacing*2*offGrid)
	}
	last := len(t.values) - 1
	piled := func(end, next int) bool {
		count, ratio := t.counts[end], float64(t.counts[end])/float64(t.counts[next])
		// The further an end stands out, as where an instrument saturates, the fewer rows it needs.
		return hasLevel && float64(count)*max(1, ratio) >= enough && (last < 4 || ratio >= leastRatio)
	}
	if piled(0, 1) {
		low = t.values[0]
	}
	if piled(last, last-1) {
		high = t.values[last]
	}
	first := math.Ceil((low-s.Origin)/s.Spacing - offGrid)
	final := math.Floor((high-s.Origin)/s.Spacing + offGrid)
	return max(s.Low, s.Point(first)), min(s.High, s.Point(final))
}
