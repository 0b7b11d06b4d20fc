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
}

// NewTeam returns a team of that many workers, the caller included.
func NewTeam(workers int) *Team { return &Team{present: make([]atomic.Bool, workers)} }

// Run runs job for each i in [0, jobs). Calls must not overlap.
func (t *Team) Run(jobs int, job func(worker, i int)) {
	b := &batch{job: job, jobs: int64(jobs)}
	t.current.Store(b)
	for worker := 1; worker < len(t.present); worker++ {
		if t.present[worker].CompareAndSwap(false, true) {
			go t.help(worker)
		}
	}
	b.work(0)
	for b.done.Load() < b.jobs {
		runtime.Gosched()
	}
}

func (t *Team) help(worker int) {
	defer t.present[worker].Store(false)
	for busy := time.Now(); time.Since(busy) < linger; runtime.Gosched() {
		if t.current.Load().work(worker) {
			busy = time.Now()
		}
	}
}

func (b *batch) work(worker int) (worked bool) {
	for b.next.Load() < b.jobs {
		if i := b.next.Add(1) - 1; i < b.jobs {
			b.job(worker, int(i))
			b.done.Add(1)
			worked = true
		}
	}
	return worked
}
