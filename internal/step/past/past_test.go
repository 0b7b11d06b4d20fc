package past

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// secondOrder is x' = 1.7 x - 0.8 x₋₁ + ξ.
func secondOrder() *Starter {
	linear := fixture.Must(flow.NewLinear(mat.NewDense(2, 1, []float64{-0.1, 0.8}),
		nil, mat.NewSymDense(1, []float64{1})))
	layout := signal.NewLayout(make([]series.Column, 1), signal.Shape{})
	parts := fixture.Must(engine.Parts{Layout: layout, Memory: memory.Window(1), Flow: linear}.Wired())
	return NewStarter(parts, parts.Warm(0, []float64{0}), nil)
}

// Its first autocorrelation and its variance, by the Yule-Walker equations.
const (
	correlation = 1.7 / 1.8
	variance    = 1.8 / (0.2 * (1.8*1.8 - 1.7*1.7))
)

func TestThePastOfALinearModelIsItsGaussianConditional(t *testing.T) {
	s := secondOrder()
	sd := math.Sqrt(variance * (1 - correlation*correlation))
	// The second start is twenty standard deviations out, where only the regression can help.
	for _, c := range []struct{ x, neighbors float64 }{{3, mostNeighbors}, {100, fewestNeighbors}} {
		law, before := fixture.Must(s.After(t.Context(), []float64{c.x}, 0)), make([]float64, 5000)
		for i := range before {
			before[i] = law.Draw(random.New(1, i)).Previous[0]
		}
		mean, spread := stat.MeanStdDev(before, nil)
		slopeError := sd / math.Sqrt(variance*fittedMoments)
		assert.InDelta(t, correlation*c.x, mean, 4*math.Hypot(sd/math.Sqrt(c.neighbors), c.x*slopeError))
		assert.InEpsilon(t, sd, spread, 4/math.Sqrt(2*c.neighbors))
	}
}

func TestALongHistoryDrawsNothing(t *testing.T) {
	s := secondOrder()
	assert.Equal(t, 2, s.Enough())
	assert.Equal(t, s.parts.Warm(5, []float64{1, 2}), fixture.Must(s.After(t.Context(), []float64{1, 2}, 5)).Draw(nil))
}

func TestForgetsFollowsThePole(t *testing.T) {
	assert.Equal(t, 44, Forgets(fixture.Must(memory.NewBank(0.9)), 1, 0.01)) // log 0.01 / log 0.9
	assert.Equal(t, 3, Forgets(memory.Window(3), 2, 0.01))
	assert.Zero(t, Forgets(memory.None{}, 1, 0.01))
}

func TestEquilibriumHasTheSteadyVariance(t *testing.T) {
	paths, values := make([]engine.Path, 4000), make([]float64, 4000)
	for i := range paths {
		paths[i].Normals = random.New(1, i)
	}
	assert.NoError(t, secondOrder().Equilibrate(t.Context(), paths, nil, 7, 0))
	for i, path := range paths {
		values[i] = path.State.Current[0]
	}
	assert.InEpsilon(t, variance, stat.Variance(values, nil), 4*math.Sqrt(2.0/4000))
	assert.Equal(t, 7.0, paths[0].State.Time())
}

func TestALinesNeighboursAreThoseWithinTheRadiusOrElseTheNearest(t *testing.T) {
	points := make([]float32, 10_000)
	for i := range points {
		points[i] = float32(len(points)-i) * radius / 1000.5
	}
	l := newLine(slices.Clone(points))
	assert.Len(t, l.near(points[5000]), 2001)
	assert.Len(t, l.near(100), fewestNeighbors)
	assert.EqualValues(t, fewestNeighbors-1, slices.Max(l.near(100)))
	assert.EqualValues(t, len(points)-fewestNeighbors, slices.Min(l.near(-100)))
}

func TestASlowModelWhoseMeanIsNotLinearGetsALargerPool(t *testing.T) {
	slow := fixture.Must(flow.NewLinear(mat.NewDense(1, 1, []float64{-0.001}), nil, mat.NewSymDense(1, []float64{1})))
	usable := func(ranges []engine.Range) int {
		layout := signal.NewLayout(make([]series.Column, 1), signal.Shape{})
		parts := fixture.Must(engine.Parts{Layout: layout, Memory: memory.None{}, Flow: slow, Ranges: ranges}.Wired())
		return fixture.Must(NewStarter(parts, parts.Warm(0, []float64{0}), nil).pool.get(t.Context())).usable
	}
	assert.Greater(t, usable([]engine.Range{{Low: -1e3, High: 1e3, LowTail: 1, HighTail: 1}}), usable(nil))
}
