package kernel

import "math"

// These kernels integrate a broken line outwards from its middle knot, and invert that. Each lane has a line of its
// own: heights has a row for each knot, as long as the other slices.

// SideKnots is the number of knots on each side of the middle one.
const SideKnots = 7

// Areas sets each value of dst to twice the area under a line whose knots are one apart. The area goes to
// the side -1 or 1, past a whole number of knots below [SideKnots], and then a share, rest, of the way to
// the next. Every variant gives the same bits.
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

// Invert finds the xi up to which the area under a line is distance, and the line's height there, slope.
// heights has the middle knot and one side's, half a unit apart. Past the last, a rising line goes on
// rising, and a falling one stays level.
//
// It also differentiates xi²/2 + log slope. It replaces distance by the derivative by that, and each
// height by the derivative by the logarithms of that height and all those beyond it, raised together.
func Invert(xi, slope, distance, heights []float32) {
	if units(xi, slope, distance) {
		active.invert(xi, slope, distance, heights[:(SideKnots+1)*len(xi)], 4*len(xi))
	}
}

// invertGo works in units of the nearest inner height, whose square might be out of range.
func invertGo(xis, slopes, distances, heights []float32, _ int) {
	n := len(xis)
	for i, distance := range distances {
		k, area := 0, float32(0)
		for ; k < SideKnots; k++ {
			inner, outer := heights[k*n+i], heights[(k+1)*n+i]
			if !(area+(inner+outer)/4 < distance) || k == SideKnots-1 && inner < outer {
				break
			}
			area += (inner + outer) / 4
		}
		near := heights[k*n+i]
		ratio, left := heights[min(k+1, SideKnots)*n+i]/near, (distance-area)/near
		bend, least := 2*(ratio-1), min(ratio, 1)
		here := float32(math.Sqrt(float64(max(1+2*bend*left, least*least))))
		offset := 2 * left / (1 + here)
		xis[i], slopes[i] = float32(k)/2+offset, here*near

		// Raising a height moves xi inwards by the area under that knot's hat function, over the slope here.
		push := (xis[i] + bend/here) / here
		pull, moved, shared := push/near, push*offset, float32(0)
		if k < SideKnots {
			shared = offset * (2/here - moved)
		}
		byFar := ratio * shared
		byAll := byFar + 1/here - moved - shared - pull*area
		distances[i] = pull

		area = heights[i] / 4
		heights[i] = byAll
		for j := 1; j <= SideKnots; j++ {
			var gradient float32
			if j <= k {
				gradient = byAll + pull*area
			} else if j == k+1 {
				gradient = byFar
			}
			area += heights[j*n+i] / 2
			heights[j*n+i] = gradient
		}
	}
}
