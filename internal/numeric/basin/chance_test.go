package basin

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// gaussian returns stationary runs of independent columns x ← keep x + noise.
func gaussian(seed uint64, runs, rows, dim int, keep float64) *series.Set {
	return fixture.Record(seed, dim, func(rng *rand.Rand) func([]float64) {
		x := random.Normals(make([]float64, dim), rng)
		return func(row []float64) {
			for j := range x {
				x[j] = keep*x[j] + math.Sqrt(1-keep*keep)*rng.NormFloat64()
			}
			copy(row, x)
		}
	}, slices.Repeat([]int{rows}, runs)...)
}

func TestGaussianRecordsHaveNoStates(t *testing.T) {
	for _, c := range []struct {
		runs, rows, dim int
		keep            float64
	}{
		{1, 100, 1, 0.97}, {1, 200, 1, 0.9}, {1, 200, 4, 0.6}, {1, 200, 30, 0.95},
		{1, 1000, 2, 0.995}, {5, 200, 1, 0.995}, {1, 20_000, 1, 0.9998},
	} {
		invented := 0
		for seed := range uint64(20) {
			if Find(gaussian(seed, c.runs, c.rows, c.dim, c.keep)) != nil {
				invented++
			}
		}
		// At a rate of 1%, two or more of 20 have a chance of 0.017.
		assert.LessOrEqual(t, invented, 1, "%+v", c)
	}
}

func TestTrueStatesAreBeyondChance(t *testing.T) {
	for name, c := range map[string]struct {
		rows, wait, levels int
		noise              float64
	}{
		"a short record":  {200, 30, 2, 0.1},
		"a noisy channel": {8000, 100, 2, 0.25},
		"three levels":    {3000, 100, 3, 0.2},
		"ten transitions": {110_000, 10_000, 2, 0.2},
	} {
		data := fixture.Scalar(1, c.rows, func(rng *rand.Rand) func() float64 {
			step := 0
			return func() float64 {
				step++
				return float64(step/c.wait%c.levels) + c.noise*rng.NormFloat64()
			}
		})
		s := Find(data)
		require.NotNil(t, s, name)
		assert.InDeltaSlice(t, []float64{0, 1, 2}[:c.levels], s.peaks, c.noise, name)
		assert.Len(t, s.peaks, c.levels, name)
		assert.Equal(t, s.cores, Find(data).cores, name)
	}
}

func TestLargestContrastAgainstBruteForce(t *testing.T) {
	for trial := range 50 {
		density := random.Normals(make([]float64, 12), random.New(1, trial))
		for b, d := range density {
			density[b] = d * d
		}
		want := 0.0
		for b, valley := range density {
			peak := min(slices.Max(density[:b+1]), slices.Max(density[b:]))
			want = max(want, math.Sqrt(peak)-math.Sqrt(valley))
		}
		assert.Equal(t, want, largestContrast(density))
	}
}

func TestSurrogatesHaveTheRecordsAutocorrelationFromTheirFirstRow(t *testing.T) {
	// x[n] = ar x[n-1] + e[n] + ma e[n-1] has the correlation first ar^(lag-1).
	const ar, ma, draws = 0.8, 0.5, 20_000
	const first = (1 + ar*ma) * (ar + ma) / (1 + 2*ar*ma + ma*ma)
	data := fixture.ARMA(ar, ma, 30_000, 1, 20_000)
	model := burg([][]float64{data.Values(0), data.Values(1), data.Values(2)})
	rng := random.New(1, 0)
	run := make([]float64, 12)
	moments := make([]float64, len(run))
	for range draws {
		model.draw(run, rng)
		for lag, x := range run {
			moments[lag] += run[0] * x / draws
		}
	}
	// The draws and the fit each have a standard error of up to 0.01.
	assert.InDelta(t, 1, moments[0], 0.04)
	for lag := 1; lag < len(run); lag++ {
		assert.InDelta(t, first*math.Pow(ar, float64(lag-1)), moments[lag], 0.04, lag)
	}
}

func TestThinningIsBoundedHoweverTheRowsAreSplit(t *testing.T) {
	for _, runs := range []int{1, 7, 5000} {
		data := gaussian(1, runs, 10_000/runs, 1, 0.5)
		kept := len(slices.Concat(coordinatesOf(data)[0].thinned(data, histogram{low: -4, width: 0.1})...))
		assert.LessOrEqual(t, kept, surrogateRows)
		assert.Greater(t, kept, surrogateRows/2)
	}
}
