package langevin

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/series"
)

// Inputs gives the model's input columns, in their order, with a row for each
// step. A single row holds for all steps. A model with inputs needs them.
func (f Forecast) Inputs(inputs mat.Matrix) Forecast {
	set, err := series.New(1, inputs)
	f.inputs, f.err = set, errors.Join(f.err, within("the inputs", err))
	return f
}

// InputsFrom is [Forecast.Inputs] for a set of the input columns, or of all the model's. If both it and the forecast
// have dates, each step takes the row of its own date, and a set that lacks one is refused. Otherwise the steps take
// its rows from the first on.
func (f Forecast) InputsFrom(inputs *series.Set) Forecast {
	var err error
	if f.model != nil {
		f.inputs, err = f.inputsIn(inputs)
	}
	f.err = errors.Join(f.err, within("the inputs", err))
	return f
}

// calendar returns the clock that the forecast's times are by.
func (f Forecast) calendar() series.Clock {
	if f.histories != nil && f.histories.Clock().Dated {
		return f.histories.Clock()
	}
	return series.Clock{Unit: f.model.core.Clock.Unit, Dated: f.dated}
}

// inputsIn returns a set's unbroken stretches of the input columns. They have dates only if those are to be matched.
func (f Forecast) inputsIn(set *series.Set) (_ *series.Set, err error) {
	if set == nil {
		return nil, series.ErrNoData
	}
	if parts := f.model.core.Parts; set.Dim() == len(parts.Columns) && len(parts.Inputs) > 0 {
		runs, starts := make([][]float64, set.Len()), make([]float64, set.Len())
		for i := range runs {
			runs[i], starts[i] = parts.InputsOf(set.Values(i)), set.Start(i)
		}
		own, err := series.FromPartialValues(set.Step(), make([]series.Column, len(parts.Inputs)), runs...)
		if err != nil {
			return nil, err
		}
		if set, err = own.WithClock(set.Clock()).WithStarts(starts...); err != nil {
			return nil, err
		}
	}
	byDate := set.Clock().Dated && f.calendar().Dated && set.Samples() > 1
	switch {
	case byDate:
		set, err = set.In(f.calendar())
	case set.Clock().Dated && f.model.core.Clock.Dated:
		set, err = set.In(f.model.core.Clock)
	}
	if err == nil {
		set, err = set.Complete()
	}
	if err != nil {
		return nil, err
	}
	if math.Abs(set.Step()/f.model.core.Step-1) > 1e-3 && set.Samples() > 1 || !byDate && set.Len() > 1 {
		return nil, fmt.Errorf("there are %d trajectories with a step of %g: they must be one unbroken record "+
			"at the model's step of %g", set.Len(), set.Step(), f.model.core.Step)
	}
	if !byDate {
		set = set.WithClock(series.Clock{})
	}
	return set, nil
}

// driveOf returns the rows of inputs for the paths from a history: one for each step, one for all, or none.
func (f Forecast) driveOf(history int) ([]float64, error) {
	if f.inputs == nil {
		return nil, nil
	}
	width := f.inputs.Dim()
	if !f.inputs.Clock().Dated {
		return f.inputs.Values(0)[:min(f.inputs.Rows(0), f.steps)*width], nil
	}
	for i := range f.inputs.Len() {
		first := math.Round((f.timeOf(history, 0) - f.inputs.Start(i)) / f.model.core.Step)
		if first >= 0 && first+float64(f.steps) <= float64(f.inputs.Rows(i)) {
			return f.inputs.Values(i)[int(first)*width:][:f.steps*width], nil
		}
	}
	needed, err := f.inputs.Subset(0).WithStarts(f.timeOf(history, 0))
	if err != nil {
		return nil, err
	}
	last := f.inputs.Len() - 1
	return nil, fmt.Errorf("the forecast needs inputs for every step from %s to %s, and those given run from %s to %s "+
		"with %s: give the dates that are needed (Forecast.InputsFrom), or leave the dates out",
		needed.Stamp(0, 0), needed.Stamp(0, f.steps-1), f.inputs.Stamp(0, 0),
		f.inputs.Stamp(last, f.inputs.Rows(last)-1), phrase.Count(last, "gap"))
}

// drive returns the inputs at each step of the paths from a history, or nil. The forecast has been validated.
func (f Forecast) drive(history int) func(step int) []float64 {
	rows, _ := f.driveOf(history)
	if rows == nil {
		return nil
	}
	width := f.inputs.Dim()
	return func(step int) []float64 { return rows[min(step*width, len(rows)-width):][:width] }
}

func (f Forecast) checkInputs() error {
	var rows, columns int
	if f.inputs != nil {
		rows, columns = f.inputs.Rows(0), f.inputs.Dim()
	}
	wanted := f.model.core.Parts.Inputs
	if columns != len(wanted) || rows > 1 && rows < f.steps && !f.inputs.Clock().Dated {
		return fmt.Errorf("the model has %d input column(s) and %d steps are wanted, "+
			"but %d column(s) of %d rows were given: give a row for each step, or one for all (Forecast.Inputs)",
			len(wanted), f.steps, columns, rows)
	}
	return f.eachDrive(func(drive []float64) error {
		for row := range len(drive) / columns {
			if err := f.model.core.CheckInputs(drive[row*columns:][:columns]); err != nil {
				return fmt.Errorf("the inputs, row %d: %w", row+1, err)
			}
		}
		return nil
	})
}

// eachDrive visits the inputs of each history, or once if all have the same.
func (f Forecast) eachDrive(visit func(drive []float64) error) error {
	for h := 0; f.inputs != nil && h < f.count() && (h == 0 || f.inputs.Clock().Dated); h++ {
		drive, err := f.driveOf(h)
		if err == nil {
			err = visit(drive)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Warnings names the inputs that go far beyond what the model has learned from: by over half of their range there.
// It has none if the forecast cannot be run.
func (f Forecast) Warnings() (warnings []string) {
	if f.validate() != nil {
		return nil
	}
	inputs := f.model.core.Parts.Inputs
	for k, j := range inputs {
		name := f.model.core.Parts.Columns[j].Name
		learned, known := f.model.summary.InputRanges[name]
		low, high := learned[0], learned[1]
		_ = f.eachDrive(func(drive []float64) error { // validate has met any error
			for at := k; at < len(drive); at += len(inputs) {
				low, high = min(low, drive[at]), max(high, drive[at])
			}
			return nil
		})
		furthest := high
		if learned[0]-low > high-learned[1] {
			furthest = low
		}
		if known && max(learned[0]-low, high-learned[1]) > (learned[1]-learned[0])/2 {
			warnings = append(warnings, fmt.Sprintf("the input %q reaches %.4g, far outside the range of %.4g to %.4g "+
				"that the model has learned: check its units", name, furthest, learned[0], learned[1]))
		}
	}
	return warnings
}

// inputRanges returns the extremes of each input that has a level.
func inputRanges(data *series.Set) (ranges map[string][2]float64) {
	for j, c := range data.Columns() {
		if !c.Input || c.Kind == series.Angle || c.Motion == series.Diffusive {
			continue
		}
		if ranges == nil {
			ranges = map[string][2]float64{}
		}
		values := slices.DeleteFunc(data.Pooled(j), math.IsNaN)
		ranges[c.Name] = [2]float64{slices.Min(values), slices.Max(values)}
	}
	return ranges
}
