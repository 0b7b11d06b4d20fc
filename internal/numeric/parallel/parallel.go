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

// ceiling is the most workers there ever are. Jobs compute, so more would only cost memory.
var ceiling = max(64, runtime.NumCPU())

// Workers returns how many goroutines [For] uses for that many jobs.
// A limit of 0 or less means one for each usable CPU.
func Workers(limit, jobs int) int {
	if limit <= 0 {
		limit = runtime.GOMAXPROCS(0)
	}
	return max(1, min(limit, jobs, ceiling))
}

// For runs job for each i in [0, jobs). It stops handing out jobs once ctx ends
// or one fails, waits for those in hand, and returns the error of the lowest
// job that failed, or the context's. A job's panic stops it in the same way,
// and then goes on in the calling goroutine with the same value.
func For(ctx context.Context, limit, jobs int, job func(worker, i int) error) error {
	var (
		next     atomic.Int64
		mu       sync.Mutex
		failedAt = jobs
		failure  error
		group    sync.WaitGroup
		escape   relay
	)
	work := func(worker int) {
		// However a worker leaves, there is nothing more to hand out.
		defer next.Store(int64(jobs))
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
		group.Go(func() { escape.catch(func() { work(worker) }) })
	}
	func() {
		// The caller's own panic is not caught, so that it keeps its stack trace.
		defer group.Wait()
		work(0)
	}()
	escape.resume()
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
	if limit <= 0 {
		limit = ceiling // the number of usable CPUs may change before For is called
	}
	return Scratch[T]{make([]*T, min(limit, ceiling)), fresh}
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
