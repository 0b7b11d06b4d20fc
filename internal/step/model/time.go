package model

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/past"
	"github.com/langevin/langevin/series"
)

// At returns the same model for starts at a time.
func (m *Model) At(time float64) *Model {
	moved := *m
	moved.begin = &time
	return &moved
}

// Beginning returns the time of a history's first row, in steps. With no history it is that of an equilibrium.
func (m *Model) Beginning(history *series.Set) (float64, error) {
	if m.begin != nil {
		if !engine.Finite(*m.begin / m.Step) {
			return 0, fmt.Errorf("the time given to At is %g: give a finite one", *m.begin)
		}
		return *m.begin / m.Step, nil
	}
	if history == nil || !m.Parts.FollowsTime() {
		return 0, nil
	}
	if begin := m.Start.Time() + 1 - float64(history.Rows(0)); m.endsAsKept(history.Values(0), begin) {
		return begin, nil
	}
	if m.Clock.Dated {
		return 0, errors.New("the model follows the calendar, and the history has no dates: say when it " +
			"begins with Model.At, or give it as a set with dates, which Model.ForecastEach takes")
	}
	return 0, nil
}

// endsAsKept reports whether some rows lead to the state that is kept in the model, and so are the end of its record.
func (m *Model) endsAsKept(rows []float64, begin float64) bool {
	if len(rows) < 2*len(m.Start.Current) || !slices.Equal(rows[len(rows)-len(m.Start.Current):], m.Start.Current) {
		return false
	}
	// A memory keeps a few percent of where it began, after the rows that it needs.
	state := m.Parts.Warm(begin, rows)
	return slices.Equal(state.Previous, m.Start.Previous) &&
		floats.Distance(state.Memory, m.Start.Memory, 2) <= past.Settled*floats.Norm(m.Start.Memory, 2)
}
