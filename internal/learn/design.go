package learn

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
)

// A split says which rows are trained on and which are held out. Every
// candidate gets the same rows, thinned so that their memory stays bounded.
type split struct {
	record  record
	stream  memory.Stream // of the chosen memory
	kept    func(trajectory, row int) bool
	heldOut func(trajectory, row int) bool
}

func newSplit(r record, stream memory.Stream, p plan) split {
	limit := p.tuples
	if limit == 0 {
		dim := r.signals.Dim()
		limit = tupleBudget / (dim*(2+2*len(riseTimes)) + stream.Memory.Size(dim))
	}
	every := (stream.Len()-1)/limit + 1
	return split{record: r, stream: stream, kept: thinned(stream, every), heldOut: walk.HeldOut(r.signals)}
}

// streamOf returns the stream of another memory over the same data.
func (s split) streamOf(m memory.MemoryModel) memory.Stream {
	stream := s.stream
	stream.Memory = m
	return stream
}

// tuples returns the held-out tuples of some parts, or the rest.
func (s split) tuples(ctx context.Context, parts engine.Parts, heldOut bool) (memory.Tuples, error) {
	return s.streamOf(parts.Memory).Tuples(ctx, parts.Conditioner, func(trajectory, row int) bool {
		return s.kept(trajectory, row) && s.heldOut(trajectory, row) == heldOut
	})
}

// A regression is a linear model on a memory.
type regression struct {
	parts  engine.Parts
	linear *flowmap.Linear // the parts' flow map
}

// regress fits the linear model on a memory to all the data.
func regress(ctx context.Context, s split, m memory.MemoryModel, p plan) (regression, error) {
	stream := s.streamOf(m)
	conditioner, err := conditionerFor(ctx, stream, p)
	if err != nil {
		return regression{}, err
	}
	linear, err := flowmap.FitLinearStream(ctx, stream, conditioner)
	parts := engine.Parts{Layout: s.record.layout, Memory: m, Conditioner: conditioner, Flow: linear, Rest: stream.Rest}
	return regression{parts: parts, linear: linear}, err
}

// A design is a memory and its conditions, for networks to be trained on.
type design struct {
	label          string // ends the names of its candidates
	parts          engine.Parts
	base           *flowmap.Linear // the mean under its networks
	train, heldOut memory.Tuples
}

func newDesign(ctx context.Context, s split, fit regression, label string, p plan) (*design, error) {
	var err error
	d := &design{label: label, parts: fit.parts}
	d.train, err = s.tuples(ctx, fit.parts, false)
	if err != nil {
		return nil, err
	}
	d.heldOut, err = s.tuples(ctx, fit.parts, true)
	if err != nil {
		return nil, err
	}
	size, dim := d.train.Dims()
	if p.networks.linearMean {
		d.base = fit.linear.Widened(size)
		return d, nil
	}
	channels := s.record.layout.Dim()
	increments := s.record.moments.Covariance.SliceSym(channels, channels+dim)
	d.base, err = flowmap.NewLinear(mat.NewDense(size, dim, nil), nil, increments)
	return d, err
}

// withRises returns the design whose memory also filters the rises. Whitening
// runs in order, so its conditions begin with the linear model's.
func withRises(ctx context.Context, s split, fit regression, p plan) (*design, error) {
	var poles []complex128
	for _, time := range riseTimes {
		poles = append(poles, complex(math.Exp(-1/time), 0))
	}
	bank, err := memory.NewBank(poles...)
	if err != nil {
		return nil, err
	}
	// Without a burn-in of its own it leaves the rows as they are. The plain
	// filters beside the rectified ones give the networks the falls too.
	bank = bank.Leading(len(s.record.layout.Predicted)).ForgetTo(1)
	fit.parts.Memory = memory.Stack{fit.parts.Memory, bank.Rectified(), bank}
	fit.parts.Conditioner, err = memory.Whitened{}.Fit(ctx, s.streamOf(fit.parts.Memory))
	if err != nil {
		return nil, err
	}
	return newDesign(ctx, s, fit, " with rises", p)
}

// coarseDesign returns the design on a few slow filters. A smooth record's fitted poles describe
// its last few steps so finely that a simulation soon reaches conditions unlike any in the data.
func coarseDesign(ctx context.Context, s split, correlationTime float64, p plan) (*design, error) {
	time := max(correlationTime, 3)
	bank, err := memory.LogSpaced(1, 3, 1/(5*time), 3/time)
	if err != nil {
		return nil, err
	}
	fit, err := regress(ctx, s, bank.ForgetTo(1), p)
	if err != nil {
		return nil, err
	}
	return newDesign(ctx, s, fit, " on a coarse memory", p)
}

// conditionsOf returns the design's conditions at the rows that the labels came from.
func (d *design) conditionsOf(labels *sampler.Labels) *mat.Dense {
	size, _ := d.train.Dims()
	conditions := mat.NewDense(len(labels.Sources), size, nil)
	for i, source := range labels.Sources {
		conditions.SetRow(i, d.train.Conditions.RawRowView(source))
	}
	return conditions
}
