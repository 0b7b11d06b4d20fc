package basin

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/series"
)

// A coordinate is a function of a row.
type coordinate struct {
	name   string
	width  int // of a row
	value  func(row []float64) float64
	column series.Column // tells an angle's range
}

// coordinatesOf returns each column that has a steady law, and then their slowest combination.
func coordinatesOf(data *series.Set) []coordinate {
	var (
		all      []coordinate
		features []func(row []float64) float64
		names    []string
	)
	for j, c := range data.Columns() {
		if c.Input || c.Motion == series.Diffusive && c.Kind != series.Angle {
			continue
		}
		own := func(row []float64) float64 { return c.Wrap(row[j]) }
		all = append(all, coordinate{name: c.Name, width: data.Dim(), value: own, column: c})
		names = append(names, c.Name)
		if c.Kind == series.Angle {
			features = append(features,
				func(row []float64) float64 { return math.Cos(c.Radians(row[j])) },
				func(row []float64) float64 { return math.Sin(c.Radians(row[j])) })
		} else {
			features = append(features, own)
		}
	}
	if len(all) < 2 {
		return all
	}
	if value := slowest(data, features); value != nil {
		all = append(all, coordinate{
			name: "the slowest mix of " + strings.Join(names, ", "), width: data.Dim(), value: value,
		})
	}
	return all
}

// slowest returns the standardized combination of some features that is most correlated
// with itself after a lag (time-lagged independent component analysis), or nil if there is none.
func slowest(data *series.Set, features []func([]float64) float64) func([]float64) float64 {
	// At the shortest wait, states still persist and most motion within them has died away.
	lag := min(shortestWait, max(1, data.Samples()/data.Len()/4))
	size, width := len(features), data.Dim()
	sums := affine.NewAccumulator(2 * size)
	pair := make([]float64, 2*size)
	stride := 1 + data.Samples()/sampleSize
	for i := range data.Len() {
		for row := 0; row+lag < data.Rows(i); row += stride {
			for k, f := range features {
				pair[k] = f(data.Values(i)[row*width:])
				pair[size+k] = f(data.Values(i)[(row+lag)*width:])
			}
			sums.Add(pair)
		}
	}
	moments := sums.Moments()
	whitening, _, err := moments.Whiten(size)
	if err != nil {
		return nil
	}
	var (
		lagged, vectors mat.Dense
		eigen           mat.EigenSym
		weights         mat.VecDense
	)
	white := whitening.Weights()
	lagged.Product(white.T(), mat.DenseCopyOf(moments.Covariance).Slice(0, size, size, 2*size), white)
	if !eigen.Factorize(affine.Symmetrize(&lagged), true) {
		return nil
	}
	eigen.VectorsTo(&vectors)
	weights.MulVec(white, vectors.ColView(floats.MaxIdx(eigen.Values(nil))))
	center := slices.Clone(moments.Mean[:size])
	return func(row []float64) (sum float64) {
		for k, f := range features {
			sum += weights.AtVec(k) * (f(row) - center[k])
		}
		return sum
	}
}
