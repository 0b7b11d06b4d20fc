package kernel

import "unsafe"

// Float is an element type of the matrix products.
type Float interface{ float32 | float64 }

// A Matrix is a view of Data with element (i, j) at Data[i*Stride+j*Step].
type Matrix[T Float] struct {
	Data         []T
	Stride, Step int
}

// Rows views data as rows that begin stride apart. With a stride of 0 every
// row is the same, which is how a bias enters a product.
func Rows[T Float](data []T, stride int) Matrix[T] { return Matrix[T]{data, stride, 1} }

// T returns the transposed view.
func (m Matrix[T]) T() Matrix[T] { return Matrix[T]{m.Data, m.Step, m.Stride} }

// A tile computes count blocks, one below the other, each of rows by units. Its strides are in bytes.
type tile[T Float] struct {
	rows, units int
	run         tileFunc[T]
}

type tileFunc[T Float] = func(c, start, a, b *T,
	cStride, startStride, aStride, aStep, bStride, singles, groups, count int)

// Group is the number of terms that a grouped product sums apart, before it adds them to the rest. Term by term, each
// addition waits for the last, and for one row those waits are most of the time. Groups run side by side.
const Group = 4

// A Depth is the inner size of a product, and the order of its sums: some single terms, and then some groups.
type Depth struct{ Singles, Groups int }

// Grouped returns the order in which one row of n terms is fastest. Each group costs many rows a little, so a long sum
// begins with two groups' worth of single terms, which run while the rest is being loaded.
func Grouped(n int) Depth {
	groups := max(0, n-1) / Group
	if n > 6*Group {
		groups--
	}
	return Depth{n - Group*groups, groups}
}

// Len returns the number of terms.
func (d Depth) Len() int { return d.Singles + Group*d.Groups }

// Product sets c = start + a b, where a is rows by depth and b is depth by
// width, a whole number of units. Only a may be transposed; start may be c.
func Product(c, start, a, b Matrix[float32], rows, depth, width int) {
	product(active.tiles32, c, start, a, b, rows, Depth{Singles: depth}, width)
}

// Product64 is [Product] in double precision, for widths padded by [Pad64].
func Product64(c, start, a, b Matrix[float64], rows, depth, width int) {
	product(active.tiles64, c, start, a, b, rows, Depth{Singles: depth}, width)
}

// maxDepth keeps the panel of b that a column of tiles reads within the first-level cache.
const maxDepth = 160

func product[T Float](tiles []tile[T], c, start, a, b Matrix[T], rows int, order Depth, width int) {
	depth := order.Len()
	if rows == 0 || width == 0 {
		return
	}
	size := int(unsafe.Sizeof(c.Data[0]))
	unit := 4 * Unit / size
	if depth < 1 || width%unit != 0 || c.Step != 1 || start.Step != 1 || b.Step != 1 {
		panic("kernel: a product needs a positive depth and contiguous rows of whole units")
	}
	_, _ = c.Data[(rows-1)*c.Stride+width-1], start.Data[(rows-1)*start.Stride+width-1]
	_, _ = a.Data[(rows-1)*a.Stride+(depth-1)*a.Step], b.Data[(depth-1)*b.Stride+width-1]
	if tiles == nil {
		productGo(c, start, a, b, rows, depth, width)
		return
	}
	for k := 0; k < depth; {
		part := Depth{order.Singles - k, order.Groups}
		if part.Singles > maxDepth {
			part = Depth{Singles: 128}
		}
		eachTile(tiles, rows, width, func(t *tile[T], i, j, count int) {
			t.run(&c.Data[i*c.Stride+j], &start.Data[i*start.Stride+j],
				&a.Data[i*a.Stride+k*a.Step], &b.Data[k*b.Stride+j],
				size*c.Stride, size*start.Stride, size*a.Stride, size*a.Step, size*b.Stride,
				part.Singles, part.Groups, count)
		})
		k, start = k+part.Len(), c
	}
}

// eachTile covers a matrix with runs of count tiles, which begin at row i and column j.
func eachTile[T Float](tiles []tile[T], rows, width int, visit func(t *tile[T], i, j, count int)) {
	unit := 4 * Unit / int(unsafe.Sizeof(T(0)))
	for i, next := 0, 0; i < rows && next < len(tiles); {
		height := tiles[next].rows
		count := (rows - i) / height
		if height == 6 && (rows-i)%6 == 2 && count > 0 {
			count-- // two tiles of four rows are faster than six and two single ones
		}
		for j := 0; next < len(tiles) && tiles[next].rows == height; next++ {
			for t := &tiles[next]; count > 0 && j+t.units*unit <= width; j += t.units * unit {
				visit(t, i, j, count)
			}
		}
		i += count * height
	}
}

// productGo keeps eight sums of a row in registers.
func productGo[T Float](c, start, a, b Matrix[T], rows, depth, width int) {
	for j := 0; j < width; j += 8 {
		for i := range rows {
			s := (*[8]T)(start.Data[i*start.Stride+j:])
			s0, s1, s2, s3, s4, s5, s6, s7 := s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]
			left, right := i*a.Stride, j
			for range depth {
				x, y := a.Data[left], (*[8]T)(b.Data[right:right+8])
				s0, s1, s2, s3 = s0+x*y[0], s1+x*y[1], s2+x*y[2], s3+x*y[3]
				s4, s5, s6, s7 = s4+x*y[4], s5+x*y[5], s6+x*y[6], s7+x*y[7]
				left, right = left+a.Step, right+b.Stride
			}
			*(*[8]T)(c.Data[i*c.Stride+j:]) = [8]T{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// Aligned returns n zeros that begin on a cache line, where vector loads are fastest.
func Aligned[T Float](n int) []T {
	data := make([]T, n+Unit)
	skip := int(-uintptr(unsafe.Pointer(&data[0])) % (4 * Unit) / unsafe.Sizeof(data[0]))
	return data[skip : skip+n : skip+n]
}
