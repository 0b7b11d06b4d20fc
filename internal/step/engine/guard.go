package engine

import (
	"slices"

	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/memory"
)

// HoldsNil reports whether a memory is nil, or is a stack with a nil anywhere in it.
func HoldsNil(m memory.MemoryModel) bool {
	stack, isStack := m.(memory.Stack)
	return seam.IsNil(m) || isStack && slices.ContainsFunc(stack, HoldsNil)
}

// Detached returns a memory that shares no stack with m. Stacks are slices, which their owner can change.
func Detached(m memory.MemoryModel) memory.MemoryModel {
	stack, isStack := m.(memory.Stack)
	if !isStack {
		return m
	}
	stack = slices.Clone(stack)
	for i, part := range stack {
		stack[i] = Detached(part)
	}
	return stack
}
