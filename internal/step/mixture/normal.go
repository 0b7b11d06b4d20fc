package mixture

import "math"

// Each step goes from a normal draw to its tail and back. Tables do that in a fifth of the time of the error
// function and its inverse, to within 10⁻⁴ of a draw. Rare arguments are computed in full.
const (
	cells = 1024
	// The tables cover draws up to largestTabled, and tails down to leastTabled; a finer one goes on to its square.
	largestTabled = 4
	leastTabled   = 1.0 / 32
)

var tails, sizes, farSizes = func() (tails, sizes, farSizes [cells + 2]float64) {
	for i := range tails {
		tails[i] = math.Erfc(float64(i) * largestTabled / cells / math.Sqrt2)
		sizes[i] = math.Sqrt2 * math.Erfcinv(max(float64(i)/cells, leastTabled))
		farSizes[i] = math.Sqrt2 * math.Erfcinv(max(float64(i)/cells, leastTabled)*leastTabled)
	}
	return tails, sizes, farSizes
}()

// interpolate returns a table's value at a position from 0 to cells.
func interpolate(table *[cells + 2]float64, position float64) float64 {
	i := int(position)
	return table[i] + float64((table[i+1]-table[i])*(position-float64(i)))
}

// tailBeyond returns P(|Z| > size) for a standard normal Z.
func tailBeyond(size float64) float64 {
	if size < largestTabled {
		return interpolate(&tails, size*(cells/largestTabled))
	}
	return math.Erfc(size / math.Sqrt2)
}

// sizeWithTail is the inverse of [tailBeyond].
func sizeWithTail(tail float64) float64 {
	switch {
	case tail >= 1:
		return 0
	case tail >= leastTabled:
		return interpolate(&sizes, tail*cells)
	case tail >= leastTabled*leastTabled:
		return interpolate(&farSizes, tail*(cells/leastTabled))
	}
	const least = 1e-15 // a smaller tail rounds to an infinite draw
	return math.Sqrt2 * math.Erfcinv(max(tail, least))
}
