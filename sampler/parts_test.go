package sampler_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
)

func ExampleEuler_String() {
	fmt.Println(sampler.Euler{})
	fmt.Println(sampler.Exponential{Steps: 16})
	fmt.Println(sampler.Fast{})
	// Output:
	// Euler, 400 steps
	// exponential, 16 steps, blur 0.02
	// fast (quantile or exponential)
}

func fourTuples() memory.Tuples {
	return memory.Tuples{
		Conditions: mat.NewDense(4, 1, []float64{5, 6, 7, 8}),
		Increments: mat.NewDense(4, 1, []float64{-1, 1, -1, 1}),
	}
}

// knownLaw embeds the kernel and puts the exact score of a narrow normal law in place of its own.
type knownLaw struct{ *score.Kernel }

func (knownLaw) Score(dst, z, condition []float64, alpha, beta2 float64) {
	normal(0.01).Score(dst, z, condition, alpha, beta2)
}

// oneAtom has a Localize of its own.
type oneAtom struct{ knownLaw }

func (oneAtom) Localize(dst *score.Mixture, _ []float64) {
	dst.Reset(1)
	dst.Add([]float64{-3}, 0)
}

func TestEstimatorsThatEmbedTheKernel(t *testing.T) {
	tuples := fourTuples()
	kernel := fixture.Must(score.NewKernel(t.Context(), tuples, score.Settings{}))
	label := func(e score.ScoreEstimator) *sampler.Labels {
		s := sampler.Sampler{Estimator: e, Dim: 1, Solver: sampler.Fast{}}
		return fixture.Must(s.Label(t.Context(), tuples.Conditions, 4))
	}

	overridden := label(knownLaw{kernel})
	assert.InDeltaSlice(t, overridden.Conditions.RawMatrix().Data, overridden.Increments.RawMatrix().Data, 0.1)
	assert.Nil(t, overridden.Radii)

	assert.Equal(t, []float64{-3, -3, -3, -3}, label(oneAtom{knownLaw{kernel}}).Increments.RawMatrix().Data)
	assert.Equal(t, label(kernel), label(struct{ *score.Kernel }{kernel}))
}

func TestNilPartsAreErrors(t *testing.T) {
	for name, s := range map[string]sampler.Sampler{
		"Estimator": {Estimator: (*score.Kernel)(nil), Dim: 1},
		"Solver":    {Estimator: normal(1), Dim: 1, Solver: (*sampler.Euler)(nil)},
	} {
		_, err := s.Draw(t.Context(), []float64{0}, 3)
		assert.ErrorContains(t, err, name)
		_, err = s.Label(t.Context(), fourTuples().Conditions, 3)
		assert.ErrorContains(t, err, name)
	}
	_, err := sampler.Sampler{Estimator: normal(1), Dim: 1}.Label(t.Context(), nil, 3)
	assert.Error(t, err)

	for _, tuples := range []memory.Tuples{{}, {Conditions: fourTuples().Conditions}} {
		_, err = score.NewKernel(t.Context(), tuples, score.Settings{})
		assert.Error(t, err)
	}
	noIndex := func(context.Context, []float32, int) (score.Index, error) { return nil, nil }
	_, err = score.NewKernel(t.Context(), fourTuples(), score.Settings{Search: noIndex})
	assert.ErrorContains(t, err, "nil Index")
}

func TestAnyNumberOfWorkersGivesTheSameDraws(t *testing.T) {
	s := sampler.Sampler{Estimator: normal(1), Dim: 1, Solver: sampler.Fast{}, Workers: 1}
	want := fixture.Must(s.Draw(t.Context(), []float64{0}, 2000))
	s.Workers = math.MaxInt
	got, err := s.Draw(t.Context(), []float64{0}, 2000)
	require.NoError(t, err)
	assert.Equal(t, want, got)
}
