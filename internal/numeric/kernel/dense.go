package kernel

import "unsafe"

// A Dense is a product with one right-hand matrix, made ready to be run again and again.
// For a single row, working out the tiles would take longer than running them. It is immutable.
type Dense[T Float] struct {
	weights      []T
	depth, width int
	all          []tile[T]
	flat         []flatTile[T] // cover one row; nil if the general product must be used
}

type flatTile[T Float] struct {
	column int
	run    func(c, start, a, b *T, cStride, startStride, aStride, aStep, bStride, depth, count int)
}

// NewDense returns the product with weights, which has depth rows of width values, a whole number of units.
// It keeps the slice, so it sees later changes.
func NewDense(weights []float32, depth, width int) *Dense[float32] {
	return newDense(active.tiles32, weights, depth, width)
}

// NewDense64 is [NewDense] in double precision, for widths padded by [Pad64].
func NewDense64(weights []float64, depth, width int) *Dense[float64] {
	return newDense(active.tiles64, weights, depth, width)
}

func newDense[T Float](tiles []tile[T], weights []T, depth, width int) *Dense[T] {
	d := &Dense[T]{weights: weights[:depth*width], depth: depth, width: width, all: tiles}
	unit := 4 * Unit / int(unsafe.Sizeof(weights[0]))
	column := 0
	for _, t := range tiles {
		for ; t.rows == 1 && depth <= maxDepth && width%unit == 0 &&
			column+t.units*unit <= width; column += t.units * unit {
			d.flat = append(d.flat, flatTile[T]{column, t.run})
		}
	}
	return d
}

// Apply sets each packed row of c to start + its row of a, times the weights, with the bits of [Product].
// The rows of a begin stride apart, and those of start begin startStride apart: 0 for a bias.
func (d *Dense[T]) Apply(c, start []T, startStride int, a []T, stride, rows int) {
	if rows != 1 || d.flat == nil {
		product(d.all, Rows(c, d.width), Rows(start, startStride), Rows(a, stride),
			Rows(d.weights, d.width), rows, d.depth, d.width)
		return
	}
	_, _, _ = c[d.width-1], start[d.width-1], a[d.depth-1]
	size := int(unsafe.Sizeof(c[0]))
	for i := range d.flat {
		t := &d.flat[i]
		t.run(&c[t.column], &start[t.column], &a[0], &d.weights[t.column], 0, 0, 0, size, size*d.width, d.depth, 1)
	}
}
