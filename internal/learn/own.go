package learn

import (
	"context"
	"errors"
	"fmt"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/sampler"
)

// fitOwnFlowMap fits the user's flow map, and tries it on the labels that it was fitted to.
func fitOwnFlowMap(ctx context.Context, labels *sampler.Labels, p plan) (flowmap.FlowMap, error) {
	flow, err := p.flowMap(ctx, labels)
	if err != nil {
		return nil, err
	}
	if seam.IsNil(flow) {
		return nil, errors.New("it returned a nil flow map and no error: return one or the other")
	}
	size, dim := labels.Dims()
	takes, gives := flow.Dims()
	if takes != size || gives != dim {
		return nil, fmt.Errorf("it takes conditions of %d values and gives %d, but the labels have %d and %d: "+
			"size the map by Labels.Dims", takes, gives, size, dim)
	}
	increment := make([]float64, dim)
	for i := range min(labels.Len(), triedLabels) {
		condition := labels.Conditions.RawRowView(i)
		flow.Map(increment, condition, labels.Latents.RawRowView(i))
		if !engine.Finite(increment...) {
			return nil, fmt.Errorf("its Map gives %v at the condition %.4g, which is one of the labels': "+
				"it must give finite increments", increment, condition)
		}
	}
	return flow, nil
}

// proposeOwn enters the user's flow map. It has no density to be scored by.
func proposeOwn(ctx context.Context, s split, fit regression, j judge, p plan) ([]*candidate, Notes, error) {
	d, err := newDesign(ctx, s, fit, "", p)
	if err != nil {
		return nil, Notes{}, err
	}
	labels, notes, err := labelResiduals(ctx, d, p)
	if err != nil {
		return nil, notes, err
	}
	parts := d.parts
	parts.Flow, err = fitOwnFlowMap(ctx, labels, p)
	if err != nil {
		return nil, notes, within("fitting the flow map", err)
	}
	own, err := j.measure(ctx, "given (not scored)", imposed, parts, j.baseline)
	return []*candidate{own}, notes, err
}
