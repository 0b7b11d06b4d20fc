package langevin

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/langevin/langevin/internal/step/model"

	"github.com/langevin/langevin/internal/learn"
	"github.com/langevin/langevin/series"
)

// Fit learns a model. It returns the context's error soon after the context ends.
func (l Learner) Fit(ctx context.Context, data *series.Set) (*Model, error) {
	var problems []error
	for _, setting := range slices.Sorted(maps.Keys(l.problems)) {
		problems = append(problems, l.problems[setting])
	}
	if data == nil || data.Len() == 0 {
		problems = append(problems, series.ErrNoData)
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	result, err := learn.Fit(ctx, data, l.settings)
	if err != nil {
		return nil, err
	}
	core := &model.Model{
		Parts: result.Parts, Step: data.Step(), Clock: data.Clock(), Start: result.Start, Origins: result.Origins,
	}
	return &Model{core: core.Ready(), summary: l.summarize(data, result)}, nil
}

func (l Learner) summarize(data *series.Set, result learn.Result) Summary {
	s := Summary{
		Method:        "default",
		Settings:      result.Settings,
		Trajectories:  data.Len(),
		Samples:       data.Samples(),
		TimeScales:    timeScales(result.Parts.Memory, data.Step()),
		Banks:         result.Banks,
		Radius:        result.Radius,
		EffectiveSize: result.EffectiveSize,
		Warnings:      result.Warnings,
	}
	if l.settings.Published {
		s.Method = "published"
	}
	s.UncertainCoefficients = result.Parts.Posterior != nil
	if place := data.Zone(); place != nil {
		s.Zone = place.String()
	}
	s.InputRanges = inputRanges(data)
	for j, c := range data.Columns() {
		if missing := data.Missing(j); missing > 0 {
			if s.Missing == nil {
				s.Missing = map[string]float64{}
			}
			s.Missing[c.Name] = float64(missing) / float64(data.Samples())
		}
	}
	s.Supports = supportsOf(result.Parts.Layout)
	s.Relations = relationsOf(result.Parts.Layout)
	for _, cycle := range result.Parts.Seasons.Cycles {
		s.Seasons = append(s.Seasons, Season{Period: cycle.Period * data.Step(), Harmonics: cycle.Harmonics})
	}
	for _, evidence := range result.Candidates {
		s.Candidates = append(s.Candidates, Candidate(evidence))
	}
	for _, wait := range result.Waits {
		s.Waits = append(s.Waits, Wait(wait))
	}
	return s
}
