package affine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// tileOutputs is the height of the kernel's tallest tile.
const tileOutputs = 6

// InLanes returns [Map.Apply] for count inputs, each in a column of head and tail. It gives the
// bits of a [Batch] for finite inputs, and belongs to one goroutine.
func (m *Map) InLanes(count int) func(dst, head, tail []float64) {
	if count == 1 {
		return m.Row()
	}
	offsets, depths := kernel.InLanes(m.offset[:m.out], count), m.depths()
	joined := kernel.Aligned[float64](m.in * count)
	plain := m.centeredInputs()
	return func(dst, head, tail []float64) {
		x := head
		if len(tail) > 0 || plain > 0 { // one deep product is faster than two shallow ones, even with a copy
			copy(joined[copy(joined, head):], tail)
			x = joined
		}
		for at, c := range m.center[:plain] {
			floats.AddConst(-c, x[at*count:][:count])
		}
		for tile, depth := range depths {
			low := tile * tileOutputs
			kernel.Product64(kernel.Rows(dst[low*count:], count), kernel.Rows(offsets[low*count:], count),
				kernel.Rows(m.weights[low:], len(m.offset)).T(), kernel.Rows(x, count),
				min(tileOutputs, m.out-low), depth, count)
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
