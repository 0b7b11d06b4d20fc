package engine

import (
	"slices"

	"github.com/langevin/langevin/memory"
)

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
