package score_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/score/scoretest"
)

// tuples has correlated conditions of three values, and increments of dim that follow the first.
func tuples(count, dim int) memory.Tuples {
	rng, t := random.New(1, 0), memory.Tuples{
		Conditions: mat.NewDense(count, 3, nil), Increments: mat.NewDense(count, dim, nil),
	}
	for i := range count {
		u := random.Normals(make([]float64, 3), rng)
		t.Conditions.SetRow(i, []float64{u[0], u[0] + 0.1*u[1], 5 + 3*u[2]})
		for j := range dim {
			t.Increments.Set(i, j, u[0]+0.5*rng.NormFloat64())
		}
	}
	return t
}

func TestMetricEqualsThePapersFormula(t *testing.T) {
	data := tuples(500, 1)
	// In one dimension Ũ is the unit slope in whitened coordinates, so the distance needs only Σ⁻¹.
	var joint mat.Dense
	var covariance mat.SymDense
	joint.Augment(data.Conditions, data.Increments)
	stat.CovarianceMatrix(&covariance, &joint, nil)
	covariance.ScaleSym(499.0/500, &covariance)
	var slope, scaled mat.VecDense
	gap, cross := mat.NewVecDense(3, []float64{0.3, 0.2, -1}), mat.NewVecDense(3, mat.Col(nil, 3, &covariance)[:3])
	require.NoError(t, slope.SolveVec(covariance.SliceSym(0, 3), cross))
	require.NoError(t, scaled.SolveVec(covariance.SliceSym(0, 3), gap))
	want := math.Pow(mat.Dot(&slope, gap), 2)/mat.Dot(&slope, cross) + 0.09*mat.Dot(gap, &scaled)

	metric, a, b := fixture.Must(score.FitMetric(data, 0.3)), make([]float64, 3), make([]float64, 3)
	metric.Embed(a, []float64{1.3, 1.2, 0})
	metric.Embed(b, []float64{1, 1, 1})
	assert.InEpsilon(t, want, math.Pow(floats.Distance(a, b, 2), 2), 1e-9)
}

func TestKernelScoreIsTheGradientOfTheMixturesLogDensity(t *testing.T) {
	for _, dim := range []int{1, 2, 5} {
		const neighbors, bandwidth = 37, 0.25
		data, condition := tuples(400, dim), []float64{0.5, 0.5, 4}
		metric, query, point := fixture.Must(score.FitMetric(data, 0.3)), make([]float64, 3), make([]float64, 3)
		metric.Embed(query, condition)
		distances, order := make([]float64, data.Len()), make([]int, data.Len())
		for i := range distances {
			metric.Embed(point, data.Conditions.RawRowView(i))
			distances[i] = floats.Distance(point, query, 2)
		}
		floats.Argsort(distances, order)
		kernel := fixture.Must(score.NewKernel(t.Context(), data,
			score.Settings{Neighbors: neighbors, Bandwidth: bandwidth}))
		require.NoError(t, scoretest.TestScoreEstimator(kernel, 3, dim))
		// The last is far from every atom.
		for _, c := range [][3]float64{{0.4, 0.6, 0.7}, {1, 0.0025, 0.2}, {1, 0.0025, 9}} {
			alpha, beta2, z := c[0], c[1], slices.Repeat(c[2:], dim)
			want := fd.Gradient(nil, func(z []float64) float64 {
				terms := make([]float64, neighbors)
				for k := range terms {
					atom := floats.ScaleTo(make([]float64, dim), alpha, data.Increments.RawRowView(order[k]))
					terms[k] = -math.Pow(floats.Distance(z, atom, 2),
						2)/(2*beta2) - distances[k]*distances[k]/(2*bandwidth*bandwidth)
				}
				return floats.LogSumExp(terms)
			}, z, &fd.Settings{Formula: fd.Central})
			got := make([]float64, dim)
			kernel.Score(got, z, condition, alpha, beta2)
			assert.InDeltaSlice(t, want, got, 1e-5/beta2, "dimension %d, %v", dim, c)
		}
		var (
			mixture      score.Mixture
			sum, squares float64
		)
		kernel.Localize(&mixture, condition)
		for _, d := range distances[:neighbors] {
			w := math.Exp(-d * d / (2 * bandwidth * bandwidth))
			sum, squares = sum+w, squares+w*w
		}
		assert.InEpsilon(t, distances[neighbors-1], mixture.Radius, 1e-5)
		assert.InEpsilon(t, sum*sum/squares, mixture.EffectiveSize(), 1e-5)
	}
}

func TestQuantileEqualsGonums(t *testing.T) {
	var mixture score.Mixture
	mixture.Reset(1)
	rng, values, weights := random.New(2, 0), make([]float64, 101), make([]float64, 101)
	for i := range values {
		values[i], weights[i] = math.Round(8*rng.NormFloat64())/4, rng.Float64()
		mixture.Add(values[i:i+1], 3+math.Log(weights[i]))
	}
	stat.SortWeighted(values, weights)
	for _, p := range floats.Span(make([]float64, 40), 0, 1) {
		assert.Equal(t, stat.Quantile(p, stat.Empirical, values, weights), mixture.Quantile(p), "p = %g", p)
	}
}

// The neighbours of a condition give the law of the increment there.
func ExampleKernel() {
	data := memory.Tuples{
		Conditions: mat.NewDense(6, 1, []float64{-1.1, -1, -0.9, 0.9, 1, 1.1}),
		Increments: mat.NewDense(6, 1, []float64{1, 2, 3, -1, -2, -3}),
	}
	kernel, err := score.NewKernel(context.Background(), data, score.Settings{Neighbors: 3})
	if err != nil {
		log.Fatal(err)
	}
	var law score.Mixture
	kernel.Localize(&law, []float64{1})
	fmt.Printf("median %g, radius %.2f, effective size %.2f\n", law.Quantile(0.5), law.Radius, law.EffectiveSize())
	// Output: median -2, radius 0.10, effective size 2.99
}
