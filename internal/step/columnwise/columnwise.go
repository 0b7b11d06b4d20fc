// Package columnwise is the conditioner of a record that is short or wide. It keeps each channel's memory apart
// from the others', so that a column can read a few of them, and its cost grows only as their number.
package columnwise

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
)

// A Sum is Offset + Σ Weights[k] x[Reads[k]].
type Sum struct {
	Reads   []int
	Weights []float64
	Offset  float64
}

// Of returns the sum's value.
func (s *Sum) Of(x []float64) float64 {
	sum := s.Offset
	for k, read := range s.Reads {
		sum += float64(s.Weights[k] * x[read])
	}
	return sum
}

// A Conditioner is a memory.Conditioner. Its conditions are some sums of (x, m), and then some products of two of
// those. It is immutable.
type Conditioner struct {
	Inputs   int // the length of (x, m)
	Sums     []Sum
	Products [][2]int
}

// Size implements memory.Conditioner.
func (c *Conditioner) Size(state, memory int) int {
	if state+memory != c.Inputs {
		return 0
	}
	return len(c.Sums) + len(c.Products)
}

// Condition implements memory.Conditioner.
func (c *Conditioner) Condition(dst, x, m []float64) {
	for i := range c.Sums {
		s := &c.Sums[i]
		sum := s.Offset
		for k, read := range s.Reads {
			if read < len(x) {
				sum += float64(s.Weights[k] * x[read])
			} else {
				sum += float64(s.Weights[k] * m[read-len(x)])
			}
		}
		dst[i] = sum
	}
	for i, p := range c.Products {
		dst[len(c.Sums)+i] = dst[p[0]] * dst[p[1]]
	}
}

func init() { codec.Builtin("columnwise", encode, decode) }

func encode(c *Conditioner) (codec.Part, error) {
	var reads [][]int
	var weights []float64
	for _, s := range c.Sums {
		reads = append(reads, s.Reads)
		weights = append(append(weights, s.Offset), s.Weights...)
	}
	for _, p := range c.Products {
		reads = append(reads, p[:])
	}
	return codec.Part{
		Sizes:  map[string]int{"inputs": c.Inputs, "sums": len(c.Sums)},
		Arrays: map[string]npy.Array{"reads": codec.Lists(reads), "weights": codec.Vector(weights)},
	}, nil
}

func decode(p codec.Part) (*Conditioner, error) {
	inputs, errInputs := p.Size("inputs", 1, math.MaxInt32)
	reads, errReads := p.Lists("reads", math.MaxInt32)
	sums, errSums := p.Size("sums", 1, len(reads))
	weights, errWeights := p.Array("weights", -1)
	if err := errors.Join(errInputs, errReads, errSums, errWeights); err != nil {
		return nil, err
	}
	c, rest := &Conditioner{Inputs: inputs}, weights.Data
	for i, own := range reads {
		switch {
		case i < sums && len(own) > 0 && len(own) < len(rest) && slices.Max(own) < inputs:
			c.Sums = append(c.Sums, Sum{Reads: own, Offset: rest[0], Weights: rest[1:][:len(own)]})
			rest = rest[1+len(own):]
		case i >= sums && len(own) == 2 && slices.Max(own) < i:
			c.Products = append(c.Products, [2]int(own))
		default:
			return nil, fmt.Errorf("condition %d reads a value that is not there", i)
		}
	}
	return c, nil
}
