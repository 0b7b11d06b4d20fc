package selection

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// ringing is an autoregression whose noise has a pair of zeros at 0.9 exp(±i), beside a partner that lags it.
func ringing(dim int) *series.Set {
	return fixture.Record(1, dim, func(rng *rand.Rand) func([]float64) {
		var x, last, before float64
		return func(row []float64) {
			row[dim-1] = x + rng.NormFloat64()
			e := rng.NormFloat64()
			x, last, before = 0.7*x+e-1.8*math.Cos(1)*last+0.81*before, e, last
			row[0] = x
		}
	}, 30_000, 20_000)
}

func TestRiskFromTheAutocovarianceEqualsLeastSquaresOnTheData(t *testing.T) {
	data, poles := ringing(2), []complex128{-0.4, cmplx.Rect(0.8, 0.9), 0.95, cmplx.Rect(0.5, 2)}
	direct := func(poles []complex128) float64 {
		moments, _, err := walk.Walk{Data: data, Memory: fixture.Must(memory.NewBank(poles...)),
			BurnIn: 100}.StepMoments(t.Context(), nil)
		require.NoError(t, err)
		return math.Log(mat.Det(fixture.Must(moments.Regress(len(moments.Mean)-2)).Noise)) / 4
	}
	model := fixture.Must(newRiskModel(t.Context(), data, 0))
	assert.InDelta(t, direct(poles)-direct(nil), model.risk(poles)-model.risk(nil), 1e-3)
	assert.Less(t, direct(poles)-direct(nil), -0.05)
}

func TestPolesFindANegativePoleAndAComplexPair(t *testing.T) {
	negative := fixture.Must(Poles{}.Select(t.Context(), fixture.ARMA(0.9, 0.6, 50_000)))
	require.True(t, negative.Met)
	assert.True(t, slices.ContainsFunc(negative.Bank.Poles(),
		func(p complex128) bool { return cmplx.Abs(p+0.6) < 0.03 }), "%v", negative.Bank.Poles())

	complexPair := fixture.Must(Poles{}.Select(t.Context(), ringing(1)))
	assert.True(t, slices.ContainsFunc(complexPair.Bank.Poles(),
		func(p complex128) bool { return cmplx.Abs(p-cmplx.Rect(0.9, 1)) < 0.02 }), "%v", complexPair.Bank.Poles())
}

func TestStagesTakeTheFewestFiltersThatMeetTheTolerance(t *testing.T) {
	data := fixture.ARMA(0.95, -0.7, 20_000, 20_000, 10)
	result := fixture.Must(Stages{Lags: 100, Tolerance: 0.04}.Select(t.Context(), data))
	chosen := result.Chosen()
	require.True(t, result.Met)
	assert.Equal(t, chosen.Filters, result.Bank.Size(1))
	assert.InDelta(t, 1, chosen.Risk, 0.05, "the innovations have unit variance")
	for _, c := range result.Candidates {
		if c.Looped && c.Filters <= chosen.Filters {
			assert.GreaterOrEqual(t, c.ClosedLoop, chosen.ClosedLoop)
			assert.True(t, c.Filters == chosen.Filters || c.ClosedLoop > 0.04)
		}
	}

	missed := fixture.Must(Stages{Lags: 100, Tolerance: 1e-6, MaxFilters: 2}.Select(t.Context(), data))
	assert.False(t, missed.Met)
	assert.NotNil(t, missed.Bank)

	_, err := Stages{}.Select(t.Context(), fixture.ARMA(0.5, 0, 10))
	assert.ErrorIs(t, err, memory.ErrTooFewSamples)
}

func TestDiffusesTellsAWalkFromASlowReturn(t *testing.T) {
	walks := 0
	for i, steps := 0, fixture.ARMA(0.8, 0, slices.Repeat([]int{3000}, 40)...); i < steps.Len(); i++ {
		position := fixture.Must(series.FromValues(1, steps.Columns(),
			floats.CumSum(make([]float64, 3000), steps.Values(i))))
		if fixture.Must(Diffuses(t.Context(), position, 0)) {
			walks++
		}
	}
	assert.GreaterOrEqual(t, walks, 37)
	assert.False(t, fixture.Must(Diffuses(t.Context(), fixture.ARMA(0.99, 0.5, 10_000), 0)))
}

func TestDriftTellsATrendFromChance(t *testing.T) {
	steady := fixture.ARMA(0.98, 0, 6000)
	_, drifts := Drift(steady, 0)
	assert.False(t, drifts)
	rising := floats.AddTo(make([]float64, 6000), steady.Values(0), floats.Span(make([]float64, 6000), 0, 15))
	shift, drifts := Drift(fixture.Must(series.FromValues(1, steady.Columns(), rising)), 0)
	assert.True(t, drifts)
	assert.InDelta(t, 10/math.Hypot(5, 4.3), shift, 0.5)
}
