package simulator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/model"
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
	core := m.core()
	if err := checkSource(source); err != nil {
		return nil, err
	}
	set, err := core.HistoryOf(history)
	if err != nil {
		return nil, err
	}
	state, rng := core.Start, rand.New(source)
	if set != nil {
		begin, err := core.Beginning(set)
		if err != nil {
			return nil, err
		}
		if state, err = stateAfter(core, set, begin, rng); err != nil {
			return nil, err
		}
	}
	state.Coefficients = core.Parts.NewCoefficients(rng)
	return newSimulator(core, state, source), nil
}

// FullHistory returns the number of rows that fix the model's memory. A start from so many draws no past.
func (m *Model) FullHistory() int { return m.core().Starter.Enough() }

// StartInEquilibrium returns a simulator in a state that is drawn, with source, from
// the model's steady law. Simulators with independent sources get independent states.
// A diffusive column has no steady law, and starts wherever the model's own run has taken it.
//
// inputs has a value for each input column, which is taken to have held for a long time.
// It is nil for a model without inputs.
func (m *Model) StartInEquilibrium(inputs []float64, source rand.Source) (*Simulator, error) {
	core := m.core()
	time, errTime := core.Beginning(nil)
	if err := errors.Join(checkSource(source), core.CheckInputs(inputs), errTime); err != nil {
		return nil, err
	}
	paths := []engine.Path{{Normals: rand.New(source)}}
	if err := core.Starter.Equilibrate(context.Background(), paths, inputs, time, 1); err != nil {
		return nil, err
	}
	paths[0].State.Coefficients = core.Parts.NewCoefficients(paths[0].Normals)
	return newSimulator(core, paths[0].State, source), nil
}

// Restart lets a simulator go on, whether or not it has stopped. It keeps its random
// source, its coefficients, its place in a batch and its count of [Simulator.StepsOutside].
//
// Given a history, it starts from that as [Model.Start] does, and takes its last row for the
// present: the clock stays where it is. Given nil, it goes on from its
// last good state: with its memory, if it was stopped by a bad value that it was
// given, and with a newly drawn past if it diverged. Inputs stay as they were driven, unless the history's last row
// gives them. On an error it stays as it was.
func (s *Simulator) Restart(history mat.Matrix) error {
	if s.model == nil {
		return errNoModel
	}
	own := s.open().View(s.index)
	if history == nil && !errors.Is(s.Err(), engine.ErrDiverged) {
		s.block.Errs[s.index] = nil
		return nil
	}
	given := history != nil
	if !given {
		history = mat.NewDense(1, len(own.Current), own.Current)
	}
	set, err := s.model.HistoryOf(history)
	if err != nil {
		return err
	}
	begin := own.Time() + 1 - float64(set.Rows(0))
	state, err := stateAfter(s.model, set, begin, s.block.Normals[s.index])
	if err != nil {
		return err
	}
	state.Outside, state.Coefficients = own.Outside, own.Coefficients
	state.Next = slices.Clone(state.Next)
	last := set.Values(0)[(set.Rows(0)-1)*set.Dim():]
	for _, j := range s.block.Inputs {
		if !given || math.IsNaN(last[j]) {
			state.Next[j] = own.Next[j]
		}
	}
	s.block.Set(s.index, state)
	return nil
}

// stateAfter draws the state at the end of a history. It marks a start from one row, which
// [Simulator.Correct] must not take for the end of a step.
func stateAfter(core *model.Model, history *series.Set, begin float64, rng *rand.Rand) (engine.State, error) {
	law, err := core.Starter.After(context.Background(), history.Values(0), begin)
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
// A model from langevin.Compose has no data, and never extrapolates.
func (s *Simulator) Extrapolating() bool {
	return s.model != nil && s.model.Parts.Extrapolates(s.view())
}

// StepsOutside returns how many of its steps the simulator has drawn while [Simulator.Extrapolating].
func (s *Simulator) StepsOutside() int64 { return s.counts().Outside }
