package engine

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// A State is all that one member knows.
type State struct {
	Previous, Current []float64 // the last two rows
	Next              []float64 // holds the coming step's inputs
	Signal, Memory    []float64 // as of the row Previous
	Counts
}

// Counts are a member's clock and counters. They are 64 bits wide because hosts take billions of steps.
type Counts struct {
	Begin   float64 // the time of the first row, in steps
	Rows    int64   // seen so far
	Outside int64   // the steps that were drawn outside the coverage
	// Lone is Rows as it was at a start from one row, whose past is all drawn. It is 0 after any other start.
	Lone int64
	// Driven is set if the host has set the inputs since that start, and before its first step.
	Driven bool
	// Coefficients is the seed of the member's draw from the [Posterior], or 0 for none.
	Coefficients uint64
}

// Time returns the time of the current row, in steps.
func (c Counts) Time() float64 { return c.Begin + float64(c.Rows-1) }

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

// Warm returns the state after some stretches of rows, which have been checked and follow each other from a time.
func (p *Parts) Warm(begin float64, stretches ...[]float64) State {
	b := p.newStates(1, 1)
	b.Set(0, p.NewState())
	b.counts[0].Begin = begin
	for _, rows := range stretches {
		for row := range slices.Chunk(rows, b.width) {
			b.Observe(0, row)
		}
	}
	return b.View(0)
}

// WarmTo returns the state after the first rows of a set's trajectory, taken from at most the last so many of those.
func (p *Parts) WarmTo(data *series.Set, trajectory, rows, most int) State {
	first := max(0, rows-most)
	return p.Warm(signal.TimeOf(data, trajectory, first), data.Values(trajectory)[first*data.Dim():rows*data.Dim()])
}

// Explains reports whether a state's signal is what these parts make of its rows, as far as the rows tell.
func (p *Parts) Explains(s State) bool {
	if s.Rows < int64(2+p.LookBack()) {
		return true
	}
	encoded := make([]float64, p.Dim())
	p.Encode(encoded, s.Previous, s.Previous, s.Previous, s.Time()-1)
	for k, j := range p.Predicted {
		if !p.LooksBack(j) && math.Abs(encoded[k]-s.Signal[k]) > 1e-9*(1+math.Abs(encoded[k])) {
			return false
		}
	}
	return true
}
