package physics

import "math"

// A spline is cubic B-splines whose knots lie evenly in log(1 + t/start): close together at
// first, where a kernel changes fast, and far apart in its tail, where the data say little.
type spline struct {
	start, spacing float64
	size           int
}

// newSpline covers so many steps, with the first knots about first steps apart.
func newSpline(first float64, steps int) spline {
	const growth = 0.2 // from one interval between knots to the next
	s := spline{start: first / growth}
	span := math.Log1p(float64(steps) / s.start)
	pieces := max(1, int(span/growth))
	s.spacing = span / float64(pieces)
	s.size = pieces + 3
	return s
}

// term returns function k and its slope at t.
func (s spline) term(k int, t float64) (value, slope float64) {
	u := math.Log1p(t/s.start)/s.spacing - float64(k-1)
	outer := max(0, 2-math.Abs(u))
	inner := max(0, 1-math.Abs(u))
	value = (outer*outer*outer - 4*inner*inner*inner) / 6
	slope = -math.Copysign((outer*outer-4*inner*inner)/2, u) / (s.spacing * (s.start + t))
	return value, slope
}

func (s spline) shapes(steps int) []shape {
	knot := func(k int) float64 { return s.start * math.Expm1(float64(k)*s.spacing) }
	shapes := make([]shape, s.size)
	for k := range shapes {
		shapes[k] = newShape(max(0, int(knot(k-3))), min(steps, int(knot(k+1))+1), func(t float64) float64 {
			value, _ := s.term(k, t)
			return value
		})
	}
	return shapes
}

// at returns a weighted sum of the functions, and its slope.
func (s spline) at(weights []float64, t float64) (value, slope float64) {
	first := int(math.Log1p(t/s.start) / s.spacing)
	for k := first; k < min(first+4, s.size); k++ {
		v, d := s.term(k, t)
		value += weights[k] * v
		slope += weights[k] * d
	}
	return value, slope
}
