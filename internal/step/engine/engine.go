// Package engine steps blocks of simulators through a model's parts.
//
// A member's memory is brought up to date at the start of its next step, not at
// the end of its last. Only then are that step's inputs known, and until then
// the host may still correct the state.
//
// There are three ways to step, which give the same bits: one member alone, a band
// of rows through the parts' batch functions, and a band in vector lanes, for built-in parts.
package engine

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/lanes"
	"github.com/langevin/langevin/memory"
)

// ErrNotFinite is documented where package langevin exports it.
var ErrNotFinite = errors.New("the state is no longer finite")

// ErrDiverged is the [ErrNotFinite] of a step that the model itself drew. The member's memory is then of no use.
var ErrDiverged = fmt.Errorf("%w", ErrNotFinite)

// band is the number of members that step together. Their activations fit the first-level cache.
const band = 3 * kernel.Unit

// A Block holds the states of several members side by side. It belongs to one goroutine.
type Block struct {
	*Parts
	// Normals is each member's generator, and Errs why it has stopped, if it has.
	Normals []*rand.Rand
	Errs    []error
	// Abandoned is set by its owner once a member has moved to another block.
	Abandoned bool

	width, channels, size   int // of a row, a signal and a memory
	previous, current, next []float64
	// signals and memories have a row for each member. With lanes, each band of those rows is transposed.
	signals, memories []float64
	counts            []Counts
	fresh             []float64
	stack             []stacked
	filters           *filters // nil in a block that cannot step
	opened            member
	// coefficients has a row of errorCount values for each member: its draw from the posterior.
	coefficients []float64
	errorCount   int

	conditionSize            int
	conditions, latents, out []float64                                  // of one band
	one                      struct{ condition, latent, out []float64 } // the first row of each
	condition                memory.BatchFunc
	conditionOfOne           lanes.Condition
	flow                     flow.BatchFunc
	lone                     lanes.Lone // nil unless the flow map has that path
	lanes                    *laneSet   // nil for a block that steps in rows
}

// NewBlock returns a block whose members have yet to be given a state.
func (p *Parts) NewBlock(members int) *Block {
	set := p.newLanes(members)
	places := members
	if set != nil {
		places = (members + set.count - 1) / set.count * set.count
	}
	b := p.newStates(members, places)
	b.Normals = make([]*rand.Rand, members)
	b.errorCount = p.Posterior.count()
	b.coefficients = make([]float64, members*b.errorCount)
	b.equip(set)
	return b
}

// equip gives the block scratch space, for its lanes if it has any.
func (b *Block) equip(set *laneSet) {
	together := min(len(b.counts), band)
	rows := together
	if set != nil {
		together, rows = set.count, 1
	}
	size, dim := b.Flow.Dims()
	b.lanes = set
	b.filters = newFilters(b.stack, b.channels)
	b.opened = b.unopened()
	b.conditionSize = size
	b.fresh = padded(b.channels)
	b.conditions = padded(kernel.Pad64(together * size))
	b.latents = padded(together * dim)
	b.out = padded(together * dim)
	b.one.condition, b.one.latent, b.one.out = b.conditions[:size], b.latents[:dim], b.out[:dim]
	b.condition = memory.Batch(b.Conditioner, rows)
	b.flow = flow.Batch(b.Flow, rows)
	b.lone = lanes.LoneOf(b.Flow, b.Coverage.Low, b.Coverage.High)
	if b.conditionOfOne = lanes.ConditionOf(b.Conditioner, 1); b.conditionOfOne == nil {
		b.conditionOfOne = func(dst, x, m []float64) { b.condition(dst[:size], x, m, 1) }
	}
}

// newStates returns a block that can observe rows, but not step. It has places for that many signals and memories.
func (p *Parts) newStates(members, places int) *Block {
	width, channels := len(p.Columns), p.Dim()
	size := p.Memory.Size(channels)
	return &Block{
		Parts: p, Errs: make([]error, members), counts: make([]Counts, members),
		width: width, channels: channels, size: size,
		previous: padded(members * width), current: padded(members * width), next: padded(members * width),
		signals: padded(places * channels), memories: padded(places * size), fresh: padded(channels),
		stack: unstack(nil, p.Memory, channels), opened: member{index: -1},
	}
}

// A stacked is one memory of a stack, and its stretch of the whole.
type stacked struct {
	model     memory.MemoryModel
	low, high int
}

// unstack appends the memories in m, so that a step need not ask each for its size.
func unstack(parts []stacked, m memory.MemoryModel, channels int) []stacked {
	if stack, isStack := m.(memory.Stack); isStack {
		for _, inner := range stack {
			parts = unstack(parts, inner, channels)
		}
		return parts
	}
	low := 0
	if len(parts) > 0 {
		low = parts[len(parts)-1].high
	}
	return append(parts, stacked{m, low, low + m.Size(channels)})
}

// padded returns n zeros that share no cache line with another goroutine's block.
func padded(n int) []float64 { return kernel.Aligned[float64](n) }

func rowOf(values []float64, i, width int) []float64 {
	return values[i*width : (i+1)*width : (i+1)*width]
}

// Counts returns member i's counts.
func (b *Block) Counts(i int) Counts { return b.counts[i] }

// Set gives member i a copy of a state, and clears its error.
func (b *Block) Set(i int, s State) {
	m := b.open(i)
	copy(m.previous, s.Previous)
	copy(m.current, s.Current)
	copy(m.next, s.Next)
	copy(m.signal, s.Signal)
	copy(m.memory, s.Memory)
	b.shut()
	if b.errorCount > 0 && s.Coefficients != b.counts[i].Coefficients {
		b.Posterior.draw(rowOf(b.coefficients, i, b.errorCount), s.Coefficients)
	}
	b.counts[i] = s.Counts
	b.Errs[i] = nil
}

// Current returns the latest rows of all members, packed.
func (b *Block) Current() []float64 { return b.current }

// SetInputs gives member i the inputs of its coming step.
func (b *Block) SetInputs(i int, inputs []float64) {
	for k, j := range b.Inputs {
		b.next[i*b.width+j] = inputs[k]
	}
}

// Drive is [Block.SetInputs] on the host's behalf.
func (b *Block) Drive(i int, inputs []float64) {
	b.SetInputs(i, inputs)
	b.counts[i].Driven = b.counts[i].Rows == b.counts[i].Lone
}

// Correct replaces member i's latest row by one that has been checked.
func (b *Block) Correct(i int, row []float64) {
	copy(rowOf(b.current, i, b.width), row)
	if b.counts[i].Rows == 1 {
		copy(rowOf(b.previous, i, b.width), row)
	}
}

// Observe advances member i to a row that has been checked.
func (b *Block) Observe(i int, row []float64) {
	copy(rowOf(b.next, i, b.width), row)
	if b.counts[i].Rows == 0 {
		copy(rowOf(b.current, i, b.width), row)
	} else {
		b.catchUp(b.open(i))
	}
	b.commit(i)
}
