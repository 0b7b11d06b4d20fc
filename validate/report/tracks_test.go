package report_test

import (
	"encoding/json"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate/report"
)

// autoregression returns the exact model of fixture.ARMA(ar, 0) for a noise of 1.
func autoregression(ar, noise float64) *langevin.Model {
	slope := mat.NewDense(1, 1, []float64{ar - 1})
	flow := fixture.Must(flowmap.NewLinear(slope, nil, mat.NewSymDense(1, []float64{noise * noise})))
	return fixture.Must(langevin.Compose(1, make([]series.Column, 1), langevin.Parts{FlowMap: flow}))
}

func lastX(r *report.Report, property string) float64 {
	return slices.Max(r.Property(property).Curves[0].X)
}

func TestVerdictsOnManyShortTracks(t *testing.T) {
	data := fixture.ARMA(0.8, 0, slices.Repeat([]int{10, 1, 13, 4, 11, 24}, 100)...)
	exact := fixture.Must(report.Check{}.Run(t.Context(), autoregression(0.8, 1), data))
	verdicts(t, exact, report.Matches, everything...)
	assert.Equal(t, 400, exact.Trajectories)
	assert.Equal(t, 100*(8+11+9+22), exact.Samples)

	// This has the same variance, and forgets sooner.
	wrong := fixture.Must(report.Check{}.Run(t.Context(), autoregression(0.6, 4.0/3), data))
	verdicts(t, wrong, report.Differs, "correlation", "spectrum", "change", "increments", "crossings", "skill")
	verdicts(t, wrong, report.Matches, "values")
}

func TestLagsReachAsFarAsTheTracksAllow(t *testing.T) {
	model := autoregression(0.98, 1)
	// Each track has 90 rows to compare, so a lag l has 40 (90 - l) pairs, which is 19 l or more up to 61.
	data := fixture.ARMA(0.98, 0, slices.Repeat([]int{100}, 40)...)
	tracks := fixture.Must(report.Check{}.Run(t.Context(), model, data))
	assert.Equal(t, 61.0, lastX(tracks, "correlation"))
	assert.Equal(t, 61.0, lastX(tracks, "change"))
	assert.Equal(t, 45.0, lastX(tracks, "passage"))

	single := fixture.Must(report.Check{}.Run(t.Context(), model, fixture.ARMA(0.98, 0, 1000)))
	assert.Equal(t, 45.0, lastX(single, "correlation"))
}

func TestTheShortestTracksOfADiffusiveColumn(t *testing.T) {
	randomWalk := func(rng *rand.Rand) func([]float64) {
		x := 0.0
		return func(row []float64) {
			x += rng.NormFloat64()
			row[0] = x
		}
	}
	tracks := func(lengths ...int) *series.Set {
		set := fixture.Record(1, 1, randomWalk, slices.Repeat(lengths, 100)...)
		return fixture.Must(set.WithColumns([]series.Column{{Motion: series.Diffusive}}))
	}
	model := fixture.Must(langevin.New().Memory(memory.None{}).Without(langevin.Networks).Fit(t.Context(), tracks(50)))

	r := fixture.Must(report.Check{}.Run(t.Context(), model, tracks(1, 5, 7, 5)))
	for _, p := range r.Properties {
		assert.NotEqual(t, report.Differs, p.Verdict, p.Finding)
	}
	require.NoError(t, r.WriteHTML(io.Discard))
	fixture.Must(json.Marshal(r))

	_, err := report.Check{}.Run(t.Context(), model, tracks(6))
	assert.ErrorIs(t, err, memory.ErrTooFewSamples)
	assert.ErrorContains(t, err, "at least 7 rows")
}

func TestEventsAreCountedOverTheWholeRecord(t *testing.T) {
	// The other curves stop after 2000 trajectories. Only later does the record cross levels too often.
	var runs [][]float64
	for _, part := range []*series.Set{fixture.ARMA(0.8, 0, 20_000), fixture.ARMA(-0.8, 0, 15_000)} {
		runs = slices.AppendSeq(runs, slices.Chunk(part.Values(0), 10))
	}
	data := fixture.Must(series.FromValues(1, make([]series.Column, 1), runs...))
	var done, total int
	check := report.Check{Progress: func(d, all int) { done, total = d, all }}
	r := fixture.Must(check.Run(t.Context(), autoregression(0.8, 1), data))
	assert.Equal(t, 2000*8, r.Samples)
	assert.Equal(t, 3500*8, r.EventSamples)
	assert.Equal(t, total, done)
	verdicts(t, r, report.Matches, "spectrum")
	verdicts(t, r, report.Differs, "correlation", "increments") // as a fit's, their statistics are the whole record's
	verdicts(t, r, report.Differs, "crossings", "bursts", "passage")

	curve := r.Property("crossings").Curves[0]
	level := curve.X[12]
	crossings := 0.0
	for _, x := range runs {
		for n := 3; n < len(x); n++ {
			if x[n-1] <= level && x[n] > level {
				crossings++
			}
		}
	}
	assert.InEpsilon(t, crossings/(3500*7), curve.Data[12], 1e-12)
}
