package langevin_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// madeOf returns rows that are made from three steady values of unit variance, and a random walk.
func madeOf(dim int, fill func(row []float64, a, b, c, walk float64)) *series.Set {
	return fixture.Record(1, dim, func(rng *rand.Rand) func([]float64) {
		var a, b, c, walk float64
		return func(row []float64) {
			a, b, c = 0.8*a+0.6*rng.NormFloat64(), 0.6*b+0.8*rng.NormFloat64(), 0.8*c+0.6*rng.NormFloat64()
			walk += rng.NormFloat64()
			fill(row, a, b, c, walk)
		}
	}, 2000, 2000)
}

// shares returns percentages that are rounded to a tenth, and so sum to 100 only nearly.
func shares() *series.Set {
	return madeOf(3, func(row []float64, a, b, c, _ float64) {
		copy(row, []float64{math.Exp(a), math.Exp(b), math.Exp(c)})
		total := floats.Sum(row)
		for j := range row {
			row[j] = math.Round(1000*row[j]/total) / 10
		}
	})
}

func disc() *series.Set {
	return madeOf(2, func(row []float64, a, b, c, _ float64) {
		radius := math.Sqrt(distuv.UnitNormal.CDF(c)) / math.Hypot(a, b)
		row[0], row[1] = radius*a, radius*b
	})
}

// ledger returns a low, a high, and a whole running total.
func ledger() *series.Set {
	total := 0.0
	return madeOf(3, func(row []float64, a, b, c, _ float64) {
		total += math.Floor(math.Exp(c))
		copy(row, []float64{5*a - math.Exp(b), 5*a + math.Exp(b), total})
	})
}

// The learner finds what ties columns together, and simulations keep to it.
func ExampleSummary_relations() {
	ctx := context.Background()
	model, err := langevin.New().Without(langevin.Networks).Fit(ctx, shares())
	check(err)
	fmt.Println(model.Summary().Relations[0])
	sim, err := model.Start(nil, rand.NewPCG(1, 2))
	check(err)
	fmt.Printf("a simulated row sums to %.6f\n", floats.Sum(sim.Step(nil)))
	// Output:
	// x3 = 100 - x1 - x2
	// a simulated row sums to 100.000000
}

// eachStep visits the steps of simulations by a model that has been through its file.
func eachStep(t *testing.T, l langevin.Learner, data *series.Set, visit func(before, row []float64)) {
	model := fixture.Must(langevin.Load(bytes.NewReader(saved(t, fixture.Must(l.Fit(t.Context(), data))))))
	eachPair(fixture.Must(model.Forecast(nil).Paths(30).Steps(1000).Run(t.Context())), visit)
}

func eachPair(paths *series.Set, visit func(before, row []float64)) {
	for i := range paths.Len() {
		rows := slices.Collect(slices.Chunk(paths.Values(i), paths.Dim()))
		for k := 1; k < len(rows); k++ {
			visit(rows[k-1], rows[k])
		}
	}
}

func TestSimulationsKeepWhatTheRecordNeverBreaks(t *testing.T) {
	long(t)
	for name, c := range map[string]struct {
		data  *series.Set
		holds func(before, row []float64) bool
	}{
		"shares": {shares(), func(_, row []float64) bool {
			return math.Abs(floats.Sum(row)-100) < 1e-9 && floats.Min(row) >= 0
		}},
		"a disc":      {disc(), func(_, row []float64) bool { return floats.Norm(row, 2) <= 1 }},
		"an ordering": {ledger(), func(_, row []float64) bool { return row[0] <= row[1] }},
		"a total": {ledger(), func(before, row []float64) bool {
			return row[2] >= before[2] && row[2] == math.Round(row[2])
		}},
	} {
		broken := func(l langevin.Learner) (count int) {
			eachStep(t, l, c.data, func(before, row []float64) {
				if !c.holds(before, row) {
					count++
				}
			})
			return count
		}
		assert.Zero(t, broken(linearLearner), name)
		assert.Positive(t, broken(linearLearner.Without(langevin.FoundSupport)), name)
	}
}

func TestLinksHoldThroughHoles(t *testing.T) {
	long(t)
	total := 0.0
	rain := madeOf(2, func(row []float64, a, _, _, _ float64) {
		row[0] = math.Round(80*max(a-0.3, 0)) / 10
		total += row[0]
		row[1] = total
	})
	three := madeOf(3, func(row []float64, a, b, c, _ float64) {
		copy(row, []float64{4 * a, 4*a - math.Exp(b), 4*a + math.Exp(c)})
	})
	for name, c := range map[string]struct {
		data  *series.Set
		holds func(before, row []float64) bool
	}{
		"shares": {shares(), func(_, row []float64) bool {
			return math.Abs(floats.Sum(row)-100) < 0.21 && floats.Min(row) >= 0 // two roundings
		}},
		"a running sum": {rain, func(before, row []float64) bool {
			return math.Abs(row[1]-before[1]-row[0]) < 1e-6 && row[0] >= 0
		}},
		"three in order": {three, func(_, row []float64) bool { return row[1] <= row[0] && row[0] <= row[2] }},
	} {
		for _, share := range []float64{0.02, 0.15} {
			data := hidden(c.data, share)
			model := fixture.Must(linearLearner.Fit(t.Context(), data))
			holds := func(before, row []float64) {
				require.True(t, c.holds(before, row), "%s, %g missing: %v after %v", name, share, row, before)
			}
			eachPair(fixture.Must(model.Fill(t.Context(), data, 1)), holds)
			eachPair(fixture.Must(model.Forecast(nil).Paths(5).Steps(1000).Run(t.Context())), holds)
		}
	}
}

func TestNoTieIsFoundWhereSeenValuesBreakIt(t *testing.T) {
	whole := madeOf(3, func(row []float64, a, b, _, _ float64) { row[0], row[1], row[2] = a, min(a, 1), b })
	values := slices.Clone(whole.Values(0))
	for at := 0; at < len(values); at += 3 {
		if values[at] > 1 {
			values[at+2] = math.NaN()
		}
	}
	data := fixture.Must(whole.Subset(0).WithValues([][]float64{values}, nil))
	model := fixture.Must(linearLearner.Fit(t.Context(), data))
	assert.NotContains(t, model.Summary().Relations, "x2 = x1")
}

func TestAMissingInputIsFilledWithinItsSupport(t *testing.T) {
	whole := madeOf(2, func(row []float64, a, b, _, _ float64) { row[0], row[1] = max(a, 0), max(a, 0)+b })
	data := hidden(fixture.Must(whole.With(series.InputColumns("1"))), 0.3)
	model := fixture.Must(linearLearner.Fit(t.Context(), data))
	rain := fixture.Must(model.Fill(t.Context(), data, 1)).Pooled(0)
	assert.Zero(t, floats.Min(rain))
	zeros := func(x []float64) int { return floats.Count(func(v float64) bool { return v == 0 }, x) }
	assert.InDelta(t, zeros(whole.Pooled(0)), zeros(rain), 100) // five standard errors of 1200 draws

	// An input far beyond that support is still taken as it is.
	far := slices.Repeat([]float64{20, 20}, 30)
	far[41] = math.NaN()
	filled := fixture.Must(model.Fill(t.Context(), fixture.Must(data.Subset(0).WithValues([][]float64{far}, nil)), 1))
	assert.InDelta(t, 20, filled.Values(0)[41], 3) // four times the noise
}

func TestTwoColumnsWanderTogether(t *testing.T) {
	data := madeOf(2, func(row []float64, a, _, _, walk float64) { row[0], row[1] = walk+a/2, walk-a/2 })
	var gaps, levels []float64
	eachStep(t, linearLearner, data, func(_, row []float64) {
		gaps, levels = append(gaps, row[0]-row[1]), append(levels, row[0])
	})
	assert.InDelta(t, 1, stat.StdDev(gaps, nil), 0.1) // four of the record's standard errors
	assert.Greater(t, stat.StdDev(levels, nil), 15.0)
}

func TestAPartialObservationKeepsTiesAndOrderings(t *testing.T) {
	nan := math.NaN()
	sim := fixture.Must(fixture.Must(linearLearner.Fit(t.Context(), shares())).Start(nil, rand.NewPCG(1, 2)))
	assert.InDelta(t, 100, floats.Sum(sim.StepWith(nil, []float64{1, 2, 3})), 1e-9)
	sim.ObservePartly([]float64{20, nan, 30})
	assert.Equal(t, []float64{20, 50, 30}, sim.State(nil))
	sim.ObservePartly([]float64{nan, 40, nan})
	assert.InDelta(t, 100, floats.Sum(sim.State(nil)), 1e-9)
	sim.ObservePartly([]float64{nan, nan, 35})
	assert.InDelta(t, 100, floats.Sum(sim.State(nil)), 2) // the nearest of a hundred draws
	require.NoError(t, sim.Err())

	sim = fixture.Must(fixture.Must(linearLearner.Fit(t.Context(), ledger())).Start(nil, rand.NewPCG(1, 2)))
	high := sim.State(nil)[1] - 3
	sim.ObservePartly([]float64{nan, high, nan})
	assert.Equal(t, high, sim.State(nil)[1])
	assert.Less(t, sim.State(nil)[0], high)
}

func TestARunningTotalGetsNoSeasonThatItsStepsLack(t *testing.T) {
	total := 0.0
	data := fixture.Seen(3000, 0.95, func(x float64, rng *rand.Rand) float64 {
		total += distuv.Poisson{Lambda: math.Exp(x), Src: rng}.Rand()
		return total
	}).WithClock(series.Clock{Unit: "days", Dated: true})
	assert.Empty(t, fixture.Must(linearLearner.Fit(t.Context(), data)).Summary().Seasons)
}
