package langevin_test

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/physics/analysis"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

// drawnDown returns a level that is drawn down steadily until it is empty, and filled by rare storms.
func drawnDown() *series.Set {
	return fixture.Scalar(1, 15_000, func(rng *rand.Rand) func() float64 {
		level := 0.0
		return func() float64 {
			level -= 0.02
			if rng.Float64() < 0.05 {
				level += 0.3 * rng.ExpFloat64()
			}
			level = max(level, 0)
			return level
		}
	})
}

func TestAMixtureLearnsASteadyDrawAndRareStorms(t *testing.T) {
	long(t)
	data := drawnDown()
	model := fixture.Must(quick(langevin.Calibration).Fit(t.Context(), data))
	assert.Contains(t, chosen(model).Name, "mixture")
	x := fixture.Must(model.Forecast(nil).Steps(200_000).Run(t.Context())).Values(0)
	steps := func(x []float64) []float64 { return floats.SubTo(make([]float64, len(x)-1), x[1:], x[:len(x)-1]) }
	steady := func(step float64) bool { return math.Abs(step+0.02) < 1e-9 }
	empty := func(level float64) bool { return level == 0 }
	// Each share of the record is good to 0.025.
	assert.InDelta(t, share(steps(data.Values(0)), steady), share(steps(x), steady), 0.05)
	assert.InDelta(t, share(data.Values(0), empty), share(x, empty), 0.05)
}

func TestWhereAMixtureGainsNothingOneGaussianIsKept(t *testing.T) {
	long(t)
	data := fixture.Scalar(1, 10_000, func(rng *rand.Rand) func() float64 {
		x := 0.0
		return func() float64 {
			x = 1 - 0.9*math.Abs(x) + 0.3*rng.NormFloat64()
			return x
		}
	})
	assert.Contains(t, chosen(fixture.Must(quick().Fit(t.Context(), data))).Name, "network")
}

func TestARareLevelKeepsItsShareInAShortRecord(t *testing.T) {
	long(t)
	data := fixture.Scalar(1, 8000, func(rng *rand.Rand) func() float64 {
		first, second := 0.0, 0.0
		return func() float64 {
			if rng.Float64() < 0.01 {
				first = 1 - first
			}
			if rng.Float64() < 0.002+0.04*second {
				second = 1 - second
			}
			return first + second + 0.12*rng.NormFloat64()
		}
	})
	top := func(x float64) bool { return x > 1.5 }
	want := share(data.Values(0), top)
	require.Less(t, want, 0.04)
	// The record has it a few times, so its own share is good to a half. The simulation's is good to 5%.
	model := fixture.Must(langevin.New().Fit(t.Context(), data))
	x := fixture.Must(model.Forecast(nil).Paths(48).Steps(40_000).Run(t.Context())).Pooled(0)
	assert.InEpsilon(t, want, share(x, top), 0.35)
}

func TestARareJumpLandsOnItsLevel(t *testing.T) {
	long(t)
	data := fixture.Scalar(1, 30_000, func(rng *rand.Rand) func() float64 {
		level := 0.0
		return func() float64 {
			switch u := rng.Float64(); {
			case level != 1 && u < 0.03:
				level = 1
			case level == 1 && u < 0.03:
				level = 0
			case level == 1 && u < 0.032:
				level = 3
			}
			return level + 0.1*rng.NormFloat64()
		}
	})
	gap := func(x float64) bool { return x > 1.5 && x < 2.5 }
	require.Zero(t, share(data.Values(0), gap))
	x := simulated(t, quick(langevin.Calibration), data)
	// About one step in a thousand is such a jump, so a Gaussian that only stretched towards it would put as many here.
	assert.Less(t, share(x, gap), 0.0005)
	assert.Greater(t, share(x, func(x float64) bool { return x > 2.5 }), 0.01) // a third of its true share
}

func TestAWellKeepsItsFrictionAtLongTimes(t *testing.T) {
	long(t)
	data := fixture.Must(systems.DoubleWell(3).Simulate(t.Context(), 20, 10_000, 1))
	model := fixture.Must(langevin.New().Fit(t.Context(), data))
	found := fixture.Must(analysis.Settings{Steps: 200_000}.Model(t.Context(), model)) // which gives the wait to 2%
	require.NotNil(t, found.Friction.Exponentials)
	// The truth is 1, and this record has 0.85. Two of its standard errors are allowed.
	own := fixture.Must(physics.MemoryFriction(t.Context(), data, 0, physics.Options{}))
	assert.InDelta(t, own.Exponentials.Total.Value, found.Friction.Exponentials.Total.Value, 0.14)
	assert.InEpsilon(t, model.Summary().Waits[0].Data, found.Wait.Value, 0.1)
}

func TestAColumnThatFollowsItsInputIsNoRandomWalk(t *testing.T) {
	data := fixture.Must(fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		var head, climate float64
		return func(row []float64) {
			climate = 0.998*climate + 0.06*rng.NormFloat64()
			row[1] = climate + rng.NormFloat64()
			head = 0.99*head + row[1] + 0.3*rng.NormFloat64()
			row[0] = head
		}
	}, 3000).With(series.InputColumns("2")))
	assert.Equal(t, series.Stationary, fixture.Must(linearLearner.Fit(t.Context(), data)).Columns()[0].Motion)
	alone := fixture.Must(linearLearner.Fit(t.Context(), data.Select(0)))
	assert.Equal(t, series.Diffusive, alone.Columns()[0].Motion, "by itself it does look like one")
}

func TestAFitThatIsOffNamesTheStatistic(t *testing.T) {
	assert.Regexp(t, "differ clearly from the data: (the|how often) .*x1.* is .* in the model and .* in the data",
		warnings(fixture.Must(linearLearner.Fit(t.Context(), drawnDown()))))
}

func TestTheUsersScoreGivesTheLaw(t *testing.T) {
	data := fixture.ARMA(0.5, 0, 3000)
	spreadWith := func(variance float64) float64 {
		l := langevin.New().Labels(2000).Score(func(context.Context, memory.Tuples) (score.ScoreEstimator, error) {
			return NormalScore{0, variance}, nil
		})
		return stat.StdDev(simulated(t, l.Memory(memory.None{}), data), nil) / stat.StdDev(data.Values(0), nil)
	}
	assert.InDelta(t, 1, spreadWith(1), 0.07) // four standard errors of the labels
	assert.InDelta(t, 0.5, spreadWith(0.25), 0.07)
}

func TestRunsFromOnePlaceAreStartedAsTheyWere(t *testing.T) {
	// The steady state reaches the place too, but mostly on its way through.
	well := systems.DoubleWell(3)
	data := fixture.Must(well.SimulateFrom(t.Context(), -1.5, 300, 30, 1))
	model := fixture.Must(langevin.Load(bytes.NewReader(saved(t, fixture.Must(linearLearner.Fit(t.Context(), data))))))
	next := func(seed uint64) float64 {
		sim := fixture.Must(model.Start(data.Trajectory(0).Slice(0, 1, 0, 1), rand.NewPCG(seed, 2)))
		return sim.StepWith(nil, []float64{0})[0]
	}
	assert.Equal(t, next(1), next(2), "no past is drawn")
}
