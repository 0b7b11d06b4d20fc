// Package engine steps blocks of simulators through a model's parts.
//
// A member's memory is brought up to date at the start of its next step, not at
// the end of its last. Only then are that step's inputs known, and until then
// the host may still correct the state.
package engine

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/memory"
)

// ErrNotFinite is documented where package langevin exports it.
var ErrNotFinite = errors.New("the state is no longer finite")

// ErrDiverged is the [ErrNotFinite] of a step that the model itself drew. The member's memory is then of no use.
var ErrDiverged = fmt.Errorf("%w", ErrNotFinite)

// band is the number of members that step together. Their activations fit the first-level cache.
const band = 48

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
	signals, memories       []float64
	counts                  []Counts
	fresh                   []float64
	stack                   []stacked

	conditionSize            int
	conditions, latents, out []float64 // of one band
	condition                memory.BatchFunc
	flow                     flowmap.BatchFunc
}

// NewBlock returns a block whose members have yet to be given a state.
func (p *Parts) NewBlock(members int) *Block {
	b := p.newStates(members)
	b.Normals = make([]*rand.Rand, members)
	b.equip(min(members, band))
	return b
}

// equip gives the block scratch space for that many members to step together.
func (b *Block) equip(together int) {
	size, dim := b.Flow.Dims()
	b.conditionSize = size
	b.fresh = padded(b.channels)
	b.conditions = padded(together * size)
	b.latents = padded(together * dim)
	b.out = padded(together * dim)
	b.condition = memory.Batch(b.Conditioner, together)
	b.flow = flowmap.Batch(b.Flow, together)
}

// newStates returns a block that can observe rows, but not step.
func (p *Parts) newStates(members int) *Block {
	width, channels := len(p.Columns), p.Dim()
	size := p.Memory.Size(channels)
	return &Block{
		Parts: p, Errs: make([]error, members), counts: make([]Counts, members),
		width: width, channels: channels, size: size,
		previous: padded(members * width), current: padded(members * width), next: padded(members * width),
		signals: padded(members * channels), memories: padded(members * size), fresh: padded(channels),
		stack: unstack(nil, p.Memory, channels),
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
func padded(n int) []float64 { return make([]float64, n+16)[8 : 8+n : 8+n] }

func rowOf(values []float64, i, width int) []float64 {
	return values[i*width : (i+1)*width : (i+1)*width]
}

// View returns member i's state, whose slices are the block's own.
func (b *Block) View(i int) State {
	return State{
		Previous: rowOf(b.previous, i, b.width), Current: rowOf(b.current, i, b.width), Next: rowOf(b.next, i, b.width),
		Signal: rowOf(b.signals, i, b.channels), Memory: rowOf(b.memories, i, b.size), Counts: b.counts[i],
	}
}

// Set gives member i a copy of a state, and clears its error.
func (b *Block) Set(i int, s State) {
	v := b.View(i)
	copy(v.Previous, s.Previous)
	copy(v.Current, s.Current)
	copy(v.Next, s.Next)
	copy(v.Signal, s.Signal)
	copy(v.Memory, s.Memory)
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

// catchUp brings member i's signal and memory up to its latest row.
func (b *Block) catchUp(i int) {
	last := rowOf(b.signals, i, b.channels)
	fresh := rowOf(b.current, i, b.width)
	if !b.Plain {
		b.Encode(b.fresh, rowOf(b.previous, i, b.width), fresh, rowOf(b.next, i, b.width), b.counts[i].Time())
		fresh = b.fresh
	}
	// As in training, the memory starts at the first row that has a whole signal.
	whole := b.counts[i].Rows - int64(b.LookBack())
	if whole < 1 && b.Rest != nil {
		return
	}
	if whole > 1 || b.Rest != nil {
		m := b.memories[i*b.size:]
		for k := range b.stack {
			part := &b.stack[k]
			part.model.Update(m[part.low:part.high:part.high], last, fresh)
		}
	}
	for k, v := range fresh[:len(last)] { // too few values for copy to pay
		last[k] = v
	}
}

// commit makes member i's next row its current one.
func (b *Block) commit(i int) {
	for at := i * b.width; at < (i+1)*b.width; at++ {
		b.previous[at] = b.current[at]
		b.current[at] = b.next[at]
	}
	b.counts[i].Rows++
}

// Observe advances member i to a row that has been checked.
func (b *Block) Observe(i int, row []float64) {
	copy(rowOf(b.next, i, b.width), row)
	if b.counts[i].Rows == 0 {
		copy(rowOf(b.current, i, b.width), row)
	} else {
		b.catchUp(i)
	}
	b.commit(i)
}

// Step advances the members in [low, high) that have not stopped. latents holds
// a draw for each, or is nil for them to draw their own.
func (b *Block) Step(low, high int, latents []float64) {
	size, dim := b.conditionSize, len(b.Unit)
	for first := low; first < high; first += band {
		last := min(high, first+band)
		n := last - first
		drawn := b.latents[:n*dim]
		if latents != nil {
			drawn = latents[(first-low)*dim:][:n*dim]
		} else {
			b.draw(drawn, first, last)
		}
		for i, err := range b.Errs[first:last] {
			if err == nil {
				b.catchUp(first + i)
			}
		}
		conditions := b.conditions[:n*size]
		b.condition(conditions, b.signals[first*b.channels:last*b.channels], b.memories[first*b.size:last*b.size], n)
		b.flow(b.out[:n*dim], conditions, drawn, n)
		anyOutside := kernel.Outside(conditions, b.Coverage.Low, b.Coverage.High, n)
		for i, err := range b.Errs[first:last] {
			if err == nil && b.advance(first+i, b.out[i*dim:][:dim]) && anyOutside &&
				!b.Coverage.Covers(rowOf(conditions, i, size)) {
				b.counts[first+i].Outside++
			}
		}
	}
}

// draw fills in the latents of the members in [low, high) that have not stopped.
func (b *Block) draw(latents []float64, low, high int) {
	dim := len(b.Unit)
	for i, rng := range b.Normals[low:high] {
		for k := 0; k < dim && b.Errs[low+i] == nil; k++ {
			latents[i*dim+k] = rng.NormFloat64()
		}
	}
}

// advance takes member i's step, given what the flow map gave, and reports whether it could.
func (b *Block) advance(i int, z []float64) bool {
	signal, leads := b.signals[i*b.channels:][:len(z)], b.fresh[:len(z)]
	finite := true
	for k, unit := range b.Unit[:len(z)] {
		lead := signal[k] + unit*z[k]
		if b.Fences != nil && !b.Fences[k].holds(signal[k], lead) {
			lead = b.Fences[k].apply(signal[k], lead)
		}
		leads[k] = lead
		finite = finite && lead-lead == 0
	}
	if b.Direct && finite {
		for k, lead := range leads {
			at := i*len(leads) + k
			b.previous[at] = b.current[at]
			b.current[at], b.next[at] = lead, lead
		}
		b.counts[i].Rows++
		return true
	}
	current := rowOf(b.current, i, b.width)
	if !b.Decode(rowOf(b.next, i, b.width), current, leads, b.counts[i].Time()+1) {
		b.Errs[i] = fmt.Errorf("%w after the state %v: the model or its inputs left the range of numbers; "+
			"restart from a checkpoint, and check the model against data", ErrDiverged, current)
		return false
	}
	b.commit(i)
	return true
}
