// Command c is the shared library that langevin.h describes. Build it with
//
//	go build -buildmode=c-shared -o liblangevin.so ./bindings/c
//
// or with bindings/build, which puts the header and the Fortran module beside it.
package main

// #include "glue.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/langevin/langevin/simulator"
)

func main() {}

var (
	errHandle   = errors.New("bad handle")
	errArgument = errors.New("bad argument")
	errInternal = errors.New("a fault of the library")
)

// guard runs the body of an exported function, and turns its error or panic into a status and a message.
func guard(body func() error) (status C.int) {
	defer func() {
		if cause := recover(); cause != nil {
			status = report(fmt.Errorf("%w: %v", errInternal, cause))
		}
	}()
	if err := body(); err != nil {
		return report(err)
	}
	return C.LANGEVIN_OK
}

func report(err error) C.int {
	text := err.Error()
	C.langevin_keep_message((*C.char)(unsafe.Pointer(unsafe.StringData(text))), C.size_t(len(text)))
	switch {
	case errors.Is(err, errHandle):
		return C.LANGEVIN_BAD_HANDLE
	case errors.Is(err, errArgument):
		return C.LANGEVIN_BAD_ARGUMENT
	case errors.Is(err, errInternal):
		return C.LANGEVIN_INTERNAL
	case errors.As(err, &stopped{}):
		return C.LANGEVIN_STOPPED
	}
	return C.LANGEVIN_REFUSED
}

// stopped marks the error of a simulator that has stopped, as against a history that was refused for the same cause.
type stopped struct{ error }

func errNull(name string) error { return fmt.Errorf("%w: %s is a null pointer", errArgument, name) }

// view returns the host's array as a slice, without copying it. T is the Go twin of its C type.
func view[T float64 | int64 | byte](name string, first unsafe.Pointer, length C.int64_t) ([]T, error) {
	switch {
	case length < 0 || length > math.MaxInt32:
		return nil, fmt.Errorf("%w: %s has the length %d: give 0 to %d", errArgument, name, length, math.MaxInt32)
	case length == 0:
		return nil, nil
	case first == nil:
		return nil, errNull(name)
	}
	return unsafe.Slice((*T)(first), length), nil
}

// inputsOf counts a model's input columns.
func inputsOf(model *simulator.Model) (count int) {
	for _, column := range model.Columns() {
		if column.Input {
			count++
		}
	}
	return count
}

func flag(set bool) C.int {
	if set {
		return 1
	}
	return 0
}
