package learn

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
)

// A trainer turns designs into candidates with networks.
type trainer struct {
	plan      plan
	judge     judge
	incumbent *candidate
	labels    *sampler.Labels // nil for networks that start as the linear model
}

// A trial is a network that has been distilled and refined.
type trial struct {
	design    *design
	hidden    []int
	spline    *flowmap.Spline
	scores    []float64 // on the held-out tuples
	blank     bool      // the spline is untrained, and equals its linear mean
	candidate *candidate
	// strays is set if it diverges, or simulates far worse than the trial that it was to beat. It is then
	// no start for another.
	strays bool
}

// A menu is the designs that may be tried. Tuples are large, so each design is made only when it is.
type menu struct {
	design    func(recipe) (*design, error)
	expansion *memory.Expansion // nil if polynomials are not worth a network
	rises     bool
}

// family trains networks of growing size for as long as that pays, and finishes the best.
func (t trainer) family(ctx context.Context, m menu) ([]*candidate, error) {
	trials, err := t.search(ctx, m)
	if err != nil {
		return nil, err
	}
	var candidates []*candidate
	trialOf := map[*candidate]*trial{}
	for _, tried := range trials {
		candidates = append(candidates, tried.candidate)
		trialOf[tried.candidate] = tried
	}
	best := leader(candidates, t.isPromising)
	if best == nil || !t.plan.networks.refine {
		return candidates, nil
	}
	finalists := []*trial{trialOf[best]}
	// The best forecaster may trail only by errors in closed loop that finishing mends.
	if last := latest(trials); last != nil && last.candidate != best && t.isPromising(last.candidate) {
		finalists = append(finalists, last)
	}
	for _, finalist := range finalists {
		finished, err := t.finish(ctx, finalist)
		if err != nil {
			return nil, err
		}
		candidates = append(candidates, finished...)
	}
	return candidates, nil
}

func (t trainer) isPromising(c *candidate) bool { return c.promises(t.incumbent) }

// search starts small, and goes on from each enlargement that clearly forecasts better and does not stray.
// It returns the trials that forecast better.
func (t trainer) search(ctx context.Context, m menu) (trials []*trial, err error) {
	// attempt reports whether a design with these layers has become the one to go on from.
	attempt := func(d *design, hidden []int) bool {
		var rival *trial
		if err == nil {
			rival, err = t.try(ctx, d, hidden, latest(trials))
		}
		if rival != nil {
			trials = append(trials, rival)
		}
		return err == nil && rival != nil && !rival.strays
	}
	sizes := t.plan.networks.sizes
	attemptRecipe := func(r recipe) bool {
		var d *design
		if err == nil {
			d, err = m.design(r)
		}
		return attempt(d, sizes[0])
	}
	// Between long-lived states polynomials come first, and need not beat a plain network:
	// a rate hangs on errors of the force that the score hardly sees.
	switch {
	case m.expansion == nil:
		attemptRecipe(recipe{})
	case len(t.judge.states) == 0:
		attemptRecipe(recipe{})
		attemptRecipe(recipe{expansion: m.expansion})
	case !attemptRecipe(recipe{expansion: m.expansion}):
		attemptRecipe(recipe{})
	}
	if best := latest(trials); m.rises && (best == nil || !best.blank) {
		richer := recipe{rises: true}
		if best != nil {
			richer.expansion = best.design.expansion
		}
		attemptRecipe(richer)
	}
	for _, hidden := range sizes[1:] {
		// A network that adds little to its linear mean has no use for more units.
		best := latest(trials)
		if best == nil || !beats(best.scores, best.design.scores(best.design.base), leastNetworkGain) ||
			!attempt(best.design, hidden) {
			break
		}
	}
	return trials, err
}

// latest returns the last trial that does not stray, or nil.
func latest(trials []*trial) *trial {
	for _, t := range slices.Backward(trials) {
		if !t.strays {
			return t
		}
	}
	return nil
}

// try distils the labels into a new network, and refines it on the observed tuples.
// It returns nil if there is a trial to beat, and this one does not clearly forecast better.
func (t trainer) try(ctx context.Context, d *design, hidden []int, toBeat *trial) (*trial, error) {
	blank, err := t.blank(d, hidden)
	if err != nil {
		return nil, err
	}
	training := t.training(fmt.Sprint("training a network of ", hidden, d.label), d.train.Len())
	spline, err := t.distill(ctx, blank, d, training)
	if err != nil {
		return nil, within("distilling", err)
	}
	stage := "distilled"
	if t.plan.networks.refine {
		stage = "refined"
		spline, err = spline.Refine(ctx, training, d.heldOut, d.train)
		if err != nil {
			return nil, within("refining", err)
		}
	}
	tried := &trial{design: d, hidden: hidden, spline: spline, scores: d.scores(spline)}
	// If the polynomials leave a network nothing to learn, its training noise could only do harm. Its blank
	// is the linear model with a guard, and with weights that calibration can tune.
	if base := d.scores(d.base); d.expansion != nil && t.plan.networks.linearMean &&
		!beats(tried.scores, base, leastNetworkGain) {
		// Untrained layers after the first would be nearly linear, and add only to the cost of a step.
		stage = "linear, under a blank"
		tried.hidden, tried.scores, tried.blank = hidden[:1], base, true
		tried.spline, err = t.blank(d, tried.hidden)
		if err != nil {
			return nil, err
		}
	}
	if toBeat != nil && !t.improves(tried, toBeat) {
		return nil, nil
	}
	tried.candidate, err = t.measure(ctx, stage, tried, tried.spline, tried.scores)
	if err != nil {
		return nil, err
	}
	c := tried.candidate
	tried.strays = c.Diverged || toBeat != nil && c.closedLoop() > strayRatio*toBeat.candidate.closedLoop()+plainError
	return tried, nil
}

// blank returns an untrained spline.
func (t trainer) blank(d *design, hidden []int) (*flowmap.Spline, error) {
	spline, err := flowmap.NewSpline(d.base, d.train, hidden, t.plan.seedOf(networkStream))
	if err != nil || t.plan.networks.guard {
		return spline, err
	}
	return spline.Unguarded(), nil
}

// improves reports whether a trial gains enough to pay for its slower step.
func (t trainer) improves(rival, best *trial) bool {
	cost := max(1, float64(rival.products()-best.products())/growthProducts)
	return beats(rival.scores, best.scores, growthMargin*cost*t.judge.gain(best.scores))
}

// products returns the multiplications in the hidden layers of one of a trial's networks.
func (t *trial) products() (count int) {
	inputs, _ := t.spline.Dims()
	for _, units := range t.hidden {
		count += inputs * units
		inputs = units
	}
	return count
}

// distill trains a spline briefly on the labels, if there are any.
func (t trainer) distill(
	ctx context.Context, spline *flowmap.Spline, d *design, like flowmap.Refinement,
) (*flowmap.Spline, error) {
	if t.labels == nil {
		return spline, nil
	}
	brief := like
	brief.Updates /= 8
	brief.Batch = 256
	brief.Progress = nil
	labels := memory.Tuples{Conditions: d.conditionsOf(t.labels), Increments: t.labels.Increments}
	return spline.Refine(ctx, brief, memory.Tuples{}, labels)
}

// training begins a stage, and returns the training that suits this many tuples:
// the fewer they are, the stronger the penalty.
func (t trainer) training(stage string, tuples int) flowmap.Refinement {
	batch := 256
	if tuples > 100_000 {
		batch = 1024
	}
	return flowmap.Refinement{
		Rate: 0.005, Batch: batch, Updates: min(8000, max(400, 100*tuples/batch)), Decay: 3 / float64(tuples),
		Seed: t.plan.seedOf(networkStream), Workers: t.plan.workers, Progress: t.plan.begin(stage),
	}
}

// finish lets a network see the held-out tuples too, and calibrates it in closed loop. It returns the new candidates.
func (t trainer) finish(ctx context.Context, best *trial) (stages []*candidate, err error) {
	last, spline := best.candidate, best.spline
	defer func() { last.finished = true }()
	if !best.blank {
		spline, err = t.trainOnAll(ctx, best)
		if err != nil {
			return nil, within("refining", err)
		}
		// Its own scores would now flatter it, so it keeps those that it earned before.
		trained, err := t.measure(ctx, "refined on all", best, spline, best.scores)
		if err != nil {
			return nil, err
		}
		last = trained
		stages = append(stages, trained)
	}
	if !t.plan.networks.calibrate {
		return stages, nil
	}
	problem, err := t.judge.problem(ctx, last.parts, t.judge.gain(best.scores), t.plan)
	if err != nil {
		return nil, err
	}
	problem.Progress = t.plan.begin("calibrating")
	problem.Trusted = best.blank
	tuned, err := problem.Solve(ctx, spline)
	if err != nil || tuned == spline {
		return stages, within("calibrating", err)
	}
	scores := tuned.LogScores(best.design.heldOut)
	floats.Sub(scores, spline.LogScores(best.design.heldOut))
	floats.Add(scores, best.scores)
	calibrated, err := t.measure(ctx, "calibrated", best, tuned, scores)
	if err != nil {
		return nil, err
	}
	calibrated.proven = last.proven && calibrated.Gain > 0
	last = calibrated
	return append(stages, calibrated), nil
}

func (t trainer) trainOnAll(ctx context.Context, best *trial) (*flowmap.Spline, error) {
	d := best.design
	training := t.training("training on all the data", d.train.Len()+d.heldOut.Len())
	training.Rate /= 5
	training.Updates /= 2
	// A long record needs many more updates than the search could afford.
	long := min(15*d.train.Len()/training.Batch, 20_000/len(d.parts.Predicted))
	if long > training.Updates {
		training.Rate *= 2
		training.Updates = long
	}
	return best.spline.Refine(ctx, training, memory.Tuples{}, d.train, d.heldOut)
}

func (t trainer) measure(
	ctx context.Context, stage string, of *trial, spline *flowmap.Spline, scores []float64,
) (*candidate, error) {
	parts := of.design.parts
	parts.Flow = spline
	return t.judge.measure(ctx, fmt.Sprint(stage, " ", of.hidden, of.design.label), challenger, parts, scores)
}
