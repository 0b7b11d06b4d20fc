package memory

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
)

// Targets are what predictive coordinates are chosen to predict.
type Targets int

// The targets at each horizon h.
const (
	// FutureStates are x[n+h].
	FutureStates Targets = iota
	// IncrementsAndSquares are x[n+h] - x[n+h-1] and its square, each scaled to
	// unit variance given x[n], so that the coordinates predict the spread too.
	IncrementsAndSquares
)

// Predictive is the reduction to the state and the Rank combinations of the
// memory that best predict the next Horizons steps, beyond what the state does.
type Predictive struct {
	Rank, Horizons int
	Targets        Targets
}

// Fit returns an [*Affine].
func (p Predictive) Fit(ctx context.Context, s Stream) (Conditioner, error) {
	spectrum, err := p.Spectrum(ctx, s)
	if err != nil {
		return nil, err
	}
	return spectrum.Coordinates(p.Rank)
}

// A Spectrum is the singular value decomposition of B, the covariance of the
// whitened memory with the targets, both taken net of the state.
type Spectrum struct {
	// Values are B's singular values, largest first.
	Values []float64

	dim, horizons int
	center        []float64
	whitening     mat.Matrix // from (x, m) to the whitened residual of m
	directions    *mat.Dense
	rotated       *mat.Dense // Uᵀ B
}

// Spectrum estimates the predictive spectrum. It does not use Rank.
func (p Predictive) Spectrum(ctx context.Context, s Stream) (*Spectrum, error) {
	w, err := s.walk()
	if err != nil {
		return nil, err
	}
	dim, predicted := s.Data.Dim(), walk.Predicted(s.Data)
	features, perHorizon := dim+s.Memory.Size(dim), predicted
	if p.Targets == IncrementsAndSquares {
		perHorizon *= 2
	}
	if p.Horizons < 1 || p.Horizons*perHorizon > 4096 {
		return nil, fmt.Errorf("predictive coordinates cannot use %d horizons: give from 1 to %d",
			p.Horizons, 4096/perHorizon)
	}
	moments, err := w.Moments(ctx, features+p.Horizons*perHorizon, 1, func(row []float64, sample *walk.Sample) int {
		if len(sample.Future) < p.Horizons*dim {
			return -1
		}
		copy(row[copy(row, sample.X):], sample.M)
		p.fillTargets(row[features:], sample, predicted)
		return 0
	})
	if err != nil {
		return nil, err
	}
	if moments[0].Count <= features {
		return nil, fmt.Errorf("%w: predictive coordinates need more than %d rows with %d further steps after them",
			ErrTooFewSamples, features, p.Horizons)
	}
	return p.decompose(moments[0], dim, features)
}

func (p Predictive) fillTargets(targets []float64, s *walk.Sample, predicted int) {
	before, dim := s.X, len(s.X)
	for h := range p.Horizons {
		state := s.Future[h*dim:][:predicted]
		for j, x := range state {
			if p.Targets == FutureStates {
				targets[h*predicted+j] = x
			} else {
				step := x - before[j]
				targets[2*(h*predicted+j)], targets[2*(h*predicted+j)+1] = step, step*step
			}
		}
		before = state
	}
}

func (p Predictive) decompose(moments affine.Moments, dim, features int) (*Spectrum, error) {
	// Whitening runs in order, so the outputs after the state's are the memory's residual.
	r, err := moments.Regress(features)
	if err != nil {
		return nil, err
	}
	first, _ := slices.BinarySearch(r.Kept, dim)
	if first == len(r.Kept) {
		return nil, errors.New("the memory adds nothing to the state, so it has no predictive coordinates: " +
			"use memory.Full{}")
	}
	_, targets := r.Slopes.Dims()
	b := mat.DenseCopyOf(r.Slopes.Slice(first, len(r.Kept), 0, targets))
	for j := 0; p.Targets == IncrementsAndSquares && j < targets; j++ {
		column := b.ColView(j).(*mat.VecDense)
		column.ScaleVec(1/sqrtPositive(r.Noise.At(j, j)+mat.Dot(column, column)), column)
	}
	s := &Spectrum{dim: dim, horizons: p.Horizons, center: moments.Mean[:features], rotated: &mat.Dense{},
		whitening: r.Whitening.Weights().Slice(0, features, first, len(r.Kept))}
	if s.directions, s.Values, err = leftVectors(b); err != nil {
		return nil, err
	}
	s.rotated.Mul(s.directions.T(), b)
	return s, nil
}

// Loss returns the largest share, over the horizons, of the variance that the
// memory explains and its first rank coordinates do not.
func (s *Spectrum) Loss(rank int) (worst float64) {
	rows, targets := s.rotated.Dims()
	for h, width := 0, targets/s.horizons; h < s.horizons && rank < rows; h++ {
		all := mat.Norm(s.rotated.Slice(0, rows, h*width, (h+1)*width), 2)
		lost := mat.Norm(s.rotated.Slice(max(rank, 0), rows, h*width, (h+1)*width), 2)
		if all > 0 {
			worst = max(worst, lost*lost/(all*all))
		}
	}
	return worst
}

// Coordinates returns the conditioner of the centred state and the first rank predictive coordinates.
func (s *Spectrum) Coordinates(rank int) (*Affine, error) {
	if rank < 1 || rank > len(s.Values) {
		return nil, fmt.Errorf("the predictive rank cannot be %d: this memory and these horizons allow from 1 to %d",
			rank, len(s.Values))
	}
	rows, _ := s.directions.Dims()
	weights := mat.NewDense(len(s.center), s.dim+rank, nil)
	for j := range s.dim {
		weights.Set(j, j, 1)
	}
	weights.Slice(0, len(s.center), s.dim, s.dim+rank).(*mat.Dense).Mul(s.whitening,
		s.directions.Slice(0, rows, 0, rank))
	return NewAffine(s.center, weights, nil)
}
