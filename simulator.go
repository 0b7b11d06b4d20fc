package langevin

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/step/engine"
)

// ErrNotFinite is what stops a simulator whose next state would be NaN, infinite,
// or outside its column's support.
var ErrNotFinite = engine.ErrNotFinite

// A Simulator is one trajectory of a model, advanced a step at a time. It
// belongs to one goroutine.
//
// A state has all of the model's columns, inputs too. Once something has gone
// wrong the simulator stops: it stays at its last good state, and [Simulator.Err] says why,
// until [Simulator.Restart].
// Its methods panic only if a slice has the wrong length.
type Simulator struct {
	model  *Model
	block  *engine.Block
	index  int
	source rand.Source
	driven bool // Drive has been called
}

func (m *Model) simulator(state engine.State, source rand.Source) *Simulator {
	s := &Simulator{model: m, block: m.parts.NewBlock(1), source: source}
	s.block.Set(0, state)
	s.block.Normals[0] = rand.New(source)
	return s
}

func mustHave(what string, values []float64, length int) {
	if len(values) != length {
		panic(fmt.Sprintf("langevin: %s has length %d, not %d", what, len(values), length))
	}
}

// into copies values to dst, which it makes if that is nil.
func into(dst, values []float64) []float64 {
	if dst == nil {
		dst = make([]float64, len(values))
	}
	mustHave("dst", dst, len(values))
	copy(dst, values)
	return dst
}

// State writes the current state to dst and returns it. dst is made if it is nil.
func (s *Simulator) State(dst []float64) []float64 {
	width := len(s.block.Columns)
	return into(dst, s.block.Current()[s.index*width:][:width])
}

// Step draws the next state, and returns it as [Simulator.State] does. Given a dst, it allocates nothing.
func (s *Simulator) Step(dst []float64) []float64 {
	return into(dst, s.block.StepOne(s.index, nil))
}

// StepWith is [Simulator.Step] with the caller's own standard normal draws, one
// for each predicted column. It leaves the random source alone. A column that is tied to
// others needs no draw, and as many at the end are not used.
func (s *Simulator) StepWith(dst, latent []float64) []float64 {
	mustHave("latent", latent, len(s.block.Columns)-len(s.block.Inputs))
	if !engine.Finite(latent...) {
		s.stop("StepWith", errors.New("the latent draw is not finite"))
	}
	return into(dst, s.block.StepOne(s.index, latent[:len(s.block.Predicted)]))
}

// Drive sets the input columns, in their order, for the state that the next step
// generates. They keep their values until they are set or observed again.
func (s *Simulator) Drive(inputs []float64) {
	mustHave("inputs", inputs, len(s.block.Inputs))
	s.stop("Drive", s.model.checkInputs(inputs))
	if s.Err() == nil {
		s.block.SetInputs(s.index, inputs)
		s.driven = true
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
	if state == nil {
		s.block.StepOne(s.index, nil)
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
	own := s.block.View(s.index)
	held, coming := s.block.InputsOf(own.Current), s.block.InputsOf(own.Next)
	s.stop(method, s.Restart(mat.NewDense(1, len(state), state)))
	if s.driven || !slices.Equal(held, coming) {
		s.block.SetInputs(s.index, coming)
	}
	return true
}

func (s *Simulator) acceptsPartly(method string, state []float64) bool {
	mustHave("state", state, len(s.block.Columns))
	s.stop(method, s.model.checkSeen(state))
	return s.Err() == nil
}

func (s *Simulator) accepts(method string, state []float64) bool {
	mustHave("state", state, len(s.block.Columns))
	s.stop(method, s.model.checkRow(state))
	return s.Err() == nil
}

// stop keeps the first problem.
func (s *Simulator) stop(method string, problem error) {
	if problem != nil && s.Err() == nil {
		s.block.Errs[s.index] = fmt.Errorf("%w: in %s, %w", ErrNotFinite, method, problem)
	}
}

// Err returns why the simulator has stopped, or nil. Such an error wraps [ErrNotFinite].
func (s *Simulator) Err() error { return s.block.Errs[s.index] }

// Clone returns an independent simulator in the same state and with the same counts, which
// draws from source. If source is nil it gets a copy of this one's, and so has the same
// future; that works for the sources of math/rand/v2.
func (s *Simulator) Clone(source rand.Source) (*Simulator, error) {
	err := checkSource(source)
	if source == nil {
		source, err = copySource(s.source)
	}
	if err != nil {
		return nil, err
	}
	clone := s.model.simulator(s.block.View(s.index), source)
	clone.block.Errs[0], clone.driven = s.Err(), s.driven
	return clone, nil
}
