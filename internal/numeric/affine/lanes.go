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
	offsets, plain := kernel.InLanes(m.offset[:m.out], count), m.centeredInputs()
	joined := kernel.Aligned[float64](m.in * count)
	var tiles []*kernel.DenseLanes[float64]
	split := -1
	return func(dst, head, tail []float64) {
		if len(head) != split*count {
			split = len(head) / count
			tiles = m.laneTiles(split, count)
		}
		input := tail
		if split > 0 || plain > 0 { // a copy costs less than a second pass over the outputs
			input = joined
			copy(input[copy(input, head):], tail)
		}
		for at, c := range m.center[:plain] {
			floats.AddConst(-c, input[at*count:][:count])
		}
		for i, tile := range tiles {
			tile.Apply(dst[i*tileOutputs*count:], offsets[i*tileOutputs*count:], input)
		}
	}
}

// laneTiles returns a product for each tile of outputs, for inputs whose head has split values.
func (m *Map) laneTiles(split, count int) (tiles []*kernel.DenseLanes[float64]) {
	for i, depth := range m.depths() {
		order := kernel.Depth{Singles: split}
		if depth > split {
			order.Singles += kernel.Grouped(m.in - split).Singles
			order.Groups = (max(0, depth-order.Singles) + kernel.Group - 1) / kernel.Group
		}
		low := i * tileOutputs
		outputs := min(tileOutputs, m.out-low)
		tiles = append(tiles, kernel.NewDenseLanes64(m.weights[low:], order, len(m.offset), outputs, count))
	}
	return tiles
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
