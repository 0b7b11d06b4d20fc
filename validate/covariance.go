// Package validate computes statistics of trajectories and of forecasts, as plain values.
//
// Statistics of a [series.Set] are pooled over its trajectories, and never pair
// rows of two. Unless they say otherwise they take values as they are: pass a set through
// [Observables] first if it has angles or diffusive columns. Lags and horizons count steps.
// Of a set with missing values, correlations and spectra read the complete rows, and the rest every value there is.
//
// Most programs need only [Backtest] to score forecasts, [Outlooks] to sum one up, [Autocovariance] and
// [Oddities]. Package report runs a whole comparison.
package validate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/correlate"
	"github.com/langevin/langevin/series"
)

// ErrNoSamples reports a statistic of nothing.
var ErrNoSamples = errors.New("there are no samples to compute the statistic from")

// Covariances holds C(l) = E[x(t+l) x(t)ᵀ], of the centred x, for each lag l from 0.
type Covariances []*mat.Dense

// Curve returns entry (i, j) at each lag.
func (c Covariances) Curve(i, j int) []float64 {
	curve := make([]float64, len(c))
	for l, m := range c {
		curve[l] = m.At(i, j)
	}
	return curve
}

// Normalized returns the correlations. Those of a constant column are zero.
func (c Covariances) Normalized() Covariances {
	normalized := make(Covariances, len(c))
	for l, m := range c {
		normalized[l] = &mat.Dense{}
		normalized[l].Apply(func(i, j int, v float64) float64 {
			if scale := math.Sqrt(c[0].At(i, i)) * math.Sqrt(c[0].At(j, j)); scale > 0 {
				return v / scale
			}
			return 0
		}, m)
	}
	return normalized
}

// MaxDifference returns the largest absolute difference between entries, over the lags that both have.
func (c Covariances) MaxDifference(other Covariances) (largest float64) {
	var gap mat.Dense
	for l := range min(len(c), len(other)) {
		gap.Sub(c[l], other[l])
		largest = max(largest, mat.Max(&gap), -mat.Min(&gap))
	}
	return largest
}

// Means returns each column's mean.
func Means(s *series.Set) []float64 {
	if s.HasMissing() {
		means := make([]float64, s.Dim())
		for j := range means {
			means[j] = stat.Mean(slices.DeleteFunc(s.Pooled(j), math.IsNaN), nil)
		}
		return means
	}
	// Summing from the first row keeps a large offset from swallowing the digits.
	origin, means := s.Values(0)[:s.Dim()], make([]float64, s.Dim())
	for i := range s.Len() {
		for run := s.Values(i); len(run) > 0; run = run[len(origin):] {
			for j, o := range origin {
				means[j] += run[j] - o
			}
		}
	}
	for j := range means {
		means[j] = origin[j] + means[j]/float64(s.Samples())
	}
	return means
}

// MaxLag returns the longest lag that some trajectory spans.
func MaxLag(s *series.Set) (lag int) {
	for i := range s.Len() {
		lag = max(lag, s.Rows(i)-1)
	}
	return lag
}

// complete returns a set's complete rows.
func complete(s *series.Set) (*series.Set, error) {
	if s == nil {
		return nil, ErrNoSamples
	}
	return s.Complete()
}

// laggedSums returns the sums of centred lagged products, and how many pairs each lag has.
func laggedSums(ctx context.Context, s *series.Set, lags int) (sums, pairs, means []float64, err error) {
	if s, err = complete(s); err != nil {
		return nil, nil, nil, err
	}
	if lags < 0 || lags > MaxLag(s) {
		return nil, nil, nil, fmt.Errorf("lag %d is out of reach: the longest trajectory allows from 0 to %d",
			lags, MaxLag(s))
	}
	problem := correlate.Problem{Dim: s.Dim(), Lags: lags, Center: Means(s), Workers: 1}
	pairs = make([]float64, lags+1)
	for i := range s.Len() {
		problem.Runs = append(problem.Runs, s.Values(i))
		for l := range min(lags+1, s.Rows(i)) {
			pairs[l] += float64(s.Rows(i) - l)
		}
	}
	sums, err = problem.Sums(ctx)
	return sums, pairs, problem.Center, err
}

// Autocovariance estimates the covariances up to a lag by FFT. It subtracts the
// pooled mean, and divides each sum by its number of pairs.
func Autocovariance(s *series.Set, lags int) (Covariances, error) {
	return AutocovarianceContext(context.Background(), s, lags)
}

// AutocovarianceContext is [Autocovariance] for a record so long that the caller may want to give up.
func AutocovarianceContext(ctx context.Context, s *series.Set, lags int) (Covariances, error) {
	sums, pairs, _, err := laggedSums(ctx, s, lags)
	if err != nil {
		return nil, err
	}
	c, size := make(Covariances, lags+1), s.Dim()*s.Dim()
	for l := range c {
		c[l] = mat.NewDense(s.Dim(), s.Dim(), sums[l*size:][:size])
		c[l].Scale(1/pairs[l], c[l])
	}
	return c, nil
}

// unwrapped returns the set with each angle continued across its seam.
func unwrapped(s *series.Set) (*series.Set, error) {
	s, err := complete(s)
	if err != nil {
		return nil, err
	}
	columns := s.Columns()
	if !slices.ContainsFunc(columns, func(c series.Column) bool { return c.Kind == series.Angle }) {
		return s, nil
	}
	dim := s.Dim()
	runs := make([][]float64, s.Len())
	for i := range runs {
		values := s.Values(i)
		run := slices.Clone(values)
		for at := dim; at < len(run); at++ {
			if column := columns[at%dim]; column.Kind == series.Angle {
				run[at] = run[at-dim] + column.Increment(values[at-dim], values[at])
			}
		}
		runs[i] = run
	}
	return series.FromValues(s.Step(), make([]series.Column, dim), runs...)
}

// MeanSquaredChange returns E|x(t+l) - x(t)|² for each lag l from 0. An angle's
// change is the sum of its increments, each the shorter way round, so whole turns count.
func MeanSquaredChange(s *series.Set, lags int) ([]float64, error) {
	s, err := unwrapped(s)
	if err != nil {
		return nil, err
	}
	sums, pairs, means, err := laggedSums(context.Background(), s, lags)
	if err != nil {
		return nil, err
	}
	dim, change := s.Dim(), make([]float64, lags+1)
	for i := range s.Len() {
		square := func(row int) (sum float64) {
			for j, x := range s.Values(i)[row*dim:][:dim] {
				sum += (x - means[j]) * (x - means[j])
			}
			return sum
		}
		ends := 0.0 // the squares of both ends of every pair
		for row := range s.Rows(i) {
			ends += 2 * square(row)
		}
		for l := 1; l <= lags && l < s.Rows(i); l++ {
			ends -= square(l-1) + square(s.Rows(i)-l)
			change[l] += ends
		}
	}
	for l := 1; l <= lags; l++ {
		change[l] = max(0, change[l]-2*mat.Trace(mat.NewDense(dim, dim, sums[l*dim*dim:][:dim*dim]))) / pairs[l]
	}
	return change, nil
}

// MeanSquaredDisplacement takes the set for velocities, and returns
// E|Δt (v(t+1) + ... + v(t+l))|² for each lag l from 0.
func MeanSquaredDisplacement(s *series.Set, lags int) ([]float64, error) {
	s, err := complete(s)
	if err != nil {
		return nil, err
	}
	positions := make([][]float64, s.Len())
	for i := range positions {
		positions[i] = make([]float64, len(s.Values(i))+s.Dim())
		for at, v := range s.Values(i) {
			positions[i][at+s.Dim()] = positions[i][at] + s.Step()*v
		}
	}
	integrated, err := series.FromValues(s.Step(), make([]series.Column, s.Dim()), positions...)
	if err != nil {
		return nil, err
	}
	return MeanSquaredChange(integrated, lags)
}

// SlowTailError returns Σ|estimate - exact| / Σ|exact| over the lags in [first, last].
// A model that has forgotten everything by then scores 1.
func SlowTailError(estimate, exact []float64, first, last int) float64 {
	var gap, size float64
	for l := first; l <= last; l++ {
		gap, size = gap+math.Abs(estimate[l]-exact[l]), size+math.Abs(exact[l])
	}
	return gap / size
}

// ShoulderError returns the largest |estimate - exact| / exact[0] over the lags up to last.
func ShoulderError(estimate, exact []float64, last int) (largest float64) {
	for l := range last + 1 {
		largest = max(largest, math.Abs(estimate[l]-exact[l])/exact[0])
	}
	return largest
}
