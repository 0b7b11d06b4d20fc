package surrogate

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// lastRow is the memory m = x[t-1].
type lastRow struct{}

func (lastRow) Size(dim int) int                { return dim }
func (lastRow) Update(m, previous, _ []float64) { copy(m, previous) }

// ar2 is x[t+1] = first x[t] + second x[t-1] + noise of variance 2.
func ar2(first, second float64) Model {
	return Model{
		Memory: lastRow{}, Dim: 1,
		Weights: mat.NewDense(2, 1, []float64{first - 1, second}), Noise: mat.NewSymDense(1, []float64{2}),
	}
}

func TestAutocovarianceSolvesTheYuleWalkerEquations(t *testing.T) {
	for _, c := range [][2]float64{{0, 0}, {0.5, 0.3}, {1.6, -0.9}, {-0.8, 0}, {0.999, 0}} {
		a, b := c[0], c[1]
		got, err := ar2(a, b).Autocovariance(t.Context(), 30)
		require.NoError(t, err)
		require.Len(t, got, 31)
		variance := 2 * (1 - b) / ((1 + b) * ((1-b)*(1-b) - a*a))
		want := []float64{variance, variance * a / (1 - b)}
		for l, covariance := range got {
			assert.InDelta(t, want[l], covariance.At(0, 0), 1e-6*variance, "%v at lag %d", c, l)
			want = append(want, a*want[l+1]+b*want[l])
		}
	}
}

func TestCoupledColumnsAgainstTheLyapunovRecursion(t *testing.T) {
	// x[t+1] = A x[t] + noise. The weights are (A - I)ᵀ, and then zero for the memory.
	a := mat.NewDense(2, 2, []float64{0.7, 0.4, -0.1, 0.5})
	weights := mat.NewDense(4, 2, []float64{-0.3, -0.1, 0.4, -0.5, 0, 0, 0, 0})
	noise := mat.NewSymDense(2, []float64{1, 0.6, 0.6, 3})
	want := mat.NewDense(2, 2, nil)
	for range 200 {
		var next mat.Dense
		next.Product(a, want, a.T())
		want.Add(&next, noise)
	}
	got, err := Model{Memory: lastRow{}, Dim: 2, Weights: weights, Noise: noise}.Autocovariance(t.Context(), 5)
	require.NoError(t, err)
	for l, covariance := range got {
		assert.True(t, mat.EqualApprox(want, covariance, 1e-6), "lag %d", l)
		want.Mul(a, mat.DenseCopyOf(want))
	}
}

func TestColumnsThatAreNotPredictedStayAtTheirMean(t *testing.T) {
	m := ar2(0.5, 0)
	m.Dim = 2
	m.Weights = mat.NewDense(4, 1, []float64{-0.5, 7, 0, 9})
	got, err := m.Autocovariance(t.Context(), 3)
	require.NoError(t, err)
	for l, covariance := range got {
		assert.InDeltaSlice(t, []float64{2 / 0.75 * math.Pow(0.5, float64(l))}, covariance.RawMatrix().Data, 1e-6)
	}
}

func TestModelsWithoutASteadyLawAreRefused(t *testing.T) {
	for _, first := range []float64{1, 1.1, -1.1, math.NaN()} {
		_, err := ar2(first, 0).Autocovariance(t.Context(), 3)
		assert.ErrorIs(t, err, ErrUnstable, first)
	}
}

func TestCancellingGivesAnError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := ar2(0.999, 0).Autocovariance(ctx, 3)
	assert.ErrorIs(t, err, context.Canceled)
}
