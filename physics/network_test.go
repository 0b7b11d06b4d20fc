package physics_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
)

// hops returns the levels of a Markov chain with these chances in a step, under noise.
func hops(rows int, chances [][]float64, levels [][]float64, noise float64) *series.Set {
	return fixture.Record(1, len(levels[0]), func(rng *rand.Rand) func([]float64) {
		state := 0
		return func(row []float64) {
			u := rng.Float64()
			for next, chance := range chances[state] {
				if u -= chance; u < 0 {
					state = next
					break
				}
			}
			for j := range row {
				row[j] = levels[state][j] + noise*rng.NormFloat64()
			}
		}
	}, rows)
}

// ladder has no way from one end straight to the other.
var ladder = [][]float64{{0, 0.002, 0}, {0.004, 0, 0.001}, {0, 0.003, 0}}

func TestANetworkHasTheRatesOfItsChain(t *testing.T) {
	n := fixture.Must(physics.FindNetwork(hops(400_000, ladder, [][]float64{{0, 0}, {1, 1}, {2, 0}}, 0.15), nil, plain))
	require.Len(t, n.Centres, 3)
	for i, share := range []float64{0.6, 0.3, 0.1} {
		assert.InDeltaSlice(t, []float64{float64(i), float64(i % 2)}, n.Centres[i], 0.1)
		agrees(t, share, n.Shares[i], 0.06, "a share")
		assert.False(t, n.Dwells[i].HasMemory)
		for j, rate := range ladder[i] {
			if rate > 0 {
				agrees(t, rate, n.Rates[i][j], 0.3*rate, "a rate")
			}
		}
	}
	// From the first state, 1/0.002 to reach the middle, and then (1 + 0.004/0.002)/0.001.
	agrees(t, 3500, n.FirstPassage[0][2], 1200, "the passage")
	// The generator's eigenvalues solve λ² + 0.01 λ + 0.00002 = 0.
	agrees(t, 1/(0.005-math.Sqrt(5e-6)), n.TimeScales[0], 80, "the slowest time")
}

func TestATransitionThatWasNeverSeenGetsABound(t *testing.T) {
	labels := [][]float64{{0}, {1}, {2}}
	n := fixture.Must(physics.NetworkAround(hops(100_000, ladder, labels, 0), nil, labels, plain))
	assert.False(t, n.Rates[0][2].Known())
	assert.InEpsilon(t, 3/(100_000*n.Shares[0].Value), n.Rates[0][2].High, 0.01)
}

func TestStatesAreFoundByTheirSlowness(t *testing.T) {
	faint := hops(200_000, [][]float64{{0, 0.001}, {0.001, 0}}, [][]float64{{0}, {1}}, 0.8)
	_, err := physics.FindStates(faint, plain)
	require.ErrorIs(t, err, physics.ErrNoStates, "the density has one peak")
	n := fixture.Must(physics.FindNetwork(faint, nil, plain))
	require.Len(t, n.Centres, 2)
	agrees(t, 0.001, n.Rates[0][1], 0.0003, "the rate")

	for _, keep := range []float64{0.5, 0.99} {
		_, err = physics.FindNetwork(fixture.ARMA(keep, 0, 100_000), nil, plain)
		assert.ErrorIs(t, err, physics.ErrNoStates)
	}
}

func TestAStateThatHidesAnotherHasMemory(t *testing.T) {
	chances := [][]float64{{0, 0.005, 0}, {0.02, 0, 0.002}, {0, 0.001, 0}}
	n := fixture.Must(physics.NetworkAround(hops(400_000, chances, [][]float64{{0}, {1}, {1}}, 0.05), nil,
		[][]float64{{0}, {1}}, plain))
	assert.Equal(t, []bool{false, true}, []bool{n.Dwells[0].HasMemory, n.Dwells[1].HasMemory})
}

func TestPassagesBetweenLabelsHaveTheirClosedForms(t *testing.T) {
	labels := hops(300_000, [][]float64{{0, 0.01}, {0.04, 0}}, [][]float64{{0}, {1}}, 0)
	p := fixture.Must(physics.Crossings(labels, physics.States{Low: 0, High: 1}, plain))
	agrees(t, 62.5, p.Wait, 4, "the wait")
	// A chain has no memory, so the time from any row in a state is that from an arrival.
	for want, passage := range map[float64]physics.Passage{100: p.Up, 25: p.Down} {
		agrees(t, want, passage.FirstArrival, 0.07*want, "from an arrival")
		agrees(t, want, passage.AllPassages, 0.1*want, "from all passages")
	}
	// Where many stays last one row, those count too.
	labels = hops(100_000, [][]float64{{0, 0.2}, {0.4, 0}}, [][]float64{{0}, {1}}, 0)
	p = fixture.Must(physics.Crossings(labels, physics.States{Low: 0, High: 1}, plain))
	agrees(t, 5, p.Up.AllPassages, 0.2, "up")
	agrees(t, 2.5, p.Down.AllPassages, 0.1, "down")
}

// beside returns a record of one column with a second one, which is made from each row's value and a Gaussian
// process that keeps that share of itself in a step.
func beside(record *series.Set, keep float64, second func(x, noise float64) float64) *series.Set {
	noise := fixture.ARMA(keep, 0, record.Samples()).Values(0)
	for t, x := range record.Values(0) {
		noise[t] = second(x, noise[t]*math.Sqrt(1-keep*keep))
	}
	return fixture.Must(series.FromColumns(1, [][]float64{record.Values(0), noise}))
}

func TestGivenCentresMayBeInUnlikeUnits(t *testing.T) {
	distance := hops(100_000, [][]float64{{0, 0.004}, {0.004, 0}}, [][]float64{{0.3}, {0.8}}, 0.03)
	record := beside(distance, 0.5, func(x, noise float64) float64 { return 54 + 20*x + 12*noise })
	n := fixture.Must(physics.NetworkAround(record, nil, [][]float64{{0.3, 60}, {0.8, 70}}, plain))
	agrees(t, 0.004, n.Rates[0][1], 0.001, "the rate")
}

func TestASlowColumnWithoutStatesHidesNone(t *testing.T) {
	for _, keep := range []float64{0.99, 0.997} {
		record := beside(hops(100_000, ladder, [][]float64{{1}, {2}, {3}}, 0.12), keep,
			func(_, noise float64) float64 { return noise })
		assert.Len(t, fixture.Must(physics.FindNetwork(record, nil, plain)).Centres, 3, keep)
	}
}

func ExampleFindNetwork() {
	record := hops(200_000, ladder, [][]float64{{1}, {2}, {3}}, 0.15)
	network, err := physics.FindNetwork(record, nil, physics.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for i, centre := range network.Centres {
		fmt.Printf("near %.0f for %.1f of the time\n", centre[0], network.Shares[i].Value)
	}
	fmt.Printf("from the first to the second at a rate of %.3f\n", network.Rates[0][1].Value)
	// Output:
	// near 1 for 0.6 of the time
	// near 2 for 0.3 of the time
	// near 3 for 0.1 of the time
	// from the first to the second at a rate of 0.002
}
