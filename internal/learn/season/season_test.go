package season

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
)

func TestFitFindsTheHarmonicsOfMeanAndSpread(t *testing.T) {
	const period, start = 50.5, 7
	time := start - 301.0 // the fixture discards 300 rows
	data := fixture.Seen(40_000, 0.5, func(x float64, _ *rand.Rand) float64 {
		time++
		phase := 2 * math.Pi * time / period
		return 10 + 3*math.Cos(phase) - math.Sin(2*phase) + math.Exp(0.4*math.Sin(phase))*x
	})
	seasons := fixture.Must(Fit(t.Context(), fixture.Must(data.WithStarts(start)),
		1, []Period{{Steps: 13}, {Steps: period}}))
	require.Len(t, seasons.Cycles, 1, "a period that the record lacks is dropped")
	require.GreaterOrEqual(t, seasons.Cycles[0].Harmonics, 2)
	// A coefficient's standard error is about 0.013 for the mean, and 0.007 for the spread.
	assert.InDeltaSlice(t, []float64{10, 3, 0, 0, -1}, seasons.Means[0][:5], 0.05)
	assert.InDeltaSlice(t, []float64{0, 0, 0.4, 0, 0}, seasons.LogSpreads[0][:5], 0.03)
}

func TestSlowWanderingIsNoSeasonUnlessOneIsGiven(t *testing.T) {
	data := fixture.ARMA(0.99, 0, 1500, 1500, 1500, 1500, 1500, 1500, 1500, 1500)
	for i := range data.Len() {
		assert.Nil(t, fixture.Must(Fit(t.Context(), data.Subset(i), 1, []Period{{Steps: 365}})).Cycles)
	}
	given := fixture.Must(Fit(t.Context(), data, 1, []Period{{Steps: 2, Given: true}, {Steps: 365, Given: true}}))
	require.Len(t, given.Cycles, 1, "two steps cannot show a harmonic")
	assert.Equal(t, 365.0, given.Cycles[0].Period)
}

func TestWetSpellsAtManyStationsAreNoSeason(t *testing.T) {
	const stations = 12
	invented := 0
	for seed := range uint64(40) {
		data := fixture.Record(seed, stations, func(rng *rand.Rand) func([]float64) {
			weather := 0.0
			return func(row []float64) {
				weather = 0.8*weather + 0.5*rng.NormFloat64()
				for j := range row {
					row[j] = max(0, weather+0.5*rng.NormFloat64()-0.5)
				}
			}
		}, 1000)
		invented += len(fixture.Must(Fit(t.Context(), data, stations, []Period{{Steps: 365}})).Cycles)
	}
	assert.LessOrEqual(t, invented, 4, "of 40: twice what a test at 5% would")
}
