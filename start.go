package langevin

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/series"
)

// Start returns a simulator that continues a history: a row for each time, oldest
// first. A nil history stands for the state kept in the model, which is the end
// of its training data.
//
// One row is enough. If the history is shorter than [Model.FullHistory], the past
// before it is drawn from its law given the rows, with source. Simulators from one
// row thus have the spread that the row leaves open, and each further row narrows it.
// The first such start of a model takes up to a few seconds, to run the model by itself.
//
// A NaN is a value that was not seen. It is drawn, with source, given all the others.
//
// The history begins at time 0, unless [Model.At] gives another.
// [Simulator.Extrapolating] tells whether the start is unlike anything in the data.
func (m *Model) Start(history mat.Matrix, source rand.Source) (*Simulator, error) {
	if err := checkSource(source); err != nil {
		return nil, err
	}
	set, err := m.historyOf(history)
	if err != nil {
		return nil, err
	}
	state, rng := m.start, rand.New(source)
	if set != nil {
		begin, err := m.beginning()
		if err != nil {
			return nil, err
		}
		if state, err = m.stateAfter(set, begin, rng); err != nil {
			return nil, err
		}
	}
	state.Coefficients = m.parts.NewCoefficients(rng)
	return m.simulator(state, source), nil
}

// FullHistory returns the number of rows that fix the model's memory. A start from that many or more draws nothing.
func (m *Model) FullHistory() int { return m.starter.Enough() }

// StartInEquilibrium returns a simulator in a state that is drawn, with source, from
// the model's steady law. Simulators with independent sources get independent states.
// A diffusive column has no steady law, and starts wherever the model's own run has taken it.
//
// inputs has a value for each input column, which is taken to have held for a long time.
// It is nil for a model without inputs.
func (m *Model) StartInEquilibrium(inputs []float64, source rand.Source) (*Simulator, error) {
	time, errTime := m.beginning()
	if err := errors.Join(checkSource(source), m.checkInputs(inputs), errTime); err != nil {
		return nil, err
	}
	paths := []engine.Path{{Normals: rand.New(source)}}
	if err := m.starter.Equilibrate(context.Background(), paths, inputs, time, 1); err != nil {
		return nil, err
	}
	paths[0].State.Coefficients = m.parts.NewCoefficients(paths[0].Normals)
	return m.simulator(paths[0].State, source), nil
}

// checkInputs checks one row of the input columns.
func (m *Model) checkInputs(inputs []float64) error {
	if len(inputs) != len(m.parts.Inputs) {
		return fmt.Errorf("the model has %d input column(s), but %d value(s) were given: give one for each",
			len(m.parts.Inputs), len(inputs))
	}
	for k, j := range m.parts.Inputs {
		if err := m.parts.Columns[j].Check(inputs[k]); err != nil {
			return err
		}
	}
	return nil
}

// Restart lets a simulator go on, whether or not it has stopped. It keeps its random
// source, its coefficients, its place in a batch and its count of [Simulator.StepsOutside].
//
// Given a history, it starts from that as [Model.Start] does, and takes its last row for the
// present: the clock stays where it is. Given nil, it goes on from its
// last good state: with its memory, if it was stopped by a bad value that it was
// given, and with a newly drawn past if it diverged. On an error it stays as it was.
func (s *Simulator) Restart(history mat.Matrix) error {
	own := s.block.View(s.index)
	if history == nil && !errors.Is(s.Err(), engine.ErrDiverged) {
		s.block.Errs[s.index] = nil
		return nil
	}
	if history == nil {
		history = mat.NewDense(1, len(own.Current), own.Current)
	}
	set, err := s.model.historyOf(history)
	if err != nil {
		return err
	}
	begin := own.Time() + 1 - float64(set.Rows(0))
	state, err := s.model.stateAfter(set, begin, s.block.Normals[s.index])
	if err != nil {
		return err
	}
	state.Outside, state.Coefficients = own.Outside, own.Coefficients
	s.block.Set(s.index, state)
	return nil
}

// stateAfter draws the state at the end of a history. It marks a start from one row, which
// [Simulator.Correct] must not take for the end of a step.
func (m *Model) stateAfter(history *series.Set, begin float64, rng *rand.Rand) (engine.State, error) {
	law, err := m.starter.After(history.Values(0), begin)
	if err != nil {
		return engine.State{}, err
	}
	state := law.Draw(rng)
	if history.Rows(0) == 1 {
		state.Lone = state.Rows
	}
	return state, nil
}

// Extrapolating reports whether the simulator is now outside its model's data: whether
// the state and the memory that its next step depends on are beyond the range of the
// training record's. Ask it after a start or an observation; for a run, [Simulator.StepsOutside] is cheaper.
// A model from [Compose] has no data, and never extrapolates.
func (s *Simulator) Extrapolating() bool { return s.block.Extrapolates(s.block.View(s.index)) }

// StepsOutside returns how many of its steps the simulator has drawn while [Simulator.Extrapolating].
func (s *Simulator) StepsOutside() int64 { return s.block.Counts(s.index).Outside }
