package kernel

// LikelihoodLanes is the most rows that a [Likelihood] takes at a time.
const LikelihoodLanes = 6 * Unit

type likelihoodFunc = func(outcomes, rows []float32, leastWidth, weighted float32)

// A Likelihood scores points under mixtures of Gaussians, each in a vector lane. It belongs to one goroutine.
type Likelihood struct {
	run                  likelihoodFunc
	outputs              int
	leastWidth, weighted float32
	outcomes             []float32
	// lanes has a row for each output, and after a unit of rows the images, the two results and scratch space.
	lanes []float32
}

// NewLikelihood returns nil if there is no kernel for that many Gaussians. Each has the width exp(its log) +
// leastWidth. If weighted is set, the derivative by its mean is multiplied by the root of that.
func NewLikelihood(gaussians int, leastWidth float32, weighted bool) *Likelihood {
	run := map[int]likelihoodFunc{1: active.likelihood1, Choices: active.likelihood5}[gaussians]
	if run == nil {
		return nil
	}
	return &Likelihood{
		run: run, outputs: 3 * gaussians, leastWidth: leastWidth, weighted: float32(oneIf(weighted)),
		outcomes: Aligned[float32](LikelihoodLanes),
		lanes:    Aligned[float32]((Unit + 3 + 2*gaussians) * LikelihoodLanes),
	}
}

// identity has a row of zeros after its own.
var identity = func() (rows [(Unit + 1) * Unit]float32) {
	for i := range Unit {
		rows[i*Unit+i] = 1
	}
	return rows
}()

// Apply takes a unit of outputs for each outcome: the means, the log widths and the log weights. An outcome is a point
// or its image, which may be the point itself, and both lie stride apart. It sets grad to the derivatives of each
// row's -log likelihood by its outputs. That likelihood is scaled × exp(-offset)/√(2π). Both results are valid until
// the next call.
func (l *Likelihood) Apply(grad, outputs, points, images []float32, stride int) (scaled, offset []float32) {
	const n = LikelihoodLanes
	rows := len(outputs) / Unit
	// A product with the identity is the fastest way to transpose.
	// An output that is not finite spoils its unit of rows.
	zeros, one := Rows(identity[Unit*Unit:], 0), Rows(identity[:], Unit)
	for first := 0; first < rows; first += Unit {
		Product(Rows(l.lanes[first:], n), zeros, Rows(outputs[first*Unit:], Unit).T(), one,
			l.outputs+1, min(Unit, rows-first), Unit) // an even number of rows fills whole tiles
	}
	for r := range rows {
		l.outcomes[r], l.lanes[Unit*n+r] = points[r*stride], images[r*stride]
	}
	l.run(l.outcomes[:Pad(rows)], l.lanes, l.leastWidth, l.weighted)
	Product(Rows(grad, Unit), zeros, Rows(l.lanes, n).T(), one, rows, l.outputs, Unit)
	return l.lanes[(Unit+1)*n:][:rows], l.lanes[(Unit+2)*n:][:rows]
}
