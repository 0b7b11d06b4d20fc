package basin

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// hopping returns a record whose rows show one of some states. It moves on to the next with a chance
// of 1/200 at each step.
func hopping(states, dim int, show func(row []float64, state int, rng *rand.Rand)) (data *series.Set, hops int) {
	steps := 0
	data = fixture.Record(1, dim, func(rng *rand.Rand) func([]float64) {
		state := 0
		return func(row []float64) {
			steps++
			if rng.IntN(200) == 0 {
				state = (state + 1) % states
				if steps > 301 {
					hops++
				}
			}
			show(row, state, rng)
		}
	}, 40_000)
	return data, hops
}

func TestStatesInOneColumn(t *testing.T) {
	data, hops := hopping(2, 1, func(row []float64, state int, rng *rand.Rand) {
		row[0] = float64(4*state) + 0.4*rng.NormFloat64()
	})
	s := Find(data)
	require.NotNil(t, s)
	assert.InDeltaSlice(t, []float64{0, 4}, s.peaks, 0.1)
	assert.InDelta(t, hops, s.Crossings(data), 2) // a visit of one step can miss the core
	assert.InEpsilon(t, 40_000/float64(hops), s.Wait(data), 0.02)
}

func TestStatesOfAnAngleAcrossItsSeam(t *testing.T) {
	data, hops := hopping(3, 1, func(row []float64, state int, rng *rand.Rand) {
		row[0] = math.Remainder(float64(180+120*state)+10*rng.NormFloat64(), 360)
	})
	data = fixture.Must(data.With(series.PeriodicColumn("1", -180, 180)))
	s := Find(data)
	require.NotNil(t, s)
	assert.Len(t, s.peaks, 3)
	assert.InDelta(t, hops, s.Crossings(data), 3)
}

func TestStatesThatNoColumnShowsAlone(t *testing.T) {
	data, hops := hopping(2, 2, func(row []float64, state int, rng *rand.Rand) {
		shared := 3 * rng.NormFloat64()
		row[0] = shared + float64(state) + 0.1*rng.NormFloat64()
		row[1] = shared
	})
	require.Nil(t, Find(data.Select(0)))
	all := FindAll(data)
	require.Len(t, all, 1)
	assert.InDelta(t, hops, all[0].Crossings(data), 2)
}

func TestColumnsThatCrossTogetherCountOnce(t *testing.T) {
	data, _ := hopping(2, 2, func(row []float64, state int, rng *rand.Rand) {
		row[0] = float64(state) + 0.1*rng.NormFloat64()
		row[1] = float64(state) + 0.1*rng.NormFloat64()
	})
	assert.Len(t, FindAll(data), 1)
}

func TestRecordsWithoutStates(t *testing.T) {
	step := 0.0
	for name, observe := range map[string]func(float64, *rand.Rand) float64{
		"a normal law": func(x float64, _ *rand.Rand) float64 { return x },
		"a grid":       func(x float64, _ *rand.Rand) float64 { return math.Round(2 * x) },
		"a constant":   func(float64, *rand.Rand) float64 { return 1 },
		"flicker":      func(x float64, r *rand.Rand) float64 { return x + float64(10*r.IntN(2)) },
		"an oscillation": func(x float64, _ *rand.Rand) float64 {
			step++
			return math.Sin(step/30) + 0.05*x
		},
	} {
		assert.Nil(t, Find(fixture.Seen(40_000, 0.98, observe)), name)
	}
}
