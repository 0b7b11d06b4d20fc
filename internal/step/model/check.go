package model

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/series"
)

// CheckRow reports whether the model's columns can hold a row.
func (m *Model) CheckRow(row []float64) error {
	for j, v := range row {
		if v-v == 0 && m.Parts.Columns[j].Kind == series.Real {
			continue
		}
		if err := m.Parts.Columns[j].Check(v); err != nil {
			return err
		}
	}
	return nil
}

// CheckSeen is CheckRow for a row in which NaN marks a missing value.
func (m *Model) CheckSeen(row []float64) error {
	for j, v := range row {
		if err := m.Parts.Columns[j].Check(v); err != nil && !math.IsNaN(v) {
			return err
		}
	}
	return nil
}

// HistoryOf checks a matrix against the model's columns. It returns nil for no history.
func (m *Model) HistoryOf(history mat.Matrix) (*series.Set, error) {
	if history == nil {
		return nil, nil
	}
	set, err := series.NewPartial(m.Step, history)
	if err != nil {
		return nil, fmt.Errorf("the history: %w", err)
	}
	return set, m.CheckHistories(set)
}

// CheckHistories checks a set against the model's columns and step.
func (m *Model) CheckHistories(histories *series.Set) error {
	if histories.Dim() != len(m.Parts.Columns) {
		return fmt.Errorf("the history has %d columns but the model has %d: give a row for each time, "+
			"oldest first, with the model's columns", histories.Dim(), len(m.Parts.Columns))
	}
	if math.Abs(histories.Step()/m.Step-1) > 1e-3 {
		return fmt.Errorf("the history's step is %g but the model's is %g: thin the history to match, "+
			"or give its step", histories.Step(), m.Step)
	}
	for i := range histories.Len() {
		for row := range histories.Rows(i) {
			if err := m.CheckSeen(histories.Values(i)[row*histories.Dim():][:histories.Dim()]); err != nil {
				return fmt.Errorf("history %d, row %d: %w", i+1, row+1, err)
			}
		}
	}
	return nil
}

// CheckInputs checks one row of the input columns.
func (m *Model) CheckInputs(inputs []float64) error {
	if len(inputs) != len(m.Parts.Inputs) {
		return fmt.Errorf("the model has %d input column(s), but %d value(s) were given: give one for each",
			len(m.Parts.Inputs), len(inputs))
	}
	for k, j := range m.Parts.Inputs {
		if err := m.Parts.Columns[j].Check(inputs[k]); err != nil {
			return err
		}
	}
	return nil
}
