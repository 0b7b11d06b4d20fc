// Package codec turns the parts of a model into named arrays and back.
//
// Each package registers its own types, so their fields can stay unexported.
package codec

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/langevin/langevin/internal/format/npy"
)

// ErrUnknown reports a type or a name that has no registered encoding.
var ErrUnknown = errors.New("no encoding is registered")

// A Part is the stored form of one value.
type Part struct {
	Kind   string
	Sizes  map[string]int
	Arrays map[string]npy.Array
	Parts  []Part
	Bytes  []byte // a user's own encoding
}

// Vector returns a one-dimensional array.
func Vector(values []float64) npy.Array { return npy.Array{Shape: []int{len(values)}, Data: values} }

// Array returns the named array if it is finite and has this shape, in which -1 stands for any positive length.
func (p Part) Array(name string, shape ...int) (npy.Array, error) {
	a, found := p.Arrays[name]
	switch {
	case !found:
		return a, fmt.Errorf("the %s lacks its array %q", p.Kind, name)
	case !slices.EqualFunc(a.Shape, shape, func(got, want int) bool { return got == want || want < 0 && got > 0 }):
		return a, fmt.Errorf("the %s's array %q has shape %v, which does not fit the rest", p.Kind, name, a.Shape)
	case slices.ContainsFunc(a.Data, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }):
		return a, fmt.Errorf("the %s's array %q is not finite", p.Kind, name)
	}
	return a, nil
}

// Lists returns an array that holds lists of indices: the length of each, and then its items.
func Lists(lists [][]int) npy.Array {
	var values []float64
	for _, list := range lists {
		values = append(values, float64(len(list)))
		for _, index := range list {
			values = append(values, float64(index))
		}
	}
	return Vector(values)
}

// Lists is the inverse of [Lists], for indices below a limit.
func (p Part) Lists(name string, limit int) (lists [][]int, err error) {
	array, err := p.Array(name, -1)
	if err != nil {
		return nil, err
	}
	for rest := array.Data; len(rest) > 0; {
		if rest[0] < 0 || rest[0] >= float64(len(rest)) {
			return nil, fmt.Errorf("a list in the %s's array %q is cut short", p.Kind, name)
		}
		list := make([]int, int(rest[0]))
		for k := range list {
			if rest[1+k] < 0 || rest[1+k] >= float64(limit) {
				return nil, fmt.Errorf("the %s's array %q has an index outside [0, %d)", p.Kind, name, limit)
			}
			list[k] = int(rest[1+k])
		}
		lists, rest = append(lists, list), rest[1+len(list):]
	}
	return lists, nil
}

// Size returns the named whole number if it is within [low, high].
func (p Part) Size(name string, low, high int) (int, error) {
	n, found := p.Sizes[name]
	if !found || n < low || n > high {
		return 0, fmt.Errorf("the %s's %q is missing or outside [%d, %d]", p.Kind, name, low, high)
	}
	return n, nil
}

type entry struct {
	kind   string
	of     reflect.Type
	encode func(reflect.Value) (Part, error)
	decode func(Part) (reflect.Value, error)
}

var registry struct {
	sync.RWMutex
	entries []entry
}

func find(match func(entry) bool) (entry, bool) {
	registry.RLock()
	defer registry.RUnlock()
	if i := slices.IndexFunc(registry.entries, match); i >= 0 {
		return registry.entries[i], true
	}
	return entry{}, false
}

// Register gives the concrete type T an encoding under a name. Registering the same pair again replaces it.
func Register[T any](kind string, encode func(T) (Part, error), decode func(Part) (T, error)) error {
	e := entry{kind, reflect.TypeFor[T](),
		func(v reflect.Value) (Part, error) { return encode(v.Interface().(T)) },
		func(p Part) (reflect.Value, error) {
			v, err := decode(p)
			return reflect.ValueOf(v), err
		}}
	registry.Lock()
	defer registry.Unlock()
	for i, old := range registry.entries {
		if old.kind == kind && old.of == e.of {
			registry.entries[i] = e
			return nil
		}
		if old.kind == kind || old.of == e.of {
			return fmt.Errorf("%v is already registered as %q: each type needs one name of its own", old.of, old.kind)
		}
	}
	registry.entries = append(registry.entries, e)
	return nil
}

// Builtin is [Register] for the module's own types, whose names cannot clash.
func Builtin[T any](kind string, encode func(T) (Part, error), decode func(Part) (T, error)) {
	if err := Register(kind, encode, decode); err != nil {
		panic(err)
	}
}

// Encode encodes a value by its dynamic type.
func Encode[T any](value T) (Part, error) {
	v := reflect.ValueOf(value)
	if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return Part{}, fmt.Errorf("a part of type %T is nil, and cannot be saved", value)
	}
	e, found := find(func(e entry) bool { return e.of == v.Type() })
	if !found {
		return Part{}, fmt.Errorf("%w for the type %v: give it one with langevin.Register", ErrUnknown, v.Type())
	}
	p, err := e.encode(v)
	p.Kind = e.kind
	return p, err
}

// Decode decodes a part whose type must be, or implement, T.
func Decode[T any](p Part) (value T, err error) {
	e, found := find(func(e entry) bool { return e.kind == p.Kind })
	if !found {
		return value, fmt.Errorf("%w for the part %q: only a Go program that calls Register for it "+
			"can load this model", ErrUnknown, p.Kind)
	}
	if want := reflect.TypeFor[T](); !e.of.AssignableTo(want) {
		return value, fmt.Errorf("the part %q stands where a %v belongs", p.Kind, want)
	}
	v, err := e.decode(p)
	if err != nil {
		return value, err
	}
	return v.Interface().(T), nil
}
