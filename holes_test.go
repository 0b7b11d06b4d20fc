package langevin_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distmv"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
	"github.com/langevin/langevin/validate/report"
)

// pair is x ← A x + noise of unit variance, in two columns.
var pair = mat.NewDense(2, 2, []float64{0.8, 0.15, -0.1, 0.7})

// pairModel is the exact model of that.
func pairModel() *langevin.Model {
	weights := mat.DenseCopyOf(pair.T())
	weights.Sub(weights, mat.NewDiagDense(2, []float64{1, 1}))
	flow := fixture.Must(flowmap.NewLinear(weights, nil, mat.NewSymDense(2, []float64{1, 0, 0, 1})))
	return fixture.Must(langevin.Compose(1, make([]series.Column, 2), langevin.Parts{FlowMap: flow}))
}

// exactLaw returns the mean and the variance of each value of a record of the pair, given those that are not NaN.
// It conditions their joint Gaussian law, which is what Kalman's smoother does a row at a time.
func exactLaw(values []float64) (means, variances []float64) {
	steady := mat.NewDense(2, 2, nil)
	for range 300 {
		steady.Product(pair, mat.DenseCopyOf(steady), pair.T())
		steady.Add(steady, mat.NewDiagDense(2, []float64{1, 1}))
	}
	joint := mat.NewSymDense(len(values), nil)
	for lag := range len(values) / 2 {
		for at := 2 * lag; at < len(values); at += 2 {
			for k := range 4 {
				joint.SetSym(at+k/2, at-2*lag+k%2, steady.At(k/2, k%2))
			}
		}
		steady.Mul(pair, mat.DenseCopyOf(steady))
	}
	var seen []int
	var given []float64
	for at, x := range values {
		if !math.IsNaN(x) {
			seen, given = append(seen, at), append(given, x)
		}
	}
	prior, _ := distmv.NewNormal(make([]float64, len(values)), joint, nil)
	law, _ := prior.ConditionNormal(seen, given, nil)
	var covariance mat.SymDense
	law.CovarianceMatrix(&covariance)
	for k := range law.Dim() {
		variances = append(variances, covariance.At(k, k))
	}
	return law.Mean(nil), variances
}

// hidden returns a record with that share of its values missing.
func hidden(data *series.Set, share float64) *series.Set {
	rng, runs := rand.New(rand.NewPCG(1, 2)), make([][]float64, data.Len())
	for i := range runs {
		runs[i] = slices.Clone(data.Values(i))
		for at := range runs[i] {
			if rng.Float64() < share {
				runs[i][at] = math.NaN()
			}
		}
	}
	return fixture.Must(data.WithValues(runs, nil))
}

func pairRecord(rows int) *series.Set {
	return fixture.Must(pairModel().ForecastFromEquilibrium().Steps(rows).Seed(3).Run(context.Background()))
}

// hasLaw allows four standard errors, and the 2% to which a model knows its own linear twin.
func hasLaw(t *testing.T, draws []float64, mean, variance float64) {
	t.Helper()
	n := float64(len(draws))
	assert.InDelta(t, mean, stat.Mean(draws, nil), (4/math.Sqrt(n)+0.02)*math.Sqrt(variance))
	assert.InEpsilon(t, variance, stat.Variance(draws, nil), 4*math.Sqrt(2/n)+0.02)
}

func TestFillDrawsFromTheExactSmoother(t *testing.T) {
	model, data := pairModel(), hidden(pairRecord(30), 0.5)
	values := data.Values(0)
	filled := fixture.Must(model.Fill(t.Context(), data.Subset(make([]int, 3000)...), 1))
	means, variances := exactLaw(values)
	for at, x := range values {
		draws := validate.Members(filled, at/2, at%2)
		if !math.IsNaN(x) {
			require.Equal(t, []float64{x}, slices.Compact(draws))
			continue
		}
		hasLaw(t, draws, means[0], variances[0])
		means, variances = means[1:], variances[1:]
	}
}

func TestAForecastFromHolesFollowsTheExactFilter(t *testing.T) {
	nan := math.NaN()
	for _, last := range [][]float64{{2, nan}, {nan, -3}, {nan, nan}} {
		history := slices.Concat(hidden(pairRecord(20), 0.4).Values(0), []float64{nan, 3}, last)
		paths := fixture.Must(pairModel().Forecast(mat.NewDense(22, 2, history)).Paths(4000).Run(t.Context()))
		assert.Equal(t, 22.0, paths.Start(0), "the clock follows the last row")
		means, variances := exactLaw(append(history, nan, nan))
		for j := range 2 {
			hasLaw(t, validate.Members(paths, 0, j), means[len(means)-2+j], variances[len(means)-2+j])
		}
	}
}

func TestCorrectPartlyKeepsWhatWasSeen(t *testing.T) {
	sim := fixture.Must(pairModel().Start(pairRecord(5).Trajectory(0), rand.NewPCG(1, 1)))
	sim.Step(nil)
	sim.CorrectPartly([]float64{math.NaN(), 2.5})
	require.NoError(t, sim.Err())
	assert.Equal(t, 2.5, sim.State(nil)[1])
	assert.False(t, math.IsNaN(sim.State(nil)[0]))
	sim.Observe([]float64{math.NaN(), 0})
	assert.ErrorIs(t, sim.Err(), langevin.ErrNotFinite)
}

func TestAFitOnHolesKeepsTheNoise(t *testing.T) {
	whole := pairRecord(6000)
	data := hidden(whole, 0.5)
	model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), data))
	assert.InDelta(t, 0.5, model.Summary().Missing["x1"], 0.03)
	assert.Contains(t, model.Summary().String(), "Values are missing in 2 columns")
	paths := fixture.Must(model.Forecast(nil).Steps(50_000).Run(t.Context()))
	// Interpolation would halve the change over a step. A quarter of the steps are whole, which gives it to 4%.
	want, got := fixture.Must(validate.MeanSquaredChange(whole, 5)), fixture.Must(validate.MeanSquaredChange(paths, 5))
	assert.InEpsilonSlice(t, want[1:], got[1:], 0.1)

	_, err := langevin.New().Fit(t.Context(), hidden(pairRecord(200), 0.95))
	assert.ErrorContains(t, err, `column "x1" has only`)
}

func TestChecksAndBacktestsScoreTheValuesThatExist(t *testing.T) {
	long(t)
	data := hidden(pairRecord(4000), 0.3)
	scores := fixture.Must(validate.Backtest{Steps: 1, Origins: 400}.Run(t.Context(), pairModel(), data))
	assert.InDelta(t, 0.77*400, len(scores.CRPS[0][0]), 35) // 0.7 of the origins, among the 0.91 that have a value
	// A unit Gaussian's CRPS is 0.564, and holes in the last row add about a tenth.
	assert.InDelta(t, 0.62, scores.MeanCRPS()[0], 0.07)

	right := fixture.Must(report.Check{}.Run(t.Context(), pairModel(), data))
	assert.NotContains(t, right.Headline(), "differs")
	parts := pairModel().Parts()
	parts.FlowMap = fixture.Must(flowmap.NewLinear(mat.NewDense(2, 2, []float64{-0.2, 0, 0, -0.3}), nil,
		mat.NewSymDense(2, []float64{2, 0, 0, 2})))
	noisy := fixture.Must(langevin.Compose(1, make([]series.Column, 2), parts))
	assert.Equal(t, report.Differs, fixture.Must(report.Check{}.Run(t.Context(), noisy,
		data)).Property("increments").Verdict)
}

func TestStagesRefuseHolesByName(t *testing.T) {
	data := hidden(pairRecord(500), 0.1)
	_, err := selection.Poles{}.Select(t.Context(), data)
	require.ErrorIs(t, err, series.ErrMissing)
	_, err = memory.Whitened{}.Fit(t.Context(), memory.Stream{Data: data, Memory: memory.None{}})
	require.ErrorIs(t, err, series.ErrMissing)
	assert.False(t, floats.HasNaN(validate.Means(data)))
}

func ExampleModel_Fill() {
	nan := math.NaN()
	record, err := series.NewPartial(1, mat.NewDense(5, 1, []float64{1, nan, nan, 0.5, 0.25}))
	check(err)
	filled, err := relaxation().Fill(context.Background(), record, 1)
	check(err)
	fmt.Println(record.Missing(0), filled.Missing(0), filled.Values(0)[3:])
	// Output: 2 0 [0.5 0.25]
}
