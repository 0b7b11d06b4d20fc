package simulator

import (
	"encoding"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"

	"github.com/langevin/langevin/internal/step/seam"
)

var errNoSource = errors.New("the random source is nil: give one, such as rand.NewPCG(1, 2)")

// innermost returns the source that holds the state. A *rand.Rand is a source
// too, but only passes on the draws of another, which it offers no way to reach.
func innermost(source rand.Source) rand.Source {
	wrapper, wraps := source.(*rand.Rand)
	if !wraps || wrapper == nil {
		return source
	}
	fields := reflect.ValueOf(wrapper).Elem()
	if fields.NumField() != 1 || fields.Field(0).Type() != reflect.TypeFor[rand.Source]() {
		return source // not the layout of Go 1.22 to 1.26; saveSource refuses it
	}
	return innermost(*(*rand.Source)(fields.Field(0).Addr().UnsafePointer()))
}

func checkSource(source rand.Source) error {
	if seam.IsNil(innermost(source)) {
		return errNoSource
	}
	return nil
}

// copySource returns a source with the same future.
func copySource(source rand.Source) (rand.Source, error) {
	switch own := innermost(source).(type) {
	case *rand.PCG:
		duplicate := *own
		return &duplicate, nil
	case *rand.ChaCha8:
		duplicate := *own
		return &duplicate, nil
	default:
		return nil, fmt.Errorf("a source of type %T cannot be copied: give the clone one of its own", own)
	}
}

// saveSource returns a source's state, or nothing if it has no way to give it.
func saveSource(source rand.Source) ([]byte, error) {
	switch own := innermost(source).(type) {
	case encoding.BinaryMarshaler:
		state, err := own.MarshalBinary()
		if err != nil {
			return nil, fmt.Errorf("saving the random source: %w", err)
		}
		return state, nil
	case *rand.Rand:
		return nil, errors.New("the state of a *rand.Rand cannot be saved: " +
			"start the simulator with the source inside it")
	default:
		return nil, nil
	}
}

// restoreSource puts a saved state into a source, or into a new one of math/rand/v2 if that is nil.
func restoreSource(state []byte, source rand.Source) (rand.Source, error) {
	candidates := []rand.Source{&rand.PCG{}, &rand.ChaCha8{}}
	if source != nil {
		if err := checkSource(source); err != nil || len(state) == 0 {
			return source, err
		}
		candidates = []rand.Source{source}
	}
	for _, candidate := range candidates {
		unmarshaler, ok := innermost(candidate).(encoding.BinaryUnmarshaler)
		if ok && unmarshaler.UnmarshalBinary(state) == nil {
			return candidate, nil
		}
	}
	return nil, errors.New("the random source cannot be restored: " +
		"give Resume a source of the type that the simulator had")
}
