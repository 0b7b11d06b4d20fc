package physics

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// persists reports whether displacements that are a step or more apart go the same way, beyond chance. That takes
// inertia. Blur joins only steps that touch, and neither a drift nor a mixture of fast and slow tracks joins any.
func (r *record) persists(paths [][]float64) bool {
	const sumFirst, sumSecond, sumProducts, count, size = 0, 1, 2, 3, 4
	const clearly = 1.5 // margins
	blocks := r.blocks(blockCount)
	// Longer displacements see through errors of measurement, and later ones catch a fast oscillation's return.
	for _, try := range [][2]int{{1, 1}, {2, 1}, {4, 1}, {8, 1}, {16, 1}, {32, 1}, {1, 2}, {1, 3}, {1, 4}, {1, 5}} {
		length, apart := try[0], try[1]
		all := leaveOut(tally(blocks, size, func(sums []float64, p piece) {
			x := paths[p.run]
			for t := p.from; t < p.to && t+2*length+apart < len(x); t++ {
				first, second := x[t+length]-x[t], x[t+2*length+apart]-x[t+length+apart]
				sums[sumFirst] += first
				sums[sumSecond] += second
				sums[sumProducts] += first * second
				sums[count]++
			}
		}))
		covariance := r.estimate(all, func(v []float64) float64 {
			return v[sumProducts]/v[count] - v[sumFirst]*v[sumSecond]/v[count]/v[count]
		})
		if covariance.Value > clearly*covariance.margin() {
			return true
		}
	}
	return false
}

// localMass returns ⟨v²⟩ over that at each of a few positions, if those clearly differ by more than a third.
func (r *record) localMass(paths [][]float64) (curve Curve) {
	const bins, leastRatio, clearly = 6, 4.0 / 3, 2
	if r.isFree() {
		return curve
	}
	values := r.sortedSample()
	edges := make([]float64, bins-1)
	for k := range edges {
		edges[k] = values[(k+1)*len(values)/bins]
	}
	all := leaveOut(tally(r.blocks(blockCount), 2*bins, func(sums []float64, p piece) {
		x := paths[p.run]
		for t := max(p.from, 1); t < p.to; t++ {
			bin := sort.SearchFloat64s(edges, r.column.Wrap((x[t]+x[t-1])/2))
			sums[bin] += (x[t] - x[t-1]) * (x[t] - x[t-1])
			sums[bins+bin]++
		}
	}))
	masses := all.apply(func(v []float64) []float64 {
		own := floats.DivTo(make([]float64, bins), v[bins:], v[:bins])
		return floats.ScaleTo(own, floats.Sum(v[:bins])/floats.Sum(v[bins:]), own)
	})
	heaviest, lightest := floats.MaxIdx(masses[0]), floats.MinIdx(masses[0])
	gap := r.estimate(masses, func(v []float64) float64 { return math.Log(v[heaviest] / v[lightest]) })
	for bin := 0; bin < bins && gap.Value > max(math.Log(leastRatio), clearly*gap.margin()); bin++ {
		curve.add(values[(2*bin+1)*len(values)/(2*bins)], r.positive(masses, entry(bin)))
	}
	return curve
}
