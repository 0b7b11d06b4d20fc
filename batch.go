package langevin

import (
	"math/rand/v2"

	"github.com/langevin/langevin/simulator"
)

// A Batch steps many simulators of one model together, several times faster than one by one, and with the same
// results. Its methods take and give the values of all of them packed, one simulator after another.
//
// It is a [simulator.Batch], whose methods have the details, and a pointer to one converts to the other.
type Batch simulator.Batch

// NewBatch joins simulators into a batch. Each stays usable by itself, but must not step in an older batch.
func NewBatch(simulators ...*Simulator) (*Batch, error) {
	b, err := simulator.NewBatch(innerOf(simulators)...)
	return (*Batch)(b), err
}

func (b *Batch) inner() *simulator.Batch { return (*simulator.Batch)(b) }

// Workers lets the batch use up to n goroutines, or one for each CPU if n is not positive, and returns it.
func (b *Batch) Workers(n int) *Batch { return (*Batch)(b.inner().Workers(n)) }

// Len returns the number of simulators.
func (b *Batch) Len() int { return b.inner().Len() }

// Simulator returns the batch's simulator i, counted from 0.
func (b *Batch) Simulator(i int) *Simulator { return (*Simulator)(b.inner().Simulator(i)) }

// Step advances every simulator that has not stopped, and writes all their states to dst, which may be nil.
func (b *Batch) Step(dst []float64) []float64 { return b.inner().Step(dst) }

// Drive is [Simulator.Drive] for every simulator.
func (b *Batch) Drive(inputs []float64) { b.inner().Drive(inputs) }

// Observe is [Simulator.Observe] for every simulator.
func (b *Batch) Observe(states []float64) { b.inner().Observe(states) }

// ObservePartly is [Simulator.ObservePartly] for every simulator.
func (b *Batch) ObservePartly(states []float64) { b.inner().ObservePartly(states) }

// Correct is [Simulator.Correct] for every simulator.
func (b *Batch) Correct(states []float64) { b.inner().Correct(states) }

// CorrectPartly is [Simulator.CorrectPartly] for every simulator.
func (b *Batch) CorrectPartly(states []float64) { b.inner().CorrectPartly(states) }

// Err returns the error of the first simulator that has stopped, or nil.
func (b *Batch) Err() error { return b.inner().Err() }

// Clone returns an independent batch. Give each simulator a source of its own, or none for copies.
func (b *Batch) Clone(sources ...rand.Source) (*Batch, error) {
	clone, err := b.inner().Clone(sources...)
	return (*Batch)(clone), err
}
