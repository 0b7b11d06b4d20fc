package simulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Drive sets the input columns, in their order, for the state that the next step
// generates. They keep their values until they are set or observed again, also while the simulator is stopped.
func (s *Simulator) Drive(inputs []float64) {
	if s.model == nil {
		return
	}
	mustHave("inputs", inputs, len(s.open().Inputs))
	err := s.model.CheckInputs(inputs)
	s.stop("Drive", err)
	if err == nil {
		s.block.Drive(s.index, inputs)
	}
}

// Observe takes one step to the given state, in place of a generated one: a new
// measurement, or where the host got to by itself.
func (s *Simulator) Observe(state []float64) {
	if s.accepts("Observe", state) {
		s.block.Observe(s.index, state)
	}
}

// ObservePartly is [Simulator.Observe] for a measurement with gaps: a NaN marks a
// missing value, and a nil state is wholly missing. The simulator draws what is
// missing, given what was seen; [Simulator.State] has the result. A missing input keeps its value.
//
// Over a long gap the draws part from the truth, and the next measurement
// would be a jump. Give that one to [Simulator.Restart].
func (s *Simulator) ObservePartly(state []float64) {
	if state == nil && s.model != nil {
		s.open().StepOne(s.index, nil)
		return
	}
	if s.acceptsPartly("ObservePartly", state) {
		s.block.ObservePartly(s.index, state)
	}
}

// Correct replaces the current state without taking a step, as when the host
// did not end up where [Simulator.Step] proposed. Step and then Correct leave
// the same memory as [Simulator.Observe]. The inputs must be those the step was driven with.
// Straight after [Model.Start] from one row there is no step to correct, and it starts from the new state.
func (s *Simulator) Correct(state []float64) {
	if !s.accepts("Correct", state) {
		return
	}
	if !s.startsAgain("Correct", state) {
		s.block.Correct(s.index, state)
	}
}

// CorrectPartly is [Simulator.Correct] for a measurement with gaps, as [Simulator.ObservePartly] takes it. The
// missing values are drawn again, given those that were seen.
func (s *Simulator) CorrectPartly(state []float64) {
	if state == nil || !s.acceptsPartly("CorrectPartly", state) {
		return
	}
	seen := slices.ContainsFunc(s.block.Predicted, func(j int) bool { return !math.IsNaN(state[j]) })
	if seen && !s.startsAgain("CorrectPartly", state) {
		s.block.CorrectPartly(s.index, state)
	}
}

// startsAgain starts from a state if the simulator has not stepped since a start from one row, and reports whether
// that was so. Inputs that have been driven stay.
func (s *Simulator) startsAgain(method string, state []float64) bool {
	if counts := s.block.Counts(s.index); counts.Rows != counts.Lone {
		return false
	}
	own, row := s.block.View(s.index), slices.Clone(state)
	for _, j := range s.block.Inputs {
		if math.IsNaN(row[j]) {
			row[j] = own.Current[j]
		}
	}
	held, coming := s.block.InputsOf(own.Current), s.block.InputsOf(own.Next)
	s.stop(method, s.Restart(mat.NewDense(1, len(row), row)))
	if own.Driven || !slices.Equal(held, coming) { // a checkpoint of format 2 has no flag
		s.block.Drive(s.index, coming)
	}
	return true
}

func (s *Simulator) acceptsPartly(method string, state []float64) bool {
	if s.model == nil {
		return false
	}
	mustHave("state", state, len(s.open().Columns))
	s.stop(method, s.model.CheckSeen(state))
	return s.Err() == nil
}

func (s *Simulator) accepts(method string, state []float64) bool {
	if s.model == nil {
		return false
	}
	mustHave("state", state, len(s.open().Columns))
	s.stop(method, s.model.CheckRow(state))
	return s.Err() == nil
}
