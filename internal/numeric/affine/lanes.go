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
	centered := kernel.Aligned[float64](m.in * count)
	centre := func(part []float64, first int) []float64 {
		if first >= plain {
			return part
		}
		own := centered[first*count:]
		copy(own, part)
		for at, c := range m.center[first:min(plain, first+len(part)/count)] {
			floats.AddConst(-c, own[at*count:][:count])
		}
		return own
	}
	var tiles []laneTile
	split := -1
	return func(dst, head, tail []float64) {
		if len(head) != split*count {
			split = len(head) / count
			tiles = m.laneTiles(split, count)
		}
		head, tail = centre(head, 0), centre(tail, split)
		for i, tile := range tiles {
			own, start := dst[i*tileOutputs*count:], offsets[i*tileOutputs*count:]
			if tile.head != nil {
				tile.head.Apply(own, start, head)
				start = own
			}
			if tile.tail != nil {
				tile.tail.Apply(own, start, tail)
			}
		}
	}
}

// A laneTile gives some outputs. It has a product for each part of the input that they depend on.
type laneTile struct{ head, tail *kernel.DenseLanes[float64] }

// laneTiles returns those for inputs whose head has split values.
func (m *Map) laneTiles(split, count int) (tiles []laneTile) {
	stride := len(m.offset)
	for i, depth := range m.depths() {
		var tile laneTile
		low := i * tileOutputs
		outputs := min(tileOutputs, m.out-low)
		if split > 0 {
			tile.head = kernel.NewDenseLanes64(m.weights[low:], kernel.Depth{Singles: split}, stride, outputs, count)
		}
		if order := kernel.Grouped(m.in - split); depth > split {
			order.Groups = (max(0, depth-split-order.Singles) + kernel.Group - 1) / kernel.Group
			tile.tail = kernel.NewDenseLanes64(m.weights[split*stride+low:], order, stride, outputs, count)
		}
		tiles = append(tiles, tile)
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
