// Package parallel spreads numbered jobs over goroutines.
//
// Results are reproducible as long as each job writes its own output and the
// caller combines the outputs in job order: the worker number may choose
// scratch space, never a value.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns how many goroutines [For] uses for that many jobs.
// A limit of 0 or less means one for each usable CPU.
func Workers(limit, jobs int) int {
	if limit <= 0 {
		limit = runtime.GOMAXPROCS(0)
	}
	return max(1, min(limit, jobs))
}

// For runs job for each i in [0, jobs). It stops handing out jobs once ctx ends
// or one fails, waits for those in hand, and returns the error of the lowest
// job that failed, or the context's.
func For(ctx context.Context, limit, jobs int, job func(worker, i int) error) error {
	var (
		next     atomic.Int64
		mu       sync.Mutex
		failedAt = jobs
		failure  error
		group    sync.WaitGroup
	)
	work := func(worker int) {
		for ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= jobs {
				return
			}
			if err := job(worker, i); err != nil {
				next.Store(int64(jobs))
				mu.Lock()
				if i < failedAt {
					failedAt, failure = i, err
				}
				mu.Unlock()
			}
		}
	}
	for worker := 1; worker < Workers(limit, jobs); worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
	if failure != nil {
		return failure
	}
	return ctx.Err()
}

// Chunks is [For] over the ranges [low, high) of at most size that cover [0, n).
func Chunks(ctx context.Context, limit, n, size int, job func(worker, low, high int) error) error {
	return For(ctx, limit, (n+size-1)/size, func(worker, i int) error {
		return job(worker, i*size, min(n, (i+1)*size))
	})
}

// Scratch holds a value for each worker, made when it is first asked for.
type Scratch[T any] struct {
	values []*T
	fresh  func() *T
}

// NewScratch returns scratch space for the workers of [For] under the same limit.
func NewScratch[T any](limit int, fresh func() *T) Scratch[T] {
	return Scratch[T]{make([]*T, max(limit, runtime.NumCPU(), runtime.GOMAXPROCS(0))), fresh}
}

// Of returns the worker's value.
func (s Scratch[T]) Of(worker int) *T {
	if s.values[worker] == nil {
		s.values[worker] = s.fresh()
	}
	return s.values[worker]
}

// Counter returns a function that workers call with the amount they have
// finished. It passes the running total to report, one call at a time.
func Counter(total int, report func(done, total int)) func(finished int) {
	var (
		mu   sync.Mutex
		done int
	)
	return func(finished int) {
		if report == nil {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		done += finished
		report(done, total)
	}
}
