package report_test

import (
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate/report"
)

// judgedAsAFit are the properties that every report takes from the statistics of a fit.
var judgedAsAFit = []string{"correlation", "change", "values", "increments", "volatility", "crossings"}

// statisticIn finds the name of a statistic in a warning or a finding.
var statisticIn = regexp.MustCompile(`: ([^:]*) is \S+ in the model and \S+ ± \S+ in the data`)

// fitAndCheck returns the statistic that a linear fit warns of, if any, and its check on the same record.
func fitAndCheck(t *testing.T, data *series.Set) (warned string, r *report.Report) {
	model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), data))
	if found := statisticIn.FindStringSubmatch(strings.Join(model.Summary().Warnings, "\n")); found != nil {
		warned = found[1]
	}
	return warned, fixture.Must(report.Check{}.Run(t.Context(), model, data))
}

// arch gives uncorrelated returns, of which a large one makes the next large.
var arch = rule(func(last, _ float64, rng *rand.Rand) float64 {
	return math.Sqrt(0.5+0.5*last*last) * rng.NormFloat64()
})

func TestACheckNamesWhatTheFitWarnsOf(t *testing.T) {
	// A check leaves other rows out as history than a fit does, which moves the levels a little.
	level := regexp.MustCompile(`(below|above|past) \S+$`)
	for name, data := range map[string]*series.Set{
		"pulses":  fixture.Must(systems.ScrapeOffLayer().Simulate(t.Context(), 1, 15_000, 1)),
		"returns": arch.record(20_000),
	} {
		t.Run(name, func(t *testing.T) {
			warned, r := fitAndCheck(t, data)
			require.NotEmpty(t, warned)
			var named []string
			for _, p := range r.Properties {
				if found := statisticIn.FindStringSubmatch(p.Finding); found != nil && p.Verdict == report.Differs {
					named = append(named, level.ReplaceAllString(found[1], "$1"))
				}
			}
			assert.Contains(t, named, level.ReplaceAllString(warned, "$1"))
		})
	}
}

func TestAFitThatDoesNotWarnIsNotContradicted(t *testing.T) {
	warned, r := fitAndCheck(t, fixture.ARMA(0.8, 0.5, 8000))
	require.Empty(t, warned)
	verdicts(t, r, report.Matches, judgedAsAFit...)
	assert.Zero(t, r.Property("relaxation"))
}

func TestVolatilityTellsClusteredReturnsFromIndependentOnes(t *testing.T) {
	clustered := rule(func(last, _ float64, rng *rand.Rand) float64 {
		return min(0.1+1.5*math.Abs(last), 3) * rng.NormFloat64()
	})
	data := clustered.record(20_000)
	verdicts(t, clustered.against(t, data), report.Matches, judgedAsAFit...)

	values := data.Pooled(0)
	shuffled := rule(func(_, _ float64, rng *rand.Rand) float64 { return values[rng.IntN(len(values))] })
	r := shuffled.against(t, data)
	verdicts(t, r, report.Matches, "values", "correlation")
	verdicts(t, r, report.Differs, "volatility")
	assert.Equal(t, report.Differs, r.Property("volatility").Curves[0].Verdict)
}

func TestRelaxationFromARelease(t *testing.T) {
	decay := func(keep float64) rule {
		return func(last, _ float64, rng *rand.Rand) float64 { return keep*last + 0.3*rng.NormFloat64() }
	}
	rng := rand.New(rand.NewPCG(1, 2))
	runs := make([][]float64, 200)
	for i := range runs {
		runs[i] = decay(0.9).run(5, 0, 40, rng)
	}
	data := fixture.Must(series.FromValues(1, make([]series.Column, 1), runs...))
	verdicts(t, decay(0.9).against(t, data), report.Matches, "relaxation")

	r := decay(0.8).against(t, data)
	verdicts(t, r, report.Differs, "relaxation")
	assert.Contains(t, r.Property("relaxation").Finding, "rows into a run")
	assert.True(t, slices.IsSorted(r.Property("relaxation").Curves[0].X))
	require.NoError(t, r.WriteHTML(io.Discard))
}

func TestASeasonOutOfStepDiffers(t *testing.T) {
	const period = 20.0
	x := fixture.ARMA(0.5, 0, 4000).Pooled(0)
	for n := range x {
		x[n] += 2 * math.Sin(2*math.Pi*float64(n)/period)
	}
	data := fixture.Must(series.FromColumns(0.5, [][]float64{x}))
	model := fixture.Must(langevin.New().Seasons(period*0.5).Without(langevin.Networks).Fit(t.Context(), data))
	verdicts(t, fixture.Must(report.Check{}.Run(t.Context(), model, data)), report.Matches, "cycle")

	r := fixture.Must(report.Check{}.Run(t.Context(), model, fixture.Must(data.WithStarts(2.5))))
	verdicts(t, r, report.Differs, "cycle")
	assert.Contains(t, r.Property("cycle").Finding, "the seasonal cycle of")
	assert.Contains(t, r.Property("cycle").Advice, "Set.WithStarts")
}

func TestAWanderingColumnsSpreadIsItsChange(t *testing.T) {
	walk := func(size float64) rule {
		return func(last, _ float64, rng *rand.Rand) float64 { return last + size*rng.NormFloat64() }
	}
	data := fixture.Must(walk(1).record(4000).WithColumns([]series.Column{{Motion: series.Diffusive}}))
	r := walk(1.5).against(t, data)
	verdicts(t, r, report.Differs, "change")
	assert.NotEqual(t, report.Differs, r.Property("correlation").Verdict)
}

// The record spans a few correlation times, so its batches are alike and their standard errors too small.
func TestARightModelOfASlowRecordDoesNotDiffer(t *testing.T) {
	slow := rule(func(last, _ float64, rng *rand.Rand) float64 { return 0.995*last + rng.NormFloat64() })
	for seed := range uint64(20) {
		values := slow.run(0, 0, 600, rand.New(rand.NewPCG(seed, 7)))
		r := slow.against(t, fixture.Must(series.FromColumns(1, [][]float64{values})))
		for _, name := range judgedAsAFit {
			assert.NotEqual(t, report.Differs, r.Property(name).Verdict, r.Property(name).Finding)
		}
	}
}
