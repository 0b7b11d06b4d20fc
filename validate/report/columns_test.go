package report_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate/report"
)

func TestASeasonalModelIsCheckedAtTheDatasOwnPhase(t *testing.T) {
	const period = 37.0
	x := fixture.ARMA(0.5, 0, 10_000).Pooled(0)
	for n := range x {
		x[n] += 4 * math.Sin(2*math.Pi*float64(n)/period)
	}
	training, heldOut, err := fixture.Must(series.FromColumns(1, [][]float64{x})).HoldOut(0.2)
	require.NoError(t, err)
	model := fixture.Must(langevin.New().Seasons(period).Without(langevin.Networks).Fit(t.Context(), training))
	r := fixture.Must(report.Check{Training: training}.Run(t.Context(), model, heldOut))
	verdicts(t, r, report.Matches, "correlation", "calibration", "skill")
}

func TestARivalMayStrayOutOfBounds(t *testing.T) {
	uniform := func(rng *rand.Rand) func([]float64) {
		return func(row []float64) { row[0] = rng.Float64() }
	}
	data := fixture.Must(fixture.Record(1, 1, uniform, 2000).With(series.BoundedColumn("1", 0, 1)))
	r := fixture.Must(report.Check{}.Run(t.Context(), autoregression(0, 1), data))
	verdicts(t, r, report.Differs, "values", "skill")
}
