package flowmap

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/affine"
	"github.com/langevin/langevin/internal/kernel"
	"github.com/langevin/langevin/internal/nn"
	"github.com/langevin/langevin/internal/random"
	"github.com/langevin/langevin/memory"
)

// A Spline is a [Linear] map whose latent is reshaped first. Component i of the
// latent goes through a monotone spline, which a small tanh network chooses from
// the condition and the components before it. The linear mean carries the slow
// correlations, so that the networks' training noise cannot wear them away.
//
// The map has a density, so it is trained by the log score: a proper scoring
// rule that, unlike a squared error, weighs a tail by how surprising it is.
//
// Beyond the region that the data cover the networks know nothing. There the
// spline fades into the linear map, which draws the state back.
//
// A Spline is immutable. It works best on conditions from [memory.Whitened].
type Spline struct {
	base        *Linear
	center, per []float64 // a network sees (condition - center) * per
	nets        []*nn.MLP
	reach       float64 // the largest standardized length of a condition in the data
	one         single
}

// NewSpline returns an untrained spline, which equals base, with these hidden
// layers. The tuples set the scale of its inputs and the region that they cover.
func NewSpline(base *Linear, t memory.Tuples, hidden []int, seed uint64) (*Spline, error) {
	if base == nil {
		return nil, errors.New("a spline needs a linear map under it: get one from FitLinear")
	}
	if err := errors.Join(checkHidden(hidden), checkTuples(base, t)); err != nil {
		return nil, err
	}
	size, dim := base.Dims()
	moments := affine.MomentsOf(t.Conditions)
	s := &Spline{base: base, center: moments.Mean, per: make([]float64, size)}
	for j := range s.per {
		if sd := moments.SD(j); sd > 0 {
			s.per[j] = 1 / sd
		}
	}
	input := make([]float32, size)
	for i := range t.Len() {
		s.reach = max(s.reach, math.Sqrt(s.standardize(input, t.Conditions.RawRowView(i))))
	}
	for i := range dim {
		net := nn.NewMLP(slices.Concat([]int{size + i}, hidden, []int{outputs})...)
		net.Randomize(random.New(seed, i))
		clear(net.Last().Params)
		s.nets = append(s.nets, net)
	}
	return s, nil
}

func checkTuples(f FlowMap, t memory.Tuples) error {
	if err := t.Validate(); err != nil {
		return err
	}
	size, dim := f.Dims()
	if haveSize, haveDim := t.Dims(); haveSize != size || haveDim != dim {
		return fmt.Errorf("the tuples have conditions of %d values and increments of %d, but the map takes %d and %d", haveSize, haveDim, size, dim)
	}
	return nil
}

// standardize writes a condition as the networks see it, and returns its squared length.
func (s *Spline) standardize(dst []float32, condition []float64) (square float64) {
	center, per, dst := s.center[:len(condition)], s.per[:len(condition)], dst[:len(condition)]
	for j, c := range condition {
		u := (c - center[j]) * per[j]
		dst[j], square = float32(u), square+u*u
	}
	return square
}

// Unguarded returns the spline that trusts its networks everywhere.
func (s *Spline) Unguarded() *Spline {
	return &Spline{base: s.base, center: s.center, per: s.per, nets: s.nets, reach: 1e150}
}

// Dims implements [FlowMap].
func (s *Spline) Dims() (condition, dim int) { return s.base.Dims() }

// Map implements [FlowMap].
func (s *Spline) Map(dst, condition, latent []float64) { s.one.apply(s, dst, condition, latent) }

// fade is how far beyond its reach, as a fraction of it, a spline has become linear.
const fade = 0.5

// Batch implements [Batcher].
func (s *Spline) Batch(maxRows int) BatchFunc {
	size, dim := s.Dims()
	stride, linear := size+dim, s.base.Batch(maxRows)
	input, slopes := make([]float32, maxRows*stride), kernel.Aligned[float32](maxRows*outputs)
	residuals, squares := make([]float64, maxRows*dim), make([]float64, maxRows)
	evaluators := make([]*nn.Evaluator, dim)
	for i, net := range s.nets {
		evaluators[i] = net.Evaluator(maxRows)
	}
	return func(dst, conditions, latents []float64, rows int) {
		for r := range rows {
			squares[r] = s.standardize(input[r*stride:], conditions[r*size:][:size])
		}
		for i, evaluator := range evaluators {
			output := evaluator.Forward(input, stride, rows)
			slopesOf(slopes, output)
			for r, square := range squares[:rows] {
				xi := latents[r*dim+i]
				residual := float64(output[r*outputs+medianSlot]) + rise((*[outputs]float32)(slopes[r*outputs:]), xi)
				if square > s.reach*s.reach {
					trust := max(0, 1-(math.Sqrt(square)/s.reach-1)/fade)
					residual = trust*residual + (1-trust)*xi
				}
				residuals[r*dim+i], input[r*stride+size+i] = residual, float32(residual)
			}
		}
		linear(dst, conditions, residuals, rows)
	}
}

// table returns the tuples as the networks see them: the condition, then the residuals.
func (s *Spline) table(sets ...memory.Tuples) nn.Table {
	size, dim := s.Dims()
	rows := 0
	for _, t := range sets {
		rows += t.Len()
	}
	table, first := nn.Table{Data: make([]float32, rows*(size+dim)), Stride: size + dim}, 0
	for _, t := range sets {
		s.base.eachResidual(t, func(i int, residual []float64) {
			row := table.Row(first + i)
			s.standardize(row, t.Conditions.RawRowView(i))
			narrow(row[size:], residual)
		})
		first += t.Len()
	}
	return table
}

// LogScores returns -log p(increment | condition) for each tuple, by the
// networks alone. Lower is better. It panics unless the tuples have the map's dimensions.
func (s *Spline) LogScores(t memory.Tuples) []float64 {
	const chunk = 96
	table, scores := s.table(t), slices.Repeat([]float64{s.base.logVolume()}, t.Len())
	var unused [outputs]float32
	slopes := kernel.Aligned[float32](chunk * outputs)
	for _, net := range s.nets {
		evaluator := net.Evaluator(chunk)
		for low := 0; low < t.Len(); low += chunk {
			output := evaluator.Forward(table.Data[low*table.Stride:], table.Stride, min(chunk, t.Len()-low))
			slopesOf(slopes, output)
			for r := range len(output) / outputs {
				gap := table.Row(low + r)[net.Inputs()] - output[r*outputs+medianSlot]
				scores[low+r] += logScore(&unused, (*[outputs]float32)(slopes[r*outputs:]), float64(gap))
			}
		}
	}
	return scores
}
