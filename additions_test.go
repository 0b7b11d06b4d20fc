package langevin_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

// Each test here fits with an addition and without it. So it fails if the addition does nothing, and
// if Without does nothing.

// quick leaves out the slow additions, but for those that are wanted.
func quick(wanted ...langevin.Addition) langevin.Learner {
	slow := []langevin.Addition{
		langevin.NonlinearFilters, langevin.Diffusion, langevin.Calibration, langevin.CoarseRetry,
	}
	slow = slices.DeleteFunc(slow, func(a langevin.Addition) bool { return slices.Contains(wanted, a) })
	return langevin.New().Hidden(16).Without(slow...)
}

func withAndWithout(
	t *testing.T, l langevin.Learner, a langevin.Addition, data *series.Set,
) (with, without *langevin.Model) {
	long(t)
	return fixture.Must(l.Fit(t.Context(), data)), fixture.Must(l.Without(a).Fit(t.Context(), data))
}

func pulses(t *testing.T) *series.Set {
	return fixture.Must(systems.ScrapeOffLayer().Simulate(t.Context(), 2, 5000, 1))
}

func TestFittedPolesReachANegativePole(t *testing.T) {
	with, without := withAndWithout(t, quick().Without(langevin.Networks),
		langevin.FittedPoles, fixture.ARMA(0.5, 0.9, 20_000))
	noise := func(m *langevin.Model) float64 { return m.Parts().FlowMap.(*flowmap.Linear).Noise().At(0, 0) }
	assert.InDelta(t, 1, noise(with), 4*math.Sqrt(2.0/20_000))
	assert.Greater(t, noise(without), noise(with)+0.03) // on the same record, so chance hardly enters
}

func TestNetworksLearnWhatIsNotGaussian(t *testing.T) {
	with, without := withAndWithout(t, quick(), langevin.Networks, pulses(t))
	assert.Greater(t, chosen(with).Gain, 0.2)
	assert.Len(t, without.Summary().Candidates, 1)
}

func TestDiffusionAloneTrainsANetwork(t *testing.T) {
	with, without := withAndWithout(t, quick(langevin.Diffusion).Without(langevin.Refinement),
		langevin.Diffusion, pulses(t))
	assert.Greater(t, chosen(with).Gain, 0.1)
	assert.Equal(t, "linear", chosen(without).Name)
	assert.NotContains(t, without.Summary().Settings, "labels")
}

func TestRefinementImprovesOnTheLabels(t *testing.T) {
	with, without := withAndWithout(t, quick(langevin.Diffusion).Labels(100), langevin.Refinement, pulses(t))
	assert.Greater(t, chosen(with).Gain, chosen(without).Gain+0.05)
}

func TestTheLinearMeanCarriesTheCorrelations(t *testing.T) {
	// With no training at all, a network is the linear model or else knows nothing.
	with, without := withAndWithout(t, quick().Without(langevin.Refinement),
		langevin.LinearMean, fixture.ARMA(0.2, 0, 5000))
	assert.InDelta(t, 0, with.Summary().Candidates[1].Gain, 1e-5)
	assert.InDelta(t, math.Log(0.6)/2, without.Summary().Candidates[1].Gain, 0.08) // the increments' variance is 2/1.2
}

func TestPolynomialsFollowAForce(t *testing.T) {
	data := fixture.Must(systems.DoubleWell(3).Simulate(t.Context(), 4, 5000, 1))
	with, without := withAndWithout(t, quick(langevin.NonlinearFilters), langevin.NonlinearFilters, data)
	assert.Contains(t, with.Summary().String(), "of polynomials")
	assert.Greater(t, chosen(with).Gain, chosen(without).Gain+0.03)
}

func TestCalibrationMendsTheClosedLoop(t *testing.T) {
	data := fixture.Seen(6000, 0.95, func(x float64, rng *rand.Rand) float64 {
		return x + 0.3*math.Exp(x)*rng.NormFloat64()
	})
	with, without := withAndWithout(t, quick(langevin.Calibration), langevin.Calibration, data)
	assert.True(t, strings.HasPrefix(chosen(with).Name, "calibrated"), chosen(with).Name)
	assert.Less(t, fidelity(t, with, data).Total(), 0.75*fidelity(t, without, data).Total())
}

func TestACoarseMemoryIsTriedWhereNetworksStray(t *testing.T) {
	// A van der Pol oscillator with little noise, which a small network cannot hold on its cycle.
	data := fixture.Scalar(1, 4000, func(rng *rand.Rand) func() float64 {
		x, velocity, push := 1.0, 0.0, 0.0
		return func() float64 {
			push = 0.9*push + 0.02*rng.NormFloat64()
			for range 20 {
				velocity += 0.005 * (3*(1-x*x)*velocity - x + push)
				x += 0.005 * velocity
			}
			return x
		}
	})
	with, without := withAndWithout(t, quick(langevin.CoarseRetry), langevin.CoarseRetry, data)
	assert.Contains(t, with.Summary().String(), "on a coarse memory")
	assert.NotContains(t, without.Summary().String(), "on a coarse memory")
}

func TestTheGuardBringsAPathBack(t *testing.T) {
	// A walker between two stiff walls, whose linear model has only a slow pull.
	data := fixture.Scalar(1, 20_000, func(rng *rand.Rand) func() float64 {
		x := 0.0
		return func() float64 {
			x += 0.1*rng.NormFloat64() - 0.1*math.Pow(x, 7)
			return x
		}
	})
	with, without := withAndWithout(t, quick().Without(langevin.FoundSupport).Memory(memory.None{}),
		langevin.Guard, data)
	stepsBack := func(model *langevin.Model) (steps int) {
		sim := fixture.Must(model.Start(mat.NewDense(1, 1, []float64{30}), rand.NewPCG(1, 2)))
		for ; steps < 1000 && sim.StepWith(nil, []float64{0})[0] > 1.5; steps++ {
		}
		return steps
	}
	require.NotEqual(t, "linear", chosen(with).Name)
	assert.Less(t, stepsBack(with), 8)
	assert.Greater(t, stepsBack(without), 30)
}
