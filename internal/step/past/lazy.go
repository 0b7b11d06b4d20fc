package past

import (
	"context"
	"sync/atomic"
)

// A lazy value is made when it is first needed. Whoever needs it may give up, and the next caller then starts anew.
type lazy[T comparable] struct {
	make   func(context.Context) (T, error)
	turn   chan struct{} // held while the value is made
	result atomic.Pointer[outcome[T]]
}

type outcome[T comparable] struct {
	value T
	err   error
}

func newLazy[T comparable](maker func(context.Context) (T, error)) *lazy[T] {
	return &lazy[T]{make: maker, turn: make(chan struct{}, 1)}
}

func (l *lazy[T]) get(ctx context.Context) (none T, _ error) {
	if known := l.result.Load(); known != nil {
		return known.value, known.err
	}
	select {
	case l.turn <- struct{}{}:
		defer func() { <-l.turn }()
	case <-ctx.Done():
		return none, ctx.Err()
	}
	if l.result.Load() == nil {
		value, err := l.make(ctx)
		if ctx.Err() != nil {
			return none, ctx.Err()
		}
		l.result.Store(&outcome[T]{value, err})
	}
	return l.get(ctx)
}
