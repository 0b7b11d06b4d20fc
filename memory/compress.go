package memory

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
)

// Compress returns the map from a condition to at most size combinations of it
// that say most about the next increment: about its mean, and about the size
// and the skew of what the mean leaves over. Neighbours are far nearer in those
// few dimensions than in all. The map takes the condition as x, with no m.
func Compress(t Tuples, size int) (*Affine, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	if size < 1 {
		return nil, fmt.Errorf("a condition cannot be compressed to %d values: give 1 or more", size)
	}
	condition, dim := t.Dims()
	mean, err := affine.MomentsOf(t.Conditions, t.Increments).Regress(condition)
	if err != nil {
		return nil, err
	}
	sums, row := affine.NewAccumulator(condition+3*dim), make([]float64, condition+3*dim)
	mean.Predictor.Each(t.Conditions, func(i int, predicted []float64) {
		copy(row, t.Conditions.RawRowView(i))
		for j, step := range t.Increments.RawRowView(i) {
			residual := step - predicted[j]
			row[condition+3*j], row[condition+3*j+1], row[condition+3*j+2] = step, math.Abs(residual), math.Copysign(1,
				residual)
		}
		sums.Add(row)
	})
	moments := sums.Moments()
	shape, err := moments.Regress(condition)
	if err != nil {
		return nil, err
	}
	shape.Slopes.Apply(func(_, j int, slope float64) float64 {
		return slope / sqrtPositive(moments.Covariance.At(condition+j, condition+j))
	}, shape.Slopes)
	directions, values, err := leftVectors(shape.Slopes)
	if err != nil {
		return nil, err
	}
	return &Affine{shape.Whitening.Then(directions.Slice(0, len(shape.Kept), 0, min(size, len(values))))}, nil
}

// sqrtPositive is a standard deviation that is safe to divide by.
func sqrtPositive(variance float64) float64 { return math.Sqrt(max(variance, 1e-300)) }

// leftVectors returns the left singular vectors of a, and its singular values.
func leftVectors(a mat.Matrix) (*mat.Dense, []float64, error) {
	var (
		svd     mat.SVD
		vectors mat.Dense
	)
	if !svd.Factorize(a, mat.SVDThinU) {
		return nil, nil, errors.New("the predictive directions could not be found: " +
			"look for extreme outliers in the data")
	}
	svd.UTo(&vectors)
	return &vectors, svd.Values(nil), nil
}
