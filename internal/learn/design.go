package learn

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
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
	corpus
	record        record
	kept, heldOut func(trajectory, row int) bool
	// latents, if the record has cells, take the place of the kept tuples' increments.
	latents *mat.Dense
}

func newSplit(r record, c corpus, p plan) split {
	s := split{corpus: c, record: r, heldOut: walk.HeldOut(c.stream.Data)}
	limit := p.tuples
	if limit == 0 {
		dim := r.signals.Dim()
		limit = tupleBudget / (dim*(2+2*len(riseTimes)) + c.stream.Memory.Size(dim))
	}
	s.kept = thinned(c.streamOf(c.stream.Memory), (c.tupleCount()-1)/limit+1)
	return s
}

// tuples returns the held-out tuples of some parts, or the rest.
func (s split) tuples(ctx context.Context, parts engine.Parts, heldOut bool) (memory.Tuples, error) {
	tuples, err := s.streamOf(parts.Memory).Tuples(ctx, parts.Conditioner, func(trajectory, row int) bool {
		return s.heldOut(trajectory, row) == heldOut && s.kept(trajectory, row)
	})
	if err == nil && s.latents != nil {
		tuples.Increments = s.latentsOf(heldOut)
	}
	return tuples, err
}

// regress is [regress] on the split's latents, if it has any.
func (s split) regress(ctx context.Context, m memory.MemoryModel, reduction memory.Reduction) (regression, error) {
	fit, err := regress(ctx, s.record, s.corpus, m, reduction)
	if err != nil || s.latents == nil {
		return fit, err
	}
	return s.onLatents(ctx, fit)
}

// onLatents fits a regression's linear model again, to the latents.
func (s split) onLatents(ctx context.Context, fit regression) (regression, error) {
	tuples, err := s.streamOf(fit.parts.Memory).Tuples(ctx, fit.parts.Conditioner, s.kept)
	if err != nil {
		return fit, err
	}
	tuples.Increments = s.latents
	fit.linear, err = flowmap.FitLinear(tuples)
	fit.parts.Flow = fit.linear
	return fit, err
}

// A regression is a linear model on a memory.
type regression struct {
	parts  engine.Parts
	linear *flowmap.Linear // the parts' flow map
}

// regress fits the linear model on a memory to the whole corpus.
func regress(
	ctx context.Context, r record, c corpus, m memory.MemoryModel, reduction memory.Reduction,
) (regression, error) {
	stream := c.streamOf(m)
	conditioner, err := reduce(ctx, stream, reduction)
	if err != nil {
		return regression{}, err
	}
	linear, err := flowmap.FitLinearStream(ctx, stream, conditioner)
	parts := engine.Parts{Layout: r.layout, Memory: m, Conditioner: conditioner, Flow: linear, Rest: stream.Rest}
	return regression{parts: parts, linear: linear}, err
}

// A recipe says what a design's memory has besides the chosen one.
type recipe struct {
	expansion *memory.Expansion
	rises     bool
}

// label ends the names of the recipe's candidates.
func (r recipe) label() string {
	switch {
	case r.expansion != nil && r.rises:
		return " with polynomials and rises"
	case r.expansion != nil:
		return " with polynomials"
	case r.rises:
		return " with rises"
	}
	return ""
}

// A design is a memory and its conditions, for networks to be trained on.
type design struct {
	recipe
	label          string
	parts          engine.Parts
	base           *flowmap.Linear // the mean under its networks
	train, heldOut memory.Tuples
	// optimism is by how much more the base flatters itself on held-out rows than the
	// plain linear model does, in nats a step. Both were fitted to all the rows.
	optimism float64
}

// scores returns the held-out log scores of one of the design's flow maps.
func (d *design) scores(flow interface{ LogScores(memory.Tuples) []float64 }) []float64 {
	scores := flow.LogScores(d.heldOut)
	floats.AddConst(d.optimism, scores)
	return scores
}

func newDesign(ctx context.Context, s split, fit regression, label string, p plan) (*design, error) {
	var err error
	d := &design{label: label, parts: fit.parts}
	if p.networks.guard {
		d.parts.Fences = fencesOf(s.record, fit.linear.Noise())
	}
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

// enriched returns the design of a recipe, given the plain linear model.
func enriched(ctx context.Context, s split, plain regression, r recipe, p plan) (*design, error) {
	stack := memory.Stack{plain.parts.Memory}
	if r.rises {
		bank, err := riseBank(len(s.record.layout.Predicted))
		if err != nil {
			return nil, err
		}
		// The plain filters beside the rectified ones give the networks the falls too.
		stack = append(stack, bank.Rectified(), bank)
	}
	var (
		fit      = plain
		optimism float64
		err      error
	)
	if r.expansion == nil {
		// Whitening runs in order, so these conditions begin with the linear model's.
		fit.parts.Memory = stack
		fit.parts.Conditioner, err = memory.Whitened{}.Fit(ctx, s.streamOf(stack))
	} else {
		stack = append(stack, r.expansion)
		fit, err = s.regress(ctx, stack, predicting{r.expansion})
		dim := s.record.layout.Dim()
		added := (stack.Size(dim) - plain.parts.Memory.Size(dim)) * len(s.record.layout.Predicted)
		optimism = float64(added) / float64(s.tupleCount())
	}
	if err != nil {
		return nil, err
	}
	d, err := newDesign(ctx, s, fit, r.label(), p)
	if err != nil {
		return nil, err
	}
	d.recipe, d.optimism = r, optimism
	return d, nil
}

// riseBank has no burn-in of its own, so that every candidate has the same rows.
func riseBank(channels int) (*memory.Bank, error) {
	var poles []complex128
	for _, time := range riseTimes {
		poles = append(poles, complex(math.Exp(-1/time), 0))
	}
	bank, err := memory.NewBank(poles...)
	if err != nil {
		return nil, err
	}
	return bank.Leading(channels).ForgetTo(1), nil
}

// coarseDesign returns the design on a few slow filters. A smooth record's fitted poles describe
// its last few steps so finely that a simulation soon reaches conditions unlike any in the data.
func coarseDesign(ctx context.Context, s split, correlationTime float64, p plan) (*design, error) {
	time := max(correlationTime, 3)
	bank, err := memory.LogSpaced(1, 3, 1/(5*time), 3/time)
	if err != nil {
		return nil, err
	}
	fit, err := s.regress(ctx, unseasonedBank(bank.ForgetTo(1), s.record.layout), p.reduction)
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
