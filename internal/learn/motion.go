package learn

import (
	"context"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/series"
)

// start makes the linear model the best so far. Its first move is the other motion for columns that are in doubt.
func (s *search) start(ctx context.Context, d *describe.Description) (err error) {
	s.best, err = s.linear(ctx, d)
	if len(d.Doubtful) > 0 && err == nil {
		err = s.tryOtherMotion(ctx, d)
	} else if len(d.Doubtful) > 0 { // no model has the likelier motions
		if rival, _ := s.linearWithOtherMotion(ctx, d, d.Doubtful); rival != nil {
			s.best, err = rival, nil
		}
	}
	if err != nil {
		return err
	}
	err = s.best.simulate(ctx, s.best.data.quick(), s.seedOf(replicaStream))
	if e := s.best.evidence; err == nil && s.best.data.latents != nil && (e.Diverged || e.Fidelity.Variance > 1) {
		err = s.dropLatents(ctx)
	}
	s.baseline, s.tried = s.best.regression, []*Evidence{s.best.evidence}
	return err
}

// dropLatents fits the linear model to the values themselves. Latents far beyond a wall can tilt it into pushing
// away from that without end, as in a queue, and every network fades into it.
func (s *search) dropLatents(ctx context.Context) (err error) {
	d := *s.best.data
	d.latents = nil
	if s.best, err = s.linearOn(ctx, &d); err != nil {
		return err
	}
	return s.best.simulate(ctx, d.quick(), s.seedOf(replicaStream))
}

// linear returns the plain linear model of a record.
func (s *search) linear(ctx context.Context, description *describe.Description) (*candidate, error) {
	d, err := prepare(ctx, description, s.Settings)
	if err != nil {
		return nil, err
	}
	return s.linearOn(ctx, d)
}

func (s *search) linearOn(ctx context.Context, d *dataset) (*candidate, error) {
	r, err := regress(ctx, d, features{}, nil, s.Settings)
	if err != nil {
		return nil, err
	}
	return s.build(ctx, spec{gaussians: 1}, r)
}

// tryOtherMotion gives each doubtful column its other motion, if its spread then grows clearly more like the record's.
func (s *search) tryOtherMotion(ctx context.Context, d *describe.Description) error {
	const chance = 2 // errors: what the largest of a dozen lags is off by, under the right motion
	likelier, err := s.spreadMisfits(ctx, s.best, d.Doubtful)
	if err != nil || slices.Max(likelier) <= chance {
		return err
	}
	rival, err := s.linearWithOtherMotion(ctx, d, d.Doubtful)
	if rival == nil {
		return err
	}
	other, err := s.spreadMisfits(ctx, rival, d.Doubtful)
	var overturned []int
	for k, j := range d.Doubtful {
		if err == nil && likelier[k] > chance*(other[k]+1) {
			overturned = append(overturned, j)
		}
	}
	if len(overturned) > 0 && len(overturned) < len(d.Doubtful) {
		rival, err = s.linearWithOtherMotion(ctx, d, overturned)
	}
	if rival != nil && len(overturned) > 0 {
		s.best = rival
	}
	return err
}

// linearWithOtherMotion returns nil if no such model can be fitted.
func (s *search) linearWithOtherMotion(ctx context.Context, d *describe.Description, which []int) (*candidate, error) {
	other, err := d.WithOtherMotion(ctx, which)
	if err != nil {
		return nil, ctx.Err()
	}
	rival, err := s.linear(ctx, other)
	if err != nil {
		return nil, ctx.Err()
	}
	return rival, nil
}

// spreadMisfits returns, for each doubtful column, the largest gap of its mean squared changes in a candidate's
// replicas, in errors. The objective takes those columns to wander, since that has a meaning under either motion.
func (s *search) spreadMisfits(ctx context.Context, c *candidate, doubtful []int) ([]float64, error) {
	d, columns := c.data, c.data.Data.Columns()
	for _, j := range doubtful {
		columns[j].Motion = series.Diffusive
	}
	compared, err := d.record.Compared()
	if err == nil {
		compared, err = compared.WithColumns(columns)
	}
	if err != nil {
		return nil, err
	}
	wandering, r := *d, *c.regression
	if wandering.targets, err = objective.New(ctx, compared, nil, nil, s.Workers); err != nil {
		return nil, err
	}
	r.data = &wandering
	trial := candidate{regression: &r, parts: c.parts, evidence: &Evidence{}}
	if err := trial.simulate(ctx, d.thorough(), s.seedOf(replicaStream)); err != nil || trial.evidence.Diverged {
		return slices.Repeat([]float64{math.Inf(1)}, len(doubtful)), err
	}
	misfits := make([]float64, len(doubtful))
	for k, target := range wandering.targets.All {
		if at := slices.Index(doubtful, target.Column); at >= 0 && target.Kind == objective.Spread {
			misfits[at] = max(misfits[at], math.Abs(trial.gaps.Clear(k))/target.Scale)
		}
	}
	return misfits, nil
}
