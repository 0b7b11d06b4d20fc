package kinetics

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
)

func TestAChainsStatesAndRatesAreFound(t *testing.T) {
	const rate = 0.005 // from each of three levels to each other
	level := 0
	data := fixture.Seen(60_000, 0, func(noise float64, rng *rand.Rand) float64 {
		if rng.Float64() < 2*rate {
			level = (level + 1 + rng.IntN(2)) % 3
		}
		return float64(level) + 0.1*noise
	})
	states := Find(data, Steady(data))
	require.NotNil(t, states)
	require.Equal(t, 3, states.Len())
	traffic := states.Traffic(data)
	for i, counts := range traffic.Counts {
		assert.InDelta(t, i, states.Centres[i][0], 0.05)
		// About 200 exits give a standard error of 7%.
		assert.InEpsilon(t, 2*rate, (counts[0]+counts[1]+counts[2])/traffic.Rows[i], 0.25)
	}
	assert.Nil(t, Find(fixture.ARMA(0.99, 0, 60_000), []int{0}), "slow motion alone is no state")
}
