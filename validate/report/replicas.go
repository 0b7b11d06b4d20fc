package report

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// maxPlotted bounds the columns that get plots although they match.
const maxPlotted = 3

// A version is some stretches as the data have them, or as one simulation does.
type version struct {
	raw      *series.Set // in the data's own columns
	observed *series.Set // as [validate.Observables]
}

// unconfined returns the data's columns without their limits, so that a model that strays is judged, not refused.
func unconfined(data *series.Set) []series.Column {
	columns := data.Columns()
	for j, c := range columns {
		if c.Kind == series.Bounded || c.Kind == series.Positive && c.Motion != series.Diffusive {
			columns[j].Kind = series.Real
		}
	}
	return columns
}

// observe returns a set's observables, taking its columns to be those of data.
func observe(set, data *series.Set) (*series.Set, error) {
	set, err := set.WithColumns(unconfined(data))
	if err != nil {
		return nil, err
	}
	return validate.Observables(set)
}

// newVersion takes a run in place of each stretch's outcome.
func newVersion(data *series.Set, stretches []stretch, runs [][]float64) (version, error) {
	raw, err := series.FromPartialValues(data.Step(), unconfined(data), runs...)
	if err != nil {
		return version{}, err
	}
	starts := make([]float64, len(stretches))
	for i, s := range stretches {
		starts[i] = s.outcomeBegins(data)
	}
	raw, err = raw.WithStarts(starts...)
	if err != nil {
		return version{}, err
	}
	observed, err := validate.Observables(raw)
	return version{raw, observed}, err
}

// outcomesOf returns the data's own version of some of its stretches.
func outcomesOf(data *series.Set, stretches []stretch) (version, error) {
	runs := make([][]float64, len(stretches))
	for i, s := range stretches {
		runs[i] = s.outcome
	}
	return newVersion(data, stretches, runs)
}

// An ensemble is a batch of the data, and the model's simulations of it.
type ensemble struct {
	data      version
	simulated []version
}

// replicate continues the history of each stretch over the length of its outcome, that many times.
func replicate(
	ctx context.Context, model validate.Forecaster, data *series.Set, batch []stretch, paths int, seed uint64,
) (*ensemble, error) {
	outcomes, err := outcomesOf(data, batch)
	if err != nil {
		return nil, err
	}
	runs := make([][][]float64, paths)
	for i, s := range batch {
		history, err := s.historyIn(data)
		if err != nil {
			return nil, err
		}
		rows := outcomes.raw.Rows(i)
		continued, err := validate.Continue(ctx, model, history, outcomes.raw.Subset(i), paths, random.Derive(seed, i))
		if err != nil {
			return nil, fmt.Errorf("simulating the record again: %w", err)
		}
		if continued == nil || continued.Len() != paths || continued.Samples() != paths*rows {
			return nil, fmt.Errorf("the forecaster %T did not return %d paths of %d rows", model, paths, rows)
		}
		for r := range runs {
			runs[r] = append(runs[r], continued.Values(r))
		}
	}
	e := &ensemble{data: outcomes, simulated: make([]version, paths)}
	for r := range runs {
		e.simulated[r], err = newVersion(data, batch, runs[r])
		if err != nil {
			return nil, err
		}
	}
	return e, nil
}

// traces plots the first rows of the data and of one simulation. Short trajectories stand side by side.
func (e *ensemble) traces(a axes) []chart.Figure {
	var figures []chart.Figure
	for j, c := range e.data.raw.Columns() {
		if c.Input || len(figures) == 2*maxPlotted {
			continue
		}
		panel := chart.Panel{Title: c.Name, XLabel: a.time("time"), YLabel: c.Name}
		panel.Lines = slices.Concat(
			traceLines(e.data.raw, j, chart.Line{Label: "data", Color: palette[0], Width: 0.8}),
			traceLines(e.simulated[0].raw, j, chart.Line{Label: "model", Color: palette[1], Width: 0.8}))
		// Tracks that lie far apart would each look flat.
		if c.Motion == series.Diffusive && len(panel.Lines) > 2 {
			panel.YLabel = "change of " + c.Name + " within a trajectory"
			for _, line := range panel.Lines {
				floats.AddConst(-line.Y[0], line.Y)
			}
		}
		figures = append(figures, chart.Figure{Panels: []chart.Panel{panel}})
	}
	return figures
}

// traceLines returns a line in that style for each of the first trajectories of a column.
func traceLines(set *series.Set, column int, style chart.Line) []chart.Line {
	const mostRows, mostLines = 500, 12
	var lines []chart.Line
	drawn := 0
	for i := 0; i < min(set.Len(), mostLines) && drawn < mostRows; i++ {
		line := style
		line.Y = set.Subset(i).Pooled(column)[:min(set.Rows(i), mostRows-drawn)]
		line.X = chart.Steps(float64(drawn)*set.Step(), set.Step(), len(line.Y))
		lines = append(lines, line)
		drawn += len(line.Y)
	}
	return lines
}
