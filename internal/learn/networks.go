package learn

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/learn/calibrate"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
)

// A trainer turns designs into candidates with networks.
type trainer struct {
	plan   plan
	judge  judge
	labels *sampler.Labels // nil for networks that start as the linear model
}

// A trial is a network that has been distilled and refined.
type trial struct {
	design             *design
	hidden             []int
	distilled, refined *flowmap.Spline
	scores             []float64 // of refined, on the held-out tuples
}

// An enrichment makes a design with a richer memory. Tuples are large, so each is made only when it is tried.
type enrichment func() (*design, error)

// family trains networks of growing size for as long as that pays, and finishes the best.
func (t trainer) family(ctx context.Context, plain *design, enrichments []enrichment) ([]*candidate, error) {
	trials, err := t.search(ctx, plain, enrichments)
	if err != nil {
		return nil, err
	}
	var candidates []*candidate
	if t.labels != nil {
		richest := trials[len(trials)-1]
		scores := richest.distilled.LogScores(richest.design.heldOut)
		distilled, err := t.measure(ctx, "distilled", richest, richest.distilled, scores)
		if err != nil {
			return nil, err
		}
		candidates = append(candidates, distilled)
	}
	if !t.plan.networks.refine {
		return candidates, nil
	}
	var refined []*candidate
	trialOf := map[*candidate]*trial{}
	for _, tried := range trials {
		c, err := t.measure(ctx, "refined", tried, tried.refined, tried.scores)
		if err != nil {
			return nil, err
		}
		refined = append(refined, c)
		trialOf[c] = tried
	}
	candidates = append(candidates, refined...)
	// Finishing mends errors in closed loop, so the leader need not beat the linear model there yet.
	best := leader(refined, math.Inf(1))
	if best == nil {
		return candidates, nil
	}
	finished, err := t.finish(ctx, trialOf[best])
	return append(candidates, finished...), err
}

// search starts small, and returns each enlargement that clearly forecasts better than the one before.
func (t trainer) search(ctx context.Context, plain *design, enrichments []enrichment) ([]*trial, error) {
	sizes := t.plan.networks.sizes
	best, err := t.try(ctx, plain, sizes[0])
	if err != nil {
		return nil, err
	}
	trials := []*trial{best}
	for _, enrich := range enrichments {
		richer, err := enrich()
		if err != nil {
			return nil, err
		}
		rival, err := t.try(ctx, richer, sizes[0])
		if err != nil {
			return nil, err
		}
		if t.improves(rival, best) {
			best = rival
			trials = append(trials, rival)
		}
	}
	for _, hidden := range sizes[1:] {
		if !beats(best.scores, t.judge.baseline, 0) {
			break
		}
		rival, err := t.try(ctx, best.design, hidden)
		if err != nil {
			return nil, err
		}
		if !t.improves(rival, best) {
			break
		}
		best = rival
		trials = append(trials, rival)
	}
	return trials, nil
}

func (t trainer) improves(rival, best *trial) bool {
	return beats(rival.scores, best.scores, growthMargin*t.judge.gain(best.scores))
}

// try distils the labels into a new network, and refines it on the observed tuples.
func (t trainer) try(ctx context.Context, d *design, hidden []int) (*trial, error) {
	spline, err := flowmap.NewSpline(d.base, d.train, hidden, t.plan.seedOf(networkStream))
	if err != nil {
		return nil, err
	}
	if !t.plan.networks.guard {
		spline = spline.Unguarded()
	}
	training := t.training(fmt.Sprint("training a network of ", hidden, d.label), d.train.Len())
	distilled, err := t.distill(ctx, spline, d, training)
	if err != nil {
		return nil, within("distilling", err)
	}
	refined := distilled
	if t.plan.networks.refine {
		refined, err = distilled.Refine(ctx, training, d.heldOut, d.train)
		if err != nil {
			return nil, within("refining", err)
		}
	}
	return &trial{design: d, hidden: hidden, distilled: distilled, refined: refined, scores: refined.LogScores(d.heldOut)}, nil
}

// distill trains a spline briefly on the labels, if there are any.
func (t trainer) distill(ctx context.Context, spline *flowmap.Spline, d *design, like flowmap.Refinement) (*flowmap.Spline, error) {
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

// finish lets a network see the held-out tuples too, and calibrates it in closed loop.
func (t trainer) finish(ctx context.Context, best *trial) ([]*candidate, error) {
	whole, err := t.trainOnAll(ctx, best)
	if err != nil {
		return nil, within("refining", err)
	}
	// Its own scores would now flatter it, so it keeps those that it earned before.
	trained, err := t.measure(ctx, "refined on all", best, whole, best.scores)
	if err != nil || !t.plan.networks.calibrate {
		return []*candidate{trained}, err
	}
	problem := calibrate.Problem{
		Parts: *trained.parts, Data: t.judge.record.data, Horizon: t.judge.horizon, Gain: t.judge.gain(best.scores),
		Seed: t.plan.seedOf(calibrationStream), Workers: t.plan.workers, Progress: t.plan.begin("calibrating"),
	}
	tuned, err := problem.Solve(ctx, whole)
	if err != nil || tuned == whole {
		return []*candidate{trained}, within("calibrating", err)
	}
	scores := tuned.LogScores(best.design.heldOut)
	floats.Sub(scores, whole.LogScores(best.design.heldOut))
	floats.Add(scores, best.scores)
	calibrated, err := t.measure(ctx, "calibrated", best, tuned, scores)
	return []*candidate{trained, calibrated}, err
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
	return best.refined.Refine(ctx, training, memory.Tuples{}, d.train, d.heldOut)
}

func (t trainer) measure(ctx context.Context, stage string, of *trial, spline *flowmap.Spline, scores []float64) (*candidate, error) {
	parts := of.design.parts
	parts.Flow = spline
	return t.judge.measure(ctx, fmt.Sprint(stage, " ", of.hidden, of.design.label), challenger, parts, scores)
}
