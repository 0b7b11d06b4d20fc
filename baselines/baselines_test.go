package baselines

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

func TestGaussianHeadIsANormalLawWithTheRightGradient(t *testing.T) {
	head, target := gaussianHead(3), []float32{0.5, -1, 2}
	output, grad := append([]float32{0.1, -0.2, 0.3, 0.2, -0.4, 0.1, 0.7, -0.3, 0.5},
		make([]float32, 7)...), make([]float32, kernel.Unit)
	root := mat.NewDense(3, 3, []float64{math.Exp(0.2), 0, 0, 0.7, math.Exp(-0.4), 0, -0.3, 0.5, math.Exp(0.1)})
	var covariance mat.SymDense
	covariance.SymOuterK(1, root)
	normal, _ := distmv.NewNormal([]float64{0.1, -0.2, 0.3}, &covariance, nil)
	assert.InDelta(t, -normal.LogProb([]float64{0.5, -1, 2})-1.5*math.Log(2*math.Pi),
		head.loss(0)(grad, output, target, 1), 1e-5)
	for k := range head.outputs() {
		at := func(shift float32) float64 {
			output[k] += shift
			defer func() { output[k] -= shift }()
			return head.loss(0)(make([]float32, kernel.Unit), output, target, 1)
		}
		assert.InDelta(t, (at(0.002)-at(-0.002))/0.004, grad[k], 2e-3)
	}
	drawn := make([]float64, 3)
	head.draw(drawn, output, []float64{1, 1, 0})
	assert.InDeltaSlice(t, []float64{0.1 + math.Exp(0.2), 0.5 + math.Exp(-0.4), 0.5}, drawn, 1e-5)
}

func TestEveryBaselineForecastsThroughOneInterface(t *testing.T) {
	system := fixture.Must(systems.Viscoelastic().Embed())
	train, test := fixture.Must(system.Simulate(t.Context(), 10, 3000,
		1)), fixture.Must(system.Simulate(t.Context(), 5, 3000, 2))
	autoregression, _, err := Autoregression{}.Fit(t.Context(), train)
	require.NoError(t, err)
	lstm := LSTM{Units: 16, Context: 40, Batch: 20, Rate: 0.01, Updates: 400}
	small := flowmap.Training{Hidden: []int{16}, Rate: 0.01, Batch: 256, Epochs: 40}
	score := func(f validate.Forecaster) float64 {
		return fixture.Must(validate.Backtest{Origins: 400, History: 60, Steps: 5,
			Members: 20}.Run(t.Context(), f, test)).MeanCRPS()[4]
	}
	exact := score(system)
	assert.InEpsilon(t, exact, score(autoregression), 0.03)
	assert.InEpsilon(t, exact, score(fixture.Must(lstm.Fit(t.Context(), train))), 0.05)
	assert.Greater(t, score(fixture.Must(Memoryless().Neighbors(64).Labels(2000).Training(small).Fit(t.Context(),
		train))), 1.05*exact)
	raw := fixture.Must(RawHistory(2).Neighbors(16).Labels(50).Training(small).Fit(t.Context(), train))
	assert.Equal(t, memory.Window(2), raw.Parts().Memory)
}

func TestLSTMIgnoresTheWorkerCountAndRefusesShortData(t *testing.T) {
	data := fixture.ARMA(0.5, 0, 400)
	draw := func(workers int) []float64 {
		model := fixture.Must(LSTM{Units: 16, Context: 20, Updates: 10, Workers: workers}.Fit(t.Context(), data))
		return fixture.Must(model.Continue(t.Context(), data, 3, 5, 1)).Pooled(0)
	}
	assert.Equal(t, draw(1), draw(2))
	_, err := LSTM{}.Fit(t.Context(), data)
	assert.ErrorIs(t, err, memory.ErrTooFewSamples)
}

func TestAutoregressionOrderMinimizesAIC(t *testing.T) {
	const most = 12
	data := fixture.ARMA(0.5, 0.6, 3000)
	x, criteria := data.Values(0), make([]float64, most)
	for p := 1; p <= most; p++ {
		past, now := mat.NewDense(len(x)-most, p+1, nil), mat.NewVecDense(len(x)-most, x[most:])
		for n := most; n < len(x); n++ {
			past.SetRow(n-most, append([]float64{1}, x[n-p:n]...))
		}
		var weights, miss mat.VecDense
		require.NoError(t, weights.SolveVec(past, now))
		miss.MulVec(past, &weights)
		miss.SubVec(&miss, now)
		criteria[p-1] = float64(now.Len())*math.Log(mat.Dot(&miss, &miss)) + 2*float64(p)
	}
	_, order, err := Autoregression{MaxOrder: most}.Fit(t.Context(), data)
	require.NoError(t, err)
	assert.Equal(t, floats.MinIdx(criteria)+1, order)
}

func TestAutoregressionFindsTheCoefficient(t *testing.T) {
	model, _, err := Autoregression{}.Fit(t.Context(), fixture.ARMA(0.7, 0, 20_000))
	require.NoError(t, err)
	next := fixture.Must(model.Forecast(mat.NewVecDense(4, []float64{0.7, 1, 1.4, 2})).Paths(20_000).Run(t.Context()))
	mean, sd := stat.MeanStdDev(next.Pooled(0), nil)
	assert.InDeltaSlice(t, []float64{1.4, 1}, []float64{mean, sd}, 0.06)
}

// BenchmarkStage updates the paper's LSTM on 32 windows of 1000 steps.
func BenchmarkStage(b *testing.B) {
	b.Run("lstm_update", func(b *testing.B) {
		training := fixture.Must(LSTM{Skip: 1}.newTraining(b.Context(), fixture.ARMA(0.9, 0, 20_000, 20_000)))
		require.NoError(b, training.trainer.Update(b.Context(), training.next(), 1e-3)) // touches the memory once
		for b.Loop() {
			require.NoError(b, training.trainer.Update(b.Context(), training.next(), 1e-3))
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N), "ns/unit")
	})
}
