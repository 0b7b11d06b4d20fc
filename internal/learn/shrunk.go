package learn

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/learn/shrink"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/mixture"
	"github.com/langevin/langevin/memory"
)

// shrinks reports whether the plain linear model may be shrunk: the memory is a bank, and the user leaves the
// conditions to the learner.
func (d *dataset) shrinks() bool {
	_, isBank := d.stream.Memory.(*memory.Bank)
	return isBank && d.Shrinks()
}

// rowsPerCondition returns the steps that the record has for each value of the state and the memory.
func (d *dataset) rowsPerCondition() float64 {
	return float64(d.tupleCount()) / float64(d.Layout.Dim()+d.stream.Memory.Size(d.Layout.Dim()))
}

// isShort reports whether the coefficients are uncertain. Least squares loses p/2n nats a step on p
// coefficients and n rows, and that must be tolerable.
func (d *dataset) isShort() bool {
	return d.shrinks() && (d.IsWide() || 2*tolerable*d.rowsPerCondition() < 1)
}

// isShrunk reports whether the plain linear model is to be shrunk. That moves each column's mean by its own amount,
// which would swamp the difference between a few columns that nearly coincide. Those keep least squares if they can.
func (d *dataset) isShrunk() bool {
	const near = 0.1 // of a step's size, which the earlier columns' steps leave
	if !d.isShort() || d.IsWide() || d.rowsPerCondition() < rowsPerCoefficient/5 {
		return d.isShort()
	}
	first := d.Layout.Dim()
	root, err := affine.Root(d.Moments.Pick(affine.Span(first, first+len(d.Layout.Predicted))).Covariance)
	for k := range d.Layout.Predicted {
		if err != nil || root.At(k, k) < near*d.Moments.SD(first+k) {
			return false
		}
	}
	return true
}

// isStarved reports whether least squares would not even do for drawing what was not seen.
func (d *dataset) isStarved() bool { return d.shrinks() && d.rowsPerCondition() < rowsPerCoefficient }

// A shrunk fit is one of some tuples.
type shrunk struct {
	*shrink.Fit
	design *shrink.Design
	tuples memory.Tuples
}

// fitShrunk fits the plain linear model by the evidence, to the tuples that are kept. It gives the parts their
// conditioner.
func (d *dataset) fitShrunk(ctx context.Context, parts *engine.Parts, kept func(int, int) bool) (s shrunk, err error) {
	stream := d.streamOf(d.stream.Memory)
	if s.design, err = shrink.NewDesign(ctx, d.Layout, stream, d.stream.Memory.(*memory.Bank)); err != nil {
		return s, err
	}
	parts.Conditioner = s.design.Conditioner
	if s.tuples, err = stream.Tuples(ctx, parts.Conditioner, kept); err != nil {
		return s, err
	}
	if d.latents != nil {
		s.tuples.Increments = d.latents
	}
	s.Fit, err = s.design.Fit(ctx, s.tuples, stream.Workers)
	return s, err
}

// wiring says what each column's network reads in a wide record: its own memory and its neighbours', the inputs and
// the seasons, and the new values of the earlier columns whose noise is most like its own.
func (s shrunk) wiring(d *dataset) (w mixture.Wiring) {
	const alike = 4 // as many as come before a cell of a map, among those that touch it
	noise := s.Linear.Noise()
	for i, neighbours := range s.Neighbours {
		others := slices.Clone(s.design.Given)
		for _, k := range neighbours {
			others = append(others, s.design.Blocks[k]...)
		}
		likeness := func(j int) float64 { return math.Abs(noise.At(i, j)) / math.Sqrt(noise.At(j, j)) }
		earlier := affine.Span(0, i)
		slices.SortStableFunc(earlier, func(a, b int) int { return cmp.Compare(likeness(b), likeness(a)) })
		w.Own, w.Others = append(w.Own, s.design.Blocks[i]), append(w.Others, others)
		w.Earlier, w.Per = append(w.Earlier, earlier[:min(i, alike)]), append(w.Per, 1/d.Moments.SD(i))
	}
	return w
}

// posterior returns what the record leaves unknown of the candidate's coefficients, or nil if that adds under half
// a percent to the variance of a step.
func (c *candidate) posterior(coverage engine.Coverage) *engine.Posterior {
	dim := float64(len(c.data.Layout.Predicted))
	if c.flow == nil || c.freedom/dim < 5*tolerable*float64(c.data.tupleCount()) || c.errors == nil {
		return nil
	}
	p := &engine.Posterior{Low: coverage.Low, High: coverage.High}
	root, err := affine.Root(c.base.Noise())
	if err != nil {
		return nil
	}
	p.Mix = mat.DenseCopyOf(root)
	for i := range c.errors {
		floats.Scale(1/floats.Norm(p.Mix.RawRowView(i), 2), p.Mix.RawRowView(i))
	}
	// A network that explains most of the linear model's noise has that much less to be unsure of.
	gain, _ := gainOver(c.scores, c.regression.scores)
	for _, own := range c.errors {
		var root mat.Dense
		root.Scale(math.Exp(-max(gain, 0)/dim), own.Root)
		p.Components = append(p.Components, engine.Errors{Reads: own.Reads, Root: &root})
	}
	return p
}
