package parallel

import (
	"runtime"
	"sync/atomic"
)

// A relay carries a panic from a helper goroutine, where it would end the
// process, to the goroutine that asked for the work, where a host can recover.
type relay struct{ first atomic.Pointer[exit] }

// An exit is a panic's value, or nil for a call of [runtime.Goexit], as by a test that fails in a job.
type exit struct{ value any }

// catch runs work, and records how it ended if it did not return.
func (r *relay) catch(work func()) {
	returned := false
	defer func() {
		if !returned {
			r.first.CompareAndSwap(nil, &exit{recover()})
		}
	}()
	work()
	returned = true
}

// resume ends the calling goroutine's work as the first helper's ended, if one did not return.
func (r *relay) resume() {
	caught := r.first.Load()
	if caught == nil {
		return
	}
	if caught.value == nil {
		runtime.Goexit()
	}
	panic(caught.value)
}
