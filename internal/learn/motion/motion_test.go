package motion_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/learn/motion"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

func walks(runs, rows int) *series.Set {
	return fixture.Scalar(runs, rows, func(rng *rand.Rand) func() float64 {
		x := 0.0
		return func() float64 {
			x += rng.NormFloat64()
			return x
		}
	})
}

func TestVerdicts(t *testing.T) {
	shots := fixture.Must(systems.DoubleWell(5).SimulateFrom(t.Context(), 0, 300, 100, 1))
	for name, c := range map[string]struct {
		data               *series.Set
		want               series.Motion
		inDoubt, ownLevels bool
	}{
		"an autoregression": {fixture.ARMA(0.9, 0, 20_000), series.Stationary, false, false},
		"short walks":       {walks(500, 20), series.Diffusive, false, false},
		"long walks":        {walks(20, 2000), series.Diffusive, false, false},
		"tiny walks":        {walks(800, 11), series.Stationary, true, false}, // for the closed loop to settle
		"199 samples":       {walks(1, 199), series.Stationary, false, false},
		"shots":             {shots, series.Stationary, false, false},
		"own means":         {fixture.OwnMeans(8, 2000), series.Stationary, true, true},
		"subdiffusion":      {fixture.Subdiffusion(20, 2000), series.Diffusive, true, false},
	} {
		e := fixture.Must(motion.Examine(t.Context(), c.data, 0))
		likelier, inDoubt := e.Verdict()
		assert.Equal(t, c.want, likelier, "%s: %+v", name, e)
		assert.Equal(t, c.inDoubt, inDoubt, "%s: %+v", name, e)
		assert.Equal(t, c.ownLevels, e.HasOwnLevels(), "%s: %+v", name, e)
	}
}

func TestAWalkHasNoWall(t *testing.T) {
	all := walks(300, 600)
	for i := range all.Len() {
		assert.False(t, fixture.Must(motion.Examine(t.Context(), all.Subset(i), 0)).Walled, i)
	}
}

func TestACubicThroughAFewRunsLevelsIsNoWall(t *testing.T) {
	all := fixture.OwnMeans(40, 3000)
	for i := 0; i < all.Len(); i += 4 {
		e := fixture.Must(motion.Examine(t.Context(), all.Subset(i, i+1, i+2, i+3), 0))
		assert.True(t, e.HasOwnLevels(), "%+v", e)
	}
}
