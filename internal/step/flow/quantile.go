package flow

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

// cumulation is the matrix that takes a network's outputs to the log slopes at the knots.
var cumulation = func() (weights [outputs * outputs]float32) {
	for k := -sideKnots; k <= sideKnots; k++ {
		weights[centerKnot*outputs+centerKnot+k] = 1
		for inner := k; inner != 0; inner -= sideOf(float64(k)) {
			weights[(centerKnot+inner)*outputs+centerKnot+k] = knotGain
		}
	}
	return weights
}()

var zeros [outputs]float32

// slopesOf writes the slopes at the knots for rows of network output.
func slopesOf(dst, output []float32) {
	kernel.Product(kernel.Rows(dst, outputs), kernel.Rows(zeros[:], 0), kernel.Rows(output, outputs),
		kernel.Rows(cumulation[:], outputs), len(output)/outputs, outputs, outputs)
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
