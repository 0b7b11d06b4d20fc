package systems_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

// The reference values in this file were computed independently, with SciPy.

func TestMultiscaleReferences(t *testing.T) {
	system := fixture.Must(systems.Multiscale().Embed())
	exact := system.Autocovariance(1000).Curve(0, 0)
	for lag, want := range map[int]float64{0: 0.20669546363797944, 1: 0.19989319923861165, 10: 0.057775142823115966,
		150: 0.03980633777902783, 1000: 0.01196003218883983} {
		assert.InEpsilon(t, want, exact[lag], 1e-10, "lag %d", lag)
	}
	bank := fixture.Must(memory.LogSpaced(0.2, 6, 0.038, 15))
	risks := fixture.Must(system.Risks(t.Context(), bank))
	assert.InEpsilon(t, 0.013380669019016633, risks.Markov, 1e-8)
	assert.InEpsilon(t, 0.005212100562557976, risks.Full, 1e-8)
	assert.InDelta(t, 0.00874, risks.Epsilon(), 1e-5)

	looped := fixture.Must(fixture.Must(system.Ideal(t.Context(), bank)).Autocovariance(t.Context(), 1000)).Curve(0, 0)
	assert.InDelta(t, 0.088, validate.SlowTailError(looped, exact, 250, 1000), 5e-4)
	assert.InDelta(t, 0.0407, validate.ShoulderError(looped, exact, 150), 5e-5)

	spectrum := fixture.Must(system.PredictiveSpectrum(t.Context(), bank, 300))
	assert.Less(t, spectrum.Values[5], 1e-3*spectrum.Values[4], "five hidden variables give five directions")
	assert.Less(t, spectrum.Loss(5), 1e-8)
}

func TestIdealWindowKeepsTheCovariancesThatItSpans(t *testing.T) {
	system := fixture.Must(systems.Multiscale().Embed())
	looped := fixture.Must(fixture.Must(system.Ideal(t.Context(), memory.Window(6))).Autocovariance(t.Context(), 7))
	assert.Less(t, looped.MaxDifference(system.Autocovariance(7)), 1e-7, "the Yule-Walker equations")
}

func TestViscoelasticReferences(t *testing.T) {
	system := fixture.Must(systems.Viscoelastic().Embed())
	c := system.Autocovariance(50)
	assert.InDeltaSlice(t, []float64{1, 0, 0, 1}, c[0].RawMatrix().Data, 1e-12)
	assert.InDeltaSlice(t, []float64{0.046997843955167505, -0.09457119088305027, -0.09457119088305029,
		0.5883088275375488}, c[10].RawMatrix().Data, 1e-12)
	assert.InDeltaSlice(t, []float64{0.00023610833410689917, 0.027060236360019193, 0.027060236360019196,
		-0.14662408256875906}, c[50].RawMatrix().Data, 1e-12)
	assert.InDeltaSlice(t, []float64{
		0.06311500668215418, 0.0008158946325415384, 0.0008158946325415384, 0.04646009295951529,
	},
		mat.DenseCopyOf(system.Innovation()).RawMatrix().Data, 1e-10)

	poles := fixture.Must(system.ChooseBank(t.Context(), systems.BankRule{})).Poles()
	require.Len(t, poles, 5)
	assert.InDelta(t, 0.0521, -math.Log(real(poles[0]))/0.2, 5e-5)
	assert.InDelta(t, 5, -math.Log(real(poles[4]))/0.2, 1e-9)
}

func TestOneModeHasTheClosedFormOfADampedOscillator(t *testing.T) {
	system := fixture.Must(systems.GLE{Dim: 1, Temperature: 2, Step: 0.1,
		Modes: []systems.Mode{{Weight: 4, Time: 1}}}.Embed())
	omega := math.Sqrt(4 - 0.25)
	for lag, got := range system.Autocovariance(40).Curve(0, 0) {
		time := 0.1 * float64(lag)
		assert.InDelta(t, 2*math.Exp(-time/2)*(math.Cos(omega*time)+math.Sin(omega*time)/(2*omega)), got, 1e-12)
	}
}

func TestSimulationsHaveTheExactCovariances(t *testing.T) {
	system := fixture.Must(systems.Viscoelastic().Embed())
	data := fixture.Must(system.Simulate(t.Context(), 40, 5000, 1))
	// 200,000 rows at a correlation time of about 20 steps: a standard error of 0.01.
	assert.Less(t, fixture.Must(validate.Autocovariance(data, 60)).MaxDifference(system.Autocovariance(60)), 0.04)
}

func TestForecastsAgreeWithTheirOwnEnsembles(t *testing.T) {
	const paths, steps = 20_000, 12
	system := fixture.Must(systems.Viscoelastic().Embed())
	history := fixture.Must(system.Simulate(t.Context(), 1, 80, 2))
	ideal := fixture.Must(system.Ideal(t.Context(), memory.Window(1)))
	for name, c := range map[string]struct {
		forecaster validate.Forecaster
		laws       []systems.Law
	}{
		"exact": {system, fixture.Must(system.Forecast(history.Trajectory(0), steps))},
		"ideal": {ideal.Model, fixture.Must(ideal.Forecast(history.Trajectory(0), steps))},
	} {
		ensemble := fixture.Must(c.forecaster.Continue(t.Context(), history, paths, steps, 3))
		for _, h := range []int{0, steps - 1} {
			mean, variance := stat.MeanVariance(validate.Members(ensemble, h, 1), nil)
			assert.InDelta(t, c.laws[h].Mean[1], mean, 4*math.Sqrt(variance/paths), name)
			assert.InEpsilon(t, c.laws[h].Covariance.At(1, 1), variance, 4*math.Sqrt(2.0/paths), name)
		}
	}

	displacement, change, err := system.DisplacementMoments(history.Trajectory(0), steps)
	require.NoError(t, err)
	ensemble, moved, turned := fixture.Must(system.Continue(t.Context(), history, paths, steps, 4)), make([]float64,
		paths), make([]float64, paths)
	for i := range paths {
		for j := range 2 {
			v := mat.Col(nil, j, ensemble.Trajectory(i))
			moved[i] += math.Pow(0.2*steps*stat.Mean(v, nil), 2)
			turned[i] += math.Pow(v[steps-1]-history.Trajectory(0).At(80, j), 2)
		}
	}
	assert.InDelta(t, displacement[steps-1], stat.Mean(moved, nil), 4*stat.StdDev(moved, nil)/math.Sqrt(paths))
	assert.InDelta(t, change[steps-1], stat.Mean(turned, nil), 4*stat.StdDev(turned, nil)/math.Sqrt(paths))
}

func TestKalmanForecastEqualsDirectConditioning(t *testing.T) {
	system, history := fixture.Must(systems.Multiscale().Embed()), mat.NewVecDense(4, []float64{0.3, 0.1, -0.2, -0.25})
	c, past, cross := system.Autocovariance(7).Curve(0, 0), mat.NewDense(4, 4, nil), mat.NewVecDense(4, nil)
	for i := range 4 {
		cross.SetVec(i, c[6-i])
		for j := range 4 {
			past.Set(i, j, c[max(i-j, j-i)])
		}
	}
	var weights mat.VecDense
	require.NoError(t, weights.SolveVec(past, cross))
	// A window of three increments holds the whole of this history.
	window := fixture.Must(fixture.Must(system.Ideal(t.Context(), memory.Window(3))).Conditional(t.Context(),
		fixture.Must(series.New(0.2, history)), 3))
	for _, law := range []systems.Law{fixture.Must(system.Forecast(history, 3))[2], window[0][2]} {
		assert.InDelta(t, mat.Dot(&weights, history), law.Mean[0], 1e-8)
		assert.InDelta(t, c[0]-mat.Dot(&weights, cross), law.Covariance.At(0, 0), 1e-8)
	}
}

func TestBadParametersAreRefused(t *testing.T) {
	_, err := systems.GLE{Dim: 1, Temperature: 1, Step: 1}.Embed()
	assert.ErrorContains(t, err, "no stationary state")
	_, err = systems.GLE{Dim: 2, Temperature: 1, Step: 1,
		Modes: []systems.Mode{{Weight: 1, Time: 1, Direction: []float64{1}}}}.Embed()
	assert.ErrorContains(t, err, "mode 1")
	_, err = systems.ForcedGLE{Friction: 1, KernelRate: 1, Step: 1}.Embed()
	assert.ErrorContains(t, err, "no noise")
	_, err = systems.Pulses{}.Simulate(t.Context(), 1, 1, 1)
	assert.ErrorContains(t, err, "positive step")
}
