// Package memory sums up a trajectory's past in a few numbers, and pairs that
// summary with the increment that followed.
//
// A [MemoryModel] keeps the summary m up to date, a step at a time. A
// [Conditioner] reads the condition c out of the state x and m. A [Stream] runs
// both over data to give [Tuples].
//
// A fit by package langevin needs nothing from here. To fix its filters, see [NewBank] and [LogSpaced].
// To plug in a memory of your own, implement [MemoryModel].
package memory

import (
	"errors"
	"fmt"
	"slices"

	"github.com/langevin/langevin/internal/format/codec"
)

// A MemoryModel is the recursion m[n] = φ(m[n-1], x[n-1], x[n]), from m[0] = 0.
// It holds no state of its own, and goroutines may share it.
type MemoryModel interface {
	// Size returns the length of m for a state of dim components.
	Size(dim int) int
	// BurnIn returns the number of steps that m needs to forget its start.
	BurnIn() int
	// Update advances m, in place, over the step from previous to current.
	Update(m, previous, current []float64)
}

// None is no memory at all: the condition is the state alone.
type None struct{}

// Size returns 0.
func (None) Size(int) int { return 0 }

// BurnIn returns 0.
func (None) BurnIn() int { return 0 }

// Update does nothing.
func (None) Update(_, _, _ []float64) {}

// A Window remembers that many of the latest increments, newest first. With the
// state, that is the raw history (x[n], ..., x[n-k]) in other coordinates.
type Window int

// Size returns the window's length times dim.
func (w Window) Size(dim int) int { return int(w) * dim }

// BurnIn returns the window's length.
func (w Window) BurnIn() int { return int(w) }

// Update shifts the newest increment in.
func (w Window) Update(m, previous, current []float64) {
	if w > 0 {
		copy(m[len(current):], m)
		for i, x := range current {
			m[i] = x - previous[i]
		}
	}
}

// A Stack runs several models side by side, and lays their summaries end to end.
type Stack []MemoryModel

// Size returns the sum of the models' sizes.
func (s Stack) Size(dim int) (size int) {
	for _, model := range s {
		size += model.Size(dim)
	}
	return size
}

// BurnIn returns the longest of the models' burn-ins.
func (s Stack) BurnIn() (steps int) {
	for _, model := range s {
		steps = max(steps, model.BurnIn())
	}
	return steps
}

// Update advances each model.
func (s Stack) Update(m, previous, current []float64) {
	for _, model := range s {
		size := model.Size(len(current))
		model.Update(m[:size], previous, current)
		m = m[size:]
	}
}

// maxStoredSize bounds the sizes in a stored part, far above any that can be fitted.
const maxStoredSize = 1 << 16

func init() {
	codec.Builtin("none", func(None) (codec.Part, error) { return codec.Part{}, nil }, func(codec.Part) (None, error) {
		return None{}, nil
	})
	codec.Builtin("window",
		func(w Window) (codec.Part, error) { return codec.Part{Sizes: map[string]int{"length": int(w)}}, nil },
		func(p codec.Part) (Window, error) {
			length, err := p.Size("length", 0, maxStoredSize)
			return Window(length), err
		})
	codec.Builtin("stack", encodeStack, decodeStack)
}

func encodeStack(s Stack) (p codec.Part, err error) {
	if slices.Contains(s, nil) {
		return p, errors.New("the stack holds a nil model")
	}
	p.Parts = make([]codec.Part, len(s))
	for i, model := range s {
		if p.Parts[i], err = codec.Encode(model); err != nil {
			return p, fmt.Errorf("model %d of the stack: %w", i+1, err)
		}
	}
	return p, nil
}

func decodeStack(p codec.Part) (s Stack, err error) {
	s = make(Stack, len(p.Parts))
	for i, part := range p.Parts {
		if s[i], err = codec.Decode[MemoryModel](part); err != nil {
			return nil, err
		}
	}
	return s, nil
}
