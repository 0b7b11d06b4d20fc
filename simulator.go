package langevin

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/simulator"
)

// ErrNotFinite is what stops a simulator whose next state would be NaN, infinite,
// or outside its column's support.
var ErrNotFinite = simulator.ErrNotFinite

// A Simulator is one trajectory of a model, advanced a step at a time. It belongs to one goroutine. Once something has
// gone wrong it stays at its last good state, and [Simulator.Err] says why.
//
// It is a [simulator.Simulator], whose methods have the details, and a pointer to one converts to the other.
type Simulator simulator.Simulator

func innerOf(simulators []*Simulator) []*simulator.Simulator {
	inner := make([]*simulator.Simulator, len(simulators))
	for i, s := range simulators {
		inner[i] = s.inner()
	}
	return inner
}

func (s *Simulator) inner() *simulator.Simulator { return (*simulator.Simulator)(s) }

// State writes the current state to dst and returns it. dst is made if it is nil.
func (s *Simulator) State(dst []float64) []float64 { return s.inner().State(dst) }

// Step draws the next state, and returns it as [Simulator.State] does.
func (s *Simulator) Step(dst []float64) []float64 { return s.inner().Step(dst) }

// StepWith is [Simulator.Step] with the caller's own standard normal draws, one for each predicted column.
func (s *Simulator) StepWith(dst, latent []float64) []float64 { return s.inner().StepWith(dst, latent) }

// Drive sets the input columns for the coming steps.
func (s *Simulator) Drive(inputs []float64) { s.inner().Drive(inputs) }

// Observe takes one step to the given state, in place of a generated one.
func (s *Simulator) Observe(state []float64) { s.inner().Observe(state) }

// ObservePartly is [Simulator.Observe] with NaN for a missing value, which is drawn.
func (s *Simulator) ObservePartly(state []float64) { s.inner().ObservePartly(state) }

// Correct replaces the current state without taking a step.
func (s *Simulator) Correct(state []float64) { s.inner().Correct(state) }

// CorrectPartly is [Simulator.Correct] with NaN for a missing value, which is drawn.
func (s *Simulator) CorrectPartly(state []float64) { s.inner().CorrectPartly(state) }

// Err returns why the simulator has stopped, or nil.
func (s *Simulator) Err() error { return s.inner().Err() }

// Restart lets the simulator go on from a history, or from its last good state if that is nil.
func (s *Simulator) Restart(history mat.Matrix) error { return s.inner().Restart(history) }

// Time returns the time of the current state, in the units of [Model.Clock].
func (s *Simulator) Time() float64 { return s.inner().Time() }

// Extrapolating reports whether the simulator is now outside its model's data.
func (s *Simulator) Extrapolating() bool { return s.inner().Extrapolating() }

// StepsOutside returns how many of its steps it has drawn while [Simulator.Extrapolating].
func (s *Simulator) StepsOutside() int64 { return s.inner().StepsOutside() }

// Clone returns an independent simulator in the same state. A nil source stands for a copy of this one's.
func (s *Simulator) Clone(source rand.Source) (*Simulator, error) {
	clone, err := s.inner().Clone(source)
	return (*Simulator)(clone), err
}

// MarshalBinary returns a checkpoint for [Model.Resume].
func (s *Simulator) MarshalBinary() ([]byte, error) { return s.inner().MarshalBinary() }

// UnmarshalBinary takes the simulator to a checkpoint. A zero Simulator then needs [Model.Adopt].
func (s *Simulator) UnmarshalBinary(checkpoint []byte) error {
	return s.inner().UnmarshalBinary(checkpoint)
}
