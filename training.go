package langevin

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/learn/calibrate"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
)

// A trial is a network that has been distilled and refined.
type trial struct {
	*design
	hidden             []int
	distilled, refined *flowmap.Spline
	scores             []float64 // of refined, on the held-out tuples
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
