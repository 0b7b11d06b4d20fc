package learn

import (
	"context"
	"math"

	"github.com/langevin/langevin/memory"
)

// A proposal is the candidates, each with its evidence.
type proposal struct {
	candidates      []*candidate
	correlationTime float64 // of the record, in steps
	notes           Notes
}

// propose fits the linear model, which is the one to beat, and then its challengers.
func propose(ctx context.Context, r record, stream memory.Stream, p plan) (proposal, error) {
	p.begin("fitting the linear model")
	s := newSplit(r, stream, p)
	fit, err := regress(ctx, s, stream.Memory, p)
	if err != nil {
		return proposal{}, err
	}
	heldOut, err := s.tuples(ctx, fit.parts, true)
	if err != nil {
		return proposal{}, err
	}
	j, err := newJudge(ctx, r, fit.linear.LogScores(heldOut), p)
	if err != nil {
		return proposal{}, err
	}
	linear, err := j.measure(ctx, "linear", incumbent, fit.parts, j.baseline)
	if err != nil {
		return proposal{}, err
	}
	var (
		others []*candidate
		notes  Notes
	)
	switch {
	case p.flowMap != nil:
		others, notes, err = proposeOwn(ctx, s, fit, j, p)
	case len(p.networks.sizes) > 0:
		others, notes, err = proposeNetworks(ctx, s, fit, j, p)
	}
	return proposal{
		candidates:      append([]*candidate{linear}, others...),
		correlationTime: j.profile.CorrelationTime(),
		notes:           notes,
	}, err
}

// proposeNetworks trains networks on the chosen memory, and on a coarse one if those stray in closed loop.
func proposeNetworks(ctx context.Context, s split, fit regression, j judge, p plan) ([]*candidate, Notes, error) {
	plain, err := newDesign(ctx, s, fit, "", p)
	if err != nil {
		return nil, Notes{}, err
	}
	var notes Notes
	t := trainer{plan: p, judge: j}
	if p.networks.distill {
		t.labels, notes, err = labelResiduals(ctx, plain, p)
		if err != nil {
			return nil, notes, err
		}
	}
	var enrichments []enrichment
	if p.networks.nonlinear {
		enrichments = append(enrichments, func() (*design, error) { return withRises(ctx, s, fit, p) })
	}
	candidates, err := t.family(ctx, plain, enrichments)
	if err != nil {
		return nil, notes, err
	}
	best := leader(candidates, math.Inf(1))
	if !p.networks.coarse || best == nil || best.Fidelity.Total() < strayError {
		return candidates, notes, nil
	}
	coarse, err := coarseDesign(ctx, s, j.profile.CorrelationTime(), p)
	if err != nil {
		return nil, notes, err
	}
	more, err := t.family(ctx, coarse, nil)
	return append(candidates, more...), notes, err
}
