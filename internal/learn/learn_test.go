package learn

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

func datasetOf(t *testing.T, data *series.Set, s Settings) *dataset {
	return fixture.Must(prepare(t.Context(), fixture.Must(describe.Describe(t.Context(), data, nil, s.describing())), s))
}

func TestDrawnLatentsUndoTheBiasOfCensoring(t *testing.T) {
	// Independent values, so that the linear model's noise is the latent's: 1, where max(x, 0) has 0.34.
	data := fixture.Seen(20_000, 0, func(x float64, _ *rand.Rand) float64 { return max(x, 0) })
	d := datasetOf(t, data, Settings{Memory: memory.None{}})
	r := fixture.Must(regress(t.Context(), d, features{}, nil, Settings{}))
	assert.InDelta(t, 1, r.base.Noise().At(0, 0), 0.06) // four standard errors of a Tobit model
	d.latents = nil
	assert.Less(t, fixture.Must(regress(t.Context(), d, features{}, nil, Settings{})).base.Noise().At(0, 0), 0.9)
}

func TestShortRunsGetAPastAndKeepTheirRows(t *testing.T) {
	s := Settings{Memory: fixture.Must(memory.NewBank(0.9))}
	d := datasetOf(t, fixture.ARMA(0.5, -0.9, slices.Repeat([]int{15}, 600)...), s)
	assert.Equal(t, 600*14, d.tupleCount())
	assert.Greater(t, d.record.Lead, s.Memory.BurnIn())
	// With its past the filter is right from the first row, and leaves the true noise.
	noise := fixture.Must(regress(t.Context(), d, features{}, nil, s)).base.Noise().At(0, 0)
	assert.InDelta(t, 1, noise, 4*math.Sqrt(2.0/(600*14)))

	long := datasetOf(t, fixture.ARMA(0.5, -0.9, 5000), s)
	assert.Same(t, long.Data, long.record.Data)
}

func TestTheTailOfAnExponentialLaw(t *testing.T) {
	sorted := make([]float64, 10_000)
	for i := range sorted {
		sorted[i] = distuv.Exponential{Rate: 0.5}.Quantile(1 - (float64(i)+0.5)/10_000)
	}
	assert.InEpsilon(t, 2*2, tailOf(sorted), 0.1)
	sorted[0], sorted[1], sorted[2] = 1e9, 1e8, 1e7
	assert.InEpsilon(t, 2*2, tailOf(sorted), 0.1, "glitches do not move it")
}

func TestTheLossWeighsMisfitGainAndCost(t *testing.T) {
	targets := &objective.Targets{All: []objective.Target{{Scale: 1}}}
	at := func(gain, misfit float64) *candidate {
		return &candidate{
			regression: &regression{}, evidence: &Evidence{}, parts: &engine.Parts{Flow: &flow.Linear{}}, gain: gain,
			gaps: objective.Gaps{Targets: targets, Excess: []float64{misfit}, Noise: []float64{0}},
		}
	}
	assert.Less(t, at(0, 1).loss(false), at(0.03, 40).loss(false), "a plain error outweighs a few percent of skill")
	assert.Less(t, at(0.03, 40).loss(true), at(0, 1).loss(true), "unless calibration is still to mend it")
	assert.Less(t, at(3, 1).loss(false), at(3.1, 10).loss(false), "ever finer detail counts for little")
	dear, diverged := at(0, 1), at(5, 0)
	dear.coefficients, diverged.evidence.Diverged = 100, true
	assert.Less(t, at(0, 1).loss(false), dear.loss(false))
	assert.True(t, math.IsInf(diverged.loss(true), 1))
}

// searched returns a search that has its linear model, and does not calibrate.
func searched(t *testing.T, data *series.Set, m memory.MemoryModel) *search {
	s := &search{Settings: Settings{Memory: m, Without: []Addition{Calibration}}}
	require.NoError(t, s.start(t.Context(), fixture.Must(describe.Describe(t.Context(), data, nil, s.describing()))))
	return s
}

func TestARetryKeepsTheBetterResult(t *testing.T) {
	if testing.Short() {
		t.Skip("it trains many networks")
	}
	data := fixture.ARMA(0.9, -0.5, 10_000)
	forgetful, right := searched(t, data, memory.None{}), searched(t, data, fixture.Must(memory.NewBank(0.5)))
	require.True(t, forgetful.best.isOff())
	require.False(t, right.best.isOff())

	kept := right.best
	require.NoError(t, right.retry(t.Context(), searched(t, data, memory.None{})))
	assert.Same(t, kept, right.best)
	require.NoError(t, forgetful.retry(t.Context(), right))
	assert.Same(t, kept.regression, forgetful.best.regression)
}

func TestOnlyAModelThatIsOffGetsMoreTries(t *testing.T) {
	if testing.Short() {
		t.Skip("it trains many networks")
	}
	stagesWith := func(m memory.MemoryModel) map[string]int {
		stages := map[string]int{}
		fixture.Must(Fit(t.Context(), fixture.ARMA(0.9, -0.5, 10_000), Settings{
			Memory: m, Workers: 1, Progress: func(stage string, done, total int) {
				if done == 0 && total == 1 {
					stages[stage]++
				}
			},
		}))
		return stages
	}
	right, forgetful := stagesWith(fixture.Must(memory.NewBank(0.5))), stagesWith(memory.None{})
	assert.Equal(t, []int{1, 1}, []int{right["fitting: mixture [16 16]"], right["calibrating"]})
	assert.Equal(t, []int{2, 4}, []int{forgetful["fitting: mixture [16 16]"], forgetful["calibrating"]})
}

// wellBeyond draws x ← 0.9 x + noise, but for a second well at 16 if x is past a rim.
type wellBeyond struct{ rim float64 }

func (wellBeyond) Dims() (condition, dim int) { return 1, 1 }

func (w wellBeyond) Map(dst, condition, latent []float64) {
	dst[0] = latent[0] - 0.1*condition[0]
	if condition[0] > w.rim {
		dst[0] = latent[0] + 0.5*(16-condition[0])
	}
}

func TestAFalseWellAtTheRecordsEdgeIsFoundAndCosts(t *testing.T) {
	data := fixture.ARMA(0.9, 0, 10_000)
	s, largest := searched(t, data, memory.None{}), slices.Max(data.Pooled(0))
	simulated := func(rim float64) *candidate {
		parts := *s.best.parts
		parts.Conditioner, parts.Flow, parts.Ranges = memory.Full{}, wellBeyond{rim}, s.best.limits()
		c := &candidate{regression: s.best.regression, parts: fixture.Must(parts.Wired()), evidence: &Evidence{}}
		require.NoError(t, c.simulate(t.Context(), 10_000, 1))
		return c
	}
	assert.Nil(t, simulated(math.Inf(1)).trap)
	trapped := simulated(largest - 0.01)
	require.NotNil(t, trapped.trap)
	assert.Positive(t, trapped.trap.sign)
	assert.Contains(t, strings.Join(doubts(t.Context(), trapped, nil), "\n"), "may never come back")
	loss := trapped.loss(true)
	trapped.trap = nil
	assert.Less(t, trapped.loss(true), loss)
}

func TestRisesHoldTheLastTwoIncrements(t *testing.T) {
	data := fixture.ARMA(0.9, 0, 5000)
	stream := memory.Stream{Data: data, Memory: append(fixture.Must(rises(1)), memory.Window(2))}
	tuples := fixture.Must(stream.Tuples(t.Context(), memory.Full{}, nil))
	size, _ := tuples.Dims()
	fit := fixture.Must(affine.MomentsOf(tuples.Conditions).Pick(append(affine.Span(0, size-2), size-1)).Regress(size - 2))
	assert.Less(t, fit.Noise.At(0, 0), 1e-3, "of the earlier increment, whose variance is about 1")
}

func TestTheSearchOverturnsADoubtfulMotion(t *testing.T) {
	for want, data := range map[series.Motion]*series.Set{
		series.Diffusive: fixture.Subdiffusion(20, 2000), series.Stationary: fixture.OwnMeans(8, 2000),
	} {
		result := fixture.Must(Fit(t.Context(), data, Settings{Without: []Addition{Networks}}))
		assert.Equal(t, want, result.Parts.Columns[0].Motion)
	}
	// An input makes the likelier motion stationary. Only the spread of the replicas can overturn that.
	driven := fixture.Must(fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		x := 0.0
		return func(row []float64) {
			row[1] = rng.NormFloat64()
			x += row[1] + rng.NormFloat64()
			row[0] = x
		}
	}, slices.Repeat([]int{500}, 40)...).With(series.InputColumns("2")))
	result := fixture.Must(Fit(t.Context(), driven, Settings{Without: []Addition{Networks}}))
	assert.Equal(t, series.Diffusive, result.Parts.Columns[0].Motion)
}

func TestThinningKeepsEveryRunsShare(t *testing.T) {
	stream := memory.Stream{Data: fixture.ARMA(0, 0, slices.Repeat([]int{5}, 1000)...), Memory: memory.None{}}
	kept, byRow := thinned(stream, 4), make([]float64, 4)
	for i := range 1000 {
		for row := range byRow {
			if kept(i, row) {
				byRow[row]++
			}
		}
	}
	require.InDeltaSlice(t, []float64{250, 250, 250, 250}, byRow, 5)
}
