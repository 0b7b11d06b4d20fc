package parallel

import (
	"errors"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

type runner func(workers, jobs int, job func(worker, i int))

func runners(t *testing.T) map[string]runner {
	return map[string]runner{
		"For": func(workers, jobs int, job func(worker, i int)) {
			assert.NoError(t, For(t.Context(), workers, jobs, func(worker, i int) error {
				job(worker, i)
				return nil
			}))
		},
		"Chunks": func(workers, jobs int, job func(worker, i int)) {
			assert.NoError(t, Chunks(t.Context(), workers, jobs, 1, func(worker, low, _ int) error {
				job(worker, low)
				return nil
			}))
		},
		"Team": func(workers, jobs int, job func(worker, i int)) { NewTeam(workers).Run(jobs, job) },
	}
}

// meeting returns a function that blocks each of the workers until all of them have a job in hand.
func meeting(workers int) func(worker int) {
	var all sync.WaitGroup
	all.Add(workers)
	arrivals := make([]sync.Once, workers)
	return func(worker int) {
		arrivals[worker].Do(all.Done)
		all.Wait()
	}
}

func TestPanicReachesTheCallerAfterAllWorkersStop(t *testing.T) {
	const workers, jobs = 3, 10_000
	fault := errors.New("the part's own value")
	for name, run := range runners(t) {
		for culprit := range workers {
			var started, running atomic.Int64
			meet := meeting(workers)
			assert.PanicsWithValue(t, fault, func() {
				run(workers, jobs, func(worker, _ int) {
					started.Add(1)
					running.Add(1)
					defer running.Add(-1)
					meet(worker)
					if worker == culprit {
						panic(fault)
					}
					time.Sleep(5 * time.Millisecond)
				})
			}, name)
			assert.Zero(t, running.Load(), name)
			assert.Less(t, started.Load(), int64(jobs), name)
		}
	}
}

func TestGoexitInAJobEndsTheCaller(t *testing.T) {
	for name, run := range runners(t) {
		var caller sync.WaitGroup
		wentOn := false
		meet := meeting(2)
		caller.Go(func() {
			run(2, 2, func(worker, _ int) {
				meet(worker)
				if worker == 1 {
					runtime.Goexit()
				}
			})
			wentOn = true
		})
		caller.Wait()
		assert.False(t, wentOn, name)
	}
}

func TestTeamWorksOnAfterAPanic(t *testing.T) {
	team := NewTeam(3)
	for range 200 {
		assert.Panics(t, func() { team.Run(7, func(_, _ int) { panic("every job") }) })
		var sum atomic.Int64
		team.Run(7, func(_, i int) { sum.Add(int64(i)) })
		assert.EqualValues(t, 21, sum.Load())
	}
}

func TestHugeWorkerCountsCostLittle(t *testing.T) {
	const jobs = 20_000
	for name, run := range runners(t) {
		var made, ran atomic.Int64
		scratch := NewScratch(math.MaxInt, func() *int {
			made.Add(1)
			return new(int)
		})
		run(math.MaxInt, jobs, func(worker, _ int) {
			*scratch.Of(worker)++
			ran.Add(1)
			runtime.Gosched()
		})
		assert.EqualValues(t, jobs, ran.Load(), name)
		assert.LessOrEqual(t, made.Load(), int64(ceiling), name)
	}
}
