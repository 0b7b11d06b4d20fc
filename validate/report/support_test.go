package report_test

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate/report"
)

// A rule gives a column's next value from its last and the time. As a forecaster it is an exact model.
type rule func(last, time float64, rng *rand.Rand) float64

func (r rule) run(last, time float64, steps int, rng *rand.Rand) []float64 {
	values := make([]float64, steps)
	for n := range values {
		last = r(last, time+float64(n), rng)
		values[n] = last
	}
	return values
}

func (r rule) record(rows int) *series.Set {
	return fixture.Must(series.FromColumns(1, [][]float64{r.run(0, 0, rows, rand.New(rand.NewPCG(1, 2)))}))
}

func (r rule) Continue(_ context.Context, histories *series.Set, paths, steps int, seed uint64) (*series.Set, error) {
	rng := rand.New(rand.NewPCG(seed, 3))
	var runs [][]float64
	for h := range histories.Len() {
		rows := histories.Rows(h)
		for range paths {
			runs = append(runs, r.run(histories.Values(h)[rows-1], histories.Start(h)+float64(rows), steps, rng))
		}
	}
	return series.FromValues(1, histories.Columns(), runs...)
}

func (r rule) against(t *testing.T, data *series.Set) *report.Report {
	t.Helper()
	checked, err := report.Check{}.Run(t.Context(), r, data)
	require.NoError(t, err)
	fixture.Must(json.Marshal(checked))
	return checked
}

const rainPeriod = 73.3

// rain is wet more often after a wet day, and in one part of its period.
func rain(persistence, seasonality float64) rule {
	return func(last, time float64, rng *rand.Rand) float64 {
		chance := 0.3*(1-persistence) + seasonality*math.Sin(2*math.Pi*time/rainPeriod)
		if last > 0 {
			chance += persistence
		}
		if rng.Float64() < chance {
			return rng.ExpFloat64()
		}
		return 0
	}
}

func TestZerosSpellsAndCycles(t *testing.T) {
	truth := rain(0.4, 0.12)
	data := truth.record(6000)
	right := truth.against(t, data)
	verdicts(t, right, report.Matches, "atoms", "spells", "support", "cycle", "calibration", "values")
	require.NoError(t, right.WriteHTML(&bytes.Buffer{}))

	smeared := rule(func(last, time float64, rng *rand.Rand) float64 {
		return truth(last-0.1, time, rng) + 0.03*rng.NormFloat64()
	}).against(t, data)
	verdicts(t, smeared, report.Differs, "atoms", "spells", "support")
	assert.Contains(t, smeared.Property("support").Advice, `series.BoundedColumn("x1", 0, math.Inf(1)),`)
	if testing.Short() {
		return
	}

	forgetful := rain(0, 0.2).against(t, data)
	verdicts(t, forgetful, report.Differs, "spells")
	verdicts(t, forgetful, report.Matches, "atoms", "cycle")

	phaseless := rain(0.4, 0).against(t, data)
	verdicts(t, phaseless, report.Differs, "cycle")
	verdicts(t, phaseless, report.Matches, "atoms")
	advised := regexp.MustCompile(`Learner\.Seasons\(([\d.]+)\)`).FindStringSubmatch(phaseless.Property("cycle").Advice)
	require.NotNil(t, advised)
	assert.InDelta(t, rainPeriod, fixture.Must(strconv.ParseFloat(advised[1], 64)), 0.15) // a sixth of a bin
}

func TestRoundingIsNoDifferenceUnlessTheGridIsCoarse(t *testing.T) {
	smooth := rule(func(last, _ float64, rng *rand.Rand) float64 { return 0.3*last + rng.NormFloat64() })
	rounded := func(spacing float64) rule {
		return func(last, time float64, rng *rand.Rand) float64 {
			return spacing * math.Round(smooth(last, time, rng)/spacing)
		}
	}
	fine := smooth.against(t, rounded(0.3).record(6000))
	verdicts(t, fine, report.Matches, "values", "increments", "phase", "crossings", "passage")
	for _, absent := range []string{"atoms", "support", "cycle"} {
		assert.Empty(t, fine.Property(absent).Name)
	}
	if testing.Short() {
		return
	}

	// The data have other last digits than the model's values.
	values := rounded(1.1).record(6000).Pooled(0)
	for i, v := range values {
		values[i] = float64(float32(v))
	}
	coarse := fixture.Must(series.FromColumns(1, [][]float64{values}))
	verdicts(t, rounded(1.1).against(t, coarse), report.Matches,
		"values", "increments", "phase", "crossings", "passage", "support", "calibration")
	verdicts(t, smooth.against(t, coarse), report.Differs, "support")
}

func TestSwappedColumnsAreRefused(t *testing.T) {
	x := fixture.ARMA(0.5, 0, 400).Pooled(0)
	named := func(first, second string) *series.Set {
		return fixture.Must(series.FromValues(1, []series.Column{{Name: first}, {Name: second}}, x))
	}
	model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), named("u", "v")))
	_, err := report.Check{}.Run(t.Context(), model, named("V", "u"))
	assert.ErrorContains(t, err, "the model's order")
	_, err = report.Check{Training: named("v", "u")}.Run(t.Context(), model, named("u", "v"))
	assert.ErrorContains(t, err, "the training data")
	_, err = report.Check{}.Run(t.Context(), model, named("a", "b"))
	assert.NoError(t, err)
}

// Oscillating filters can swing as a season does, but they lose its phase.
func TestACycleThatTheModelLacksIsNamed(t *testing.T) {
	x := fixture.ARMA(0.7, 0, 6000).Pooled(0)
	for n := range x {
		x[n] += 5 * math.Sin(2*math.Pi*float64(n)/365.2425)
	}
	data := fixture.Must(series.FromColumns(1, [][]float64{x})).WithClock(series.Clock{Unit: "days", Dated: true})
	model := fixture.Must(langevin.New().Without(langevin.Networks).Without("seasons").Fit(t.Context(), data))
	r := fixture.Must(report.Check{}.Run(t.Context(), model, data))
	assert.NotEqual(t, report.Matches, r.Property("cycle").Verdict)
	assert.Contains(t, r.String(), `Learner.Seasons(Clock.Period("year"))`)

	plain := fixture.ARMA(0.97, 0, 3000).WithClock(data.Clock())
	r = fixture.Must(report.Check{}.Run(t.Context(), autoregression(0.97, 1), plain))
	assert.NotEmpty(t, r.Property("cycle").Curves)
	assert.Empty(t, r.Property("cycle").Advice)
}
