package sampler_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
)

// normal is the exact score of an increment with mean condition[0] and this standard deviation.
type normal float64

func (n normal) Score(dst, z, condition []float64, alpha, beta2 float64) {
	dst[0] = (alpha*condition[0] - z[0]) / (alpha*alpha*float64(n*n) + beta2)
}

func solve(solver sampler.Solver, field score.Field, latent ...float64) []float64 {
	dst := make([]float64, len(latent))
	solver.Solve(dst, latent, field)
	return dst
}

func TestEulerIsThePapersScheme(t *testing.T) {
	// Two steps by hand, for one atom at 1: h = ½, and (α, β²) is (1, 1) and then (3/2, ½).
	z := 0.3
	z -= 0.5 * (-z - 0.5*3*(1-z))
	z -= 0.5 * (-z/1.5 - 0.5*(1+2*0.5/1.5)*(1.5-z)/0.5)
	assert.InDelta(t, z, solve(sampler.Euler{Steps: 2}, score.At(normal(0), []float64{1}, nil), 0.3)[0], 1e-14)
}

func TestOrdersOfConvergence(t *testing.T) {
	// The exact flow of a normal law is mean + sd × latent.
	field := score.At(normal(0.5), []float64{1}, nil)
	euler := func(steps int) float64 { return solve(sampler.Euler{Steps: steps}, field, 1.2)[0] - 1.6 }
	assert.InDelta(t, 1, math.Log2(euler(400)/euler(800)), 0.1)
	exponential := func(steps int) float64 { return solve(sampler.Exponential{Steps: steps}, field, 1.2)[0] }
	assert.InDelta(t, 2, math.Log2((exponential(64)-exponential(128))/(exponential(128)-exponential(256))), 0.15)
	assert.InDelta(t, 1+1.2*math.Hypot(0.5, 0.02), exponential(256), 2e-4)
}

func skewedMixture(dim, atoms int) *score.Mixture {
	rng, mixture := random.New(1, 0), &score.Mixture{}
	mixture.Reset(dim)
	for range atoms {
		atom := random.Normals(make([]float64, dim), rng)
		atom[0] = rng.ExpFloat64() - 0.3*atom[dim-1]
		mixture.Add(atom, -rng.Float64())
	}
	return mixture
}

func TestFastSolversAgreeWithAFineEulerSolve(t *testing.T) {
	for dim, limit := range map[int]float64{1: 1e-3, 2: 5e-3} {
		mixture, rng, gaps := skewedMixture(dim, 512), random.New(2, 0), make([]float64, 300)
		for i := range gaps {
			latent := random.Normals(make([]float64, dim), rng)
			gaps[i] = math.Pow(floats.Distance(solve(sampler.Fast{}, mixture, latent...),
				solve(sampler.Euler{Steps: 2500}, mixture, latent...), 2), 2)
		}
		assert.Less(t, stat.Mean(gaps, nil), limit, "dimension %d", dim)
	}
}

func TestStepDoublingShrinksAsTheSquareOfTheStep(t *testing.T) {
	s := sampler.Sampler{Estimator: normal(0.5), Dim: 1}
	change := func(steps int) float64 {
		return fixture.Must(s.StepDoubling(t.Context(), sampler.Euler{Steps: steps}, []float64{1}, 50))
	}
	assert.InDelta(t, 4, change(200)/change(400), 0.5)
}

func TestLabelsFollowTheConditionalLawOnAnyNumberOfWorkers(t *testing.T) {
	stream := memory.Stream{Data: fixture.ARMA(0.5, 0, 3000), Memory: memory.None{}}
	tuples := fixture.Must(stream.Tuples(t.Context(), memory.Full{}, nil))
	s := sampler.Sampler{
		Estimator: fixture.Must(score.NewKernel(t.Context(), tuples, score.Settings{Neighbors: 64})),
		Dim:       1, Solver: sampler.Euler{Steps: 100}, Workers: 1,
	}
	labels := fixture.Must(s.Label(t.Context(), tuples.Conditions, 2*tuples.Len()))
	s.Workers = 3
	assert.Equal(t, labels, fixture.Must(s.Label(t.Context(), tuples.Conditions, 2*tuples.Len())))

	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(labels.Sources[:tuples.Len()]))),
		tuples.Len(), "no replacement until all are used")
	x, z := mat.Col(nil, 0, labels.Conditions), mat.Col(nil, 0, labels.Increments)
	_, slope := stat.LinearRegression(x, z, nil, false)
	assert.InDelta(t, -0.5, slope, 0.07)
	floats.AddScaled(z, 0.5, x)
	assert.Greater(t, stat.Correlation(z, mat.Col(nil, 0, labels.Latents), nil), 0.96)
}

func TestANonFiniteSolveIsAnError(t *testing.T) {
	_, err := sampler.Sampler{Estimator: normal(1), Dim: 1}.Draw(t.Context(), []float64{math.NaN()}, 3)
	assert.ErrorContains(t, err, "not finite")
}

// In one dimension the flow carries a latent to the same quantile of the law.
func ExampleSolver() {
	var coin score.Mixture
	coin.Reset(1)
	coin.Add([]float64{-1}, math.Log(0.9))
	coin.Add([]float64{2}, math.Log(0.1))
	z := make([]float64, 1)
	for _, solver := range []sampler.Solver{sampler.Euler{}, sampler.Fast{}} {
		solver.Solve(z, []float64{1.8}, &coin)
		fmt.Printf("%.1f\n", z)
	}
	// Output:
	// [2.0]
	// [2.0]
}

func ExampleSampler_Draw() {
	s := sampler.Sampler{Estimator: normal(0.5), Dim: 1, Seed: 1}
	draws, err := s.Draw(context.Background(), []float64{3}, 2000)
	if err != nil {
		log.Fatal(err)
	}
	mean, sd := stat.MeanStdDev(mat.Col(nil, 0, draws), nil)
	fmt.Printf("mean %.1f, sd %.1f\n", mean, sd)
	// Output: mean 3.0, sd 0.5
}

// randomAtoms is an estimator whose neighbours cost nothing to find.
type randomAtoms struct {
	score.ScoreEstimator
	values []float64
	dim    int
}

func (r randomAtoms) Localize(dst *score.Mixture, condition []float64) {
	dst.Reset(r.dim)
	for j := range 1024 {
		atom := r.values[int(condition[0])+j*(r.dim+1):]
		dst.Add(atom, -math.Abs(atom[r.dim])/3)
	}
}

// BenchmarkStage labels with the paper's 400 Euler steps over 1024 atoms.
func BenchmarkStage(b *testing.B) {
	for _, dim := range []int{1, 2} {
		b.Run(fmt.Sprintf("ode_label_%dd", dim), func(b *testing.B) {
			const labels = 1024
			s := sampler.Sampler{
				Estimator: randomAtoms{values: random.Normals(make([]float64, 5*labels), random.New(1, 0)), dim: dim},
				Dim:       dim,
			}
			conditions := mat.NewDense(labels, 1, floats.Span(make([]float64, labels), 0, labels-1))
			for b.Loop() {
				_, err := s.Label(b.Context(), conditions, labels)
				require.NoError(b, err)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*labels), "ns/unit")
		})
	}
}

func TestASamplerOfAnotherDimensionThanItsEstimatorIsRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	tuples := memory.Tuples{
		Conditions: mat.NewDense(100, 1, random.Normals(make([]float64, 100), rng)),
		Increments: mat.NewDense(100, 2, random.Normals(make([]float64, 200), rng)),
	}
	kernel := fixture.Must(score.NewKernel(t.Context(), tuples, score.Settings{}))
	for _, dim := range []int{1, 3} {
		s := sampler.Sampler{Estimator: kernel, Dim: dim}
		_, err := s.Label(t.Context(), tuples.Conditions, 10)
		assert.ErrorContains(t, err, "increments have 2 values")
		_, err = s.Draw(t.Context(), []float64{0}, 10)
		assert.ErrorContains(t, err, "increments have 2 values")
	}
}
