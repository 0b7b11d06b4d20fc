// Package engine steps blocks of simulators through a model's parts.
//
// A member's memory is brought up to date at the start of its next step, not at
// the end of its last. Only then are that step's inputs known, and until then
// the host may still correct the state.
package engine

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/memory"
)

// ErrNotFinite is documented where package langevin exports it.
var ErrNotFinite = errors.New("the state is no longer finite")

// A State is all that one member knows.
type State struct {
	Previous, Current []float64 // the last two rows
	Next              []float64 // holds the coming step's inputs
	Signal, Memory    []float64 // as of the row Previous
	Rows              int       // seen so far
}

// Fields returns the state's slices in the order in which they are stored.
func (s State) Fields() [][]float64 {
	return [][]float64{s.Previous, s.Current, s.Next, s.Signal, s.Memory}
}

// NewState returns the state before any row.
func (p *Parts) NewState() State {
	row := func() []float64 { return make([]float64, len(p.Columns)) }
	s := State{Previous: row(), Current: row(), Next: row(), Signal: make([]float64, p.Dim()), Memory: make([]float64, p.Memory.Size(p.Dim()))}
	copy(s.Signal, p.Rest)
	return s
}

// band is the number of members that step together. Their activations fit the first-level cache.
const band = 48

// A Block holds the states of several members side by side. It belongs to one goroutine.
type Block struct {
	*Parts
	// Normals is each member's generator, and Errs why it has stopped, if it has.
	Normals []*rand.Rand
	Errs    []error

	width, channels, size    int
	previous, current, next  []float64
	signals, memories        []float64
	rows                     []int
	fresh                    []float64
	conditions, latents, out []float64
	condition                memory.BatchFunc
	flow                     flowmap.BatchFunc
}

// NewBlock returns a block whose members have yet to be given a state.
func (p *Parts) NewBlock(members int) *Block {
	conditions, dim := p.Flow.Dims()
	together := min(members, band)
	b := &Block{
		Parts: p, Normals: make([]*rand.Rand, members), Errs: make([]error, members), rows: make([]int, members),
		width: len(p.Columns), channels: p.Dim(), size: p.Memory.Size(p.Dim()), fresh: padded(p.Dim()),
		conditions: padded(together * conditions), latents: padded(together * dim), out: padded(together * dim),
		condition: memory.Batch(p.Conditioner, together), flow: flowmap.Batch(p.Flow, together),
	}
	b.previous, b.current, b.next = padded(members*b.width), padded(members*b.width), padded(members*b.width)
	b.signals, b.memories = padded(members*b.channels), padded(members*b.size)
	return b
}

// padded returns n zeros that share no cache line with another goroutine's block.
func padded(n int) []float64 { return make([]float64, n+16)[8 : 8+n : 8+n] }

func rowOf(values []float64, i, width int) []float64 {
	return values[i*width : (i+1)*width : (i+1)*width]
}

// View returns member i's state, whose slices are the block's own.
func (b *Block) View(i int) State {
	return State{rowOf(b.previous, i, b.width), rowOf(b.current, i, b.width), rowOf(b.next, i, b.width),
		rowOf(b.signals, i, b.channels), rowOf(b.memories, i, b.size), b.rows[i]}
}

// State returns a copy of member i's state.
func (b *Block) State(i int) State {
	v := b.View(i)
	return State{slices.Clone(v.Previous), slices.Clone(v.Current), slices.Clone(v.Next), slices.Clone(v.Signal), slices.Clone(v.Memory), v.Rows}
}

// Set gives member i a copy of a state.
func (b *Block) Set(i int, s State) {
	v := b.View(i)
	copy(v.Previous, s.Previous)
	copy(v.Current, s.Current)
	copy(v.Next, s.Next)
	copy(v.Signal, s.Signal)
	copy(v.Memory, s.Memory)
	b.rows[i], b.Errs[i] = s.Rows, nil
}

// Current returns the latest rows of all members, packed.
func (b *Block) Current() []float64 { return b.current }

// catchUp brings member i's signal and memory up to its latest row.
func (b *Block) catchUp(i int) {
	fresh, last := rowOf(b.current, i, b.width), rowOf(b.signals, i, b.channels)
	if !b.Plain {
		fresh = b.fresh
		b.Encode(fresh, rowOf(b.previous, i, b.width), rowOf(b.current, i, b.width), rowOf(b.next, i, b.width))
	}
	// As in training, the memory starts at the first row that has a whole signal.
	if whole := b.rows[i] - b.LookBack(); whole > 1 || whole == 1 && b.Rest != nil {
		b.Memory.Update(rowOf(b.memories, i, b.size), last, fresh)
	} else if whole < 1 && b.Rest != nil {
		return
	}
	copy(last, fresh)
}

// commit makes member i's next row its current one.
func (b *Block) commit(i int) {
	for at := i * b.width; at < (i+1)*b.width; at++ {
		b.previous[at], b.current[at] = b.current[at], b.next[at]
	}
	b.rows[i]++
}

// Observe advances member i to a row that has been checked.
func (b *Block) Observe(i int, row []float64) {
	copy(rowOf(b.next, i, b.width), row)
	if b.rows[i] == 0 {
		copy(rowOf(b.current, i, b.width), row)
	} else {
		b.catchUp(i)
	}
	b.commit(i)
}

// Step advances the members in [low, high) that have not stopped. latents holds
// a draw for each, or is nil for them to draw their own.
func (b *Block) Step(low, high int, latents []float64) {
	size, dim := len(b.conditions)/min(len(b.rows), band), len(b.Unit)
	for first := low; first < high; first += band {
		last := min(high, first+band)
		n, drawn := last-first, b.latents
		if latents != nil {
			drawn = latents[(first-low)*dim:]
		}
		for i := first; i < last; i++ {
			if b.Errs[i] != nil {
				continue
			}
			b.catchUp(i)
			for k := 0; latents == nil && k < dim; k++ {
				drawn[(i-first)*dim+k] = b.Normals[i].NormFloat64()
			}
		}
		b.condition(b.conditions[:n*size], b.signals[first*b.channels:last*b.channels], b.memories[first*b.size:last*b.size], n)
		b.flow(b.out[:n*dim], b.conditions[:n*size], drawn[:n*dim], n)
		for i := first; i < last; i++ {
			if b.Errs[i] == nil {
				b.advance(i, rowOf(b.out, i-first, dim))
			}
		}
	}
}

func (b *Block) advance(i int, z []float64) {
	leads := b.fresh[:len(z)]
	for k, unit := range b.Unit {
		leads[k] = b.signals[i*b.channels+k] + unit*z[k]
	}
	if b.Decode(rowOf(b.next, i, b.width), rowOf(b.current, i, b.width), leads) {
		b.commit(i)
	} else {
		b.Errs[i] = fmt.Errorf("%w after the state %v: the model or its inputs left the range of numbers; "+
			"restart from a checkpoint, and check the model against data", ErrNotFinite, rowOf(b.current, i, b.width))
	}
}

// Warm returns the state after a history of rows that have been checked.
func (b *Block) Warm(history []float64) State {
	b.Set(0, b.NewState())
	for row := range slices.Chunk(history, b.width) {
		b.Observe(0, row)
	}
	return b.State(0)
}

// Explains reports whether a state's signal is what these parts make of its rows, as far as the rows tell.
func (p *Parts) Explains(s State) bool {
	if s.Rows < 2+p.LookBack() {
		return true
	}
	encoded := make([]float64, p.Dim())
	p.Encode(encoded, s.Previous, s.Previous, s.Previous)
	for k, j := range p.Predicted {
		if !p.LooksBack(j) && math.Abs(encoded[k]-s.Signal[k]) > 1e-9*(1+math.Abs(encoded[k])) {
			return false
		}
	}
	return true
}
