package langevin

import (
	"errors"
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

// beginningsOf returns the time, in the model's steps, at which each history begins.
func (m *Model) beginningsOf(histories *series.Set) (beginnings, error) {
	begins, own := make(beginnings, histories.Len()), histories.Clock()
	for i := range begins {
		time := histories.Start(i)
		if own.Dated && m.clock.Dated && own != m.clock {
			date, errDate := own.Date(time)
			converted, errTime := m.clock.Time(date)
			if err := errors.Join(errDate, errTime); err != nil {
				return nil, fmt.Errorf("history %d: %w", i+1, err)
			}
			time = converted
		}
		begins[i] = time / m.step
	}
	return begins, nil
}

// Time returns the time of the current state, in the units of [Model.Clock]. It is
// worked out from the count of steps, so it does not drift. A checkpoint holds it.
func (s *Simulator) Time() float64 { return s.block.View(s.index).Time() * s.model.step }
