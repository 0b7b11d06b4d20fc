package objective

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func TestStatisticsEqualTheirSumsWrittenOut(t *testing.T) {
	path := Path{{9, 1, 4, 2, 8, 5}, {0, 1, 0, 2, 0, 3}}
	for s, want := range map[Statistic][2]float64{
		mean{0, 2, 4}:                {4 + 2, 2},
		product{0, 1, 1}:             {4*1 + 2*0 + 8*2 + 5*0, 4},
		change{0, 2}:                 {25 + 1 + 16 + 9, 4},
		change{0, 1}:                 {64 + 9 + 4 + 36 + 9, 5},
		share{0, 1, 2, 8}:            {3, 5},
		share{0, 2, math.Inf(-1), 3}: {1, 4},
		drag{1, 0, 2}:                {2*(4-9) + 0*(2-1) + 3*(8-4), 3},
		upcrossing{0, 3}:             {2, 4},
	} {
		sum, terms := s.Sum(path, 0, 6)
		assert.Equal(t, want, [2]float64{sum, terms}, "%#v", s)
		for cut := 1; cut < 6; cut++ {
			first, before := s.Sum(path, 0, cut)
			second, after := s.Sum(path, cut, 6)
			assert.Equal(t, want, [2]float64{first + second, before + after}, "%#v, cut at %d", s, cut)
		}
	}
}

func first(t *testing.T, targets *Targets, kind Kind) Target {
	at := slices.IndexFunc(targets.All, func(target Target) bool { return target.Kind == kind })
	require.NotEqual(t, -1, at, "no statistic of kind %d", kind)
	return targets.All[at]
}

func TestValuesAndErrorsOfAnAutoregression(t *testing.T) {
	const keep, rows = 0.9, 100_000
	targets := fixture.Must(New(t.Context(), fixture.ARMA(keep, 0, rows), nil, nil, 0))
	time := (1 + keep) / (1 - keep)
	assert.InEpsilon(t, math.Sqrt(time/rows), first(t, targets, Mean).StdErr, 0.45) // three times its own 15%
	assert.InEpsilon(t, 2*(1-keep), first(t, targets, Spread).Value, 0.05)
	assert.InEpsilon(t, time, targets.CorrelationTime, 0.33) // 3 √(4 lags / rows), over some 300 lags
}

func gapsOf(t *testing.T, record, simulated *series.Set, cycles ...signal.Cycle) Gaps {
	targets := fixture.Must(New(t.Context(), record, basin.FindAll(record), cycles, 0))
	tally := targets.NewTally()
	for i := range simulated.Len() {
		tally.Add(i, targets.Read(nil, simulated.Values(i), 0))
	}
	return tally.Gaps()
}

// levels switches between two with a chance, under noise whose spread follows a hidden value and the season.
func levels(runs int, chance, clustering, swing float64) *series.Set {
	return fixture.Scalar(runs, 5000, func(rng *rand.Rand) func() float64 {
		level, hidden, time := math.Copysign(1, rng.NormFloat64()), 0.0, 0.0
		return func() float64 {
			if rng.Float64() < chance {
				level = -level
			}
			hidden = clustering*hidden + math.Sqrt(1-clustering*clustering)*rng.NormFloat64()
			time++
			return level + swing*math.Cos(2*math.Pi*time/50) + 0.15*math.Exp(hidden/2)*rng.NormFloat64()
		}
	})
}

func TestEachFaultShowsInItsOwnKind(t *testing.T) {
	cycle := signal.Cycle{Period: 50, Harmonics: 1}
	record := levels(60, 0.01, 0.95, 0).Subset(50, 51, 52, 53, 54, 55, 56, 57, 58, 59)
	right := gapsOf(t, record, levels(48, 0.01, 0.95, 0), cycle)
	assert.Less(t, right.Off(right.Worst()), 1.0, right.Describe(right.Worst()))
	for kind, simulated := range map[Kind]*series.Set{
		Rate: levels(48, 0.02, 0.95, 0), Volatility: levels(48, 0.01, 0, 0), Cycle: levels(48, 0.01, 0.95, 0.2),
	} {
		wrong := gapsOf(t, record, simulated, cycle)
		assert.Greater(t, wrong.Off(wrong.Worst(kind)), 1.0, kind)
		assert.Greater(t, wrong.Misfit(), right.Misfit(), kind)
	}
}

func TestAnEchoOfTheStepsSizesGetsItsOwnLag(t *testing.T) {
	const delay = 37 // between the lags that every record gets
	echoing := fixture.Scalar(4, 5000, func(rng *rand.Rand) func() float64 {
		var past [delay]float64
		at, logSize := 0, 0.0
		return func() float64 {
			at, logSize = (at+1)%delay, 0.99*logSize+0.08*rng.NormFloat64()
			past[at] = 0.9*past[at] + rng.NormFloat64()
			return past[at] * math.Exp(logSize)
		}
	})
	targets := fixture.Must(New(t.Context(), echoing, nil, nil, 0))
	assert.True(t, slices.ContainsFunc(targets.All, func(target Target) bool {
		return target.Kind == Volatility && target.Lag == delay+1 && target.Value > 0.5
	}))
}

func TestCloseValuesOfALongRecordGiveOneLevel(t *testing.T) {
	counts := fixture.Must(New(t.Context(), fixture.ARMA(0.5, 0, 200_000), nil, nil, 0)).Counts()
	assert.Equal(t, len(valueShares), counts[Values]+counts[Tails])
}

func TestALevelBesideAWallIsNotPrintedAsTheWall(t *testing.T) {
	assert.Equal(t, "-0.49996", distinctly(-0.499961, -0.5, 7))
	assert.Equal(t, "1.23", distinctly(1.2345, -0.5, 7))
}

func TestARepeatedValueGetsItsOwnShare(t *testing.T) {
	censored := func(floor float64) *series.Set {
		return fixture.Seen(20_000, 0.5, func(x float64, _ *rand.Rand) float64 { return max(x, 0) + floor*min(x, 0) })
	}
	gaps := gapsOf(t, censored(0), censored(-1e-3))
	k := gaps.Worst(Atom)
	require.GreaterOrEqual(t, k, 0, "it is a kind of its own, so that other shares do not outvote it")
	assert.InDelta(t, 0.5, math.Abs(gaps.Excess[k]), 0.02)
	assert.Contains(t, gaps.Describe(k), "the share of x1")
}

func TestARoundedValuesLevelsLieHalfWayToItsNeighbours(t *testing.T) {
	var sorted []float64
	for value := range 10 {
		sorted = append(sorted, slices.Repeat([]float64{float64(value)}, 100)...)
	}
	c := chooser{data: fixture.ARMA(0, 0, len(sorted))}
	assert.Equal(t, []float64{2.5, 3.5}, c.levelsOf(sorted, []float64{0.35}))
}

func TestManyRunsAreComparedByTheTimeSinceTheyBegan(t *testing.T) {
	relaxing := func(keep float64) *series.Set {
		runs, rng := make([][]float64, 200), rand.New(rand.NewPCG(1, 2))
		for i := range runs {
			for x := 10.0; len(runs[i]) < 40; x = keep*x + rng.NormFloat64() {
				runs[i] = append(runs[i], x)
			}
		}
		return fixture.Must(series.FromValues(1, make([]series.Column, 1), runs...))
	}
	gaps := gapsOf(t, relaxing(0.8), relaxing(0.7))
	assert.Greater(t, gaps.Off(gaps.Worst(Relaxation)), 1.0)
}

func TestShortRunsThatBeginAlikeAreHeldLoosely(t *testing.T) {
	steady := fixture.ARMA(0.5, 0, slices.Repeat([]int{40}, 100)...)
	var runs [][]float64
	for i := range steady.Len() {
		runs = append(runs, append([]float64{0}, steady.Values(i)...))
	}
	released := fixture.Must(series.FromValues(1, steady.Columns(), runs...))
	for data, share := range map[*series.Set]float64{steady: 0.25, released: 3} {
		mean := first(t, fixture.Must(New(t.Context(), data, nil, nil, 0)), Mean)
		assert.InEpsilon(t, math.Hypot(share*mean.StdErr, mean.Tolerance), mean.Scale, 1e-12)
	}
}
