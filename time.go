package langevin

import (
	"fmt"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/series"
)

// Clock returns what the model's times mean: their unit, and whether they stand for dates.
func (m *Model) Clock() series.Clock { return m.clock }

// At returns the same model for starts at a time, in the units of [Model.Clock]. A history's first
// row is at that time, and so is a state in equilibrium. Without At it is 0. The time matters to a
// model with seasons, and to [Simulator.Time]. For a date, use [series.Clock.Time].
//
// The state kept in the model has a time of its own, and so have the histories of [Model.ForecastEach].
func (m *Model) At(time float64) *Model {
	moved := *m
	moved.begin = time
	return &moved
}

// beginning returns the time of [Model.At], in steps.
func (m *Model) beginning() (float64, error) {
	if !engine.Finite(m.begin / m.step) {
		return 0, fmt.Errorf("the time given to At is %g: give a finite one", m.begin)
	}
	return m.begin / m.step, nil
}

// beginnings are the time of each history's first row, or of an equilibrium, in steps.
// A forecast holds them by pointer, and so stays comparable.
type beginnings []float64

func (b *beginnings) of(history int) float64 { return (*b)[history] }

// inOwnTime returns dated histories in the model's unit, and the time at which each begins.
func (m *Model) inOwnTime(histories *series.Set) (*series.Set, *beginnings, error) {
	if histories.Clock().Dated && m.clock.Dated {
		converted, err := histories.In(m.clock)
		if err != nil {
			return nil, nil, within("the histories", err)
		}
		histories = converted
	}
	begins := make(beginnings, histories.Len())
	for i := range begins {
		begins[i] = histories.Start(i) / m.step
	}
	return histories, &begins, nil
}

// Time returns the time of the current state, in the units of [Model.Clock]. It is
// worked out from the count of steps, so it does not drift. A checkpoint holds it.
func (s *Simulator) Time() float64 { return s.block.Counts(s.index).Time() * s.model.step }
