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
	"github.com/langevin/langevin/memory"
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

// OfEach sets dst[r × step] to [Sum.Of] row r of x, for rows of that width. One sum waits for each of its additions,
// so it takes four side by side.
func (s *Sum) OfEach(dst []float64, step int, x []float64, width, rows int) {
	r, weights := 0, s.Weights[:len(s.Reads)]
	for ; r+4 <= rows; r += 4 {
		x0, x1, x2, x3 := x[r*width:][:width], x[(r+1)*width:][:width], x[(r+2)*width:][:width], x[(r+3)*width:][:width]
		s0, s1, s2, s3 := s.Offset, s.Offset, s.Offset, s.Offset
		for k, read := range s.Reads {
			s0 += float64(weights[k] * x0[read])
			s1 += float64(weights[k] * x1[read])
			s2 += float64(weights[k] * x2[read])
			s3 += float64(weights[k] * x3[read])
		}
		dst[r*step], dst[(r+1)*step], dst[(r+2)*step], dst[(r+3)*step] = s0, s1, s2, s3
	}
	for ; r < rows; r++ {
		dst[r*step] = s.Of(x[r*width:])
	}
}

// A Conditioner is a memory.Conditioner. Its conditions are some sums of (x, m), and then some products of two of
// those. It is immutable.
type Conditioner struct {
	Inputs   int // the length of (x, m)
	Sums     []Sum
	Products [][2]int
}

// Size implements memory.Conditioner.
func (c *Conditioner) Size(state, remembered int) int {
	if state+remembered != c.Inputs {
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
	c.multiply(dst)
}

// multiply fills in a condition's products.
func (c *Conditioner) multiply(condition []float64) {
	for i, p := range c.Products {
		condition[len(c.Sums)+i] = condition[p[0]] * condition[p[1]]
	}
}

// Batch implements memory.Batcher.
func (c *Conditioner) Batch(int) memory.BatchFunc {
	const together = 4 // rows, which stay in the first-level cache
	joined, size := make([]float64, together*c.Inputs), len(c.Sums)+len(c.Products)
	return func(dst, x, m []float64, rows int) {
		for first := 0; first < rows; first += together {
			count, state := min(together, rows-first), len(x)/rows
			for r := range count {
				row := joined[r*c.Inputs:][:c.Inputs]
				copy(row, x[(first+r)*state:][:state])
				copy(row[state:], m[(first+r)*(c.Inputs-state):])
			}
			for i := range c.Sums {
				c.Sums[i].OfEach(dst[first*size+i:], size, joined, c.Inputs, count)
			}
			for r := range count {
				c.multiply(dst[(first+r)*size:])
			}
		}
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
