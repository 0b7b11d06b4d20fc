package learn

import (
	"context"
)

// A proposal is the candidates, each with its evidence, and the judge that measured them.
type proposal struct {
	candidates []*candidate
	judge      judge
	notes      Notes
}

// propose fits the linear model, which is the one to beat, and then its challengers.
func propose(ctx context.Context, r record, c corpus, p plan) (proposal, error) {
	p.begin("fitting the linear model")
	s, fit, err := fitLinear(ctx, r, c, p)
	if err != nil {
		return proposal{}, err
	}
	heldOut, err := s.tuples(ctx, fit.parts, true)
	if err != nil {
		return proposal{}, err
	}
	j, err := newJudge(ctx, c.Record, fit.linear.LogScores(heldOut), p)
	if err != nil {
		return proposal{}, err
	}
	linear, err := measureLinear(ctx, s, fit, j, p)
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
		others, notes, err = proposeNetworks(ctx, s, fit, trainer{plan: p, judge: j, incumbent: linear})
	}
	return proposal{candidates: append([]*candidate{linear}, others...), judge: j, notes: notes}, err
}

// fitLinear splits the corpus, and fits the linear model on the chosen memory.
func fitLinear(ctx context.Context, r record, c corpus, p plan) (split, regression, error) {
	s := newSplit(r, c, p)
	fit, err := s.regress(ctx, c.stream.Memory, p.reduction)
	if err != nil || !r.layout.HasCells() {
		return s, fit, err
	}
	s.latents, err = drawLatents(ctx, s, fit.parts, p.seedOf(latentStream))
	if err != nil {
		return s, fit, err
	}
	fit, err = s.onLatents(ctx, fit)
	return s, fit, err
}

// measureLinear returns the incumbent. Latents far beyond a wall can tilt a linear model into pushing
// away from it without end, as in a queue. The fit to the values themselves then takes its place.
func measureLinear(ctx context.Context, s split, fit regression, j judge, p plan) (*candidate, error) {
	linear, err := j.measure(ctx, "linear", incumbent, fit.parts, j.baseline)
	if err != nil || s.latents == nil || !linear.Diverged && linear.Fidelity.Variance < 1 {
		return linear, err
	}
	fit, err = regress(ctx, s.record, s.corpus, s.stream.Memory, p.reduction)
	if err != nil {
		return nil, err
	}
	plain, err := j.measure(ctx, "linear", incumbent, fit.parts, j.baseline)
	if err != nil || linear.Diverged || !plain.Diverged && plain.closedLoop() < linear.closedLoop() {
		return plain, err
	}
	return linear, nil
}

// proposeNetworks trains networks on the chosen memory and on richer ones, and on a coarse one if
// those stray in closed loop.
func proposeNetworks(ctx context.Context, s split, fit regression, t trainer) ([]*candidate, Notes, error) {
	p, j := t.plan, t.judge
	plain, err := newDesign(ctx, s, fit, "", p)
	if err != nil {
		return nil, Notes{}, err
	}
	var notes Notes
	if p.networks.distill {
		t.labels, notes, err = labelResiduals(ctx, plain, p)
		if err != nil {
			return nil, notes, err
		}
	}
	m := menu{rises: p.networks.nonlinear, design: func(r recipe) (*design, error) {
		if r == (recipe{}) {
			return plain, nil
		}
		return enriched(ctx, s, fit, r, p)
	}}
	if p.networks.nonlinear {
		m.expansion, err = chooseExpansion(ctx, s, fit, len(j.states) > 0, p)
		if err != nil {
			return nil, notes, err
		}
	}
	candidates, err := t.family(ctx, m)
	if err != nil {
		return nil, notes, err
	}
	best := leader(candidates, t.isPromising)
	if !p.networks.coarse || best == nil || best.Fidelity.Total() < plainError || len(j.states) > 0 {
		return candidates, notes, nil
	}
	coarse, err := coarseDesign(ctx, s, j.profile.CorrelationTime(), p)
	if err != nil {
		return nil, notes, err
	}
	more, err := t.family(ctx, menu{design: func(recipe) (*design, error) { return coarse, nil }})
	return append(candidates, more...), notes, err
}
