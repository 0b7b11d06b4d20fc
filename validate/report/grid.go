package report

import (
	"math"
	"slices"
)

// A grid is the evenly spaced values that some data keep to. The zero value is none.
type grid struct{ origin, spacing float64 }

// gridSlack is how far from its point, in spacings, a value may have been moved by being stored or printed.
const gridSlack = 0.02

// gridOf returns the grid of sorted values, if they have one and most of them recur.
func gridOf(sorted []float64) grid {
	width := sorted[len(sorted)-1] - sorted[0]
	var gaps []float64
	for i := 1; i < len(sorted); i++ {
		if gap := sorted[i] - sorted[i-1]; gap > 1e-6*width {
			gaps = append(gaps, gap)
		}
	}
	if len(gaps) == 0 || 2*len(gaps) > len(sorted) {
		return grid{}
	}
	least := slices.Min(gaps)
	steps := 0.0
	for _, gap := range gaps {
		steps += math.Round(gap / least)
	}
	g := grid{origin: sorted[0], spacing: width / steps}
	if slices.ContainsFunc(sorted, g.misses) {
		return grid{}
	}
	return g
}

func (g grid) misses(v float64) bool {
	return math.Abs(math.Remainder((v-g.origin)/g.spacing, 1)) > gridSlack
}

// between moves a level to halfway between the grid's point at or below it and the next. The same
// data are above it as before, but no last bit decides, and values off the grid count as if rounded.
func (g grid) between(level float64) float64 {
	if g.spacing == 0 {
		return level
	}
	return g.origin + (math.Floor((level-g.origin)/g.spacing+gridSlack)+0.5)*g.spacing
}

// allBetween moves rising levels in place, and drops those that then coincide.
func (g grid) allBetween(levels []float64) []float64 {
	for k, level := range levels {
		levels[k] = g.between(level)
	}
	return slices.Compact(levels)
}
