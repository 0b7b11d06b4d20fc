package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/langevin/langevin/internal/format/safefile"
)

// interrupted is closed when the process is asked to end. It stays nil unless signals are watched.
var interrupted <-chan struct{}

// watchSignals returns a context that ends at an interrupt, a termination or a hang-up, unless that was ignored at
// the start, as under nohup. A second interrupt or termination ends the process at once. After cleaning up, call
// exit with the status.
func watchSignals() (ctx context.Context, exit func(status int)) {
	signals, first := make(chan os.Signal, 4), make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	interrupted = ctx.Done()
	go func() {
		first <- <-signals
		cancel()
		for again := range signals {
			if again != syscall.SIGHUP { // a closing terminal and its shell each send one
				safefile.Abandon(func() { dieOf(again) })
			}
		}
	}()
	return ctx, func(status int) {
		if status == statusInterrupted {
			dieOf(<-first)
		}
		os.Exit(status)
	}
}

// statusInterrupted is what a shell reports of a process that died of an interrupt.
const statusInterrupted = 130

// dieOf ends the process by a signal. A shell's loop goes on after any exit status, and stops only at that.
func dieOf(s os.Signal) {
	signal.Reset(s)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil {
		time.Sleep(time.Second) // it arrives on another thread
	}
	os.Exit(statusInterrupted) // Windows has no such signals
}

// unlessInterrupted waits for read, but not past an interrupt. Nothing can end a
// read from a terminal or a pipe, so that is left to the process's exit.
func unlessInterrupted[T any](read func() (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result, 1)
	go func() {
		value, err := read()
		done <- result{value, err}
	}()
	select {
	case r := <-done:
		return r.value, r.err
	case <-interrupted:
		var none T
		return none, context.Canceled
	}
}
