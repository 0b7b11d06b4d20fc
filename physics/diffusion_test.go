package physics_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
)

func TestTheDiffusionOfARandomWalk(t *testing.T) {
	circle := series.Column{Kind: series.Angle, High: 20}
	wrapped := walks(0, 50_000).Pooled(0)
	for i, x := range wrapped {
		wrapped[i] = circle.Wrap(x)
	}
	for name, set := range map[string]*series.Set{
		"long":  walks(0, 50_000),
		"noisy": walks(1, 50_000),
		"short": walks(0.5, slices.Repeat([]int{6}, 5000)...),
		"angle": setOf(circle, wrapped),
	} {
		d := fixture.Must(physics.MeanSquaredDisplacement(t.Context(), set, plain))
		agrees(t, 0.5, d.Diffusion, 0.04, name)
	}
}

func TestAConfinedCoordinateHasNoDiffusionCoefficient(t *testing.T) {
	const keep = 0.9
	d := fixture.Must(physics.MeanSquaredDisplacement(t.Context(), fixture.ARMA(keep, 0, 100_000), plain))
	exact := func(lag float64) float64 { return 2 * (1 - math.Pow(keep, lag)) / (1 - keep*keep) }
	for _, lag := range []float64{1, 8, 64} {
		agrees(t, exact(lag), d.MeanSquare.At(lag), 0.05*exact(lag), "the mean square")
	}
	agrees(t, math.Log(exact(10)/exact(8))/math.Log(10.0/8), d.Exponent.At(math.Sqrt(80)), 0.03, "the exponent")
	agrees(t, (exact(8)-exact(4))/8, d.Apparent.At(6), 0.02, "the apparent diffusion")
	assert.False(t, d.Diffusion.Known())
}

func TestLocalDiffusionFollowsThePosition(t *testing.T) {
	const substeps = 10
	exact := func(x float64) float64 { return 0.01 * (1.5 + math.Sin(x)) }
	circle := series.Column{Kind: series.Angle, Low: -math.Pi, High: math.Pi}
	set := fixture.Record(1, 1, func(rng *rand.Rand) func([]float64) {
		var x float64
		return func(row []float64) {
			for range substeps {
				x += 0.01*math.Cos(x)/substeps + math.Sqrt(2*exact(x)/substeps)*rng.NormFloat64()
			}
			row[0] = circle.Wrap(x)
		}
	}, 60_000)
	d := fixture.Must(physics.LocalDiffusion(setOf(circle, set.Values(0)), 1, plain))
	for _, x := range []float64{-2.9, -1.5, 0, 1.5, 2.9} {
		agrees(t, exact(x), d.At(x), 0.1*exact(x), "D")
	}
}

// The plain variance of the displacements would give half of D here.
func TestLocalDiffusionAllowsForTheForce(t *testing.T) {
	const keep = 0.67
	exact := -math.Log(keep) / (1 - keep*keep)
	d := fixture.Must(physics.LocalDiffusion(fixture.ARMA(keep, 0, 200_000), 2, plain))
	agrees(t, exact, d.At(0), 0.1*exact, "D")
	assert.False(t, fixture.Must(physics.LocalDiffusion(fixture.ARMA(0, 0, 1000), 1, plain)).At(0).Known())
}
