package analysis

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/series"
)

// paths gives each block of the intervals one path.
const paths = 20

// Model analyzes long simulations of a model, from its own state and after a burn-in.
//
// The intervals hold the scatter of a record as long as the model's training record, beside that of
// the simulations. They do not hold the model's own error: compare them with those of the data.
//
// A model with inputs is an error, for it has no equilibrium of its own. Simulate it under
// the inputs of interest, and give the paths to [Settings.Data].
func (s Settings) Model(ctx context.Context, model *langevin.Model) (*Result, error) {
	if model == nil {
		return nil, errors.New("analysis: the model is nil")
	}
	if slices.ContainsFunc(model.Columns(), isInput) {
		return nil, errors.New("analysis: the model has inputs, so it has no equilibrium of its own: " +
			"simulate it under the inputs of interest, and analyze those paths as data")
	}
	if s.Bias != "" {
		return nil, errors.New("analysis: a model has no bias energy to reweight by: give Settings.Bias with the record")
	}
	along, err := s.columns(model.Columns())
	if err != nil {
		return nil, err
	}
	r := &Result{TimeUnit: model.TimeUnit(), Simulated: true, TrainingSamples: model.Summary().Samples}
	if r.TrainingSamples == 0 {
		r.note("The model has no training record, so the intervals hold only the noise of simulating.")
	}
	if len(model.Summary().Seasons) > 0 {
		r.note("The model has seasons, and every figure averages over their cycle. " +
			"The free energy and the rates are not those of any one time in it.")
	}
	if s.Steps == 0 {
		s.Steps = 4 * min(max(r.TrainingSamples, 250_000), 1_000_000) / paths / max(1, len(along)/4)
	}
	if s.Steps < 0 || s.Steps > series.MaxValues/paths/len(along) {
		return nil, fmt.Errorf("analysis: cannot keep %d paths of %d steps: give from 1 to %d steps",
			paths, s.Steps, series.MaxValues/paths/len(along))
	}
	data, err := s.simulate(ctx, model, along)
	if err != nil {
		return nil, err
	}
	return s.analyze(ctx, r, data, affine.Span(0, len(along)))
}

// simulate returns the wanted columns of the paths, without their burn-in.
func (s Settings) simulate(ctx context.Context, model *langevin.Model, along []int) (*series.Set, error) {
	columns := model.Columns()
	burnIn := s.Steps / 2
	runs := make([][]float64, paths)
	for i := range runs {
		runs[i] = make([]float64, 0, s.Steps*len(along))
	}
	s.report("simulating", 0, paths)
	for chunk, err := range model.Forecast(nil).Paths(paths).Steps(burnIn + s.Steps).Seed(s.Seed).Stream(ctx) {
		if err != nil {
			return nil, fmt.Errorf("analysis: simulating the model: %w", err)
		}
		for row := max(0, burnIn-chunk.Step); row < len(chunk.Values)/len(columns); row++ {
			for _, j := range along {
				runs[chunk.Path] = append(runs[chunk.Path], chunk.Values[row*len(columns)+j])
			}
		}
		s.report("simulating", chunk.Path, paths)
	}
	var kept []series.Column
	for _, j := range along {
		kept = append(kept, columns[j])
	}
	return series.FromValues(model.Step(), kept, runs...)
}
