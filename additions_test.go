package langevin_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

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
	slow := []langevin.Addition{langevin.NonlinearFilters, langevin.Calibration}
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
	with, without := withAndWithout(t, quick().Without(langevin.Refinement), langevin.Diffusion, pulses(t))
	assert.Greater(t, chosen(with).Gain, 0.1)
	assert.Equal(t, "linear", chosen(without).Name)
	assert.NotContains(t, without.Summary().Settings, "labels")
}

func TestRefinementImprovesOnTheLabels(t *testing.T) {
	with, without := withAndWithout(t, quick().Labels(100), langevin.Refinement, pulses(t))
	assert.Greater(t, chosen(with).Gain, chosen(without).Gain+0.05)
}

func TestTheLinearMeanCarriesTheCorrelations(t *testing.T) {
	data := fixture.Seen(5000, 0.9, func(x float64, _ *rand.Rand) float64 { return x * math.Abs(x) })
	with, without := withAndWithout(t, quick().Memory(memory.None{}), langevin.LinearMean, data)
	// Far beyond the data a model is its linear mean alone.
	assert.InDelta(t, 880, medianStep(with, 1000), 40)
	assert.InDelta(t, 1000, medianStep(without, 1000), 1)
}

func TestPolynomialsFollowAForce(t *testing.T) {
	data := fixture.Must(systems.DoubleWell(3).Simulate(t.Context(), 4, 5000, 1))
	with, without := withAndWithout(t, quick(langevin.NonlinearFilters), langevin.NonlinearFilters, data)
	assert.Contains(t, with.Summary().Details(), "of polynomials")
	assert.Greater(t, chosen(with).Gain, chosen(without).Gain+0.03)
}

func TestCalibrationMendsTheClosedLoop(t *testing.T) {
	// A small network on a short memory gets a well's steps nearly right, and its long runs plainly wrong.
	data := fixture.Must(systems.DoubleWell(2).Simulate(t.Context(), 10, 10_000, 1))
	short := langevin.New().Hidden(8).Memory(fixture.Must(memory.NewBank(0, 0.5)))
	with, without := withAndWithout(t, short, langevin.Calibration, data)
	assert.True(t, strings.HasPrefix(chosen(with).Name, "calibrated"), chosen(with).Name)
	//nolint:staticcheck // a measure that calibration does not aim at
	assert.Less(t, fidelity(t, with, data).Total(), 0.75*fidelity(t, without, data).Total())
}

func TestTheCoarseRetryIsStillAccepted(t *testing.T) {
	data := fixture.ARMA(0.5, 0, 500)
	with, without := withAndWithout(t, linearLearner, langevin.CoarseRetry, data)
	assert.Equal(t, saved(t, with), saved(t, without))
}

func TestTheGuardKeepsAPathNearTheData(t *testing.T) {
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
	require.NotEqual(t, "linear", chosen(with).Name)
	step := func(model *langevin.Model, from, latent float64) float64 {
		sim := fixture.Must(model.Start(mat.NewDense(1, 1, []float64{from}), rand.NewPCG(1, 2)))
		return sim.StepWith(nil, []float64{latent})[0]
	}
	// An outlandish draw carries a path only a little beyond the wall.
	wall := floats.Max(data.Values(0))
	assert.Less(t, step(with, 1, 30)-wall, (step(without, 1, 30)-wall)/2)
	// Far out, the pull is the least-squares one.
	values := data.Values(0)
	intercept, slope := stat.LinearRegression(values[:len(values)-1], values[1:], nil, false)
	assert.InDelta(t, intercept+30*slope, step(with, 30, 0), 0.01)
}
