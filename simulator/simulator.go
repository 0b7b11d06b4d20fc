package simulator

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/model"
)

// ErrNotFinite is what stops a simulator whose next state would be NaN, infinite,
// or outside its column's support.
var ErrNotFinite = engine.ErrNotFinite

var errNoModel = errors.New("the simulator has no model: get one from Model.Start, " +
	"or give one that was decoded to Model.Adopt")

// A refusal is the [ErrNotFinite] of a value that the host gave. That may well be finite, so it has words of its own.
type refusal struct {
	method  string
	problem error
}

func (r refusal) Error() string {
	cause, _, _ := strings.Cut(r.problem.Error(), ", so split") // that remedy is for a record
	return fmt.Sprintf("the simulator has stopped: in %s, %s; Restart lets it go on, and ObservePartly takes NaN for "+
		"a missing value", r.method, cause)
}
func (r refusal) Unwrap() []error { return []error{ErrNotFinite, r.problem} }

// A Simulator is one trajectory of a model, advanced a step at a time. It
// belongs to one goroutine.
//
// A state has all of the model's columns, inputs too. Once something has gone
// wrong the simulator stops: it stays at its last good state, and [Simulator.Err] says why,
// until [Simulator.Restart].
// Its methods panic only if a slice has the wrong length.
type Simulator struct {
	model  *model.Model
	source rand.Source
	// Most simulators go straight into a batch, so one keeps only its first state, which it may share, until it needs
	// a block. With no model it may have a checkpoint.
	first      *engine.State
	checkpoint string
	block      *engine.Block
	index      int
	marked     bool // for a moment, by NewBatch
}

// newSimulator returns a simulator in a state that nobody will change.
func newSimulator(m *model.Model, state engine.State, source rand.Source) *Simulator {
	return &Simulator{model: m, first: &state, source: source}
}

// open returns the simulator's block, which it makes if need be.
func (s *Simulator) open() *engine.Block {
	if s.block == nil {
		s.join(s.model.Parts.NewBlock(1), 0)
	}
	return s.block
}

// join moves the simulator to a place in a block.
func (s *Simulator) join(block *engine.Block, index int) {
	block.Set(index, s.view())
	block.Normals[index] = rand.New(s.source)
	block.Errs[index] = s.Err()
	if s.block != nil {
		s.block.Abandoned = true
	}
	s.first, s.block, s.index = nil, block, index
}

// view returns the state, which is only to be read.
func (s *Simulator) view() engine.State {
	if s.block == nil {
		return *s.first
	}
	return s.block.View(s.index)
}

func (s *Simulator) counts() engine.Counts {
	switch {
	case s.block != nil:
		return s.block.Counts(s.index)
	case s.first != nil:
		return s.first.Counts
	}
	return engine.Counts{}
}

// Time returns the time of the current state, in the units of [Model.Clock]. It is
// worked out from the count of steps, so it does not drift. A checkpoint holds it.
func (s *Simulator) Time() float64 {
	if s.model == nil {
		return 0
	}
	return s.counts().Time() * s.model.Step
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
	switch {
	case s.model == nil:
		return dst
	case s.block == nil:
		return into(dst, s.first.Current)
	}
	width := len(s.block.Columns)
	return into(dst, s.block.Current()[s.index*width:][:width])
}

// Step draws the next state, and returns it as [Simulator.State] does. Given a dst, it allocates nothing
// after its first call.
func (s *Simulator) Step(dst []float64) []float64 {
	if s.model == nil {
		return dst
	}
	return into(dst, s.open().StepOne(s.index, nil))
}

// StepWith is [Simulator.Step] with the caller's own standard normal draws, one
// for each predicted column. It leaves the random source alone. A column that is tied to
// others needs no draw, and as many at the end are not used.
//
// With a mixture, a draw's fine digits pick the Gaussian, so the step is not continuous in it, and draws should keep
// three decimals or more. A draw of 0 gives the mean of the likeliest Gaussian.
func (s *Simulator) StepWith(dst, latent []float64) []float64 {
	if s.model == nil {
		return dst
	}
	mustHave("latent", latent, len(s.open().Columns)-len(s.block.Inputs))
	if !engine.Finite(latent...) {
		s.stop("StepWith", errors.New("the latent draw is not finite"))
	}
	return into(dst, s.block.StepOne(s.index, latent[:len(s.block.Predicted)]))
}

// stop keeps the first problem.
func (s *Simulator) stop(method string, problem error) {
	if problem != nil && s.Err() == nil {
		s.block.Errs[s.index] = refusal{method, problem}
	}
}

// Err returns why the simulator has stopped, or nil. Such an error wraps [ErrNotFinite].
func (s *Simulator) Err() error {
	switch {
	case s.block != nil:
		return s.block.Errs[s.index]
	case s.model == nil:
		return errNoModel
	}
	return nil
}

// Clone returns an independent simulator in the same state and with the same counts, which
// draws from source. If source is nil it gets a copy of this one's, and so has the same
// future; that works for the sources of math/rand/v2.
func (s *Simulator) Clone(source rand.Source) (*Simulator, error) {
	if s.model == nil {
		return nil, errNoModel
	}
	err := checkSource(source)
	if source == nil {
		source, err = copySource(s.source)
	}
	if err != nil {
		return nil, err
	}
	clone := &Simulator{model: s.model, source: source, first: s.first}
	if s.block != nil {
		state := s.view().Clone()
		clone.first = &state
	}
	if err := s.Err(); err != nil {
		clone.open().Errs[0] = err
	}
	return clone, nil
}
