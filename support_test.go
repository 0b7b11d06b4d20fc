package langevin_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// rain returns twenty years of days from 2000 on. Its latent is wettest at the turn of the year.
func rain() *series.Set {
	day := -301.0 // the fixture discards 300 rows
	data := fixture.Seen(7305, 0.5, func(x float64, _ *rand.Rand) float64 {
		day++
		return math.Pow(max(0, x-0.5+0.6*math.Cos(2*math.Pi*day/365.2425)), 2)
	})
	clock := series.Clock{Unit: "days", Dated: true}
	return fixture.Must(data.WithClock(clock).WithStarts(fixture.Must(clock.Time(time.Date(2000,
		1, 1, 0, 0, 0, 0, time.UTC)))))
}

// The learner finds the zeros and the year by itself, and a forecast follows the date.
func ExampleModel_At() {
	ctx := context.Background()
	model, err := langevin.New().Without(langevin.Networks).Fit(ctx, rain())
	check(err)
	fmt.Println(model.Summary().Supports[0])
	fmt.Println("period:", model.Summary().Seasons[0].Period)
	for _, month := range []time.Month{time.January, time.July} {
		today, err := model.Clock().Time(time.Date(2525, month, 1, 0, 0, 0, 0, time.UTC))
		check(err)
		paths, err := model.At(today).Forecast(mat.NewDense(1, 1, []float64{0})).Steps(14).Paths(2000).Run(ctx)
		check(err)
		fmt.Printf("%s: %.1f of the days are wet\n", month, validate.Exceedance(paths, 0, 0))
	}
	// Output:
	// Column "x1" is at least 0, and is often exactly 0
	// period: 365.2425
	// January: 0.5 of the days are wet
	// July: 0.2 of the days are wet
}

func share(values []float64, is func(float64) bool) float64 {
	return float64(floats.Count(is, values)) / float64(len(values))
}

func simulated(t *testing.T, l langevin.Learner, data *series.Set) []float64 {
	return fixture.Must(fixture.Must(l.Fit(t.Context(),
		data)).Forecast(nil).Paths(10).Steps(20_000).Run(t.Context())).Pooled(0)
}

func TestZerosAreReproducedUnlessThatIsSwitchedOff(t *testing.T) {
	data := fixture.Seen(20_000, 0.6, func(x float64, _ *rand.Rand) float64 { return max(0, x-0.5) })
	dry := func(x float64) bool { return x == 0 }
	values := simulated(t, linearLearner, data)
	assert.Zero(t, floats.Min(values))
	assert.InDelta(t, distuv.UnitNormal.CDF(0.5), share(values, dry), 0.02) // three of the record's standard errors
	assert.Zero(t, share(simulated(t, linearLearner.Without(langevin.FoundSupport), data), dry))
}

func counts() *series.Set {
	return fixture.Seen(20_000, 0.9, func(x float64, rng *rand.Rand) float64 {
		return distuv.Poisson{Lambda: math.Exp(0.6 * x), Src: rng}.Rand()
	})
}

func TestCountsStayCountsAndTakeValuesOffTheGrid(t *testing.T) {
	long(t)
	data := counts()
	values := simulated(t, linearLearner, data)
	assert.Zero(t, share(values, func(x float64) bool { return x < 0 || x != math.Round(x) }))
	assert.Less(t, validate.KolmogorovSmirnov(values, data.Values(0)), 0.025)

	sim := fixture.Must(fixture.Must(linearLearner.Fit(t.Context(), data)).Start(nil, rand.NewPCG(1, 2)))
	sim.Observe([]float64{2.4})
	sim.Correct([]float64{-0.3})
	next := sim.Step(nil)[0]
	assert.NoError(t, sim.Err())
	assert.Equal(t, math.Round(next), next)
}

func box() *series.Set {
	return fixture.Must(fixture.Scalar(1, 20_000, func(rng *rand.Rand) func() float64 {
		free := 0.0
		return func() float64 {
			free += 0.1 * rng.NormFloat64()
			return math.Abs(math.Remainder(free, 2))
		}
	}).With(series.BoundedColumn("1", 0, 1)))
}

func TestTheDensityBesideAWallIsLevel(t *testing.T) {
	long(t)
	var values []float64
	for _, l := range []langevin.Learner{tiny().Memory(memory.None{}), quick(langevin.Calibration)} {
		values = simulated(t, l, box())
		assert.True(t, floats.Min(values) > 0 && floats.Max(values) < 1, "no value is clipped")
	}
	assert.InEpsilon(t, 0.04, share(values, func(x float64) bool { return x < 0.02 || x > 0.98 }), 0.15)
	_, err := fixture.Must(linearLearner.Fit(t.Context(), box())).Start(mat.NewDense(1, 1, []float64{1.1}),
		rand.NewPCG(1, 2))
	assert.ErrorContains(t, err, "bounded to [0, 1]")
}

func TestSeasonsAreFoundFromDatesUnlessThatIsSwitchedOff(t *testing.T) {
	data := rain()
	assert.Empty(t, fixture.Must(linearLearner.Without(langevin.FoundSeasons).Fit(t.Context(), data)).Summary().Seasons)
	undated := data.WithClock(series.Clock{})
	assert.Empty(t, fixture.Must(linearLearner.Fit(t.Context(), undated)).Summary().Seasons)
	for _, l := range []langevin.Learner{linearLearner, tiny().Memory(memory.None{})} {
		model := fixture.Must(l.Seasons(365.2425, 1.5).Fit(t.Context(), undated))
		assert.Len(t, model.Summary().Seasons, 1)
		assert.Contains(t, warnings(model), "the season of period 1.5 is ignored")
	}
	_, err := linearLearner.Seasons(-1).Fit(t.Context(), data)
	assert.ErrorContains(t, err, "give positive periods")
}

func TestTheClockSurvivesCenturiesFilesAndCheckpoints(t *testing.T) {
	day := -301.0
	data := fixture.Seen(4000, 0.5, func(x float64, _ *rand.Rand) float64 {
		day++
		return x + 10*math.Sin(2*math.Pi*day/36.5)
	})
	model := fixture.Must(linearLearner.Seasons(36.5).Fit(t.Context(), data))
	model = fixture.Must(langevin.Load(bytes.NewReader(saved(t, model))))
	sim := fixture.Must(model.Start(nil, rand.NewPCG(1, 2)))
	walk(sim, 100_000)
	sim = fixture.Must(model.Resume(fixture.Must(sim.MarshalBinary()), nil))
	require.Equal(t, 103_999.0, sim.Time())
	anomalies := make([]float64, 1000)
	for i := range anomalies {
		anomalies[i] = sim.Step(nil)[0] - 10*math.Sin(2*math.Pi*sim.Time()/36.5)
	}
	assert.InDelta(t, 1, stat.StdDev(anomalies, nil), 0.12)

	// The parts keep their seasons when they are composed again.
	again := fixture.Must(langevin.Compose(1, model.Columns(), model.Parts()))
	history := mat.NewVecDense(1000, data.Values(0)[:1000])
	next := func(m *langevin.Model) []float64 { return walk(fixture.Must(m.Start(history, rand.NewPCG(1, 2))), 3) }
	assert.Equal(t, next(model), next(again))
}

func TestTheLinearModelOfAQueueStaysNearItsRecord(t *testing.T) {
	data := fixture.Scalar(1, 10_000, func(rng *rand.Rand) func() float64 {
		length := 0.0
		return func() float64 {
			length = max(0, length+distuv.Poisson{Lambda: 0.9, Src: rng}.Rand()-1)
			return length
		}
	})
	assert.Less(t, floats.Max(simulated(t, linearLearner, data)), 3*floats.Max(data.Pooled(0)))
}
