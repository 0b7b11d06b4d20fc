package main

import (
	"context"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func TestAWaitCountsPassagesAndNotRecrossings(t *testing.T) {
	runs := fixture.Must(series.FromValues(1, make([]series.Column, 1),
		[]float64{0, -1, 0.5, -0.9, 0.9, 0.1, 1, -1}, []float64{1, 0, 1, -1}))
	assert.Equal(t, 12.0/3, wait(runs))
}

func TestTheExactWellHasItsOwnFreeEnergyAndNotAnothers(t *testing.T) {
	runs := fixture.Must(inertial.system().Simulate(t.Context(), 100, wellSteps, 1))
	// The top cells are visited some 3000 times, in bursts.
	assert.Less(t, inertial.energyError(runs), 0.15)
	higher := inertial
	higher.barrier++
	assert.InDelta(t, 1, higher.energyError(runs), 0.25)
}

func TestEveryTableIsWhole(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits two dozen linear models")
	}
	s := study{learner: langevin.New().Without(langevin.Networks), seed: 1, shrink: 200}
	for rows, makeTable := range map[int]func(context.Context) (table, error){7: s.systems, 5: s.wells, 8: s.starts} {
		made, err := makeTable(t.Context())
		require.NoError(t, err)
		require.Len(t, made, 1+rows)
		assert.NotContains(t, made.String(), "NaN")
		if rows == 7 {
			// A linear model cannot make the pulses' extremes.
			assert.Less(t, math.Abs(fixture.Must(strconv.ParseFloat(made[5][2], 64))-1), 0.2)
		}
	}
}
