package flowmap

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
)

// A quantile function g(ξ) is given by its median g(0) and its slope at knots
// every half unit of ξ, out to ±3.5. The slope is linear between knots, which
// makes the density continuous. Beyond them a rising slope goes on rising, which
// makes a tail exponential, and a falling one stays level. A network's 16 outputs describe one: the
// log slope at the centre, the change in log slope from each knot to the next one outwards, and the
// median. A rare knot thus follows its inner neighbour unless the data object.
const (
	sideKnots   = kernel.SideKnots
	centerKnot  = sideKnots
	medianSlot  = 2*sideKnots + 1
	outputs     = kernel.Unit
	knotSpacing = 0.5
	knotGain    = 0.25 // of the changes, so that neighbouring slopes start out alike
)

// slopesOf writes the slopes at the knots for rows of network output.
func slopesOf(dst, output []float32) {
	for at := 0; at < len(output); at += outputs {
		from, to := (*[outputs]float32)(output[at:]), (*[outputs]float32)(dst[at:])
		left, right := from[centerKnot], from[centerKnot]
		to[centerKnot], to[medianSlot] = left, 0
		for k := 1; k <= sideKnots; k++ {
			left, right = left+knotGain*from[centerKnot-k], right+knotGain*from[centerKnot+k]
			to[centerKnot-k], to[centerKnot+k] = left, right
		}
	}
	kernel.Exp(dst[:len(output)])
}

// sideOf returns -1 for a negative x and 1 otherwise, without a branch to mispredict.
func sideOf(x float64) int { return 1 - 2*int(math.Float64bits(x)>>63) }

// foldKnots returns the network whose outputs are the log slopes themselves, and the median.
func foldKnots(net *nn.MLP) *nn.MLP {
	folded := net.Clone()
	for i := range folded.Last().In + 1 {
		row := folded.Last().Row(i)
		for k := 1; k <= sideKnots; k++ {
			row[centerKnot-k] = row[centerKnot-k+1] + knotGain*row[centerKnot-k]
			row[centerKnot+k] = row[centerKnot+k-1] + knotGain*row[centerKnot+k]
		}
	}
	return folded
}

// rise returns g(ξ) - g(0).
func rise(slopes *[outputs]float32, xi float64) float64 {
	side, position := sideOf(xi), math.Abs(xi)/knotSpacing
	at := func(k int) float32 { return slopes[(centerKnot+side*k)&15] }
	// Most draws end within four knots. Summing those regardless is faster than a mispredicted loop.
	var areas [8]float32
	areas[1] = at(0) + at(1)
	areas[2] = areas[1] + (at(1) + at(2))
	areas[3] = areas[2] + (at(2) + at(3))
	areas[4] = areas[3] + (at(3) + at(4))
	k := sideKnots
	if position < sideKnots {
		k = int(position)
	} else if at(sideKnots) > at(sideKnots-1) {
		k = sideKnots - 1
	}
	for j := 5; j <= k; j++ {
		areas[j] = areas[j-1] + (at(j-1) + at(j))
	}
	near, far, rest := at(k), at(min(k+1, sideKnots)), float32(position)-float32(k)
	area := areas[k&7] + float32(rest*(2*near+float32(rest*(far-near)))) // rounded as by kernel.Areas
	return float64(side) * float64(area) * (knotSpacing / 2)
}

// logScore returns ξ²/2 + log g'(ξ) at the ξ with g(ξ) - g(0) = gap, which is the
// negative log density but for a constant, and sets grad to its gradient with
// respect to the network's outputs.
func logScore(grad, slopes *[outputs]float32, gap float64) float64 {
	side, left := sideOf(gap), math.Abs(gap)
	slope := func(k int) float64 { return float64(slopes[(centerKnot+side*k)&15]) }
	k := 0
	for ; k < sideKnots; k++ {
		area := (slope(k) + slope(k+1)) * (knotSpacing / 2)
		if left < area || k == sideKnots-1 && slope(k+1) > slope(k) {
			break
		}
		left -= area
	}
	near, far := slope(k), slope(min(k+1, sideKnots))
	bend := (far - near) / knotSpacing
	here := math.Sqrt(max(near*near+2*bend*left, min(near, far)*min(near, far)))
	offset := 2 * left / (near + here)
	xi, share := float64(k)*knotSpacing+offset, offset/knotSpacing
	if k == sideKnots {
		share = 0
	}
	// pull is the loss's derivative by |gap|. Raising a slope moves ξ inwards by
	// the area under that knot's hat function, over the slope here.
	pull := (xi + bend/here) / here
	*grad = [outputs]float32{medianSlot: float32(-float64(side) * pull)}
	outer := far * (share/here - pull*offset*share/2)
	if k < sideKnots {
		grad[(centerKnot+side*(k+1))&15] = float32(knotGain * outer)
	}
	outer += near * ((1-share)/here - pull*offset*(1-share/2))
	for ; k > 0; k-- {
		outer -= slope(k) * pull * (knotSpacing / 2)
		grad[(centerKnot+side*k)&15] = float32(knotGain * outer)
		outer -= slope(k-1) * pull * (knotSpacing / 2)
	}
	grad[centerKnot] = float32(outer)
	return xi*xi/2 + math.Log(here)
}

// newLogLoss returns the summed [logScore] of rows of output, each with one target.
//
// A row's gradient is weighted by the width of its predicted law. Unweighted, it
// is inversely proportional to that width, so calm stretches drown the bursts
// out, and the mean goes unlearned just where it matters in closed loop. The
// weight depends on the condition alone, so the true law is still the optimum.
func newLogLoss() nn.Loss {
	var slopes []float32
	return func(grad, output, target []float32, rows int) (sum float64) {
		if len(slopes) < rows*outputs {
			slopes = kernel.Aligned[float32](rows * outputs)
		}
		slopesOf(slopes, output[:rows*outputs])
		for r, y := range target[:rows] {
			at := r * outputs
			sum += logScore((*[outputs]float32)(grad[at:]), (*[outputs]float32)(slopes[at:]),
				float64(y-output[at+medianSlot]))
			weight := (slopes[at+centerKnot-2] + slopes[at+centerKnot] + slopes[at+centerKnot+2]) / 3
			for k := range outputs {
				grad[at+k] *= weight
			}
		}
		return sum
	}
}
