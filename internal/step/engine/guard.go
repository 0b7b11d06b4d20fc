package engine

import (
	"reflect"
	"slices"

	"github.com/langevin/langevin/memory"
)

// IsNil reports whether a value is nil, or is an interface that holds a nil pointer or function.
func IsNil[T any](value T) bool {
	v := reflect.ValueOf(value)
	switch v.Kind() {
	case reflect.Invalid:
		return true
	case reflect.Pointer, reflect.Func:
		return v.IsNil()
	default:
		return false
	}
}

// HoldsNil reports whether a memory is nil, or is a stack with a nil anywhere in it.
func HoldsNil(m memory.MemoryModel) bool {
	stack, isStack := m.(memory.Stack)
	return IsNil(m) || isStack && slices.ContainsFunc(stack, HoldsNil)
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
