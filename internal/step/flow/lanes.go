package flow

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/lanes"
)

// The paper's network has no path in lanes: its time goes to its products either way.

// InLanes is the fast path of package lanes.
func (l *Linear) InLanes(self lanes.FlowMap, count int) lanes.Map {
	if self != lanes.FlowMap(l) {
		return nil
	}
	mean := l.mean.InLanes(count)
	return func(dst, conditions, latents []float64) {
		mean(dst, nil, conditions)
		for i := range l.dim {
			z := dst[i*count:][:count]
			for j, f := range l.root[i*l.dim:][:i+1] {
				for lane, xi := range latents[j*count:][:len(z)] {
					z[lane] += float64(f * xi)
				}
			}
		}
	}
}

// InLanes is the fast path of package lanes.
func (s *Spline) InLanes(self lanes.FlowMap, count int) lanes.Map {
	if self != lanes.FlowMap(s) {
		return nil
	}
	size, dim := s.Dims()
	linear, ranges, rises := lanes.MapOf(s.base, count), s.ranges(), risesInLanes(count)
	input, residuals := kernel.Aligned[float32]((size+dim)*count), make([]float64, dim*count)
	beyond := make([]float64, count)
	var nets []func(x []float32) []float32
	for _, net := range s.foldedNetworks() {
		nets = append(nets, net.InLanes(count))
	}
	return func(dst, conditions, latents []float64) {
		anyBeyond := ranges.StandardizeLanes(input, conditions, count)
		if anyBeyond {
			s.measureBeyond(beyond, kernel.Rows(conditions, count).T())
		}
		for i, net := range nets {
			output, xis := net(input), latents[i*count:][:count]
			slopes, medians := output[:medianSlot*count], output[medianSlot*count:][:count]
			own, next := residuals[i*count:][:count], input[(size+i)*count:][:count]
			low, high := s.low[size+i], s.high[size+i]
			kernel.Exp(slopes)
			rises(own, slopes, xis)
			for lane, median := range medians {
				residual := float64(median) + own[lane]
				if anyBeyond || residual < low || residual > high {
					residual = s.guarded(size+i, residual, beyond[lane], xis[lane])
				}
				own[lane] = residual
				next[lane] = float32(residual)
			}
		}
		if anyBeyond {
			clear(beyond)
		}
		linear(dst, conditions, residuals)
	}
}

// risesInLanes returns [rise] for count lanes. slopes has a row for each knot.
func risesInLanes(count int) func(dst []float64, slopes []float32, xis []float64) {
	space := func() []float32 { return kernel.Aligned[float32](count) }
	sides, knots, rests, areas := space(), space(), space(), space()
	return func(dst []float64, slopes []float32, xis []float64) {
		n := len(xis)
		dst, sides, knots, rests, areas := dst[:n], sides[:n], knots[:n], rests[:n], areas[:n]
		for lane, xi := range xis {
			position := math.Abs(xi) / knotSpacing
			knot := float32(min(int(position), sideKnots-1))
			sides[lane], knots[lane], rests[lane] = float32(sideOf(xi)), knot, float32(position)-knot
		}
		kernel.Areas(areas, slopes, sides, knots, rests)
		for lane, area := range areas {
			dst[lane] = float64(sides[lane]*area) * (knotSpacing / 2)
			if rests[lane] >= 1 { // beyond the last knot, where a tail has a rule of its own
				var own [outputs]float32
				for k := range medianSlot {
					own[k] = slopes[k*count+lane]
				}
				dst[lane] = rise(&own, xis[lane])
			}
		}
	}
}
