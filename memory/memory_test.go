package memory_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/memory/memorytest"
	"github.com/langevin/langevin/series"
)

func TestBankEqualsItsUnrolledSum(t *testing.T) {
	poles, x := []complex128{0.9, -0.4, cmplx.Rect(0.8, 1)}, fixture.ARMA(0.5, 0, 60).Values(0)
	bank := fixture.Must(memory.NewBank(poles...))
	stack := memory.Stack{bank, bank.Leading(1).Rectified()}
	m := make([]float64, stack.Size(2))
	for n := 2; n < len(x); n += 2 {
		stack.Update(m, x[n-2:n], x[n:n+2])
	}
	sum := func(pole complex128, j int, shape func(float64) float64) (total complex128) {
		for lag, n := 0, len(x)-2; n > 0; lag, n = lag+1, n-2 {
			total += cmplx.Pow(pole, complex(float64(lag), 0)) * complex(shape(x[n+j]-x[n+j-2]), 0)
		}
		return total
	}
	same, rise := func(v float64) float64 { return v }, func(v float64) float64 { return max(v, 0) }
	assert.InDeltaSlice(t, []float64{
		real(sum(poles[0], 0, same)), real(sum(poles[0], 1, same)), real(sum(poles[1], 0, same)),
		real(sum(poles[1], 1, same)),
		real(sum(poles[2], 0, same)), real(sum(poles[2], 1, same)), imag(sum(poles[2], 0, same)),
		imag(sum(poles[2], 1, same)),
		real(sum(poles[0], 0, rise)), real(sum(poles[1], 0, rise)), real(sum(poles[2], 0, rise)),
		imag(sum(poles[2], 0, rise)),
	}, m, 1e-12)
}

func TestLogSpacedFollowsThePaper(t *testing.T) {
	bank := fixture.Must(memory.LogSpaced(0.2, 6, 0.038, 15))
	assert.Equal(t, int(math.Ceil(-math.Log(0.03)/(0.038*0.2))), bank.BurnIn())
	assert.Equal(t, int(math.Ceil(-math.Log(0.001)/(0.038*0.2))), bank.ForgetTo(0.001).BurnIn())
	assert.InDeltaSlice(t, []float64{1, 10, 100}, memory.LogSpacedRates(3, 1, 100), 1e-12)
	assert.InDeltaSlice(t, []float64{10}, memory.LogSpacedRates(1, 1, 100), 1e-12)
	_, err := memory.LogSpaced(0.2, 3, 5, 1)
	assert.ErrorContains(t, err, "the lower first")
	_, err = memory.NewBank(1)
	assert.ErrorContains(t, err, "unit circle")
}

func TestNoTupleSpansTwoTrajectories(t *testing.T) {
	data := fixture.Must(series.FromValues(1, make([]series.Column, 1), []float64{1, 2, 4, 7, 11},
		[]float64{50, 60}, []float64{100, 90, 70, 40}))
	tuples := fixture.Must(memory.Stream{Data: data, Memory: memory.Window(2)}.Tuples(t.Context(), memory.Full{}, nil))
	assert.Equal(t, []float64{4, 2, 1, 7, 3, 2, 70, -20, -10}, tuples.Conditions.RawMatrix().Data)
	assert.Equal(t, []float64{3, 4, -30}, tuples.Increments.RawMatrix().Data)

	_, err := memory.Stream{Data: data, Memory: memory.Window(9)}.Tuples(t.Context(), memory.Full{}, nil)
	assert.ErrorIs(t, err, memory.ErrTooFewSamples)
}

func TestWhitenedDropsWhatIsRedundant(t *testing.T) {
	bank := fixture.Must(memory.NewBank(0.5, 0.9))
	stream := memory.Stream{Data: fixture.ARMA(0.9, 0.5, 2000), Memory: memory.Stack{bank, bank}}
	tuples := fixture.Must(stream.Tuples(t.Context(), fixture.Must(memory.Whitened{}.Fit(t.Context(), stream)), nil))
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, tuples.Conditions, nil)
	assert.True(t, mat.EqualApprox(&covariance, mat.NewDiagDense(3, []float64{1, 1, 1}), 1e-3))
}

func TestIncrementPredictorFindsTheTrueCoefficients(t *testing.T) {
	// With m = Σ (-θ)ˡ Δx, the fixture.ARMA(φ, θ) predictor is (φ-1)(1+θ-θ)/(1+θ) x + θ(φ+θ)/(1+θ) m.
	const phi, theta = 0.8, 0.5
	stream := memory.Stream{
		Data: fixture.ARMA(phi, theta, 100_000), Memory: fixture.Must(memory.NewBank(-theta)).ForgetTo(1e-6),
	}
	weights := fixture.Must(memory.IncrementPredictor{}.Fit(t.Context(), stream)).(*memory.Affine).Weights()
	assert.InDeltaSlice(t, []float64{(phi - 1) / (1 + theta), theta * (phi + theta) / (1 + theta)},
		mat.Col(nil, 0, weights), 0.01)
}

func TestPredictiveRankOfAnARMAProcessIsOne(t *testing.T) {
	stream := memory.Stream{
		Data: fixture.ARMA(0.8, 0.5, 60_000, 40_000), Memory: fixture.Must(memory.NewBank(-0.5, 0.3, 0.9)),
	}
	spectrum := fixture.Must(memory.Predictive{Horizons: 3}.Spectrum(t.Context(), stream))
	assert.Less(t, spectrum.Values[1], 0.03*spectrum.Values[0])
	assert.Less(t, spectrum.Loss(1), 0.01)
	assert.InDelta(t, 1, spectrum.Loss(0), 1e-12)

	tuples := fixture.Must(stream.Tuples(t.Context(), fixture.Must(spectrum.Coordinates(1)), nil))
	x, coordinate := mat.Col(nil, 0, tuples.Conditions), mat.Col(nil, 1, tuples.Conditions)
	assert.InDelta(t, 0, stat.Correlation(x, coordinate, nil), 1e-3)
	assert.InDelta(t, 1, stat.Variance(coordinate, nil), 1e-3)
	_, err := spectrum.Coordinates(4)
	assert.ErrorContains(t, err, "from 1 to 3")
}

// volatile has no linear predictability beyond its state: its last increment but one sets the spread.
func volatile() *series.Set {
	return fixture.Record(1, 1, func(rng *rand.Rand) func([]float64) {
		var x, last, before float64
		return func(row []float64) {
			step := -0.5*x + (1+0.8*math.Tanh(before))*rng.NormFloat64()
			x, last, before = x+step, step, last
			row[0] = x
		}
	}, 40_000)
}

func TestSquaredTargetsAndCompressionFindWhatSetsTheSpread(t *testing.T) {
	stream := memory.Stream{Data: volatile(), Memory: memory.Window(4)}
	full := fixture.Must(stream.Tuples(t.Context(), memory.Full{}, nil))
	reduction := memory.Predictive{Rank: 1, Horizons: 1, Targets: memory.IncrementsAndSquares}
	reduced := fixture.Must(stream.Tuples(t.Context(), fixture.Must(reduction.Fit(t.Context(), stream)), nil))
	cause := mat.Col(nil, 2, full.Conditions)
	assert.Greater(t, math.Abs(stat.Correlation(cause, mat.Col(nil, 1, reduced.Conditions), nil)), 0.9)

	compression, keys := fixture.Must(memory.Compress(full, 2)), mat.NewDense(full.Len(), 2, nil)
	for i := range full.Len() {
		compression.Condition(keys.RawRowView(i), full.Conditions.RawRowView(i), nil)
	}
	for _, want := range [][]float64{cause, mat.Col(nil, 0, full.Conditions)} {
		kept := math.Hypot(stat.Correlation(want, mat.Col(nil, 0, keys), nil),
			stat.Correlation(want, mat.Col(nil, 1, keys), nil))
		assert.Greater(t, kept, 0.97)
	}
}

func TestThePartsConform(t *testing.T) {
	bank := fixture.Must(memory.NewBank(0.9, -0.3, 0.5+0.5i))
	for _, model := range []memory.MemoryModel{memory.None{}, memory.Window(3), bank,
		memory.Stack{bank.Rectified(), memory.Window(1)}} {
		require.NoError(t, memorytest.TestMemoryModel(model, 2))
	}
	require.NoError(t, memorytest.TestConditioner(memory.Full{}, 2, 3))
	require.NoError(t, memorytest.TestConditioner(fixture.Must(memory.NewAffine([]float64{1, 2, 3},
		mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6}), nil)), 1, 2))
}
