package support

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/testkit/fixture"
)

func TestFind(t *testing.T) {
	inf := math.Inf(1)
	plain := func(f func(float64) float64) func(float64, *rand.Rand) float64 {
		return func(x float64, _ *rand.Rand) float64 { return f(x) }
	}
	for name, c := range map[string]struct {
		observe         func(float64, *rand.Rand) float64
		low, high, grid float64
		atoms           []float64
	}{
		"a normal law":   {plain(func(x float64) float64 { return x }), -inf, inf, 0, nil},
		"printed digits": {plain(func(x float64) float64 { return math.Round(100*x) / 100 }), -inf, inf, 0, nil},
		"a heavy tail":   {func(x float64, r *rand.Rand) float64 { return x * r.ExpFloat64() }, -inf, inf, 0, nil},
		"printed rain": {plain(func(x float64) float64 { return math.Round(100*max(0, x-0.5)) / 100 }),
			0, inf, 0, []float64{0}},
		"saturation": {plain(func(x float64) float64 { return min(x, 1.5) }), -inf, 1.5, 0, []float64{1.5}},
		"a dead zone": {plain(func(x float64) float64 { return x - min(max(x, -0.3), 0.3) }),
			-inf, inf, 0, []float64{0}},
		"a flat law":  {plain(distuv.UnitNormal.CDF), 0, 1, 0, nil},
		"a vanishing": {plain(func(x float64) float64 { return math.Exp(1.5 * x) }), 0, inf, 0, nil},
		"a share":     {plain(func(x float64) float64 { return 1 / (1 + math.Exp(-2*x)) }), 0, 1, 0, nil},
		"closed days": {
			func(_ float64, r *rand.Rand) float64 {
				return float64(r.IntN(2)) * distuv.Poisson{Lambda: 30, Src: r}.Rand()
			},
			0, inf, 1, nil,
		},
		"halves": {plain(func(x float64) float64 { return math.Round(2*x)/2 + 0.25 }), -inf, inf, 0.5, nil},
		"float32 tenths": {plain(func(x float64) float64 { return float64(float32(math.Round(3*x) / 10)) }),
			-inf, inf, 0.1, nil},
		"on and off": {plain(func(x float64) float64 { return math.Copysign(1, x) }), -1, 1, 2, nil},
		"uneven levels": {
			plain(func(x float64) float64 { return []float64{0.3, 1, 7.7}[int(min(max(x+1.5, 0), 2))] }),
			0.3, 7.7, 0, []float64{0.3, 1, 7.7},
		},
		"counts": {
			func(x float64, r *rand.Rand) float64 { return distuv.Poisson{Lambda: math.Exp(x / 2), Src: r}.Rand() },
			0, inf, 1, nil,
		},
	} {
		s := Find(fixture.Seen(20_000, 0.7, c.observe))
		assert.NoError(t, s.Validate(), name)
		low, high := s.Ends()
		for _, pair := range [][2]float64{{c.low, low}, {c.high, high}} {
			assert.True(t, pair[0] == pair[1] ||
				math.Abs(pair[0]-pair[1]) < 0.02, "%s: the wall %g is at %g", name, pair[0], pair[1])
		}
		assert.Equal(t, c.grid, s.Spacing, name)
		assert.Equal(t, c.atoms, s.Warp.Atoms(), name)
	}
}

func TestAnAtomsWarpGivesNormalScoresBack(t *testing.T) {
	// The record is a monotone function of a standard normal value, above its atom.
	data := fixture.Seen(100_000, 0, func(x float64, _ *rand.Rand) float64 { return math.Pow(max(0, x), 3) })
	warp := Find(data).Warp
	for _, x := range []float64{0.7, 1.5, 2.5} {
		score, _ := warp.At(x * x * x)
		assert.InDelta(t, x, score, 0.05) // a chord over 0.3, and three standard errors
	}
}

func TestTheTurningPointOfASlowPathIsNoWall(t *testing.T) {
	step := 0.0
	data := fixture.Seen(20_000, 0, func(x float64, _ *rand.Rand) float64 {
		step++
		return math.Sin(step/2000) + 1e-6*x
	})
	assert.True(t, Find(data).IsUnlimited())
}

func TestASteadyStepIsFound(t *testing.T) {
	level := 0.0
	data := fixture.Seen(5000, 0, func(x float64, _ *rand.Rand) float64 {
		level = max(0, level-0.02+max(0, x-1.5)/2)
		return level
	})
	s := Find(data)
	assert.InDelta(t, -0.02, s.Step, 1e-12)
	assert.Positive(t, s.Reach)
	assert.Equal(t, []float64{0}, s.Warp.Atoms())
}

func TestOneTipOfAGaugeAfterADryDayIsNoSteadyStep(t *testing.T) {
	day := 0
	s := Find(fixture.Seen(20_000, 0, func(_ float64, rng *rand.Rand) float64 {
		day++
		// Observers favour too many values for any but zero to be an atom.
		return []float64{0, 0.2, rng.ExpFloat64(), float64(1 + rng.IntN(6))}[day%4]
	}))
	assert.Equal(t, []float64{0}, s.Warp.Atoms())
	assert.Zero(t, s.Reach)
}
