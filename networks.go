package langevin

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/calibrate"
	"github.com/langevin/langevin/internal/random"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/validate"
)

// riseTimes are the decay times, in steps, of the filters of an increment's positive part.
var riseTimes = []float64{1, 4, 16}

// A design is a memory and its conditions, for networks to be trained on.
type design struct {
	parts          Parts
	base           *flowmap.Linear
	train, heldOut memory.Tuples
	label          string
}

// A trial is a network that has been distilled and refined.
type trial struct {
	*design
	hidden             []int
	distilled, refined *flowmap.Spline
	scores             []float64 // of refined, on the held-out tuples
}

// enterNetworks draws the labels, and enters networks on the chosen memory.
func (c *contest) enterNetworks(ctx context.Context) error {
	if !c.has(Networks) && c.distill == nil {
		return nil
	}
	plain, err := c.newDesign(ctx, c.linearParts, c.linear, "")
	if err != nil {
		return err
	}
	if c.labels, err = c.labelResiduals(ctx, plain); err != nil {
		return err
	}
	if c.distill != nil {
		return c.enterOwn(ctx, plain)
	}
	return c.enterFamily(ctx, plain, c.has(NonlinearFilters) && c.choosesMemory())
}

func (c *contest) choosesMemory() bool {
	return c.memory == nil && c.conditioner == nil && c.reduction == nil
}

// enterCoarse tries again on a few slow filters, if the networks forecast well
// but stray in closed loop. A smooth record's fitted poles describe its last few
// steps so finely that a simulation soon reaches conditions unlike any in the data.
func (c *contest) enterCoarse(ctx context.Context) error {
	const strays = 0.12
	if leader := c.leader(c.entries[1:], math.Inf(1)); leader == nil || leader.Fidelity.Total() < strays || !c.has(CoarseRetry) || !c.choosesMemory() {
		return nil
	}
	time := max(c.profile.CorrelationTime(), 3)
	bank, err := memory.LogSpaced(1, 3, 1/(5*time), 3/time)
	if err != nil {
		return err
	}
	parts, linear, err := c.fitLinear(ctx, bank.ForgetTo(1))
	if err != nil {
		return err
	}
	coarse, err := c.newDesign(ctx, parts, linear, " on a coarse memory")
	if err != nil {
		return err
	}
	return c.enterFamily(ctx, coarse, false)
}

// enterFamily trains networks of growing size for as long as that pays, enters
// them, and finishes the best.
func (c *contest) enterFamily(ctx context.Context, d *design, tryRises bool) error {
	trials, err := c.searchNetworks(ctx, d, tryRises)
	if err != nil {
		return err
	}
	last := trials[len(trials)-1]
	if err := c.enterTrial(ctx, "distilled", last, last.distilled, last.distilled.LogScores(last.heldOut)); err != nil || !c.has(Refinement) {
		return err
	}
	for _, t := range trials {
		if err := c.enterTrial(ctx, "refined", t, t.refined, t.scores); err != nil {
			return err
		}
	}
	// Finishing mends errors in closed loop, so the leader need not beat the linear model there yet.
	leader := c.leader(c.entries[len(c.entries)-len(trials):], math.Inf(1))
	if leader == nil {
		return nil
	}
	return c.finish(ctx, trials[slices.Index(c.entries[len(c.entries)-len(trials):], leader)])
}

// searchNetworks starts small, and returns each enlargement that clearly forecasts better than the one before.
func (c *contest) searchNetworks(ctx context.Context, plain *design, tryRises bool) (trials []*trial, err error) {
	sizes := [][]int{{16, 16}, {32, 32}, {64, 64}}
	if c.training.Hidden != nil {
		sizes = [][]int{c.training.Hidden}
	}
	var best *trial
	challenge := func(d *design, hidden []int) bool {
		var rival *trial
		rival, err = c.try(ctx, d, hidden)
		if err == nil && (best == nil || c.beats(rival.scores, best.scores, c.gainOf(best.scores)/100)) {
			best, trials = rival, append(trials, rival)
		}
		return err == nil && best == rival
	}
	if !challenge(plain, sizes[0]) {
		return nil, err
	}
	if tryRises {
		var rectified *design
		if rectified, err = c.withRectifiedFilters(ctx); err == nil {
			challenge(rectified, sizes[0])
		}
	}
	for _, hidden := range sizes[1:] {
		if err != nil || !c.beats(best.scores, c.baseline, 0) || !challenge(best.design, hidden) {
			break
		}
	}
	return trials, err
}

func (c *contest) gainOf(scores []float64) float64 {
	return (floats.Sum(c.baseline) - floats.Sum(scores)) / float64(len(scores))
}

// beats reports whether some held-out scores are clearly better than others, and by more than margin.
func (c *contest) beats(scores, others []float64, margin float64) bool {
	gain, standardError := validate.BlockMean(floats.SubTo(make([]float64, len(scores)), others, scores))
	return clearGain(gain, standardError) && gain > margin
}

func (c *contest) newDesign(ctx context.Context, parts Parts, linear *flowmap.Linear, label string) (d *design, err error) {
	d = &design{parts: parts, label: label}
	if d.train, err = c.tuplesOf(ctx, parts, false); err != nil {
		return nil, err
	}
	if d.heldOut, err = c.tuplesOf(ctx, parts, true); err != nil {
		return nil, err
	}
	size, dim := d.train.Dims()
	if d.base = linear.Widened(size); !c.has(LinearMean) {
		d.base, err = flowmap.NewLinear(mat.NewDense(size, dim, nil), nil, c.moments.Covariance.SliceSym(c.layout.Dim(), c.layout.Dim()+dim))
	}
	return d, err
}

// withRectifiedFilters returns the design whose memory also filters the rises.
// Whitening runs in order, so its conditions begin with the linear model's.
func (c *contest) withRectifiedFilters(ctx context.Context) (*design, error) {
	var poles []complex128
	for _, time := range riseTimes {
		poles = append(poles, complex(math.Exp(-1/time), 0))
	}
	bank, err := memory.NewBank(poles...)
	if err != nil {
		return nil, err
	}
	stream, parts := c.stream, c.linearParts
	// Without a burn-in of its own it leaves the rows as they are. The plain
	// filters beside the rectified ones give the networks the falls too.
	bank = bank.Leading(len(c.layout.Predicted)).ForgetTo(1)
	stream.Memory = memory.Stack{c.stream.Memory, bank.Rectified(), bank}
	parts.Memory = stream.Memory
	if parts.Conditioner, err = (memory.Whitened{}).Fit(ctx, stream); err != nil {
		return nil, err
	}
	return c.newDesign(ctx, parts, c.linear, " with rises")
}

// labelResiduals runs the sampler on what the linear mean leaves over, with
// neighbours found in a compressed condition. The labels that it returns are
// whole increments at whole conditions.
func (c *contest) labelResiduals(ctx context.Context, d *design) (*sampler.Labels, error) {
	size, dim := d.train.Dims()
	residuals, solver, count := memory.Tuples{Conditions: d.train.Conditions, Increments: d.base.Residuals(d.train)}, sampler.Fast{}, min(50_000, 2*d.train.Len())
	if c.estimator == nil {
		compression, err := memory.Compress(d.train, min(dim+1, 4))
		if err != nil {
			return nil, err
		}
		residuals.Conditions = mat.NewDense(d.train.Len(), compression.Size(size, 0), nil)
		for i := range d.train.Len() {
			compression.Condition(residuals.Conditions.RawRowView(i), d.train.Conditions.RawRowView(i), nil)
		}
	}
	labels, err := c.label(ctx, residuals, c.kernelSettings(256, 0.4, 1), solver, cmp.Or(c.labelCount, count))
	if err != nil {
		return nil, err
	}
	labels.Conditions = d.conditionsOf(labels)
	residual := make([]float64, dim)
	for i := range labels.Len() {
		copy(residual, labels.Increments.RawRowView(i))
		d.base.Map(labels.Increments.RawRowView(i), labels.Conditions.RawRowView(i), residual)
	}
	return labels, nil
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

// refinement returns the training that suits this many tuples: the fewer they are, the stronger the penalty.
func (c *contest) refinement(stage string, tuples int) flowmap.Refinement {
	batch := 256
	if tuples > 100_000 {
		batch = 1024
	}
	updates := min(8000, max(400, 100*tuples/batch))
	return flowmap.Refinement{Rate: 0.005, Batch: batch, Updates: updates, Decay: 3 / float64(tuples),
		Seed: random.Derive(c.seed, networkStream), Workers: c.workers, Progress: c.reporter(stage)}
}

// try distils the labels into a new network, and refines it on the observed tuples.
func (c *contest) try(ctx context.Context, d *design, hidden []int) (*trial, error) {
	spline, err := flowmap.NewSpline(d.base, d.train, hidden, random.Derive(c.seed, networkStream))
	if err != nil {
		return nil, err
	}
	if !c.has(Guard) {
		spline = spline.Unguarded()
	}
	t, r := &trial{design: d, hidden: hidden}, c.refinement(fmt.Sprint("training a network of ", hidden, d.label), d.train.Len())
	brief := r
	brief.Updates, brief.Batch, brief.Progress = r.Updates/8, 256, nil
	if t.distilled, err = spline.Refine(ctx, brief, memory.Tuples{}, memory.Tuples{Conditions: d.conditionsOf(c.labels), Increments: c.labels.Increments}); err != nil {
		return nil, within("distilling", err)
	}
	if t.refined = t.distilled; c.has(Refinement) {
		if t.refined, err = t.distilled.Refine(ctx, r, d.heldOut, d.train); err != nil {
			return nil, within("refining", err)
		}
	}
	t.scores = t.refined.LogScores(d.heldOut)
	return t, nil
}

// finish lets the best network see the held-out tuples too, and calibrates it in closed loop.
func (c *contest) finish(ctx context.Context, t *trial) error {
	r := c.refinement("training on all the data", t.train.Len()+t.heldOut.Len())
	// A long record needs many more updates than the search could afford.
	r.Rate, r.Updates = r.Rate/5, r.Updates/2
	if long := min(15*t.train.Len()/r.Batch, 20_000/len(c.layout.Predicted)); long > r.Updates {
		r.Rate, r.Updates = 2*r.Rate, long
	}
	whole, err := t.refined.Refine(ctx, r, memory.Tuples{}, t.train, t.heldOut)
	if err != nil {
		return within("refining", err)
	}
	// Its own scores would now flatter it, so it keeps those that it earned before.
	if err := c.enterTrial(ctx, "refined on all", t, whole, t.scores); err != nil || !c.has(Calibration) {
		return err
	}
	data, err := c.data.WithColumns(c.layout.Columns)
	if err != nil {
		return err
	}
	problem := calibrate.Problem{Parts: *c.entries[len(c.entries)-1].parts, Data: data, Horizon: selection.Horizon(c.signals), Gain: c.gainOf(t.scores),
		Seed: random.Derive(c.seed, calibrationStream), Workers: c.workers, Progress: c.reporter("calibrating")}
	calibrated, err := problem.Solve(ctx, whole)
	if err != nil || calibrated == whole {
		return within("calibrating", err)
	}
	scores := calibrated.LogScores(t.heldOut)
	floats.Sub(scores, whole.LogScores(t.heldOut))
	floats.Add(scores, t.scores)
	return c.enterTrial(ctx, "calibrated", t, calibrated, scores)
}

func (c *contest) enterTrial(ctx context.Context, name string, t *trial, spline *flowmap.Spline, scores []float64) error {
	parts := t.parts
	parts.FlowMap = spline
	return c.enter(ctx, fmt.Sprint(name, " ", t.hidden, t.label), parts, scores)
}

// enterOwn enters the caller's flow map. It has no density to be scored by.
func (c *contest) enterOwn(ctx context.Context, d *design) (err error) {
	parts := d.parts
	if parts.FlowMap, err = c.distill(ctx, c.labels); err != nil {
		return within("fitting the flow map", err)
	}
	return c.enter(ctx, "given (not scored)", parts, c.baseline)
}
