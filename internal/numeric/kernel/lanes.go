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
