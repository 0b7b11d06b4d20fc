package parallel

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestChunksCoverEachIndexOnceWithinTheLimit(t *testing.T) {
	visits, last := make([]int, 1003), 0
	count := Counter(len(visits), func(done, _ int) { last = done })
	require.NoError(t, Chunks(t.Context(), 3, len(visits), 10, func(worker, low, high int) error {
		assert.Less(t, worker, 3)
		for i := low; i < high; i++ {
			visits[i]++
		}
		count(high - low)
		return nil
	}))
	assert.Equal(t, slices.Repeat([]int{1}, len(visits)), visits)
	assert.Equal(t, len(visits), last)
}

func TestForReturnsTheLowestFailure(t *testing.T) {
	err := For(t.Context(), 4, 100, func(_, i int) error {
		if i >= 17 {
			return fmt.Errorf("job %d", i)
		}
		return nil
	})
	assert.EqualError(t, err, "job 17")
}

func TestForStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ran := 0
	err := For(ctx, 1, 100, func(_, _ int) error {
		ran++
		cancel()
		return nil
	})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, 1, ran)
}

func TestTeamRunsEachJobOnceInEveryBatch(t *testing.T) {
	team, visits := NewTeam(3), make([]int, 7)
	for range 1000 {
		team.Run(len(visits), func(_, i int) { visits[i]++ })
	}
	assert.Equal(t, slices.Repeat([]int{1000}, len(visits)), visits)
}

func TestJobsTakeTurnsWithinTheLimit(t *testing.T) {
	const limit, jobs = 2, 3
	var running, begun atomic.Int64
	require.NoError(t, Turns(t.Context(), limit, jobs, func(_ int, pause func()) error {
		// No job ends before all have begun, which takes turns.
		begun.Add(1)
		for deadline := time.Now().Add(time.Minute); begun.Load() < jobs; pause() {
			assert.LessOrEqual(t, running.Add(1), int64(limit))
			runtime.Gosched()
			running.Add(-1)
			if time.Now().After(deadline) {
				return errors.New("a job never got its turn")
			}
		}
		return nil
	}))
}
