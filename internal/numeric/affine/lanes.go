package affine

import (
	"slices"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// tileOutputs is the height of the kernel's tallest tile.
const tileOutputs = 6

// InLanes returns [Map.Apply] for count inputs, each in a column of head and tail. It gives the
// bits of a [Batch] for finite inputs, and belongs to one goroutine.
func (m *Map) InLanes(count int) func(dst, head, tail []float64) {
	offsets, depths := kernel.InLanes(m.offset[:m.out], count), m.depths()
	centered := kernel.Aligned[float64](m.in * count)
	plain := m.centeredInputs()
	return func(dst, head, tail []float64) {
		start, first := offsets, 0
		for _, part := range [2][]float64{head, tail} {
			inputs := len(part) / count
			if first < plain {
				for at, c := range m.center[first:][:inputs] {
					for i := at * count; i < (at+1)*count; i++ {
						centered[i] = part[i] - c
					}
				}
				part = centered
			}
			for tile, depth := range depths {
				low := tile * tileOutputs
				depth = min(depth-first, inputs)
				if depth > 0 {
					kernel.Product64(kernel.Rows(dst[low*count:], count), kernel.Rows(start[low*count:], count),
						kernel.Rows(m.weights[first*len(m.offset)+low:], len(m.offset)).T(), kernel.Rows(part, count),
						min(tileOutputs, m.out-low), depth, count)
				}
			}
			if inputs > 0 {
				start, first = dst, first+inputs
			}
		}
	}
}

// depths returns how many inputs each tile of outputs depends on, and at least one. A whitening is
// triangular, so about half of its products can be left out. The last tile takes every input, so
// that one that is not finite still shows.
func (m *Map) depths() (depths []int) {
	for low := 0; low < m.out; low += tileOutputs {
		depth := m.in
		for ; depth > 1 && low+tileOutputs < m.out; depth-- {
			row := m.weights[(depth-1)*len(m.offset):][low:min(low+tileOutputs, m.out)]
			if slices.ContainsFunc(row, func(w float64) bool { return w != 0 }) {
				break
			}
		}
		depths = append(depths, depth)
	}
	return depths
}
