package main

// #include "glue.h"
import "C"

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/simulator"
)

// giveSimulator hands a simulator of the model to the host.
func (m *model) giveSimulator(out *C.langevin_handle, sim *simulator.Simulator) error {
	if out == nil {
		return errNull("the place for the simulator")
	}
	s := &stepper{steps: sim, model: m, members: []*simulator.Simulator{sim}}
	s.turn.Store(new(sync.Mutex))
	*out = register(object{stepper: s})
	return nil
}

// history returns the host's rows as a matrix, or nil if there are none.
func (m *model) history(first *C.const_double, length C.int64_t) (mat.Matrix, error) {
	values, err := view[float64]("the history", unsafe.Pointer(first), length)
	if err != nil || values == nil {
		return nil, err
	}
	if len(values)%m.columns != 0 {
		return nil, fmt.Errorf("%w: the history has %d values, which are not whole rows of %d columns",
			errArgument, len(values), m.columns)
	}
	return mat.NewDense(len(values)/m.columns, m.columns, values), nil
}

func source(seed, stream C.uint64_t) rand.Source { return rand.NewPCG(uint64(seed), uint64(stream)) }

//export langevin_start
func langevin_start(
	handle C.langevin_handle, first *C.const_double, length C.int64_t, seed, stream C.uint64_t, out *C.langevin_handle,
) C.int {
	return withModel(handle, func(m *model) error {
		history, err := m.history(first, length)
		if err != nil {
			return err
		}
		sim, err := m.Start(history, source(seed, stream))
		if err != nil {
			return err
		}
		return m.giveSimulator(out, sim)
	})
}

//export langevin_start_in_equilibrium
func langevin_start_in_equilibrium(
	handle C.langevin_handle, first *C.const_double, length C.int64_t, seed, stream C.uint64_t, out *C.langevin_handle,
) C.int {
	return withModel(handle, func(m *model) error {
		inputs, err := exactly(m.inputs, "the inputs", first, length)
		if err != nil {
			return err
		}
		sim, err := m.StartInEquilibrium(inputs, source(seed, stream))
		if err != nil {
			return err
		}
		return m.giveSimulator(out, sim)
	})
}

//export langevin_resume
func langevin_resume(handle C.langevin_handle, first *C.const_char, length C.int64_t, out *C.langevin_handle) C.int {
	return withModel(handle, func(m *model) error {
		checkpoint, err := view[byte]("the checkpoint", unsafe.Pointer(first), length)
		if err != nil {
			return err
		}
		sim, err := m.Resume(checkpoint, nil)
		if err != nil {
			return err
		}
		return m.giveSimulator(out, sim)
	})
}

//export langevin_clone
func langevin_clone(handle C.langevin_handle, seed, stream C.uint64_t, out *C.langevin_handle) C.int {
	return withSimulator(handle, func(sim *simulator.Simulator, m *model) error {
		clone, err := sim.Clone(source(seed, stream))
		if err != nil {
			return err
		}
		return m.giveSimulator(out, clone)
	})
}

//export langevin_time
func langevin_time(handle C.langevin_handle, out *C.double) C.int {
	return withSimulator(handle, func(sim *simulator.Simulator, _ *model) error {
		if out == nil {
			return errNull("the place for the time")
		}
		*out = C.double(sim.Time())
		return nil
	})
}

//export langevin_extrapolating
func langevin_extrapolating(handle C.langevin_handle, out *C.int) C.int {
	return withSimulator(handle, func(sim *simulator.Simulator, _ *model) error {
		if out == nil {
			return errNull("the place for the answer")
		}
		*out = flag(sim.Extrapolating())
		return nil
	})
}

//export langevin_restart
func langevin_restart(handle C.langevin_handle, first *C.const_double, length C.int64_t) C.int {
	return withSimulator(handle, func(sim *simulator.Simulator, m *model) error {
		history, err := m.history(first, length)
		if err != nil {
			return err
		}
		return sim.Restart(history)
	})
}

//export langevin_checkpoint
func langevin_checkpoint(handle C.langevin_handle, first *C.char, capacity C.int64_t, length *C.int64_t) C.int {
	return withSimulator(handle, func(sim *simulator.Simulator, _ *model) error {
		room, err := view[byte]("the place for the checkpoint", unsafe.Pointer(first), capacity)
		switch {
		case err != nil:
			return err
		case length == nil:
			return errNull("the place for the length")
		case sim.Err() != nil:
			return stopped{sim.Err()}
		}
		checkpoint, err := sim.MarshalBinary()
		if err != nil {
			return err
		}
		*length = C.int64_t(len(checkpoint))
		if room != nil && len(room) < len(checkpoint) {
			return fmt.Errorf("%w: the checkpoint needs a capacity of %d", errArgument, len(checkpoint))
		}
		copy(room, checkpoint)
		return nil
	})
}
