package langevin_test

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

// long skips a test of accuracy under -short, as the race detector runs.
func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a test of accuracy")
	}
	t.Parallel()
}

// tiny is the published recipe at a size that takes no time.
func tiny() langevin.Learner {
	return langevin.Published().Neighbors(16).Labels(600).Training(flowmap.Training{Hidden: []int{16},
		Rate: 0.02, Epochs: 10})
}

func saved(t testing.TB, model *langevin.Model) []byte {
	var file bytes.Buffer
	require.NoError(t, model.Save(&file))
	return file.Bytes()
}

func warnings(model *langevin.Model) string { return strings.Join(model.Summary().Warnings, "\n") }

func TestPublishedFollowsTheViscoelasticCovariances(t *testing.T) {
	long(t)
	system := fixture.Must(systems.Viscoelastic().Embed())
	data := fixture.Must(system.Simulate(t.Context(), 10, 20_000, 1))
	model := fixture.Must(langevin.Published().Memory(fixture.Must(memory.LogSpaced(0.2, 5,
		0.0521, 5))).Reduction(memory.IncrementPredictor{}).
		Neighbors(256).Labels(30_000).Training(flowmap.Training{Hidden: []int{32, 32}, Rate: 0.005,
		Batch: 512, Epochs: 150, Patience: 15}).Fit(t.Context(), data))
	paths := fixture.Must(model.Forecast(nil).Paths(100).Steps(5000).Run(t.Context()))
	// The bank alone is off by 0.02, and the record by 0.03; without memory the error is 0.7.
	assert.Less(t, fixture.Must(validate.Autocovariance(paths, 60)).MaxDifference(system.Autocovariance(60)), 0.1)
	assert.Greater(t, model.Summary().EffectiveSize, 100.0)
}

func TestPublishedHandlesFewTuplesAndSkipsShortTrajectories(t *testing.T) {
	model := fixture.Must(tiny().Neighbors(1024).Memory(fixture.Must(memory.NewBank(0.8))).Fit(t.Context(),
		fixture.ARMA(0.5, 0, 150, 9, 60)))
	assert.Contains(t, warnings(model), "skipped 1 trajectory shorter than the memory's burn-in of 16 steps; "+
		"the first is trajectory 2")
	assert.Equal(t, "176", model.Summary().Settings["neighbors"])
}

func TestAMissedToleranceIsReported(t *testing.T) {
	model := fixture.Must(tiny().Selection(selection.Stages{MaxFilters: 1, Tolerance: 1e-9}).Fit(t.Context(),
		fixture.ARMA(0.5, 0.5, 2000)))
	assert.Contains(t, warnings(model), "no choice of filters met the tolerance of 1e-09")
	assert.NotEmpty(t, model.Summary().Banks)
}

func TestBothSearchesGiveTheSameModel(t *testing.T) {
	data, l := fixture.ARMA(0.5, 0.5, 500), tiny().Memory(memory.Window(1))
	assert.InDelta(t, medianStep(fixture.Must(l.Fit(t.Context(), data)), 0, 1),
		medianStep(fixture.Must(l.Search(score.KDTree).Fit(t.Context(), data)), 0, 1), 1e-4)
}

func TestEveryBadSettingIsReportedAndSettersLeaveTheOriginal(t *testing.T) {
	good := tiny().Memory(memory.None{})
	bad := good.Neighbors(0).Bandwidth(math.NaN()).Hidden(-3).Memory(nil).Without(langevin.Guard).Workers(-1)
	_, err := bad.Fit(t.Context(), nil)
	for _, want := range []string{"Neighbors: 0", "Bandwidth: NaN", "Hidden: ",
		"Memory: ", "Without: ", "Workers: -1", "no data"} {
		assert.ErrorContains(t, err, want)
	}
	_, err = good.Neighbors(0).Neighbors(8).Fit(t.Context(), fixture.ARMA(0.5, 0, 200))
	assert.NoError(t, err)
	_, err = langevin.New().IncrementScale(2).Fit(t.Context(), fixture.ARMA(0.5, 0, 200))
	assert.ErrorContains(t, err, "start from Published")
}

func TestDataThatCannotBeLearnedAreRefusedWithTheCause(t *testing.T) {
	noise := func(third func(n int, a, b float64) float64) *series.Set {
		return fixture.Record(1, 3, func(rng *rand.Rand) func([]float64) {
			n := 0
			return func(row []float64) {
				row[0], row[1], n = rng.NormFloat64(), rng.NormFloat64(), n+1
				row[2] = third(n, row[0], row[1])
			}
		}, 500)
	}
	for want, data := range map[string]*series.Set{
		`there are 20, and at least 51 are needed`: fixture.ARMA(0.5, 0, 20),
		`column 3 ("x3") is constant`:              noise(func(int, float64, float64) float64 { return 7 }),
		`column "x3" changes by the same amount`: noise(func(n int, _, _ float64) float64 {
			return 0.1 * float64(n)
		}),
		`column "x3" are too large or too small to`: noise(func(_ int, a, b float64) float64 { return 1e200 * a * b }),
		`every column is an input`: fixture.Must(fixture.ARMA(0.5,
			0, 500).With(series.InputColumns("1"))),
	} {
		for _, l := range []langevin.Learner{langevin.New(), tiny()} {
			_, err := l.Fit(t.Context(), data)
			assert.ErrorContains(t, err, want, want)
		}
	}
	for want, data := range map[string]*series.Set{ // the default learner takes these for ties
		`column "x3" duplicates column "x2"`:  noise(func(_ int, _, b float64) float64 { return 3*b + 1 }),
		`column "x3" is a linear combination`: noise(func(_ int, a, b float64) float64 { return a - b }),
	} {
		_, err := tiny().Fit(t.Context(), data)
		assert.ErrorContains(t, err, want)
	}
	_, err := tiny().Memory(fixture.Must(memory.NewBank(0.999))).Fit(t.Context(), fixture.ARMA(0.5, 0, 500))
	assert.ErrorIs(t, err, memory.ErrTooFewSamples)
	assert.ErrorContains(t, err, "3566 rows or more")
}

func TestFitsRunSideBySideAndIgnoreTheWorkerCount(t *testing.T) {
	data := fixture.Must(systems.ScrapeOffLayer().Simulate(t.Context(), 3, 500, 1))
	learners := []langevin.Learner{
		langevin.New().Hidden(8).Labels(500), tiny().Training(flowmap.Training{Hidden: []int{16},
			Epochs: 3}).Labels(2000),
	}
	files := make([][]byte, 2*len(learners))
	var group sync.WaitGroup
	for i := range files {
		group.Go(func() {
			files[i] = saved(t, fixture.Must(learners[i/2].Seed(3).Workers(1+4*(i%2)).Fit(t.Context(), data)))
		})
	}
	group.Wait()
	assert.Equal(t, files[0], files[1])
	assert.Equal(t, files[2], files[3])
	assert.NotEqual(t, files[2], saved(t, fixture.Must(learners[1].Seed(4).Fit(t.Context(), data))))
}

func TestCancellingAtAnyStageEndsTheFitAndItsGoroutines(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	data := fixture.Must(systems.ScrapeOffLayer().Simulate(t.Context(), 2, 700, 1))
	small := langevin.New().Hidden(8).Labels(300).Without(langevin.NonlinearFilters)
	if testing.Short() {
		small = small.Without(langevin.Calibration)
	}
	for _, l := range []langevin.Learner{tiny(), small} {
		var stages []string
		fixture.Must(l.Progress(func(p langevin.Progress) { stages = append(stages, p.Stage) }).Fit(t.Context(), data))
		require.GreaterOrEqual(t, len(slices.Compact(slices.Clone(stages))), 3)
		for _, stage := range slices.Compact(stages) {
			ctx, cancel := context.WithCancel(t.Context())
			_, err := l.Progress(func(p langevin.Progress) {
				assert.True(t, ctx.Err() == nil ||
					p.Stage == stage, "%s began after the fit was cancelled in %s", p.Stage, stage)
				if p.Stage == stage {
					cancel()
				}
			}).Fit(ctx, data)
			assert.ErrorIs(t, err, context.Canceled, stage)
			cancel()
		}
	}
}

func chosen(model *langevin.Model) langevin.Candidate {
	candidates := model.Summary().Candidates
	return candidates[slices.IndexFunc(candidates, func(c langevin.Candidate) bool { return c.Chosen })]
}

func fidelity(t *testing.T, model *langevin.Model, data *series.Set) validate.Fidelity {
	paths := fixture.Must(model.Forecast(nil).Paths(50).Steps(10_000).Seed(5).Run(t.Context()))
	return fixture.Must(validate.NewProfile(t.Context(), fixture.Must(data.WithColumns(model.Columns())),
		50)).Compare(fixture.Must(validate.NewProfile(t.Context(), paths, 50)))
}

func TestDefaultKeepsItsLinearModelOnALinearSystem(t *testing.T) {
	long(t)
	system := fixture.Must(systems.Multiscale().Embed())
	model := fixture.Must(langevin.New().Fit(t.Context(), fixture.Must(system.Simulate(t.Context(), 20, 10_000, 1))))
	assert.Equal(t, "linear", chosen(model).Name)
	assert.Empty(t, model.Summary().Warnings)
	// A smooth signal needs a negative pole to reach the Kalman filter's risk, the least there can be.
	assert.True(t, slices.ContainsFunc(model.Parts().Memory.(*memory.Bank).Poles(), func(p complex128) bool {
		return real(p) < -0.2
	}))
	assert.InEpsilon(t, system.Innovation().At(0, 0), model.Parts().FlowMap.(*flowmap.Linear).Noise().At(0, 0),
		4*math.Sqrt(2.0/200_000))
}

func TestDefaultLearnsBursts(t *testing.T) {
	long(t)
	data := fixture.Must(systems.ScrapeOffLayer().Simulate(t.Context(), 5, 10_000, 1))
	model := fixture.Must(langevin.New().Fit(t.Context(), data))
	assert.Greater(t, chosen(model).Gain, 0.2)
	assert.Contains(t, model.Summary().Details(), "of rises")
	// The record's own sampling errors are about 0.02, 0.04, 0.015 and 0.005; a Gaussian model's distances
	// are 0.08 and 0.1.
	f := fidelity(t, model, data)
	assert.True(t, f.Correlation < 0.04 && f.Variance < 0.08 && f.Values < 0.03 && f.Increments < 0.02, "%+v", f)
}

func TestUnitsAndOffsetsChangeNothing(t *testing.T) {
	long(t)
	data := fixture.Must(fixture.Must(systems.Viscoelastic().Embed()).Simulate(t.Context(), 1, 8000, 1))
	moved := slices.Clone(data.Values(0))
	for row := range slices.Chunk(moved, 2) {
		row[0], row[1] = 1e-6*row[0], 1e6*row[1]+1e14
	}
	for _, l := range []langevin.Learner{langevin.New(), tiny().Memory(memory.Window(1))} {
		want := fixture.Must(fixture.Must(l.Fit(t.Context(), data)).Start(nil, rand.NewPCG(1, 2)))
		got := fixture.Must(fixture.Must(l.Fit(t.Context(),
			fixture.Must(series.FromValues(0.2, data.Columns(), moved)))).Start(nil, rand.NewPCG(1, 2)))
		for range 10 {
			x := got.Step(nil)
			assert.InDeltaSlice(t, want.Step(nil), []float64{1e6 * x[0], (x[1] - 1e14) / 1e6}, 0.02)
		}
	}
}

func TestAnglesAndPositiveColumnsStayInTheirSupport(t *testing.T) {
	long(t)
	// A rotor that goes round, an angle that swings about the seam, and a skewed positive level.
	data := fixture.Must(fixture.Record(1, 3, func(rng *rand.Rand) func([]float64) {
		var rotor, spin, swing, level float64
		return func(row []float64) {
			spin = 0.7*spin + 0.05 - 0.1*math.Sin(rotor) + 0.15*rng.NormFloat64()
			rotor, swing, level = rotor+spin, 0.8*swing+0.2*rng.NormFloat64(), 0.8*level+0.4*rng.NormFloat64()
			row[0], row[1], row[2] = math.Mod(math.Mod(rotor*180/math.Pi, 360)+360,
				360), math.Remainder(math.Pi+swing, 2*math.Pi), math.Exp(level)
		}
	}, 12_000).With(series.PeriodicColumn("1", 0, 360), series.PeriodicColumn("2", -math.Pi, math.Pi),
		series.PositiveColumns("3")))
	model := fixture.Must(langevin.New().Fit(t.Context(), data))
	assert.Equal(t, []series.Motion{series.Diffusive, series.Stationary},
		[]series.Motion{model.Columns()[0].Motion, model.Columns()[1].Motion})
	paths := fixture.Must(model.Forecast(nil).Paths(10).Steps(10_000).Run(t.Context()))
	assert.True(t, floats.Min(paths.Pooled(0)) >= 0 && floats.Max(paths.Pooled(0)) < 360 &&
		floats.Max(paths.Pooled(1)) < math.Pi && floats.Min(paths.Pooled(2)) > 0)
	f := fidelity(t, model, data)
	// About three of the record's standard errors.
	assert.True(t, f.Correlation < 0.08 && f.Values < 0.04 && f.Increments < 0.03, "%+v", f)
}

func TestThePublishedRecipeTakesAnAngleThatGoesRound(t *testing.T) {
	data := fixture.Must(fixture.Record(1, 1, func(rng *rand.Rand) func([]float64) {
		var rotor float64
		return func(row []float64) {
			rotor += 0.3 + 0.1*rng.NormFloat64()
			row[0] = math.Remainder(rotor, 2*math.Pi)
		}
	}, 3000).With(series.PeriodicColumn("1", -math.Pi, math.Pi)))
	model := fixture.Must(tiny().Fit(t.Context(), data))
	assert.Equal(t, series.Diffusive, model.Columns()[0].Motion)
	assert.InDelta(t, 3.3-2*math.Pi, medianStep(model, 2.4, 2.7, 3), 0.1) // across the seam, to within one step's noise
}

func TestAFreeParticleDiffusesFromAnywhere(t *testing.T) {
	velocity := fixture.ARMA(0.8, 0, 20_000)
	position := fixture.Must(series.FromValues(1, velocity.Columns(),
		floats.CumSum(make([]float64, 20_000), velocity.Values(0))))
	model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), position))
	assert.Equal(t, series.Diffusive, model.Columns()[0].Motion)
	assert.Contains(t, warnings(model), "no pull back to a mean")
	assert.InDelta(t, medianStep(model, 0, 1, 3), medianStep(model, 1e6, 1e6+1, 1e6+3)-1e6, 1e-6)
	paths := fixture.Must(model.Forecast(nil).Paths(50).Steps(2000).Run(t.Context()))
	change := fixture.Must(validate.MeanSquaredChange(paths, 50))
	assert.InEpsilon(t, 25*(50-2*0.8/(1-0.64)), change[50], 0.15)

	held := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(),
		fixture.Must(position.With(series.StationaryColumns("1")))))
	assert.Contains(t, warnings(held), "too little to pin the slowest scale down")
}

func TestADriftingMeanIsWarnedOf(t *testing.T) {
	data := fixture.ARMA(0.5, 0, 4000)
	floats.Add(data.Values(0), floats.Span(make([]float64, 4000), 0, 2))
	assert.Contains(t, warnings(fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), data))),
		`the mean of column "x1" drifts`)
}

func TestAtomsAndGlitchesAreWarnedOf(t *testing.T) {
	data := fixture.ARMA(0.5, 0, 2000)
	for i, v := range data.Values(0) {
		data.Values(0)[i] = max(v, 0)
	}
	data.Values(0)[700] = 1000
	text := warnings(fixture.Must(langevin.New().Without(langevin.Networks,
		langevin.FoundSupport).Fit(t.Context(), data)))
	assert.Regexp(t, `one and the same value in [45]\d% of its rows`, text)
	assert.Contains(t, text, "row 701")
}

func TestTheShortestRecordsFit(t *testing.T) {
	long(t)
	for _, data := range []*series.Set{fixture.ARMA(0.8, 0, 60),
		fixture.ARMA(0.8, 0, slices.Repeat([]int{14}, 100)...)} {
		assert.InDelta(t, 0.8, medianStep(fixture.Must(langevin.New().Fit(t.Context(), data)), 1, 1), 0.4)
	}
}

func TestADrivenGLERespondsExactlyToAnUnseenInput(t *testing.T) {
	// dv = (-v/2 - 2ζ + u) dt + dW/5 and dζ = (v - ζ) dt, by small steps, with u held over each row.
	advance := func(v, zeta *float64, u float64, noise func() float64) {
		for range 20 {
			*v, *zeta = *v+0.01*(u-*v/2-2**zeta)+0.02*noise(), *zeta+0.01*(*v-*zeta)
		}
	}
	data := fixture.Must(fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		var v, zeta, u float64
		return func(row []float64) {
			u = 0.7*u + rng.NormFloat64()
			advance(&v, &zeta, u, rng.NormFloat64)
			row[0], row[1] = u, v
		}
	}, 30_000).With(series.InputColumns("1")))
	model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), data))

	const steps, paths = 60, 2000
	inputs, exact := make([]float64, steps), make([]float64, steps)
	var v, zeta float64
	for n := range inputs {
		inputs[n] = 2 * float64(1-n/30) // on, and then off
		advance(&v, &zeta, inputs[n], func() float64 { return 0 })
		exact[n] = v
	}
	atRest := fixture.Must(series.FromValues(1, data.Columns(), make([]float64, 2*200)))
	forecast := model.ForecastEach(atRest).Steps(steps).Paths(paths)
	ensemble := fixture.Must(forecast.Inputs(fixture.Must(series.FromValues(1, data.Columns()[:1],
		inputs)).Trajectory(0)).Run(t.Context()))
	for n, o := range fixture.Must(validate.Outlooks(ensemble, 1, nil, 0)) {
		require.InDelta(t, exact[n], o.Mean, 0.03, "step %d of a response that peaks at 1.2", n)
	}
	assert.Equal(t, inputs, ensemble.Subset(0).Pooled(0))
	_, err := forecast.Run(t.Context())
	assert.ErrorContains(t, err, "1 input column(s)")
}

func TestAParameterThatDiffersBetweenRunsCanBeAnInput(t *testing.T) {
	level := 0.0
	data := fixture.Must(fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		x, own := 0.0, level
		level++
		return func(row []float64) {
			x = 0.5*x + own + 0.1*rng.NormFloat64()
			row[0], row[1] = x, own
		}
	}, 800, 800, 800, 800).With(series.InputColumns("2")))
	sim := fixture.Must(fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), data)).Start(nil,
		rand.NewPCG(1, 2)))
	sim.Drive([]float64{1.5})
	for range 500 {
		sim.StepWith(nil, []float64{0})
	}
	assert.InDeltaSlice(t, []float64{3, 1.5}, sim.State(nil), 0.03)
}
