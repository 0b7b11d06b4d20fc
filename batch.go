package langevin

import (
	"errors"
	"fmt"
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
	crew    *engine.Crew
}

// NewBatch joins simulators into a batch. Each stays usable by itself, to be
// driven, corrected, saved or asked for its error. A simulator must not step in
// an older batch once it has joined a new one.
func NewBatch(simulators ...*Simulator) (*Batch, error) {
	if len(simulators) == 0 {
		return nil, errors.New("a batch needs at least one simulator")
	}
	seen := make(map[*Simulator]bool, len(simulators))
	for i, s := range simulators {
		if s == nil || s.model == nil || s.model.parts != simulators[0].model.parts || seen[s] {
			return nil, fmt.Errorf("simulator %d is nil, repeated or of another model: "+
				"a batch takes distinct simulators of one Model value", i+1)
		}
		seen[s] = true
	}
	block := simulators[0].model.parts.NewBlock(len(simulators))
	for i, s := range simulators {
		block.Set(i, s.block.View(s.index))
		block.Normals[i] = s.block.Normals[s.index]
		block.Errs[i] = s.Err()
		s.block.Abandoned = true
		s.block, s.index = block, i
	}
	return &Batch{block: block, members: slices.Clone(simulators), crew: block.NewCrew(1)}, nil
}

// Workers lets the batch use up to n goroutines, or one for each CPU if n is not positive, and returns
// it. A new batch uses one. The results are the same, bit for bit, provided that no two of its simulators
// share a random source. More pay from about a thousand simulators on.
func (b *Batch) Workers(n int) *Batch {
	b.crew = b.block.NewCrew(n)
	return b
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
	b.crew.Step()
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
	b.each("states", states, len(b.block.Columns), (*Simulator).CorrectPartly)
}

// ObservePartly is [Simulator.ObservePartly] for every simulator.
func (b *Batch) ObservePartly(states []float64) {
	b.each("states", states, len(b.block.Columns), (*Simulator).ObservePartly)
}

func (b *Batch) each(what string, values []float64, width int, method func(*Simulator, []float64)) {
	b.mustBeWhole()
	mustHave(what, values, len(b.members)*width)
	for i, s := range b.members {
		method(s, values[i*width:][:width])
	}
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
