package main

// #include "glue.h"
import "C"

import (
	"fmt"
	"unsafe"
)

// exactly returns the host's values, if there are as many as are wanted.
func exactly(want int, name string, first *C.const_double, length C.int64_t) ([]float64, error) {
	if length != C.int64_t(want) {
		return nil, fmt.Errorf("%w: the length of %s is %d, and must be %d", errArgument, name, length, want)
	}
	return view[float64](name, unsafe.Pointer(first), length)
}

func (s *stepper) status() error {
	if err := s.Err(); err != nil {
		return stopped{err}
	}
	return nil
}

// withStates calls a method on the host's array, which holds a state for each of the stepper's members.
func withStates(
	handle C.langevin_handle, first *C.const_double, length C.int64_t, method func(*stepper, []float64),
) C.int {
	return withStepper(handle, func(s *stepper) error {
		states, err := exactly(len(s.members)*s.model.columns, "the state", first, length)
		if err != nil {
			return err
		}
		method(s, states)
		return s.status()
	})
}

//export langevin_step
func langevin_step(handle C.langevin_handle, first *C.double, length C.int64_t) C.int {
	return withStates(handle, first, length, func(s *stepper, states []float64) { s.Step(states) })
}

//export langevin_state
func langevin_state(handle C.langevin_handle, first *C.double, length C.int64_t) C.int {
	return withStates(handle, first, length, func(s *stepper, states []float64) {
		width := s.model.columns
		for i, member := range s.members {
			member.State(states[i*width:][:width])
		}
	})
}

//export langevin_observe
func langevin_observe(handle C.langevin_handle, first *C.const_double, length C.int64_t) C.int {
	return withStates(handle, first, length, (*stepper).Observe)
}

//export langevin_correct
func langevin_correct(handle C.langevin_handle, first *C.const_double, length C.int64_t) C.int {
	return withStates(handle, first, length, (*stepper).Correct)
}

//export langevin_observe_partly
func langevin_observe_partly(handle C.langevin_handle, first *C.const_double, length C.int64_t) C.int {
	return withStates(handle, first, length, (*stepper).ObservePartly)
}

//export langevin_correct_partly
func langevin_correct_partly(handle C.langevin_handle, first *C.const_double, length C.int64_t) C.int {
	return withStates(handle, first, length, (*stepper).CorrectPartly)
}

//export langevin_drive
func langevin_drive(handle C.langevin_handle, first *C.const_double, length C.int64_t) C.int {
	return withStepper(handle, func(s *stepper) error {
		inputs, err := exactly(len(s.members)*s.model.inputs, "the inputs", first, length)
		if err != nil {
			return err
		}
		s.Drive(inputs)
		return s.status()
	})
}
