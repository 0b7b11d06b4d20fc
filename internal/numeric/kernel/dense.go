package kernel

import "unsafe"

// These are products with one matrix of weights, made ready to be run again and again: for so little arithmetic,
// working out the tiles would take as long as running them. They sum in a given order, but in plain Go, which takes
// every term singly. They keep the weights' slice, so they see later changes, and are otherwise immutable.

// A placed is a run of tiles, and the row and column at which it begins.
type placed[T Float] struct {
	run                tileFunc[T]
	row, column, count int
}

func place[T Float](tiles []tile[T], rows, width int) (all []placed[T]) {
	if width%(4*Unit/int(unsafe.Sizeof(T(0)))) != 0 {
		panic("kernel: a product needs rows of whole units")
	}
	eachTile(tiles, rows, width, func(t *tile[T], i, j, count int) { all = append(all, placed[T]{t.run, i, j, count}) })
	return all
}

// A Dense multiplies rows by weights.
type Dense[T Float] struct {
	weights []T
	depth   Depth
	width   int
	all     []tile[T]
	flat    []placed[T] // cover one row
}

// NewDense returns the product with weights, which has a row of width values for each term, a whole number of units.
func NewDense(weights []float32, depth Depth, width int) *Dense[float32] {
	return &Dense[float32]{weights[:depth.Len()*width], depth, width, active.tiles32, place(active.tiles32, 1, width)}
}

// NewDense64 is [NewDense] in double precision, for widths padded by [Pad64].
func NewDense64(weights []float64, depth Depth, width int) *Dense[float64] {
	return &Dense[float64]{weights[:depth.Len()*width], depth, width, active.tiles64, place(active.tiles64, 1, width)}
}

// Apply sets each packed row of c to start + its row of a, times the weights.
// The rows of a begin stride apart, and those of start begin startStride apart: 0 for a bias.
func (d *Dense[T]) Apply(c, start []T, startStride int, a []T, stride, rows int) {
	if rows != 1 || d.flat == nil {
		product(d.all, Rows(c, d.width), Rows(start, startStride), Rows(a, stride),
			Rows(d.weights, d.width), rows, d.depth, d.width)
		return
	}
	_, _, _ = c[d.width-1], start[d.width-1], a[d.depth.Len()-1]
	size := int(unsafe.Sizeof(c[0]))
	for i := range d.flat {
		t := &d.flat[i]
		t.run(&c[t.column], &start[t.column], &a[0], &d.weights[t.column], 0, 0, 0, size, size*d.width,
			d.depth.Singles, d.depth.Groups, 1)
	}
}

// A DenseLanes is a [Dense], with its bits, for count inputs that are the columns of a matrix.
type DenseLanes[T Float] struct {
	weights                []T
	depth                  Depth
	stride, outputs, count int
	tiles                  []placed[T]
}

// NewDenseLanes returns the product with the first outputs columns of weights, whose rows begin stride apart.
func NewDenseLanes(weights []float32, depth Depth, stride, outputs, count int) *DenseLanes[float32] {
	weights = weights[:(depth.Len()-1)*stride+outputs]
	return &DenseLanes[float32]{weights, depth, stride, outputs, count, place(active.tiles32, outputs, count)}
}

// NewDenseLanes64 is [NewDenseLanes] in double precision.
func NewDenseLanes64(weights []float64, depth Depth, stride, outputs, count int) *DenseLanes[float64] {
	weights = weights[:(depth.Len()-1)*stride+outputs]
	return &DenseLanes[float64]{weights, depth, stride, outputs, count, place(active.tiles64, outputs, count)}
}

// Apply sets c = start + weightsᵀ x. Each has rows of count values, and start may be c.
func (d *DenseLanes[T]) Apply(c, start, x []T) {
	n := d.count
	_, _, _ = c[d.outputs*n-1], start[d.outputs*n-1], x[d.depth.Len()*n-1]
	if d.tiles == nil {
		productGo(Rows(c, n), Rows(start, n), Rows(d.weights, d.stride).T(), Rows(x, n), d.outputs, d.depth.Len(), n)
	}
	size := int(unsafe.Sizeof(c[0]))
	for i := range d.tiles {
		t := &d.tiles[i]
		at := t.row*n + t.column
		t.run(&c[at], &start[at], &d.weights[t.row], &x[t.column], size*n, size*n, size, size*d.stride, size*n,
			d.depth.Singles, d.depth.Groups, t.count)
	}
}
