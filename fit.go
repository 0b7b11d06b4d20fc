package langevin

import (
	"context"
	"errors"
	"maps"
	"slices"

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
	m := newModel(result.Parts, data.Step(), result.Start, l.summarize(data, result))
	m.timeUnit = data.TimeUnit()
	return m, nil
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
	for _, evidence := range result.Candidates {
		s.Candidates = append(s.Candidates, Candidate(evidence))
	}
	return s
}
