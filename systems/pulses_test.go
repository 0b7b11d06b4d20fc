package systems_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

func TestPulsesMatchTheirClosedForms(t *testing.T) {
	system := systems.ScrapeOffLayer()
	mean, sd := system.Cumulant(1), math.Sqrt(system.Cumulant(2))
	assert.InDeltaSlice(t, []float64{3.355124952306479, 1.9165319152535634, 0.19165319152535634},
		[]float64{mean, sd, system.NoiseSD()}, 1e-12)

	data, bursts := fixture.Must(system.Simulate(t.Context(), 200, 5000, 1)), validate.Detector{Threshold: mean +
		2.5*sd, Merge: 2}
	check := func(name string, want float64, statistic func(i int) float64) {
		values := make([]float64, data.Len())
		for i := range values {
			values[i] = statistic(i)
		}
		got, spread := stat.MeanStdDev(values, nil)
		assert.InDelta(t, want, got, 4*spread/math.Sqrt(float64(len(values))), name)
	}
	check("mean", mean, func(i int) float64 { return stat.Mean(data.Values(i), nil) })
	check("third cumulant", system.Cumulant(3), func(i int) float64 {
		return stat.MomentAbout(3, data.Values(i), mean, nil)
	})
	check("extremes", 7.283e-4, func(i int) float64 { return validate.Exceedance(data.Subset(i), 0, mean+5*sd) })
	check("burst rate", 0.0198, func(i int) float64 { return bursts.Rate(data.Subset(i)) })
	for _, lag := range []int{0, 1, 20} {
		check("autocovariance", system.Autocovariance(20)[lag], func(i int) (sum float64) {
			x := data.Values(i)
			for at := lag; at < len(x); at++ {
				sum += (x[at] - mean) * (x[at-lag] - mean) / float64(len(x)-lag)
			}
			return sum
		})
	}
}

func TestParticleFilterHasAFlatRankHistogram(t *testing.T) {
	const origins, bins = 600, 8
	system := systems.ScrapeOffLayer()
	data := fixture.Must(system.Simulate(t.Context(), origins, 47, 2))
	backtest := validate.Backtest{Origins: origins, History: 12, Steps: 36, Members: 39, Seed: 3}
	scores := fixture.Must(backtest.Run(t.Context(), systems.ParticleFilter{System: system, Particles: 300}, data))
	for _, h := range []int{0, 5} {
		counts, chiSquare := make([]float64, bins), 0.0
		for _, rank := range scores.Ranks[h][0] {
			counts[int(rank*bins)]++
		}
		for _, count := range counts {
			chiSquare += (count - origins/bins) * (count - origins/bins) / (origins / bins)
		}
		assert.Less(t, chiSquare, distuv.ChiSquared{K: bins - 1}.Quantile(0.999), "horizon %d: %v", h+1, counts)
	}
	crps := scores.MeanCRPS()
	assert.Less(t, crps[0], 0.65*crps[35], "a filter that ignored the history would be calibrated too, but not sharp")
}
