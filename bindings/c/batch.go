package main

// #include "glue.h"
import "C"

import (
	"fmt"
	"sync"
	"unsafe"

	"github.com/langevin/langevin/simulator"
)

// joining lets one batch be made at a time. Only its holder takes several turns at once, so none can deadlock.
var joining sync.Mutex

//export langevin_batch
func langevin_batch(first *C.const_handle, length C.int64_t, workers C.int, out *C.langevin_handle) C.int {
	return guard(func() error {
		handles, err := view[int64]("the list of simulators", unsafe.Pointer(first), length)
		if err != nil {
			return err
		}
		if out == nil {
			return errNull("the place for the batch")
		}
		joining.Lock()
		defer joining.Unlock()
		members := make([]*stepper, len(handles))
		for i, handle := range handles {
			if members[i], err = unbatched(C.langevin_handle(handle)); err != nil {
				return err
			}
		}
		return join(members, int(workers), out)
	})
}

// unbatched returns the simulator of a handle, unless it is in a batch that the host still has.
func unbatched(handle C.langevin_handle) (*stepper, error) {
	s := find(handle).stepper
	if s == nil || s.steps != steps(s.members[0]) {
		return nil, errKind(handle, "a simulator")
	}
	if find(s.batch).stepper != nil {
		return nil, fmt.Errorf("%w: the simulator %d is in the batch %d: free that first", errArgument, handle, s.batch)
	}
	return s, nil
}

func join(members []*stepper, workers int, out *C.langevin_handle) error {
	held := map[*sync.Mutex]bool{}
	defer func() {
		for turn := range held {
			turn.Unlock()
		}
	}()
	simulators := make([]*simulator.Simulator, len(members))
	for i, member := range members {
		if !held[member.turn.Load()] {
			held[member.lock()] = true
		}
		simulators[i] = member.members[0]
	}
	batch, err := simulator.NewBatch(simulators...)
	if err != nil {
		return fmt.Errorf("%w: %w", errArgument, err)
	}
	s := &stepper{steps: batch.Workers(workers), model: members[0].model, members: simulators}
	s.turn.Store(new(sync.Mutex))
	held[s.lock()] = true
	*out = register(object{stepper: s})
	for _, member := range members {
		member.batch = *out
		member.turn.Store(s.turn.Load())
	}
	return nil
}
