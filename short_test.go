package langevin_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// relaxations returns runs of columns that each keep a share of their value, with noise of unit variance.
func relaxations(seed uint64, dim int, keep float64, lengths ...int) *series.Set {
	return fixture.Record(seed, dim, func(rng *rand.Rand) func([]float64) {
		x := make([]float64, dim)
		return func(row []float64) {
			for j := range x {
				x[j] = keep*x[j] + rng.NormFloat64()
			}
			copy(row, x)
		}
	}, lengths...)
}

func TestIntervalsOfShortRecordsHoldTheTruth(t *testing.T) {
	long(t)
	const keep, lead, records = 0.85, 10, 60
	sd := math.Sqrt((1 - math.Pow(keep, 2*lead)) / (1 - keep*keep))
	var covered [2]float64 // with drawn coefficients, and with fixed ones
	for seed := range uint64(records) {
		model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), relaxations(seed, 1, keep, 100)))
		require.True(t, model.Summary().UncertainCoefficients)
		history := relaxations(seed+records, 1, keep, 50)
		truth := distuv.Normal{Mu: math.Pow(keep, lead) * history.Values(0)[49], Sigma: sd}
		for k, m := range []*langevin.Model{model, model.WithFixedCoefficients()} {
			paths := fixture.Must(m.ForecastEach(history).Steps(lead).Paths(1000).Run(t.Context()))
			ends := fixture.Must(validate.Outlooks(paths, 0, []float64{0.05, 0.95}, 0))[lead-1].Quantiles
			covered[k] += (truth.CDF(ends[1]) - truth.CDF(ends[0])) / records
		}
	}
	// One record's coverage scatters by 0.09, so the mean's by 0.012. Sixty to a hundred rows also bias the memory.
	assert.InDelta(t, 0.88, covered[0], 0.04)
	assert.Greater(t, covered[0], covered[1]+0.015)
}

func TestDrawnCoefficientsAreInTheCheckpointAndTheFile(t *testing.T) {
	model := fixture.Must(langevin.New().Fit(t.Context(), relaxations(1, 2, 0.8, 150)))
	sim := fixture.Must(model.Start(nil, rand.NewPCG(1, 2)))
	loaded := fixture.Must(langevin.Load(bytes.NewReader(saved(t, model))))
	checkpoint := fixture.Must(sim.MarshalBinary())
	want := walk(sim, 20)
	assert.Equal(t, want, walk(fixture.Must(loaded.Resume(checkpoint, nil)), 20))
	assert.NotEqual(t, want, walk(fixture.Must(loaded.WithFixedCoefficients().Resume(checkpoint, nil)), 20))
}

func TestShrinkingBeatsLeastSquaresOnManyColumns(t *testing.T) {
	long(t)
	const keep, dim, records = 0.7, 8, 8
	later, excess := relaxations(99, dim, keep, 500), 0.0
	for seed := range uint64(records) {
		model := fixture.Must(linearLearner.Fit(t.Context(), relaxations(seed, dim, keep, 120))).WithFixedCoefficients()
		sim := fixture.Must(model.Start(mat.NewDense(100, dim, later.Values(0)[:100*dim]), rand.NewPCG(1, 2)))
		for row := 100; row < 500; row++ {
			want := floats.ScaleTo(make([]float64, dim), keep, sim.State(nil))
			excess += math.Pow(floats.Distance(want, sim.StepWith(nil, make([]float64, dim)), 2), 2) / (dim * 400 * records)
			sim.Correct(later.Trajectory(0).RawRowView(row))
		}
	}
	assert.Less(t, excess, 0.06, "least squares adds (1 + 8)/110 of the noise, or more")
}

func TestColumnsThatNearlyCoincideStayTogether(t *testing.T) {
	long(t)
	values := slices.Clone(relaxations(1, 2, 0.8, 300).Values(0))
	for row := range slices.Chunk(values, 2) {
		row[1] = row[0] + 0.003*row[1]
	}
	model := fixture.Must(langevin.New().Fit(t.Context(),
		fixture.Must(series.FromValues(1, make([]series.Column, 2), values))))
	require.True(t, model.Summary().UncertainCoefficients)
	paths := fixture.Must(model.Forecast(nil).Paths(100).Steps(200).Run(t.Context()))
	gaps := floats.SubTo(paths.Pooled(0), paths.Pooled(0), paths.Pooled(1))
	assert.InEpsilon(t, 0.003/0.6, stat.StdDev(gaps, nil), 0.35) // 300 rows give it to 10%
}

func TestCoefficientsFollowTheSeason(t *testing.T) {
	long(t)
	keepAt := func(month int) float64 { return 0.6 + 0.35*math.Cos(2*math.Pi*float64(month)/12) }
	data := fixture.Scalar(1, 600, func(rng *rand.Rand) func() float64 {
		x, month := 0.0, -1
		return func() float64 {
			month++
			x = keepAt(month)*x + rng.NormFloat64()
			return x
		}
	})
	model := fixture.Must(langevin.New().Seasons(12).Fit(t.Context(), data)).WithFixedCoefficients()
	for _, month := range []int{0, 6} {
		next := func(x float64) float64 {
			sim := fixture.Must(model.At(float64(month-41)).Start(mat.NewDense(40, 1, nil), rand.NewPCG(1, 2)))
			sim.Observe([]float64{x})
			return sim.StepWith(nil, []float64{0})[0]
		}
		assert.InDelta(t, keepAt(month), (next(1)-next(-1))/2, 0.2, month) // fifty years give each to 0.06
	}
}

func TestRunsOfDifferentSizeKeepTheirOwnNoise(t *testing.T) {
	long(t)
	noise, runs := relaxations(1, 1, 0.5, slices.Repeat([]int{400}, 20)...), make([][]float64, 20)
	for i := range runs {
		for _, x := range noise.Values(i) {
			runs[i] = append(runs[i], 10*math.Pow(1.3, float64(i))*(1+0.1*x))
		}
	}
	data := fixture.Must(noise.WithValues(runs, nil))
	model := fixture.Must(langevin.New().Fit(t.Context(), data))
	for _, i := range []int{0, 10, 19} {
		paths := fixture.Must(model.ForecastEach(data.Subset(i)).Paths(2000).Run(t.Context()))
		assert.InEpsilon(t, math.Pow(1.3, float64(i)), stat.StdDev(paths.Pooled(0), nil), 0.3, i)
	}
}
