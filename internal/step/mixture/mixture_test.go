package mixture

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/numeric/train"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/lanes"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
)

// outputs are the Gaussians' means, log widths and log weights. The second is the heaviest.
var outputs = []float64{-3, 0.5, 2, 1, -1, 0.3, -2, -0.5, 0, -1, -1, 1, 0, -3, -2}

// weighted sums a function of each Gaussian that some outputs give, by its weight.
func weighted(o []float64, of func(distuv.Normal) float64) (sum float64) {
	for k := range MaxGaussians {
		weight := math.Exp(o[2*MaxGaussians+k] - floats.LogSumExp(o[2*MaxGaussians:]))
		sum += weight * of(distuv.Normal{Mu: o[k], Sigma: math.Exp(o[MaxGaussians+k]) + leastWidth})
	}
	return sum
}

func narrowed(values []float64, of func(float64) float64) []float32 {
	row := make([]float32, unit)
	for k, v := range values {
		row[k] = float32(of(v))
	}
	return row
}

func same(x float64) float64 { return x }

func TestOneNormalDrawGivesTheMixturesLaw(t *testing.T) {
	const n = 200_000
	raw, exps := narrowed(outputs, same), narrowed(outputs, math.Exp)
	draws := make([]float64, n)
	for i := range draws { // quantiles, so that there is no sampling error
		draws[i] = draw(raw, exps, MaxGaussians, distuv.UnitNormal.Quantile((float64(i)+0.5)/n))
	}
	slices.Sort(draws)
	for i := 0; i < n; i += 500 {
		cdf := weighted(outputs, func(g distuv.Normal) float64 { return g.CDF(draws[i]) })
		require.InDelta(t, float64(i)/n, cdf, 0.2/(100*math.Phi)) // the bound of shareOf
	}
	assert.InDelta(t, 0.5, draw(raw, exps, MaxGaussians, 1e-9), 1e-6, "a draw of next to zero is the heaviest mean")
	assert.InDelta(t, 2*outputs[2], draw(raw, exps, MaxGaussians, 0.3)+draw(raw, exps, MaxGaussians, -0.3), 1e-6,
		"opposite draws mirror each other in a mean")
	assert.False(t, math.IsInf(draw(raw, exps, MaxGaussians, 50), 0))
}

func TestRoundedDrawsPickByTheWeights(t *testing.T) {
	const n = 100_000
	rng, mean := random.New(1, 0), 0.0
	raw, exps := narrowed(outputs, same), narrowed(outputs, math.Exp)
	for range n {
		mean += draw(raw, exps, MaxGaussians, math.Round(1000*rng.NormFloat64())/1000) / n
	}
	assert.InDelta(t, weighted(outputs, distuv.Normal.Mean), mean, 0.02) // four standard errors
}

func TestLikelihoodsAndTheirGradientsEqualTheClosedForms(t *testing.T) {
	density := func(x float64) func(distuv.Normal) float64 {
		return func(g distuv.Normal) float64 { return g.Prob(x) }
	}
	for name, c := range map[string]struct {
		outcome []float32
		of      func(distuv.Normal) float64
	}{
		"a point":      {[]float32{0.25, 0.25, 0.25}, density(0.25)},
		"a far point":  {[]float32{-30, -30, -30}, density(-30)},
		"a mirror":     {[]float32{1, 1, 3}, func(g distuv.Normal) float64 { return g.Prob(1) + g.Prob(3) }},
		"a cell":       {[]float32{0.25, 1.5, 0}, func(g distuv.Normal) float64 { return g.CDF(1.5) - g.CDF(0.25) }},
		"an open cell": {[]float32{-1e6, -2, 0}, func(g distuv.Normal) float64 { return g.CDF(-2) }},
	} {
		score := func(o []float64) float64 { return -math.Log(weighted(o, c.of)) }
		l, grad := newLikelihood(MaxGaussians, false), make([]float32, unit)
		l.evaluate(grad, narrowed(outputs, same), c.outcome, outcomeSize, true)
		assert.InEpsilon(t, score(outputs), l.logScore(0), 1e-4, name)
		for k, want := range fd.Gradient(nil, score, outputs, &fd.Settings{Formula: fd.Central}) {
			assert.InDelta(t, want, grad[k], 1e-3*(1+math.Abs(want)), "%s, output %d", name, k)
		}
	}
}

func TestThePointsKernelEqualsPlainGo(t *testing.T) {
	const rows = chunk - 3
	rng := random.New(1, 0)
	raw, outcomes := make([]float32, rows*unit), make([]float32, outcomeSize*rows)
	for _, values := range [][]float32{raw, outcomes} {
		for i := range values {
			values[i] = float32(2 * rng.NormFloat64())
		}
	}
	outcomes[0] = 300     // whose density underflows
	for r := range rows { // no cells, and every other point without an image
		o := outcomes[r*outcomeSize:]
		o[1], o[2] = o[0], o[2*(r%2)]
	}
	for _, gaussians := range []int{1, MaxGaussians} {
		for _, weighted := range []bool{false, true} {
			fast, plain := newLikelihood(gaussians, weighted), &likelihood{gaussians: gaussians, weighted: weighted}
			got, want := make([]float32, rows*unit), make([]float32, rows*unit)
			fast.evaluate(got, raw, outcomes, outcomeSize, weighted)
			plain.evaluate(want, raw, outcomes, outcomeSize, weighted)
			for at, slope := range want {
				require.InDelta(t, slope, got[at], 1e-3*(1+math.Abs(float64(slope))), at)
				score := plain.logScore(at / unit)
				require.InDelta(t, score, fast.logScore(at/unit), 1e-4*(1+math.Abs(score)))
			}
		}
	}
}

// branching returns steps whose first component is -c or, one time in five, 2 + c, both with little noise.
// The second is the square of the first, with noise.
func branching(rows int) Steps {
	rng := random.New(1, 0)
	t := memory.Tuples{Conditions: mat.NewDense(rows, 1, nil), Increments: mat.NewDense(rows, 2, nil)}
	for i := range rows {
		c := rng.NormFloat64() / 2
		z := -c + 0.02*rng.NormFloat64()
		if rng.Float64() < 0.2 {
			z += 2 + 2*c
		}
		t.Conditions.Set(i, 0, c)
		t.Increments.SetRow(i, []float64{z, z*z + 0.3*rng.NormFloat64()})
	}
	return Steps{Tuples: t}
}

func trained(t *testing.T, s Steps, gaussians, updates int) *Map {
	m := New(fixture.Must(flow.FitLinear(s.Tuples)), s.Tuples, 1).WithNetworks([]int{16, 16}, gaussians, 1)
	training := Training{Optimizer: train.Adam, Rate: 0.005, Batch: 128, Updates: updates}
	return fixture.Must(m.Train(t.Context(), training, Steps{}, s))
}

func TestTrainingFindsASharpPeakAndAFarBranch(t *testing.T) {
	if testing.Short() {
		t.Skip("a test of accuracy")
	}
	s := branching(10_000)
	m, rng := trained(t, s, MaxGaussians, 4000), random.New(2, 0)
	var near, far float64
	z := make([]float64, 2)
	const draws = 4000
	for range draws {
		m.Map(z, []float64{0.5}, random.Normals(make([]float64, 2), rng))
		if math.Abs(z[0]+0.5) < 0.06 {
			near++
		} else if math.Abs(z[0]-2.5) < 0.06 {
			far++
		}
	}
	assert.InDelta(t, 0.8, near/draws, 0.03) // four standard errors of the draws and the record together
	assert.InDelta(t, 0.2, far/draws, 0.03)
	assert.Less(t, stat.Mean(m.LogScores(s), nil), stat.Mean(trained(t, s, 1, 1000).LogScores(s), nil)-2)

	// The second component tells on which branch the first is.
	for second, first := range map[float64]float64{6.25: 2.5, 0.25: -0.5} {
		z = []float64{math.NaN(), second}
		require.True(t, m.Given(m, z, []float64{0.5}, rng))
		assert.InDeltaSlice(t, []float64{first, second}, z, 0.1)
	}
}

func TestAGrownMapBeginsAsTheSmallerOne(t *testing.T) {
	s := branching(1000)
	smaller, longer := trained(t, s, MaxGaussians, 200), s
	longer.Conditions = mat.NewDense(s.Len(), 2, nil)
	longer.Conditions.Copy(s.Conditions)
	longer.Conditions.SetCol(1, random.Normals(make([]float64, s.Len()), random.New(2, 0)))
	weights, offset := mat.NewDense(2, 2, nil), make([]float64, 2)
	weights.Copy(smaller.base.Weights())
	smaller.base.Map(offset, []float64{0}, []float64{0, 0})
	base := fixture.Must(flow.NewLinear(weights, offset, smaller.base.Noise()))

	fresh := New(base, longer.Tuples, 1).WithNetworks([]int{32, 32}, MaxGaussians, 2)
	want := smaller.LogScores(s)
	assert.InDeltaSlice(t, want, fresh.After(smaller, 1).LogScores(longer), 1e-3)
	assert.Greater(t, stat.Mean(fresh.LogScores(longer), nil), stat.Mean(want, nil)+0.5)

	// Five Gaussians take one's hidden layers, and keep their own unlike starts.
	one := trained(t, s, 1, 50)
	five := one.WithNetworks([]int{16, 16}, MaxGaussians, 2)
	grown := five.After(one, 1).nets[1]
	assert.Equal(t, one.nets[1].Layers[:2], grown.Layers[:2])
	assert.Equal(t, five.nets[1].Last(), grown.Last())
}

func TestOneGaussianWithoutTrainingIsTheLinearModel(t *testing.T) {
	s := branching(500)
	base := fixture.Must(flow.FitLinear(s.Tuples))
	assert.InDeltaSlice(t, base.LogScores(s.Tuples), New(base, s.Tuples, 1).LogScores(s), 0.05) // but for leastWidth
}

func TestGradientsEqualFiniteDifferences(t *testing.T) {
	s := branching(200)
	m := trained(t, s, MaxGaussians, 20)
	count := m.Parameters()[0] + m.Parameters()[1]
	gradients := mat.NewDense(s.Len(), count, nil)
	m.Gradients()(gradients, s.Tuples)
	logDensity := func(change []float64) float64 { return -floats.Sum(m.Moved(change).LogScores(s)) }
	want := fd.Gradient(nil, logDensity, make([]float64, count), &fd.Settings{Formula: fd.Central, Step: 1e-3})
	for j := range want {
		assert.InDelta(t, want[j], mat.Sum(gradients.ColView(j)), 0.1+0.01*math.Abs(want[j]), "parameter %d", j)
	}
}

func TestRowsLanesAndAStoredMapGiveTheSameBitsAndAllocateNothing(t *testing.T) {
	const count = 2 * unit
	m, rng := trained(t, branching(300), MaxGaussians, 40), random.New(3, 0)
	conditions, latents := random.Normals(make([]float64, count), rng), random.Normals(make([]float64, 2*count), rng)
	floats.Scale(2, conditions) // some are beyond the data, and some far beyond
	latents[4], latents[7] = 0, -1e-9
	rows, inLanes, transposed := make([]float64, 2*count), make([]float64, 2*count), make([]float64, 2*count)
	for at, xi := range latents {
		transposed[at%2*count+at/2] = xi
	}
	batch, lanesOf := m.Batch(count), lanes.MapOf(m, count)
	assert.Zero(t, testing.AllocsPerRun(1, func() {
		batch(rows, conditions, latents, count)
		lanesOf(inLanes, conditions, transposed)
	}))
	stored := fixture.Must(codec.Decode[*Map](fixture.Must(codec.Encode(m))))
	alone := make([]float64, 2)
	for i := range count {
		stored.Map(alone, conditions[i:][:1], latents[2*i:][:2])
		require.Equal(t, alone, rows[2*i:][:2])
		require.Equal(t, alone, []float64{inLanes[i], inLanes[count+i]})
	}
	assert.Nil(t, lanes.MapOf(struct{ *embedded }{m}, count), "a type that embeds it may have another law")
}

type embedded = Map

func TestTheLonePathCallsUsualOnlyWhatTheCoverageHolds(t *testing.T) {
	m := trained(t, branching(300), MaxGaussians, 40) // whose conditions are within ±2
	assert.Nil(t, lanes.LoneOf(m, []float64{-5}, []float64{0.5}))
	assert.Nil(t, lanes.LoneOf(struct{ *embedded }{m}, []float64{-5}, []float64{5}))
	lone := lanes.LoneOf(m, []float64{-5}, []float64{5})
	require.Equal(t, kernel.Name() == "go", lone == nil)
	for condition, usual := range map[float64]bool{0.1: true, 4: false, -6: false} {
		if padded := append(make([]float64, 0, kernel.Pad64(1)), condition); lone != nil {
			assert.Equal(t, usual, lone.Map(make([]float64, 2), padded, []float64{1, 1}), condition)
		}
	}
}

func TestFarBeyondTheDataItIsTheLinearModel(t *testing.T) {
	m := trained(t, branching(300), MaxGaussians, 200)
	got, want, latent := make([]float64, 2), make([]float64, 2), []float64{0.3, -1}
	m.base.Map(want, []float64{10}, latent)
	m.Map(got, []float64{10}, latent)
	assert.InDeltaSlice(t, want, got, 1e-12)
	m.Unbounded().Map(got, []float64{10}, latent)
	assert.Greater(t, floats.Distance(want, got, 2), 0.1)
	assert.InDelta(t, m.inputs.High[1]+math.Log(8), m.guarded(1, m.inputs.High[1]+7, 0, 0), 1e-12)
}
