package langevin_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

// A host has a position and no past. Each simulator draws a past of its own, and with it a velocity.
func ExampleModel_Start() {
	data, err := bead().With(series.InputColumns("2"))
	check(err)
	model, err := langevin.New().Without(langevin.Networks).Fit(context.Background(), data)
	check(err)

	row := mat.NewDense(1, 2, []float64{0.5, 0.5}) // the bead, and the trap
	next := make([]float64, 2000)
	for i := range next {
		sim, err := model.Start(row, rand.NewPCG(1, uint64(i)))
		check(err)
		next[i] = sim.Step(nil)[0]
	}
	fmt.Printf("next: %.1f ± %.2f\n", stat.Mean(next, nil), stat.StdDev(next, nil))

	far, err := model.Start(mat.NewDense(1, 2, []float64{40, 0.5}), rand.NewPCG(1, 2))
	check(err)
	fmt.Println("a start at 40 is outside the data:", far.Extrapolating())
	// Output:
	// next: 0.5 ± 0.03
	// a start at 40 is outside the data: true
}

func ExampleSimulator_Restart() {
	sim, err := relaxation().Start(mat.NewDense(1, 1, []float64{10}), rand.NewPCG(1, 2))
	check(err)
	sim.Observe([]float64{math.Inf(1)}) // a glitch
	fmt.Println("stopped:", sim.Err() != nil)
	check(sim.Restart(nil))
	sim.ObservePartly([]float64{math.NaN()}) // the model fills the step in
	sim.Observe([]float64{8})
	fmt.Println(sim.State(nil), "at time", sim.Time(), sim.Err())
	// Output:
	// stopped: true
	// [8] at time 2 <nil>
}

var wellModel = sync.OnceValue(func() *langevin.Model {
	ctx := context.Background()
	return fixture.Must(langevin.New().Fit(ctx, fixture.Must(systems.DoubleWell(3).Simulate(ctx, 10, 10_000, 1))))
})

func column(paths *series.Set, row int) []float64 {
	values := make([]float64, paths.Len())
	for i := range values {
		values[i] = paths.Values(i)[row*paths.Dim()]
	}
	return values
}

func TestAnEnsembleFromOneRowOfAWellHasItsSpread(t *testing.T) {
	long(t)
	model := wellModel()
	for _, x := range []float64{0, 1.1} {
		truth := fixture.Must(systems.DoubleWell(3).SimulateFrom(t.Context(), x, 4000, 41, 2))
		paths := fixture.Must(model.Forecast(mat.NewDense(1, 1, []float64{x})).Paths(4000).Steps(40).Run(t.Context()))
		for _, step := range []int{1, 5, 40} {
			// A thousand neighbours give the spread to 3%, and the record the temperature to as much.
			assert.InEpsilon(t, stat.StdDev(column(truth, step), nil),
				stat.StdDev(column(paths, step-1), nil), 0.12, "%g, %d", x, step)
		}
		assert.Less(t, floats.Norm(paths.Pooled(0), math.Inf(1)), 2.0)
	}
	spread := func(rows ...float64) float64 {
		paths := fixture.Must(model.Forecast(mat.NewVecDense(len(rows), rows)).Paths(1000).Run(t.Context()))
		return stat.StdDev(column(paths, 0), nil)
	}
	assert.True(t, spread(0.9, 0.95, 1) < 0.8*spread(0.95, 1) &&
		spread(0.95, 1) < 0.3*spread(1), "each row sharpens it")
}

func TestAWellsModelWaitsAsItsRecordDoes(t *testing.T) {
	long(t)
	model := wellModel()
	require.Len(t, model.Summary().Waits, 1)
	wait := model.Summary().Waits[0]
	assert.InEpsilon(t, wait.Data, wait.Model, 0.08)
	assert.Contains(t, model.Summary().String(), "Long-lived states: ")
	// Independently of the summary: the exact wait is 29.5, and a record of 340 crossings in bursts is good to a tenth.
	paths := fixture.Must(model.ForecastFromEquilibrium().Paths(200).Steps(10_000).Run(t.Context()))
	crossings := 0
	for i := range paths.Len() {
		sides := slices.DeleteFunc(slices.Clone(paths.Values(i)), func(x float64) bool { return math.Abs(x) < 0.8 })
		crossings += len(slices.CompactFunc(sides, func(a, b float64) bool { return a*b > 0 })) - 1
	}
	assert.InEpsilon(t, 29.5, float64(paths.Samples())*0.1/float64(crossings), 0.25)
	firsts := column(paths, 0)
	assert.InDelta(t, 0, stat.Mean(firsts, nil), 0.35, "both wells are started from")
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(firsts))), 200)
}

func TestAWellThatSwingsFarBeyondItsRecordCalmsDown(t *testing.T) {
	long(t)
	swings := make([]float64, 300)
	for i := range swings {
		swings[i] = 4 * math.Sin(0.3*float64(i))
	}
	history := mat.NewVecDense(len(swings), swings)
	paths := fixture.Must(wellModel().Forecast(history).Paths(48).Steps(3000).Run(t.Context()))
	for i := range paths.Len() {
		assert.Less(t, floats.Norm(paths.Values(i)[2000:], math.Inf(1)), 2.0) // the record's extreme is 1.6
	}
}

func TestEveryStoredModelStartsFromOneRowAndKnowsWhenItIsOutside(t *testing.T) {
	long(t)
	for kind, model := range storedModels() {
		sim := fixture.Must(model.Start(nil, rand.NewPCG(1, 2)))
		assert.False(t, sim.Extrapolating(), kind)
		row := mat.NewDense(1, len(model.Columns()), sim.State(nil))
		model, outside := model.At(sim.Time()), int64(0)
		for i := range uint64(50) {
			sim = fixture.Must(model.Start(row, rand.NewPCG(2, i)))
			walk(sim, 10)
			outside += sim.StepsOutside()
		}
		assert.Less(t, outside, int64(25), kind)
	}
	for _, kind := range []string{"v1/linear", "v1/spline", "v1/published", "v1/window"} {
		model := storedModels()[kind]
		far := mat.NewDense(1, len(model.Columns()), slices.Repeat([]float64{500}, len(model.Columns())))
		sim := fixture.Must(model.Start(far, rand.NewPCG(1, 2)))
		assert.True(t, sim.Extrapolating(), kind)
		walk(sim, 2)
		assert.Equal(t, int64(2), fixture.Must(model.Resume(fixture.Must(sim.MarshalBinary()), nil)).StepsOutside(),
			kind)
	}
}

func TestAFullHistoryLeavesTheSourceAlone(t *testing.T) {
	model := storedModels()["v1/linear"]
	for rows, draws := range map[int]bool{model.FullHistory(): false, model.FullHistory() - 1: true} {
		source := rand.NewPCG(1, 2)
		fixture.Must(model.Start(mat.NewVecDense(rows, nil), source))
		assert.Equal(t, draws, *source != *rand.NewPCG(1, 2))
	}
}

func TestEquilibriumFollowsTheInputsThatHold(t *testing.T) {
	model := fixture.Must(linearLearner.Fit(t.Context(), fixture.Must(bead().With(series.InputColumns("2")))))
	paths := fixture.Must(model.ForecastFromEquilibrium().Inputs(mat.NewDense(1, 1,
		[]float64{1.5})).Paths(100).Run(t.Context()))
	assert.InDelta(t, 1.5, stat.Mean(column(paths, 0), nil), 0.04) // the bead sits in its trap, to within 0.06
	_, err := model.StartInEquilibrium(nil, rand.NewPCG(1, 2))
	assert.ErrorContains(t, err, "give one for each")
}

func TestRestartAfterDivergingDrawsANewPast(t *testing.T) {
	model := fixture.Must(langevin.Compose(1, make([]series.Column, 1),
		langevin.Parts{FlowMap: Gaussian{Slope: 1e100}}))
	sim := fixture.Must(model.Start(mat.NewDense(1, 1, []float64{1}), rand.NewPCG(1, 2)))
	batch := fixture.Must(langevin.NewBatch(sim))
	for range 5 {
		batch.Step(nil)
	}
	require.Error(t, sim.Restart(mat.NewDense(1, 2, nil)))
	require.Error(t, batch.Err(), "a bad history changes nothing")
	require.NoError(t, sim.Restart(mat.NewDense(2, 1, []float64{7, 0})))
	assert.Equal(t, []float64{0}, batch.Step(nil))
	assert.Equal(t, 4.0, sim.Time())
}

func TestShortTracksAreLearnedWithoutBias(t *testing.T) {
	long(t)
	// The best predictor has the pole 0.8, whose start lasts longer than a track.
	data := fixture.ARMA(0.95, -0.8, slices.Repeat([]int{15}, 4000)...)
	model := fixture.Must(linearLearner.Memory(fixture.Must(memory.NewBank(0.8))).Fit(t.Context(), data))
	paths := fixture.Must(model.ForecastFromEquilibrium().Paths(100).Steps(5000).Run(t.Context()))
	got := fixture.Must(validate.Autocovariance(paths, 20)).Normalized().Curve(0, 0)
	first := (1 - 0.95*0.8) * 0.15 / (1 + 0.64 - 2*0.95*0.8)
	for _, lag := range []int{1, 10, 20} {
		assert.InDelta(t, first*math.Pow(0.95, float64(lag-1)), got[lag], 0.025, lag) // 4000 tracks give each to 0.008
	}
}

// fromZero shifts each trajectory to begin at zero, which a Dickey-Fuller test takes for a pull.
func fromZero(data *series.Set) *series.Set {
	for i := range data.Len() {
		floats.AddConst(-data.Values(i)[0], data.Values(i))
	}
	return data
}

func TestMotionsAreSettledInClosedLoop(t *testing.T) {
	long(t)
	for name, c := range map[string]struct {
		data *series.Set
		want series.Motion
	}{
		"own means":    {fixture.OwnMeans(8, 4000), series.Stationary},
		"subdiffusion": {fromZero(fixture.Subdiffusion(60, 2000)), series.Diffusive},
	} {
		model := fixture.Must(linearLearner.Fit(t.Context(), c.data))
		assert.Equal(t, c.want, model.Columns()[0].Motion, name)
		paths := fixture.Must(model.ForecastEach(c.data).Paths(4).Steps(2000).Run(t.Context()))
		want, got := fixture.Must(validate.MeanSquaredChange(c.data,
			500)), fixture.Must(validate.MeanSquaredChange(paths, 500))
		for _, lag := range []int{10, 100, 500} {
			// The record has 240 independent lags of 500.
			assert.InEpsilon(t, want[lag], got[lag], 0.15, "%s at %d", name, lag)
		}
	}
}

// released returns runs of x' = 0.95 x + noise that all begin at 20, seen through noise of that size.
func released(noise float64) *series.Set {
	rng := rand.New(rand.NewPCG(1, 2))
	runs := make([][]float64, 300)
	for i := range runs {
		x := 20.0
		for range 50 {
			runs[i] = append(runs[i], x+noise*rng.NormFloat64())
			x = 0.95*x + 0.3*rng.NormFloat64()
		}
	}
	return fixture.Must(series.FromValues(1, []series.Column{{Name: "x"}}, runs...))
}

func TestRunsThatAreReleasedFromOnePlaceRelax(t *testing.T) {
	long(t)
	for _, noise := range []float64{0, 0.5} {
		model := fixture.Must(linearLearner.Fit(t.Context(), released(noise)))
		paths := fixture.Must(model.Forecast(mat.NewDense(1, 1, []float64{20})).Steps(20).Paths(500).Run(t.Context()))
		// One noisy row leaves about twice its own error. An atom at 20, or filters from the mean, miss by 5 or more.
		assert.InDelta(t, 20*math.Pow(0.95, 20), stat.Mean(column(paths, 19), nil), 0.2+2*noise, noise)
		assert.InDelta(t, 20*0.95, stat.Mean(column(paths, 0), nil), 0.2+2*noise, noise)
	}
}

func TestCorrectingAStartFromOneRowGivesNoKick(t *testing.T) {
	long(t)
	next := make([]float64, 200)
	for i := range next {
		sim := fixture.Must(wellModel().Start(mat.NewDense(1, 1, []float64{-1}), rand.NewPCG(1, uint64(i))))
		switch i % 3 {
		case 1:
			sim = fixture.Must(sim.Clone(nil))
		case 2:
			sim = fixture.Must(wellModel().Resume(fixture.Must(sim.MarshalBinary()), nil))
		}
		sim.Correct([]float64{1})
		next[i] = sim.Step(nil)[0]
	}
	// The well's bottom has no force, and the velocity is as likely either way.
	assert.InDelta(t, 1, stat.Mean(next, nil), 0.05)
}

func TestATripleWellHasNoFalseWellOutsideItsRecord(t *testing.T) {
	long(t)
	data := fixture.Scalar(1, 20_000, func(rng *rand.Rand) func() float64 {
		const dt = 0.001
		x := 0.0
		return func() float64 {
			for range 10 {
				force := -10*math.Sin(2*math.Pi*x) - 30*(x-min(max(x, -1.1), 1.1))
				x += force*dt + math.Sqrt(2*dt)*rng.NormFloat64()
			}
			return x
		}
	})
	model := fixture.Must(langevin.New().Without(langevin.Calibration).Fit(t.Context(), data))
	for _, far := range []float64{-2, 2} {
		sim := fixture.Must(model.Start(mat.NewDense(1000, 1, slices.Repeat([]float64{far}, 1000)), rand.NewPCG(1, 2)))
		for range 100 {
			sim.StepWith(nil, []float64{0})
		}
		assert.Less(t, math.Abs(sim.State(nil)[0]), 1.2, "from %g", far)
	}
}
