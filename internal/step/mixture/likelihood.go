package mixture

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
)

const (
	unit = kernel.Unit
	// chunk is the number of rows that are scored at a time. They stay in the first-level cache.
	chunk = kernel.LikelihoodLanes
	// An outcome is what was seen of a residual: a low end, a high end and a mirror image. It is the cell between
	// the ends if they differ, and otherwise that point or its image. The image equals the point if there is none.
	outcomeSize = 3
	// invRoot2Pi is the standard normal density at 0.
	invRoot2Pi = 0.3989422804014327
)

// A likelihood scores rows of network output against their outcomes. It belongs to one goroutine.
//
// The density of a far outcome would underflow, so each row's is kept as scaled × exp(-offset)/√(2π).
type likelihood struct {
	gaussians int
	weighted  bool               // as [newLoss] has it
	points    *kernel.Likelihood // nil if there is no such kernel
	exps      [chunk * unit]float32
	// For each Gaussian: z = (outcome - mean)/width at the outcome's two places, and exp(offset - z²/2).
	zs, bells      [chunk * unit]float32
	scaled, offset [chunk]float32
}

func newLikelihood(gaussians int, weighted bool) *likelihood {
	return &likelihood{
		gaussians: gaussians, weighted: weighted, points: kernel.NewLikelihood(gaussians, leastWidth, weighted),
	}
}

// evaluate scores up to a chunk of rows, and sets grad to the derivatives of each row's -log likelihood by its
// outputs. The outcomes begin stride apart, and are plain points unless they are whole.
func (l *likelihood) evaluate(grad, outputs, outcomes []float32, stride int, whole bool) {
	rows := len(outputs) / unit
	images, hasCell := outcomes, false
	for r := 0; whole && r < rows; r++ {
		images, hasCell = outcomes[2:], hasCell || outcomes[r*stride] < outcomes[r*stride+1]
	}
	if l.points != nil && !hasCell {
		scaled, offset := l.points.Apply(grad, outputs, outcomes, images, stride)
		copy(l.scaled[:], scaled)
		copy(l.offset[:], offset)
		return
	}
	kernel.Exp(l.exps[:copy(l.exps[:], outputs)])
	outcome := func(r int) (first, second float32, isCell bool) {
		o := outcomes[r*stride:]
		switch {
		case !whole:
			return o[0], o[0], false
		case o[0] < o[1]:
			return o[0], o[1], true
		}
		return o[0], o[2], false
	}
	for r := range rows {
		first, second, isCell := outcome(r)
		l.standardize(r, (*[unit]float32)(outputs[r*unit:]), first, second, isCell)
	}
	kernel.Exp(l.bells[:rows*unit])
	for r := range rows {
		first, second, isCell := outcome(r)
		l.differentiate((*[unit]float32)(grad[r*unit:]), r, first != second, isCell)
	}
}

// standardize fills in a row's z, and the logarithms of its bells.
func (l *likelihood) standardize(r int, means *[unit]float32, first, second float32, isCell bool) {
	n := l.gaussians
	exps, zs, bells := rowOf(l.exps[:], r), rowOf(l.zs[:], r), rowOf(l.bells[:], r)
	least := float32(math.MaxFloat32)
	for k := range n {
		per := 1 / (exps[(n+k)&15] + leastWidth)
		exps[k&15] = per // the exponential of a mean is of no use
		a, b := (first-means[k&15])*per, (second-means[k&15])*per
		zs[k&15], zs[(n+k)&15] = a, b
		nearest := a * a
		if first != second {
			nearest = min(nearest, b*b)
		}
		if isCell && a < 0 && b > 0 {
			nearest = 0
		}
		if nearest < least {
			least = nearest
		}
	}
	l.offset[r] = least / 2
	for k, z := range zs[:2*n] {
		bells[k&15] = (least - z*z) / 2
	}
	clear(bells[2*n:])
}

// differentiate finishes a row's likelihood, and sets its gradient.
func (l *likelihood) differentiate(grad *[unit]float32, r int, twoPlaces, isCell bool) {
	n := l.gaussians
	exps, zs, bells := rowOf(l.exps[:], r), rowOf(l.zs[:], r), rowOf(l.bells[:], r)
	var sum, weights float32
	for k := range n {
		per, weight := exps[k&15], exps[(2*n+k)&15]
		a, b := zs[k&15], zs[(n+k)&15]
		// Scaled up, so that a negligible bell is no subnormal number, which would be a hundred times slower.
		atA, atB := bells[k&15]+1e-20, bells[(n+k)&15]+1e-20
		// p is this Gaussian's likelihood, and the others are its derivatives by the mean and the log width.
		var p, byMean, byWidth float32
		switch {
		case isCell:
			p = between(a, b, atA, atB)
			byMean, byWidth = (atA-atB)*per, a*atA-b*atB
		case twoPlaces:
			p = (atA + atB) * per
			byMean, byWidth = (a*atA+b*atB)*per*per, (a*a*atA+b*b*atB)*per-p
		default:
			p = atA * per
			byMean, byWidth = p*a*per, p*(a*a-1)
		}
		sum += weight * p
		weights += weight
		grad[k&15] = weight * byMean
		grad[(n+k)&15] = weight * byWidth * (1 - leastWidth*per)
		grad[(2*n+k)&15] = weight * p
	}
	sum += 1e-30
	perSum, perWeights := 1/sum, 1/weights
	l.scaled[r] = sum * perWeights
	for k := range n {
		grad[k&15] *= -perSum
		if l.weighted {
			grad[k&15] /= float32(math.Sqrt(float64(exps[k&15])))
		}
		grad[(n+k)&15] *= -perSum
		grad[(2*n+k)&15] = exps[(2*n+k)&15]*perWeights - grad[(2*n+k)&15]*perSum
	}
}

// between returns the area under a bell from a to b, given its heights there. Its height at 0 is 1 if that
// lies between them.
func between(a, b, atA, atB float32) float32 {
	switch {
	case a >= 0:
		return max(atA*mills(a)-atB*mills(b), 0)
	case b <= 0:
		return max(atB*mills(-b)-atA*mills(-a), 0)
	}
	return 1/invRoot2Pi - atA*mills(-a) - atB*mills(b)
}

// mills returns the normal tail beyond z ≥ 0 over the density at z (Abramowitz and Stegun, 26.2.17).
func mills(z float32) float32 {
	t := 1 / (1 + 0.2316419*z)
	return t * (0.319381530 + t*(-0.356563782+t*(1.781477937+t*(-1.821255978+t*1.330274429))))
}

// logScore returns a row's -log likelihood.
func (l *likelihood) logScore(r int) float64 {
	return float64(l.offset[r]) - math.Log(invRoot2Pi*float64(l.scaled[r]))
}

// sum returns the total log score of the first rows.
func (l *likelihood) sum(rows int) (total float64) {
	const shared = 6 // this many float32 values have a product in range, and share one logarithm
	product := 1.0
	for r, scaled := range l.scaled[:rows] {
		total += float64(l.offset[r])
		product *= invRoot2Pi * float64(scaled)
		if r%shared == shared-1 {
			total -= math.Log(product)
			product = 1
		}
	}
	return total - math.Log(product)
}

// newLoss returns the summed log score of rows of output, whose outcomes have that many values.
//
// The gradient of a mean is weighted by the root of its Gaussian's width. Unweighted, it is inversely proportional
// to that width, so calm stretches and sharp peaks would drown the rest out. The weight depends on the condition alone,
// so the true law is still the optimum.
func newLoss(gaussians, values int) nn.Loss {
	l := newLikelihood(gaussians, true)
	return func(grad, outputs, outcomes []float32, rows int) (sum float64) {
		for low := 0; low < rows; low += chunk {
			n := min(chunk, rows-low)
			own := grad[low*unit:][:n*unit]
			l.evaluate(own, outputs[low*unit:][:n*unit], outcomes[low*values:], values, values == outcomeSize)
			sum += l.sum(n)
		}
		return sum
	}
}

// rowOf returns a row as an array, which spares the loops over it their bounds checks.
func rowOf(rows []float32, r int) *[unit]float32 { return (*[unit]float32)(rows[r*unit:]) }
