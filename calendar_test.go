package langevin_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// dated returns a record of one column from a date on, with a value for each moment.
func dated(first time.Time, step time.Duration, rows int, value func(time.Time, *rand.Rand) float64) *series.Set {
	rng, values := rand.New(rand.NewPCG(1, 2)), make([]float64, rows)
	for row := range values {
		values[row] = value(first.Add(time.Duration(row)*step), rng)
	}
	set := fixture.Must(series.FromValues(step.Seconds(), []series.Column{{Name: "x"}}, values))
	return fixture.Must(set.WithClock(series.Clock{Unit: "s", Dated: true}).WithStarts(float64(first.Unix())))
}

// eachMoment visits the rows of some paths of a model that has been through its file.
func eachMoment(t *testing.T, data *series.Set, visit func(moment time.Time, members []float64)) {
	model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), data))
	model = fixture.Must(langevin.Load(bytes.NewReader(saved(t, model))))
	paths := fixture.Must(model.Forecast(nil).Steps(data.Samples()).Paths(20).Run(t.Context()))
	for row := range paths.Rows(0) {
		visit(fixture.Must(paths.Clock().Date(paths.Start(0)+float64(row)*paths.Step())), validate.Members(paths, row, 0))
	}
}

func TestADailyCycleFollowsTheLocalClock(t *testing.T) {
	place := fixture.Must(time.LoadLocation("America/Chicago"))
	mean := func(moment time.Time) float64 { return 8 * float64(moment.In(place).Hour()/12) }
	data := dated(time.Date(2022, 1, 1, 0, 0, 0, 0, place), time.Hour, 9000,
		func(moment time.Time, rng *rand.Rand) float64 { return mean(moment) + rng.NormFloat64() })
	squares := 0.0
	eachMoment(t, data.WithZone(place), func(moment time.Time, members []float64) {
		squares += math.Pow(members[0]-mean(moment), 2) / 9000
	})
	assert.InDelta(t, 1, squares, 0.1, "an hour's error for a third of the year would add 1.8")
}

func TestWhatIsAlwaysZeroStaysZero(t *testing.T) {
	long(t)
	first := time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC)
	light := func(moment time.Time) float64 {
		return 0.4*math.Sin(2*math.Pi*float64(moment.YearDay()-80)/365) - math.Cos(2*math.Pi*float64(moment.Hour())/24)
	}
	for name, c := range map[string]struct {
		step     time.Duration
		rows     int
		openness func(time.Time) float64
	}{
		"sundays": {24 * time.Hour, 700, func(moment time.Time) float64 { return min(float64(moment.Weekday()), 1) - 0.5 }},
		"nights":  {time.Hour, 2 * 8760, light},
	} {
		data := dated(first, c.step, c.rows, func(moment time.Time, rng *rand.Rand) float64 {
			return max(0, c.openness(moment)) * rng.ExpFloat64()
		})
		eachMoment(t, data, func(moment time.Time, members []float64) {
			if openness := c.openness(moment); openness < -0.1 || openness > 0.3 {
				require.Equal(t, openness > 0, slices.Max(members) > 0, "%s: %v", name, moment)
			}
		})
	}
}

func TestAClosedDayLeavesTheOpenOnesAsTheyAre(t *testing.T) {
	level := 0.0
	data := dated(time.Unix(0, 0), 24*time.Hour, 1500, func(moment time.Time, rng *rand.Rand) float64 {
		level = 0.6*level + 0.8*rng.NormFloat64()
		return math.Round(100+15*level) * min(float64(moment.Weekday()), 1)
	})
	eachMoment(t, data, func(moment time.Time, members []float64) {
		if moment.Weekday() != time.Sunday {
			require.Greater(t, slices.Min(members), 10.0, "six standard deviations")
		}
	})
}

func TestRareRainClosesNoHour(t *testing.T) {
	long(t)
	for _, chance := range []float64{0.005, 0.03, 0.1} {
		data := dated(time.Unix(0, 0), time.Hour, 2*8760, func(_ time.Time, rng *rand.Rand) float64 {
			return max(0, math.Log(chance)+rng.ExpFloat64())
		})
		model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), data))
		assert.Empty(t, model.Summary().Relations, chance)
	}
}

func TestDatedInputsAreMatchedByDate(t *testing.T) {
	push := func(day int) float64 { return math.Sin(float64(day * day)) }
	all := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		day := -301
		return func(row []float64) {
			day++
			row[0], row[1] = 3*push(day)+0.01*rng.NormFloat64(), push(day)
		}
	}, 1000).WithClock(series.Clock{Unit: "days", Dated: true})
	all = fixture.Must(all.With(series.InputColumns("2")))
	past, _, err := all.Split(0.9)
	require.NoError(t, err)
	model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), past))

	forecast := model.ForecastEach(past).Steps(5)
	for _, inputs := range []*series.Set{all, all.Select(1)} {
		for row, x := range fixture.Must(forecast.InputsFrom(inputs).Run(t.Context())).Pooled(0) {
			assert.InDelta(t, 3*push(900+row), x, 0.05)
		}
	}
	_, err = forecast.InputsFrom(past).Run(t.Context())
	require.ErrorContains(t, err, "from 1972-06-19 to 1972-06-23")

	assert.Empty(t, forecast.InputsFrom(all).Warnings())
	assert.Contains(t, forecast.Inputs(mat.NewDense(1, 1, []float64{-40})).Warnings()[0], `"x2" reaches -40`)
	assert.Less(t, fixture.Must(validate.Backtest{}.Run(t.Context(), model, all)).MeanCRPS()[0], 0.02)
}

func TestStretchesEqualOneRun(t *testing.T) {
	forecast := pairModel().Forecast(nil).Paths(700).Steps(2000).Seed(4)
	whole := fixture.Must(forecast.Run(t.Context()))
	lookout := validate.Lookout{Column: 1, Probabilities: []float64{0.3}, Threshold: 5}
	var outlooks []validate.Outlook
	for paths, err := range forecast.Stretches(t.Context()) {
		require.NoError(t, err)
		assert.Less(t, paths.Rows(0), 2000)
		assert.Equal(t, whole.Start(0)+float64(len(outlooks)), paths.Start(0))
		outlooks = append(outlooks, fixture.Must(lookout.Next(paths))...)
	}
	assert.Equal(t, fixture.Must(validate.Outlooks(whole, 1, []float64{0.3}, 5)), outlooks)
}

func TestATrendThatAnInputExplainsIsNoWarning(t *testing.T) {
	data := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		rise := 0.0
		return func(row []float64) {
			rise += 0.001
			row[1] = rise + 0.3*rng.NormFloat64()
			row[0] = 2*row[1] + rng.NormFloat64()
		}
	}, 3000)
	fit := func(s *series.Set) string {
		s = fixture.Must(s.With(series.StationaryColumns("1")))
		return warnings(fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), s)))
	}
	assert.Contains(t, fit(data.Select(0)), "drifts")
	assert.NotContains(t, fit(fixture.Must(data.With(series.InputColumns("2")))), "drifts")
}

func TestAHoleInOpenHoursIsNotFilledAsAClosedOne(t *testing.T) {
	long(t)
	first := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
	isOpen := func(moment time.Time) bool {
		return moment.Weekday()%6 != 0 && moment.Hour() >= 8 && moment.Hour() < 18
	}
	data := dated(first, time.Hour, 30*168, func(moment time.Time, rng *rand.Rand) float64 {
		if !isOpen(moment) {
			return 0
		}
		return 30 + 5*rng.NormFloat64()
	})
	model := fixture.Must(langevin.New().Fit(t.Context(), data))
	values := slices.Clone(data.Values(0))
	for row := 0; row < len(values); row += 11 {
		values[row] = math.NaN()
	}
	holed := fixture.Must(series.NewPartial(3600, mat.NewVecDense(len(values), values)))
	holed = fixture.Must(fixture.Must(holed.WithColumns(data.Columns())).WithClock(data.Clock()).WithStarts(data.Start(0)))
	filled := fixture.Must(model.Fill(t.Context(), holed, 1)).Values(0)
	var open []float64
	for row := 0; row < len(values); row += 11 {
		if isOpen(first.Add(time.Duration(row) * time.Hour)) {
			open = append(open, filled[row])
		} else {
			assert.Zero(t, filled[row])
		}
	}
	mean, sd := stat.MeanStdDev(open, nil)
	assert.InDelta(t, 30, mean, 2) // four standard errors of 136 values, and the model's own
	assert.Less(t, sd, 7.5)
}
