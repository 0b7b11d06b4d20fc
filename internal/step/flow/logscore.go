package flow

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
)

// scorerRows is the number of rows that a scorer takes at a time.
const scorerRows = 6 * kernel.Unit

// A scorer inverts the quantile functions of some rows of network output, each at a target.
// It belongs to one goroutine.
type scorer struct {
	slopes [scorerRows * outputs]float32
	sides  [scorerRows]int
	// A lane for each row. The arguments of [kernel.Invert] become its results.
	xis, derivatives, distances [scorerRows]float32
	heights                     [(sideKnots + 1) * scorerRows]float32
}

// invert finds for each row of output the ξ with g(ξ) equal to its target. Those lie stride apart.
func (s *scorer) invert(output, targets []float32, stride int) {
	slopesOf(s.slopes[:], output)
	for r := range min(len(output)/outputs, scorerRows) {
		gap := float64(targets[r*stride] - output[r*outputs+medianSlot])
		slopes, side := (*[outputs]float32)(s.slopes[r*outputs:]), sideOf(gap)
		s.sides[r], s.distances[r] = side, float32(math.Abs(gap))
		for k := range sideKnots + 1 {
			s.heights[k*scorerRows+r] = slopes[(centerKnot+side*k)&15]
		}
	}
	kernel.Invert(s.xis[:], s.derivatives[:], s.distances[:], s.heights[:])
}

// logScore returns a row's ξ²/2 + log g'(ξ), which is the negative log density but for a constant.
func (s *scorer) logScore(r int) float64 {
	xi := float64(s.xis[r])
	return xi*xi/2 + math.Log(float64(s.derivatives[r]))
}

// sum returns the total log score of the first rows.
func (s *scorer) sum(rows int) (total float64) {
	// This many slopes share one logarithm. Each is a float32, so their product is in range.
	const shared = 6
	product := 1.0
	for r, xi := range s.xis[:rows] {
		total += float64(xi) * float64(xi) / 2
		product *= float64(s.derivatives[r])
		if r%shared == shared-1 {
			total += math.Log(product)
			product = 1
		}
	}
	return total + math.Log(product)
}

// byMedian and byWidth return the derivatives of a row's log score by two of the network's outputs.
func (s *scorer) byMedian(r int) float32 { return -float32(s.sides[r]) * s.distances[r] }
func (s *scorer) byWidth(r int) float32  { return s.heights[r] }

// gradient sets grad to weight times the derivatives of a row's log score by all the outputs.
func (s *scorer) gradient(grad *[outputs]float32, r int, weight float32) {
	*grad = [outputs]float32{}
	grad[medianSlot], grad[centerKnot] = weight*s.byMedian(r), weight*s.byWidth(r)
	side, gain := s.sides[r], weight*knotGain
	for k := 1; k <= sideKnots; k++ {
		grad[(centerKnot+side*k)&15] = gain * s.heights[k*scorerRows+r]
	}
}

// NewLogLoss returns the summed log score of rows of output, each with one target.
//
// A row's gradient is weighted by the width of its predicted law. Unweighted, it
// is inversely proportional to that width, so calm stretches drown the bursts
// out, and the mean goes unlearned just where it matters in closed loop. The
// weight depends on the condition alone, so the true law is still the optimum.
func NewLogLoss() nn.Loss {
	s := new(scorer)
	return func(grad, output, target []float32, rows int) (sum float64) {
		for low := 0; low < rows; low += scorerRows {
			n := min(scorerRows, rows-low)
			s.invert(output[low*outputs:][:n*outputs], target[low:], 1)
			sum += s.sum(n)
			for r := range n {
				slopes := (*[outputs]float32)(s.slopes[r*outputs:])
				width := (slopes[centerKnot-2] + slopes[centerKnot] + slopes[centerKnot+2]) / 3
				s.gradient((*[outputs]float32)(grad[(low+r)*outputs:]), r, width)
			}
		}
		return sum
	}
}
