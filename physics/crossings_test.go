package physics_test

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
)

var halves = physics.States{Low: 0.25, High: 0.75}

// cut divides a trajectory into many.
func cut(set *series.Set, rows int) *series.Set {
	runs := slices.Collect(slices.Chunk(set.Values(0), rows))
	return fixture.Must(series.FromValues(set.Step(), set.Columns(), runs...))
}

func TestOverdampedPassagesMatchTheirIntegrals(t *testing.T) {
	skipIfShort(t)
	const diffusion = 0.5
	w := overdamped()
	states := physics.States{Low: -0.8, High: 0.8}
	// A path that is seen only at steps overshoots a level by 0.5826 of a step's spread (Siegmund).
	b := states.High + 0.5826*math.Sqrt(2*diffusion*w.Step)
	a := -b
	weight := func(x float64) float64 { return math.Exp(-w.Potential(x)) }
	resistance := func(x float64) float64 { return 1 / weight(x) / diffusion }
	up := integral(func(y float64) float64 { return resistance(y) * integral(weight, -3, y) }, a, b)
	down := integral(func(y float64) float64 { return resistance(y) * integral(weight, y, 3) }, a, b)
	total := integral(resistance, a, b)
	splitting := func(x float64) float64 { return integral(resistance, a, x) / total }
	transit := total * integral(func(x float64) float64 { return weight(x) * splitting(x) * (1 - splitting(x)) }, a, b)

	p := fixture.Must(physics.Crossings(overdampedRecord(), states, plain))
	agrees(t, (up+down)/2, p.Wait, 0.1*up, "the wait")
	agrees(t, up, p.Up.FirstArrival, 0.15*up, "the wait up")
	agrees(t, down, p.Down.FirstArrival, 0.15*down, "the wait down")
	agrees(t, up, p.Up.AllPassages, 0.3*up, "all passages up")
	agrees(t, down, p.Down.AllPassages, 0.3*down, "all passages down")
	agrees(t, transit, p.TransitionPath, 0.06*transit, "the transition path")
	for _, x := range []float64{-0.4, 0, 0.3} {
		agrees(t, splitting(x), p.Splitting.At(x), 0.05, "the splitting probability")
	}
	var mean float64
	density := p.TransitionPathDensity
	for i, duration := range density.X {
		mean += duration * density.Value[i] * (density.X[1] - density.X[0])
	}
	assert.InEpsilon(t, p.TransitionPath.Value, mean, 0.05) // it lacks the longest hundredth
}

// bursty switches between 0 and 1. A stay lasts 2 steps with probability 0.8, and otherwise a geometric time
// of mean 102, so the wait is 22. In a long stay the value dips to 0.5 and back every 4 steps.
func bursty(seed uint64, rows int) *series.Set {
	rng := random.New(seed, 0)
	var values []float64
	for state := 0.0; len(values) < rows+1000; state = 1 - state {
		values = append(values, state, state)
		if rng.Float64() < 0.8 {
			continue
		}
		for stays := true; stays; stays = rng.Float64() > 0.04 {
			values = append(values, 0.5, state, state, state)
		}
	}
	return setOf(series.Column{}, values[1000:][:rows])
}

func TestIntervalsCoverTheWaitWhenCrossingsComeInBursts(t *testing.T) {
	skipIfShort(t)
	const records = 200
	var covered, poisson float64
	for seed := range uint64(records) {
		p := fixture.Must(physics.Crossings(bursty(seed, 10_000), halves, plain))
		if p.Wait.Low < 22 && 22 < p.Wait.High {
			covered++
		}
		if math.Abs(math.Log(p.Wait.Value/22)) < 1.96/math.Sqrt(float64(p.Count)) {
			poisson++
		}
	}
	assert.InDelta(t, 0.95, covered/records, 0.045)
	assert.Less(t, poisson/records, 0.7)
}

func TestFirstArrivalsAndAllPassagesDifferInBurstsOnShortRunsToo(t *testing.T) {
	long := bursty(1, 600_000)
	// Brute force: from each passage through the low level to the next arrival in the high state.
	var sum, count, arrival float64
	x := long.Values(0)
	for row := len(x) - 1; row > 0; row-- {
		if x[row] == 1 {
			arrival = float64(row) - (1-halves.High)/(1-x[row-1])
		}
		if arrival > 0 && (x[row] == 0) != (x[row-1] == 0) {
			sum += arrival - float64(row-1) - (halves.Low-x[row-1])/(x[row]-x[row-1])
			count++
		}
	}
	for _, set := range []*series.Set{long, cut(long, 80)} {
		p := fixture.Must(physics.Crossings(set, halves, plain)).Up
		agrees(t, 22, p.FirstArrival, 1.5, "the first arrival")
		agrees(t, sum/count, p.AllPassages, 8, "all passages")
		agrees(t, 0.2*math.Pow(0.96, 7), p.Survival.At(32), 0.015, "the survival")
	}
	assert.Greater(t, sum/count, 80.0)
}

func TestAnAngleCrossesEitherWayRound(t *testing.T) {
	values := make([]float64, 3601)
	circle := series.Column{Kind: series.Angle, Low: -180, High: 180}
	for row := range values {
		values[row] = circle.Wrap(10 * float64(row))
	}
	p := fixture.Must(physics.Crossings(setOf(circle, values), physics.States{Low: -45, High: 45}, plain))
	assert.Equal(t, 199, p.Count)
	assert.InDelta(t, 9, p.Up.FirstArrival.Value, 0.1)
	assert.InDelta(t, 27, p.Down.FirstArrival.Value, 0.1)
	assert.InDelta(t, 1, p.Splitting.At(0).Value, 1e-9)
	assert.InDelta(t, 0, p.Splitting.At(170).Value, 1e-9)
}

func TestTooFewCrossingsGiveABound(t *testing.T) {
	values := make([]float64, 3001)
	values[0] = 0.1
	p := fixture.Must(physics.Crossings(setOf(series.Column{}, values), halves, plain))
	assert.InDelta(t, 3000/(10*math.Log(20)), p.Wait.Low, 1e-6)
	assert.Equal(t, "more than 100", p.Wait.String())
	assert.Regexp(t, `^{"value":null,"low":100\.\d+,"high":null}$`, string(fixture.Must(json.Marshal(p.Wait))))

	// Forty crossings in one burst are one event.
	for row := 1000; row < 1040; row += 2 {
		values[row] = 1
	}
	p = fixture.Must(physics.Crossings(setOf(series.Column{}, values), halves, plain))
	assert.Equal(t, 40, p.Count)
	assert.False(t, p.Wait.Known())
	assert.Less(t, p.Wait.Low, 3000.0/40/2)
	_, err := json.Marshal(p)
	require.NoError(t, err)
}

func TestATrainingRecordWidensTheIntervals(t *testing.T) {
	set := bursty(1, 80_000)
	width := func(training int) float64 {
		wait := fixture.Must(physics.Crossings(set, halves, physics.Options{TrainingSamples: training})).Wait
		return math.Log(wait.High / wait.Low)
	}
	assert.InDelta(t, 3*width(0), width(10_000), 1e-9)
	assert.True(t, math.IsInf(width(100), 1), "a record of 100 rows would hold five crossings")
}
