package kernel

// These kernels step many simulators, one in each lane. Every variant rounds each product before it
// is added, and so gives the bits of the scalar code that steps a simulator alone. The conversions
// around the products keep the compiler from fusing them.

// Difference sets dst = max(x - y, floor) + offset.
func Difference(dst, x, y []float64, floor, offset float64) {
	if units(dst, x, y) {
		active.difference(dst, x, y, floor, offset)
	}
}

func differenceGo(dst, x, y []float64, floor, offset float64) {
	for i := range dst {
		dst[i] = max(x[i]-y[i], floor) + offset
	}
}

// Decay sets m = pole m + drive.
func Decay(m, drive []float64, pole float64) {
	if units(m, drive) {
		active.decay(m, drive, pole)
	}
}

func decayGo(m, drive []float64, pole float64) {
	for i, d := range drive {
		m[i] = float64(pole*m[i]) + d
	}
}

// Rotate is [Decay] for the complex values whose parts are re and im.
func Rotate(re, im, drive []float64, pole complex128) {
	if units(re, im, drive) {
		active.rotate(re, im, drive, real(pole), imag(pole))
	}
}

func rotateGo(re, im, drive []float64, cosine, sine float64) {
	for i, d := range drive {
		x, y := re[i], im[i]
		re[i] = float64(cosine*x) - float64(sine*y) + d
		im[i] = float64(cosine*y) + float64(sine*x)
	}
}

// Recur takes a step of a three-term recursion: it replaces lower by a u upper - b lower.
func Recur(lower, upper, u []float64, a, b float64) {
	if units(lower, upper, u) {
		active.recur(lower, upper, u, a, b)
	}
}

func recurGo(lower, upper, u []float64, a, b float64) {
	for i := range lower {
		lower[i] = float64(a*u[i]*upper[i]) - float64(b*lower[i])
	}
}

// SideKnots is the number of knots on each side of the middle one, for [Areas].
const SideKnots = 7

// Areas sets each value of dst to twice the area under a broken line, from its middle knot outwards.
// heights has a row for each knot, as long as dst. The area goes to the side -1 or 1, past a whole
// number of knots below [SideKnots], and then a share, rest, of the way to the next.
func Areas(dst, heights, side, knot, rest []float32) {
	if units(dst, side, knot, rest) {
		active.areas(dst, heights[:(2*SideKnots+1)*len(dst)], side, knot, rest, 4*len(dst))
	}
}

func areasGo(dst, heights, side, knot, rest []float32, _ int) {
	for i, r := range rest {
		at, step := SideKnots*len(dst)+i, int(side[i])*len(dst)
		var area float32
		for range int(knot[i]) {
			area += heights[at] + heights[at+step]
			at += step
		}
		near, far := heights[at], heights[at+step]
		dst[i] = area + float32(r*(2*near+float32(r*(far-near))))
	}
}

// InLanes returns the matrix whose rows each hold one of the values count times.
func InLanes[T Float](values []T, count int) []T {
	matrix := Aligned[T](len(values) * count)
	for k, v := range values {
		for i := k * count; i < (k+1)*count; i++ {
			matrix[i] = v
		}
	}
	return matrix
}
