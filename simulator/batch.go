package simulator

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/langevin/langevin/internal/step/engine"
)

// A Batch steps many simulators of one model together, several times faster than one
// by one, and with the same results. It belongs to one goroutine, along with its simulators.
//
// Its methods take and give the values of all its simulators packed, one simulator after another.
type Batch struct {
	block   *engine.Block
	members []*Simulator
	team    *engine.Team
	// call is the method that the workers are to call on every simulator, and callEach has them do it.
	call     call
	callEach func()
}

// A call is a method of a simulator, and its argument for each in turn.
type call struct {
	method func(*Simulator, []float64)
	values []float64
	width  int
}

// NewBatch joins simulators into a batch. Each stays usable by itself, to be
// driven, corrected, saved or asked for its error. A simulator must not step in
// an older batch once it has joined a new one.
func NewBatch(simulators ...*Simulator) (*Batch, error) {
	if len(simulators) == 0 {
		return nil, errors.New("a batch needs at least one simulator")
	}
	for i, s := range simulators {
		if s == nil || s.model == nil || s.model.Parts != simulators[0].model.Parts {
			return nil, errNotDistinct(i)
		}
	}
	if i := repeated(simulators); i >= 0 {
		return nil, errNotDistinct(i)
	}
	b := &Batch{block: simulators[0].model.Parts.NewBlock(len(simulators)), members: slices.Clone(simulators)}
	for i, s := range simulators {
		s.join(b.block, i)
	}
	return b.Workers(1), nil
}

func errNotDistinct(i int) error {
	return fmt.Errorf("simulator %d is nil, repeated or of another model: "+
		"a batch takes distinct simulators of one Model value", i+1)
}

// repeated returns the place of a simulator that comes a second time, or -1. Marks are ten times as fast as a map.
func repeated(simulators []*Simulator) int {
	place := slices.IndexFunc(simulators, func(s *Simulator) bool {
		seen := s.marked
		s.marked = true
		return seen
	})
	for _, s := range simulators {
		s.marked = false
	}
	return place
}

// Clone returns an independent batch of clones of its simulators, with as many workers. Give each a source of its own,
// in order, or give none for copies, as [Simulator.Clone] makes them.
func (b *Batch) Clone(sources ...rand.Source) (*Batch, error) {
	b.mustBeWhole()
	if len(sources) > 0 && len(sources) != b.Len() {
		return nil, fmt.Errorf("there are %d sources for %d simulators: give one for each, or none", len(sources), b.Len())
	}
	clones := make([]*Simulator, b.Len())
	for i, s := range b.members {
		var (
			source rand.Source
			err    error
		)
		if len(sources) > 0 {
			source = sources[i]
		}
		if clones[i], err = s.Clone(source); err != nil {
			return nil, fmt.Errorf("simulator %d: %w", i+1, err)
		}
	}
	clone, err := NewBatch(clones...)
	if err != nil {
		return nil, err
	}
	return clone.Workers(b.team.Len()), nil
}

// Simulator returns the batch's simulator i, counted from 0.
func (b *Batch) Simulator(i int) *Simulator { return b.members[i] }

// Workers lets the batch use up to n goroutines, or one for each CPU if n is not positive, and returns
// it. A new batch uses one. The results are the same, bit for bit, provided that no two of its simulators
// share a random source. More pay from about a thousand simulators on.
func (b *Batch) Workers(n int) *Batch {
	b.team = b.block.NewTeam(n)
	standIns := make([]*Simulator, b.team.Len())
	for worker := range standIns {
		standIns[worker] = &new(paddedSimulator).Simulator
	}
	b.callEach = b.team.Repeater(func(worker int, view *engine.Block, low, high int) {
		// A method works in its block's scratch space, so it is called on a stand-in that has the worker's.
		standIn, c := standIns[worker], b.call
		for i := low; i < high; i++ {
			*standIn = *b.members[i]
			standIn.block = view
			c.method(standIn, c.values[i*c.width:][:c.width])
		}
	})
	return b
}

// A paddedSimulator shares no cache line with another.
type paddedSimulator struct {
	Simulator
	_ [64]byte
}

// Len returns the number of simulators.
func (b *Batch) Len() int { return len(b.members) }

func (b *Batch) mustBeWhole() {
	if b.block.Abandoned {
		panic("langevin: a simulator of this batch has joined another")
	}
}

// Step advances every simulator that has not stopped, and writes all their
// states to dst. dst is made if it is nil; otherwise Step allocates nothing.
func (b *Batch) Step(dst []float64) []float64 {
	b.mustBeWhole()
	b.team.Step()
	return into(dst, b.block.Current())
}

// Drive is [Simulator.Drive] for every simulator.
func (b *Batch) Drive(inputs []float64) {
	b.each("inputs", inputs, len(b.block.Inputs), (*Simulator).Drive)
}

// Correct is [Simulator.Correct] for every simulator.
func (b *Batch) Correct(states []float64) {
	b.each("states", states, len(b.block.Columns), (*Simulator).Correct)
}

// Observe is [Simulator.Observe] for every simulator. A bad value stops only its own.
func (b *Batch) Observe(states []float64) {
	b.each("states", states, len(b.block.Columns), (*Simulator).Observe)
}

// CorrectPartly is [Simulator.CorrectPartly] for every simulator.
func (b *Batch) CorrectPartly(states []float64) {
	b.each("states", states, b.widthOf(states), (*Simulator).CorrectPartly)
}

// ObservePartly is [Simulator.ObservePartly] for every simulator.
func (b *Batch) ObservePartly(states []float64) {
	b.each("states", states, b.widthOf(states), (*Simulator).ObservePartly)
}

// widthOf returns the values that each simulator gets of some states, which are nil if nothing was seen.
func (b *Batch) widthOf(states []float64) int {
	if states == nil {
		return 0
	}
	return len(b.block.Columns)
}

func (b *Batch) each(what string, values []float64, width int, method func(*Simulator, []float64)) {
	b.mustBeWhole()
	mustHave(what, values, len(b.members)*width)
	b.call = call{method, values, width}
	b.callEach()
	b.call = call{}
}

// Err returns the error of the first simulator that has stopped, or nil. The others go on.
func (b *Batch) Err() error {
	for i, err := range b.block.Errs {
		if err != nil {
			return fmt.Errorf("simulator %d: %w", i+1, err)
		}
	}
	return nil
}
