package engine

import (
	"math"
	"slices"
)

// A State is all that one member knows.
type State struct {
	Previous, Current []float64 // the last two rows
	Next              []float64 // holds the coming step's inputs
	Signal, Memory    []float64 // as of the row Previous
	Counts
}

// Counts are a member's counters. They are 64 bits wide because hosts take billions of steps.
type Counts struct {
	Rows    int64 // seen so far
	Outside int64 // the steps that were drawn outside the coverage
}

// Fields returns the state's slices in the order in which they are stored.
func (s State) Fields() [][]float64 {
	return [][]float64{s.Previous, s.Current, s.Next, s.Signal, s.Memory}
}

// Clone returns a state that shares no slice with s.
func (s State) Clone() State {
	return State{
		Previous: slices.Clone(s.Previous), Current: slices.Clone(s.Current), Next: slices.Clone(s.Next),
		Signal: slices.Clone(s.Signal), Memory: slices.Clone(s.Memory), Counts: s.Counts,
	}
}

// NewState returns the state before any row.
func (p *Parts) NewState() State {
	width := len(p.Columns)
	s := State{
		Previous: make([]float64, width), Current: make([]float64, width), Next: make([]float64, width),
		Signal: make([]float64, p.Dim()), Memory: make([]float64, p.Memory.Size(p.Dim())),
	}
	copy(s.Signal, p.Rest)
	return s
}

// Warm returns the state after some stretches of rows, which have been checked and follow each other.
func (p *Parts) Warm(stretches ...[]float64) State {
	b := p.newStates(1)
	b.Set(0, p.NewState())
	for _, rows := range stretches {
		for row := range slices.Chunk(rows, b.width) {
			b.Observe(0, row)
		}
	}
	return b.View(0)
}

// Explains reports whether a state's signal is what these parts make of its rows, as far as the rows tell.
func (p *Parts) Explains(s State) bool {
	if s.Rows < int64(2+p.LookBack()) {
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
