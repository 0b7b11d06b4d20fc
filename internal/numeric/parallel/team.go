package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// A Team runs batches of short jobs that follow each other closely. Waking a
// sleeping thread takes as long as such a job, so its helpers stay awake between
// batches, and leave by themselves when none has come for a moment.
type Team struct {
	current atomic.Pointer[batch]
	present []atomic.Bool
}

const linger = 500 * time.Microsecond

type batch struct {
	job        func(worker, i int)
	jobs       int64
	next, done atomic.Int64
	escape     relay
}

// NewTeam returns a team of up to that many workers, the caller included.
func NewTeam(workers int) *Team {
	return &Team{present: make([]atomic.Bool, min(workers, ceiling))}
}

// Run runs job for each i in [0, jobs). Calls must not overlap. A job's panic is treated as in [For].
func (t *Team) Run(jobs int, job func(worker, i int)) {
	b := &batch{job: job, jobs: int64(jobs)}
	t.current.Store(b)
	for worker := 1; worker < len(t.present); worker++ {
		if t.present[worker].CompareAndSwap(false, true) {
			go t.help(worker)
		}
	}
	b.lead()
	b.escape.resume()
}

func (t *Team) help(worker int) {
	defer t.present[worker].Store(false)
	for busy := time.Now(); time.Since(busy) < linger; runtime.Gosched() {
		b := t.current.Load()
		if b.next.Load() < b.jobs {
			b.assist(worker)
			busy = time.Now()
		}
	}
}

// lead does the caller's share of the jobs, and waits for the helpers'.
func (b *batch) lead() {
	var taken int64
	defer func() {
		b.leave(&taken)
		for b.done.Load() < b.jobs {
			runtime.Gosched()
		}
	}()
	b.work(0, &taken)
}

// assist does a helper's share. Its jobs count as done only once a panic of theirs is on record.
func (b *batch) assist(worker int) {
	var taken int64
	defer b.leave(&taken)
	b.escape.catch(func() { b.work(worker, &taken) })
}

func (b *batch) work(worker int, taken *int64) {
	for i := b.next.Add(1) - 1; i < b.jobs; i = b.next.Add(1) - 1 {
		*taken++
		b.job(worker, int(i))
	}
}

// leave counts a worker's jobs as done, with any that its panic has left untaken.
func (b *batch) leave(taken *int64) {
	untaken := max(0, b.jobs-b.next.Swap(b.jobs))
	b.done.Add(*taken + untaken)
}
