package main

// #include "glue.h"
import "C"

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/langevin/langevin/simulator"
)

// A model is what a model's handle stands for.
type model struct {
	*simulator.Model
	columns, inputs int
}

// steps are the methods that a simulator and a batch share.
type steps interface {
	Step(dst []float64) []float64
	Drive(inputs []float64)
	Observe(state []float64)
	ObservePartly(state []float64)
	Correct(state []float64)
	CorrectPartly(state []float64)
	Err() error
}

// A stepper is what the handle of a simulator or of a batch stands for.
type stepper struct {
	steps
	model   *model
	members []*simulator.Simulator // a lone simulator is its own only member
	// batch is the handle of the last batch that a simulator joined. The mutex joining guards it.
	batch C.langevin_handle
	// turn is held during a call. A batch and its members share memory, so they share their turn.
	turn atomic.Pointer[sync.Mutex]
}

// An object is what a handle stands for: one of the two.
type object struct {
	model   *model
	stepper *stepper
}

// Handles are counted, not addresses, so that a stale or made-up one is found out. runtime/cgo.Handle would panic.
var (
	objects    sync.Map // from C.langevin_handle to object
	lastHandle atomic.Int64
)

func register(o object) C.langevin_handle {
	handle := C.langevin_handle(lastHandle.Add(1))
	objects.Store(handle, o)
	return handle
}

// find returns what a handle stands for, or the zero object.
func find(handle C.langevin_handle) object {
	stored, _ := objects.Load(handle)
	found, _ := stored.(object)
	return found
}

func errKind(handle C.langevin_handle, kind string) error {
	if find(handle) == (object{}) {
		return fmt.Errorf("%w: %d was never made, or has been freed", errHandle, handle)
	}
	return fmt.Errorf("%w: %d is not that of %s", errHandle, handle, kind)
}

// lock waits for the stepper's turn, and returns the mutex to unlock.
func (s *stepper) lock() *sync.Mutex {
	for {
		turn := s.turn.Load()
		turn.Lock()
		if s.turn.Load() == turn {
			return turn
		}
		turn.Unlock() // it joined a batch meanwhile
	}
}

func withModel(handle C.langevin_handle, body func(*model) error) C.int {
	return guard(func() error {
		m := find(handle).model
		if m == nil {
			return errKind(handle, "a model")
		}
		return body(m)
	})
}

func withStepper(handle C.langevin_handle, body func(*stepper) error) C.int {
	return guard(func() error {
		s := find(handle).stepper
		if s == nil {
			return errKind(handle, "a simulator or a batch")
		}
		defer s.lock().Unlock()
		return body(s)
	})
}

func withSimulator(handle C.langevin_handle, body func(*simulator.Simulator, *model) error) C.int {
	return withStepper(handle, func(s *stepper) error {
		lone, ok := s.steps.(*simulator.Simulator)
		if !ok {
			return errKind(handle, "a simulator")
		}
		return body(lone, s.model)
	})
}

//export langevin_free
func langevin_free(handle C.langevin_handle) C.int {
	return guard(func() error {
		if _, found := objects.LoadAndDelete(handle); !found {
			return errKind(handle, "anything")
		}
		return nil
	})
}
