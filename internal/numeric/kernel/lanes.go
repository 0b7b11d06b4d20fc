package kernel

// These kernels step many simulators, one in each lane. Every variant rounds each product before it
// is added, and so gives the bits of the scalar code that steps a simulator alone. The conversions
// around the products keep the compiler from fusing them.

// Filter sets drive = max(x - y, floor) + offset, and gives it to a [Decay] for each pole, in a row of m.
func Filter(drive, m, x, y, poles []float64, floor, offset float64) {
	if units(drive, x, y) {
		active.filter(drive, m[:len(poles)*len(x):len(m)], x, y, poles, floor, offset, 8*len(x))
	}
}

func filterGo(drive, m, x, y, poles []float64, floor, offset float64, _ int) {
	for i := range drive {
		drive[i] = max(x[i]-y[i], floor) + offset
	}
	for k, pole := range poles {
		decayGo(m[k*len(drive):], drive, pole)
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
		RotateOne(&re[i], &im[i], complex(cosine, sine), d)
	}
}

// RotateOne is [Rotate] for one value.
func RotateOne(re, im *float64, pole complex128, drive float64) {
	x, y := *re, *im
	*re = float64(real(pole)*x) - float64(imag(pole)*y) + drive
	*im = float64(real(pole)*y) + float64(imag(pole)*x)
}

// Negligible is added to a filter's drive, and is too small to change a result. It keeps the filter from decaying all
// the way to zero when its input stops: numbers below 1e-308 are a hundred times slower to compute with.
const Negligible = 1e-290

// ExpandLanes is [Expand] for each lane of first and u. m has a row for each value.
func ExpandLanes(m, poles, factors, first, u []float64, offset float64) {
	if len(factors) < 2 || len(m) != len(factors)/2*(1+len(poles))*len(u) {
		panic("kernel: an expansion has the wrong length")
	}
	if units(first, u) {
		active.expandLanes(first, u, m, poles, factors, 1, offset, 8*len(u))
	}
}

func expandLanesGo(first, us, m, poles, factors []float64, one, offset float64, _ int) {
	for lane, u := range us {
		value, lower, polynomial, at := first[lane], one, u, lane
		for n := 0; n < len(factors); n += 2 {
			drive := value - m[at] + offset
			m[at] = value
			at += len(us)
			for _, pole := range poles {
				m[at] = float64(pole*m[at]) + drive
				at += len(us)
			}
			value = float64(factors[n]*u*polynomial) - float64(factors[n+1]*lower)
			lower, polynomial = polynomial, value
		}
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
