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
	helpers []func() // made once, so that starting one allocates nothing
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
	t := &Team{present: make([]atomic.Bool, min(workers, ceiling))}
	for worker := range t.present {
		t.helpers = append(t.helpers, func() { t.help(worker) })
	}
	return t
}

// Run runs job for each i in [0, jobs). Calls must not overlap. A job's panic is treated as in [For].
func (t *Team) Run(jobs int, job func(worker, i int)) {
	t.run(&batch{job: job, jobs: int64(jobs)})
}

// Repeater returns a function that is [Team.Run] on these jobs, and that allocates nothing.
func (t *Team) Repeater(jobs int, job func(worker, i int)) func() {
	var spare *batch
	return func() {
		b := spare
		spare = nil // a batch that a panic has ended is not used again
		if b == nil {
			b = &batch{job: job, jobs: int64(jobs)}
		}
		// A helper that is late from the last run can only take a job of this one, which is as good.
		b.done.Store(0)
		b.next.Store(0)
		t.run(b)
		spare = b
	}
}

func (t *Team) run(b *batch) {
	t.current.Store(b)
	for worker := 1; worker < len(t.present); worker++ {
		if t.present[worker].CompareAndSwap(false, true) {
			go t.helpers[worker]()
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

// A share is one worker's part of a batch.
type share struct {
	jobs     int64
	finished bool // and not ended by a panic
}

// lead does the caller's share of the jobs, and waits for the helpers'.
func (b *batch) lead() {
	var taken share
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
	var taken share
	defer b.leave(&taken)
	b.escape.catch(func() { b.work(worker, &taken) })
}

func (b *batch) work(worker int, taken *share) {
	for i := b.next.Add(1) - 1; i < b.jobs; i = b.next.Add(1) - 1 {
		taken.jobs++
		b.job(worker, int(i))
	}
	taken.finished = true
}

// leave counts a worker's jobs as done, with any that its panic has left untaken.
func (b *batch) leave(taken *share) {
	if !taken.finished {
		taken.jobs += max(0, b.jobs-b.next.Swap(b.jobs))
	}
	b.done.Add(taken.jobs)
}
