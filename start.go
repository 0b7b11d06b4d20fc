package langevin

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/simulator"
)

func (m *Model) stepper() *simulator.Model { return (*simulator.Model)(m.core.Handle()) }

// Start returns a simulator that continues a history: a row for each time, oldest first. A nil history stands for the
// end of the training data. One row is enough, and a NaN is a value that was not seen: what the history leaves open
// is drawn, with source. [simulator.Model.Start] has the details.
func (m *Model) Start(history mat.Matrix, source rand.Source) (*Simulator, error) {
	s, err := m.stepper().Start(history, source)
	return (*Simulator)(s), err
}

// FullHistory returns the number of rows that fix the model's memory. A start from so many draws no past.
func (m *Model) FullHistory() int { return m.core.Starter.Enough() }

// StartInEquilibrium returns a simulator in a state that is drawn from the model's steady law, under inputs that have
// held for a long time. Those are nil for a model without any. See [simulator.Model.StartInEquilibrium].
func (m *Model) StartInEquilibrium(inputs []float64, source rand.Source) (*Simulator, error) {
	s, err := m.stepper().StartInEquilibrium(inputs, source)
	return (*Simulator)(s), err
}

// Resume returns the simulator that a checkpoint was taken from, which goes on bit for bit as that would have.
// source may be nil if the simulator's was of math/rand/v2. See [simulator.Model.Resume].
func (m *Model) Resume(checkpoint []byte, source rand.Source) (*Simulator, error) {
	s, err := m.stepper().Resume(checkpoint, source)
	return (*Simulator)(s), err
}

// Adopt resumes simulators that were decoded without their model, as by encoding/gob. See [simulator.Model.Adopt].
func (m *Model) Adopt(simulators ...*Simulator) error {
	return m.stepper().Adopt(innerOf(simulators)...)
}
