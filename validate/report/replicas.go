package report

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

const (
	replicas        = 99
	maxValues       = 200_000
	maxTrajectories = 500
	minRows         = 50
	// maxPlotted bounds the columns that get plots although they match.
	maxPlotted = 3
)

// An ensemble is the compared part of the data, and the model's replicas of it.
type ensemble struct {
	raw       [2]*series.Set // the data and the first replica, in their own columns
	observed  *series.Set    // the rest are observables
	simulated []*series.Set
}

// replicate continues the first tenth of each trajectory over the rest of it.
func replicate(ctx context.Context, model validate.Forecaster, data *series.Set, seed uint64) (*ensemble, error) {
	runs, dim, budget := make([][][]float64, replicas+1), data.Dim(), maxValues/data.Dim()
	for i := 0; i < data.Len() && len(runs[0]) < maxTrajectories && budget >= minRows; i++ {
		if data.Rows(i) < minRows {
			continue
		}
		cut := min(data.Rows(i)/10, 3000)
		rows := min(data.Rows(i)-cut, budget)
		history, errHistory := series.FromValues(data.Step(), data.Columns(), data.Values(i)[:cut*dim])
		outcome, errOutcome := series.FromValues(data.Step(), data.Columns(), data.Values(i)[cut*dim:][:rows*dim])
		if errHistory != nil || errOutcome != nil {
			return nil, fmt.Errorf("trajectory %d cannot be split", i+1)
		}
		paths, err := drivenBy(model, outcome).Continue(ctx, history, replicas, rows, random.Derive(seed, i))
		if err != nil {
			return nil, fmt.Errorf("simulating the record again: %w", err)
		}
		runs[0], budget = append(runs[0], outcome.Values(0)), budget-rows
		for r := range replicas {
			runs[r+1] = append(runs[r+1], paths.Values(r))
		}
	}
	if runs[0] == nil {
		return nil, fmt.Errorf("%w: a check needs a trajectory of at least %d rows", memory.ErrTooFewSamples, minRows)
	}
	return newEnsemble(data, runs)
}

func newEnsemble(data *series.Set, runs [][][]float64) (*ensemble, error) {
	e, columns := &ensemble{}, data.Columns()
	for j, c := range columns {
		if c.Kind == series.Positive && c.Motion != series.Diffusive {
			columns[j].Kind = series.Real // a model that strays below zero is judged, not refused
		}
	}
	for r, trajectories := range runs {
		set, err := series.FromValues(data.Step(), columns, trajectories...)
		if err == nil && r < len(e.raw) {
			e.raw[r] = set
		}
		if err == nil {
			set, err = validate.Observables(set)
		}
		if err != nil {
			return nil, err
		}
		e.simulated = append(e.simulated, set)
	}
	e.observed, e.simulated = e.simulated[0], e.simulated[1:]
	return e, nil
}

// A driven model takes its inputs from what followed each history.
type driven struct {
	model    *langevin.Model
	outcomes *series.Set
}

func drivenBy(f validate.Forecaster, outcomes *series.Set) validate.Forecaster {
	if model, ok := f.(*langevin.Model); ok && slices.ContainsFunc(model.Columns(), func(c series.Column) bool { return c.Input }) {
		return driven{model, outcomes}
	}
	return f
}

func (d driven) Continue(ctx context.Context, histories *series.Set, paths, steps int, seed uint64) (*series.Set, error) {
	var runs [][]float64
	for h := range histories.Len() {
		var inputs []float64
		for j, c := range d.model.Columns() {
			if c.Input {
				inputs = append(inputs, d.outcomes.Subset(h).Pooled(j)...)
			}
		}
		byColumn := mat.NewDense(len(inputs)/steps, steps, inputs)
		set, err := d.model.ForecastEach(histories.Subset(h)).Inputs(byColumn.T()).Paths(paths).Steps(steps).Seed(seed).Run(ctx)
		if err != nil {
			return nil, err
		}
		for i := range paths {
			runs = append(runs, set.Values(i))
		}
	}
	return series.FromValues(histories.Step(), histories.Columns(), runs...)
}

func (e *ensemble) traces(a axes) (figures []chart.Figure) {
	for j, c := range e.raw[0].Columns() {
		if c.Input || len(figures) == 2*maxPlotted {
			continue
		}
		panel := chart.Panel{Title: c.Name, XLabel: a.time("time"), YLabel: c.Name}
		for k, set := range e.raw {
			values := set.Subset(0).Pooled(j)
			values = values[:min(len(values), 500)]
			panel.Lines = append(panel.Lines, chart.Line{Label: []string{"data", "model"}[k], X: chart.Steps(0, a.step, len(values)), Y: values, Color: palette[k], Width: 0.8})
		}
		figures = append(figures, chart.Figure{Panels: []chart.Panel{panel}})
	}
	return figures
}
