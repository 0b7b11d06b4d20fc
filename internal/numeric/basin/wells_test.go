package basin_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/systems"
)

func TestWellsAreBeyondChance(t *testing.T) {
	for _, c := range []struct {
		barrier     float64
		runs, steps int
	}{{1, 1, 20_000}, {3, 1, 20_000}, {4, 100, 300}} {
		s := basin.Find(fixture.Must(systems.DoubleWell(c.barrier).Simulate(t.Context(), c.runs, c.steps, 1)))
		require.NotNil(t, s, "%+v", c)
		assert.Equal(t, 1, s.CrossingsIn([]float64{-1, 0, -1, 0, 1, 0, 1}), "%+v", c)
	}
}
