package report

import (
	"context"
	"slices"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// compareSeen fills in all of a report but the forecasts' properties, and returns the data to judge those on.
//
// Replicas need whole histories and inputs, so a model fills the holes first. No verdict rests on what it drew.
func (c Check) compareSeen(
	ctx context.Context, r *Report, model validate.Forecaster, data *series.Set, a axes,
) (_ *series.Set, err error) {
	filled, training := data, c.Training
	if fitted, ok := model.(*langevin.Model); ok && data.HasMissing() {
		filled, err = fitted.Fill(ctx, data, c.Seed)
	} else if data, err = data.Complete(); err == nil {
		filled = data
	}
	if err != nil {
		return nil, err
	}
	if training != nil && training.HasMissing() {
		training = nil
	}
	cycles, err := cyclesOf(r.Summary, filled, training)
	if err != nil {
		return nil, err
	}
	compared, err := c.compare(ctx, model, filled, data, a, cycles, r.Summary)
	if err != nil {
		return nil, err
	}
	r.Trajectories, r.Samples, r.EventSamples = compared.trajectories, compared.samples, compared.eventSamples
	r.Properties, r.traces = compared.properties(), compared.traces
	if !data.HasMissing() {
		return data, nil
	}
	r.Warnings = append(r.Warnings, "the data have holes: the verdicts count only the values that are there, "+
		"but the pictures of the fit's statistics include values that the model drew")
	var onWhole []Property
	whole, err := data.Complete()
	if err == nil {
		compared, err = c.compare(ctx, model, whole, whole, a, cycles, r.Summary)
	}
	if err == nil {
		onWhole = compared.properties()
	} else if !isTooLittle(err) {
		return nil, err
	}
	for i, p := range r.Properties {
		if kindsOf[p.Name] == nil {
			r.Properties[i] = conclude(p.Name, nil)
			if at := slices.IndexFunc(onWhole, func(other Property) bool { return other.Name == p.Name }); at >= 0 {
				r.Properties[i] = onWhole[at]
			}
		}
	}
	return data, nil
}
