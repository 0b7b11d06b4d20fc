package validate_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

func scalars(step float64, runs ...[]float64) *series.Set {
	return fixture.Must(series.FromValues(step, make([]series.Column, 1), runs...))
}

func TestFFTEstimatesEqualDirectSums(t *testing.T) {
	const lags = 30
	for _, offset := range []float64{0, 1e9} {
		// The first trajectory spans several blocks, and the last is shorter than the lags.
		data := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
			var x float64
			return func(row []float64) {
				row[1] = offset + x + rng.NormFloat64()
				x = 0.9*x + rng.NormFloat64()
				row[0] = offset + x
			}
		}, 9000, 500, 12)
		covariances, change := fixture.Must(validate.Autocovariance(data,
			lags)), fixture.Must(validate.MeanSquaredChange(data, lags))
		means := make([]float64, 2)
		for j := range means {
			values := data.Pooled(j)
			floats.AddConst(-offset, values)
			means[j] = offset + stat.Mean(values, nil)
		}
		for l := range lags + 1 {
			var cross, squares, pairs float64
			for i := range data.Len() {
				for x, n := data.Trajectory(i), l; n < data.Rows(i); n++ {
					cross += (x.At(n, 1) - means[1]) * (x.At(n-l, 0) - means[0])
					squares, pairs = squares+math.Pow(floats.Distance(x.RawRowView(n), x.RawRowView(n-l), 2),
						2), pairs+1
				}
			}
			require.InDelta(t, cross/pairs, covariances[l].At(1, 0), 1e-8, "offset %g, lag %d", offset, l)
			require.InDelta(t, squares/pairs, change[l], 1e-8, "offset %g, lag %d", offset, l)
		}
	}
	_, err := validate.Autocovariance(scalars(1, []float64{1, 2}), 2)
	assert.ErrorContains(t, err, "from 0 to 1")
}

func TestDisplacementOfASteadyVelocity(t *testing.T) {
	assert.InDeltaSlice(t, []float64{0, 1, 4, 9},
		fixture.Must(validate.MeanSquaredDisplacement(scalars(0.5, []float64{2, 2, 2, 2, 2}), 3)), 1e-12)
}

func TestSpectrumOfAnAutoregression(t *testing.T) {
	frequencies, density, err := validate.Spectrum(fixture.ARMA(0.5, 0, 100_000), 0, 64)
	require.NoError(t, err)
	for k, f := range frequencies {
		sides := 2.0
		if f == 0.5 {
			sides = 1
		}
		assert.InEpsilon(t, sides/(1.25-math.Cos(2*math.Pi*f)), density[k], 0.1) // 3000 segments: 2% each
	}
}

func TestCurveErrors(t *testing.T) {
	exact, estimate := []float64{2, 1, -1, 0.5}, []float64{2, 1.5, -1, 0}
	assert.InDelta(t, 0.5/1.5, validate.SlowTailError(estimate, exact, 2, 3), 1e-15)
	assert.InDelta(t, 0.25, validate.ShoulderError(estimate, exact, 2), 1e-15)
}

func TestDistancesEqualTheirDefinitions(t *testing.T) {
	rng := random.New(1, 0)
	a, b := random.Normals(make([]float64, 6), rng), random.Normals(make([]float64, 4), rng)
	// Repeating both samples to a common size leaves their laws as they are.
	longA, longB := slices.Sorted(slices.Values(slices.Repeat(a, 2))), slices.Sorted(slices.Values(slices.Repeat(b, 3)))
	assert.InDelta(t, math.Pow(floats.Distance(longA, longB, 2), 2)/12, validate.SquaredWasserstein(a, b), 1e-14)
	assert.InDelta(t, 1+1, validate.SquaredWassersteinToNormal(random.Normals(make([]float64, 40_000), rng), 1, 2),
		0.06)
	assert.InDelta(t, (9.0-1)/2, validate.ExcessError([]float64{3, 5}, []float64{0, 2}, []float64{1, 3}), 1e-14)
	assert.InDelta(t, 0.5, validate.KolmogorovSmirnov([]float64{4, 1, 3, 2}, []float64{3, 6, 5, 4}), 1e-15)

	var miss, spread float64
	for _, x := range a {
		miss += math.Abs(x-0.3) / 6
		for _, y := range a {
			spread += math.Abs(x-y) / 30
		}
	}
	assert.InDelta(t, miss-spread/2, validate.CRPS(a, 0.3), 1e-14)
}

func TestBurstsMergeInChainsAndKeepTheHighestPeak(t *testing.T) {
	data := scalars(0.5, []float64{0, 2, 3, 0, 5, 0, 2, 0, 0, 0, 4, 0}, []float64{6, 0, 0, 0})
	detector := validate.Detector{Threshold: 1, Merge: 2}
	assert.Equal(t, []validate.Burst{{0, 4, 5}, {0, 10, 4}, {1, 0, 6}}, detector.Find(data))
	assert.InDelta(t, 3.0/8, detector.Rate(data), 1e-15)
	assert.Equal(t, []float64{1.5, 0, 4.5, 0}, detector.Waveform(data, 2, 1))
	assert.InDeltaSlice(t, []float64{1, 1.0 / 3}, detector.PeakExceedance(data, []float64{3, 5}), 1e-15)
	assert.InDelta(t, 3.0/16, validate.Exceedance(data, 0, 3), 1e-15)
	assert.InDeltaSlice(t, []float64{4.0 / 7, 2.0 / 7}, validate.CrossingRates(data, 0, []float64{1, 3}), 1e-15)
	assert.InDeltaSlice(t, []float64{0, 0.25, 0.5},
		validate.FirstPassage(scalars(1, []float64{0, 0, 0, 9, 0, 0, 0}), 0, 0, 5, 2), 1e-15)
}

func TestBootstrapIntervalHasTheWidthOfTheStandardError(t *testing.T) {
	blocks := fixture.Must(validate.Blocks(fixture.ARMA(0.5, 0, 40_000), 200))
	interval := fixture.Must(validate.Bootstrap{Resamples: 400, Seed: 1}.Intervals(blocks, validate.Means))[0]
	// The mean of an autoregression has the standard error 1/((1 - φ) √n).
	assert.InEpsilon(t, 2*1.96*2/200, interval.High-interval.Low, 0.2)
	_, err := validate.Bootstrap{}.Intervals(fixture.ARMA(0.5, 0, 100), validate.Means)
	assert.ErrorContains(t, err, "Blocks")
}

func TestFidelityNoticesEachKindOfDifference(t *testing.T) {
	profile := func(s *series.Set) *validate.Profile { return fixture.Must(validate.NewProfile(t.Context(), s, 20)) }
	data := profile(fixture.ARMA(0.6, 0, 200_000))
	assert.InDelta(t, 4, data.CorrelationTime(), 0.2)
	assert.Zero(t, data.Compare(profile(fixture.ARMA(0.6, 0, 200_000))).Total())
	f := data.Compare(profile(fixture.ARMA(0, 0, 200_000)))
	// N(0, 1) against N(0, 1/0.64), and their increments N(0, 2) against N(0, 1.25).
	assert.InDeltaSlice(t, []float64{0.6, 0.36, 0.054, 0.057},
		[]float64{f.Correlation, f.Variance, f.Values, f.Increments}, 0.01)
	assert.InDelta(t, 0.94, f.Tails, 0.06)
}

func TestOutlooksOfAnAngleAreCircular(t *testing.T) {
	degrees := []series.Column{{Kind: series.Angle, Low: -180, High: 180}}
	ensemble := fixture.Must(series.FromValues(1, degrees, []float64{165}, []float64{175}, []float64{-175}))
	o := fixture.Must(validate.Outlooks(ensemble, 0, []float64{0, 1}, 170))[0]
	assert.InDeltaSlice(t, []float64{175, 10, 165, 185, 1.0 / 3},
		[]float64{o.Mean, o.SD, o.Quantiles[0], o.Quantiles[1], o.Above}, 1e-9)
}

// climatology forecasts standard normal values, whatever the history.
type climatology struct{}

func (climatology) Continue(
	_ context.Context, histories *series.Set, paths, steps int, seed uint64,
) (*series.Set, error) {
	runs := make([][]float64, histories.Len()*paths)
	for i := range runs {
		runs[i] = random.Normals(make([]float64, steps), random.New(seed, i))
	}
	return series.FromValues(histories.Step(), histories.Columns(), runs...)
}

func TestBacktestOfTheTrueLaw(t *testing.T) {
	scores := fixture.Must(validate.Backtest{Origins: 2000, Steps: 2, Members: 20, Seed: 9}.Run(t.Context(),
		climatology{}, fixture.ARMA(0, 0, 8000)))
	assert.InDelta(t, 1/math.Sqrt(math.Pi), scores.MeanCRPS()[1], 4*0.42/math.Sqrt(2000))
	assert.InDelta(t, 0.5, stat.Mean(scores.Ranks[0][0], nil), 4*0.29/math.Sqrt(2000))
}

func ExampleAutocovariance() {
	data, err := series.New(1, mat.NewVecDense(8, []float64{1, 0, -1, 0, 1, 0, -1, 0}))
	if err != nil {
		log.Fatal(err)
	}
	covariances, err := validate.Autocovariance(data, 4)
	if err != nil {
		log.Fatal(err)
	}
	r := covariances.Normalized().Curve(0, 0)
	fmt.Printf("%.1f %.1f %.1f\n", r[0], r[2], r[4])
	// Output: 1.0 -1.0 1.0
}

func ExampleOutlooks() {
	ensemble := scalars(1, []float64{1, 2}, []float64{5, 3}, []float64{3, 7})
	outlooks, err := validate.Outlooks(ensemble, 0, []float64{0.5}, 4)
	if err != nil {
		log.Fatal(err)
	}
	for _, o := range outlooks {
		fmt.Printf("mean %g, median %g, above 4: %.2f, passed 4: %.2f\n", o.Mean, o.Quantiles[0], o.Above, o.Passed)
	}
	// Output:
	// mean 3, median 3, above 4: 0.33, passed 4: 0.33
	// mean 4, median 3, above 4: 0.33, passed 4: 0.67
}

func TestIntervalsFromFewRunsHoldTheTruth(t *testing.T) {
	const trials = 400 // which pin a share of 0.95 down to 0.011
	mean := func(s *series.Set) []float64 { return []float64{stat.Mean(s.Pooled(0), nil)} }
	for _, runs := range []int{2, 4, 12} {
		held := 0.0
		for trial := range uint64(trials) {
			data := fixture.Record(trial, 1, func(rng *rand.Rand) func([]float64) {
				return func(row []float64) { row[0] = rng.NormFloat64() }
			}, slices.Repeat([]int{3}, runs)...)
			interval := fixture.Must(validate.Bootstrap{Resamples: 200, Seed: trial}.Intervals(data, mean))[0]
			if interval.Low < 0 && interval.High > 0 {
				held++
			}
		}
		assert.InDelta(t, 0.95, held/trials, 0.033, "%d runs", runs)
	}
}
