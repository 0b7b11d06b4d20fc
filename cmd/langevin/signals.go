package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/langevin/langevin/internal/format/safefile"
)

// interrupted is closed when the process is asked to end. It stays nil unless signals are watched.
var interrupted <-chan struct{}

// watchSignals returns a context that ends at an interrupt, a termination or a
// hang-up. A second interrupt or termination ends the process at once.
func watchSignals() context.Context {
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	ctx, cancel := context.WithCancel(context.Background())
	interrupted = ctx.Done()
	go func() {
		<-signals
		cancel()
		for again := range signals {
			if again != syscall.SIGHUP { // a closing terminal and its shell each send one
				safefile.Abandon(func() { os.Exit(130) })
			}
		}
	}()
	return ctx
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
