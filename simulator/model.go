// Package simulator loads a model and steps it, alone or in a batch, inside a host's own time loop.
//
// It links none of the code that learns, draws plots or reads data files, so a host stays small. Package langevin
// fits and saves the models, and can step them too.
//
// Most hosts need [Load], [Model.Start] and [Simulator.Step]. Many simulators step faster in a [Batch].
// [Simulator.MarshalBinary] and [Model.Resume] take a run across a restart.
package simulator

import (
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/archive"
	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/step/model"
	"github.com/langevin/langevin/series"
)

// The errors of [Load] wrap one of these, unless the reader itself failed.
var (
	ErrNotModel     = archive.ErrNotModel
	ErrTruncated    = archive.ErrTruncated
	ErrCorrupted    = archive.ErrCorrupted    // its bytes fail their checksum, or cannot be parsed
	ErrInconsistent = archive.ErrInconsistent // its pieces do not fit each other
	ErrTooLarge     = archive.ErrTooLarge     // it is over 256 MiB, packed or unpacked
	ErrNewerFormat  = model.ErrNewerFormat
	// ErrUnregistered reports a part that needs [Register].
	ErrUnregistered = codec.ErrUnknown
)

// A Model is a learned simulator, as far as stepping it goes. It is immutable, and goroutines may share it.
type Model model.Handle

func (m *Model) core() *model.Model { return (*model.Handle)(m).Model() }

// Load reads a model that was saved by this release or an earlier one.
func Load(r io.Reader) (*Model, error) {
	core, _, err := model.Load(r)
	if err != nil {
		return nil, err
	}
	return (*Model)(core.Handle()), nil
}

// Register lets models that hold a part of the caller's type T be saved and
// loaded. The name is stored in the file, so it must not change, and should be
// unique, as an import path is. Call it before Save or Load, as from init.
func Register[T any](name string, encode func(T) ([]byte, error), decode func([]byte) (T, error)) error {
	if !strings.ContainsAny(name, "./") || encode == nil || decode == nil ||
		reflect.TypeFor[T]().Kind() == reflect.Interface {
		return fmt.Errorf(`cannot register %q: give a concrete type, both functions, `+
			`and a name with a dot or a slash in it, such as "example.org/sim.Leak"`, name)
	}
	return codec.Register(name,
		func(part T) (codec.Part, error) {
			data, err := encode(part)
			return codec.Part{Bytes: data}, err
		},
		func(p codec.Part) (T, error) { return decode(p.Bytes) })
}

// Step returns the time that one step stands for.
func (m *Model) Step() float64 { return m.core().Step }

// Columns describes the columns of a state, inputs included.
func (m *Model) Columns() []series.Column { return slices.Clone(m.core().Parts.Columns) }

// Clock returns what the model's times mean: their unit, and whether they stand for dates.
func (m *Model) Clock() series.Clock { return m.core().Clock }

// At returns the same model for starts at a time, in the units of [Model.Clock]. A history's first
// row is at that time, and so is a state in equilibrium. For a date, use [series.Clock.Time].
//
// Without At it is 0. But a model with seasons knows the end of its own record when it is given
// [Model.FullHistory] rows of that, and if it has dates it refuses any other history.
//
// The state kept in the model has a time of its own.
func (m *Model) At(time float64) *Model { return (*Model)(m.core().At(time).Handle()) }

// WithFixedCoefficients returns the same model, but every simulator has the coefficients that fit best. Otherwise, if
// the record was too short to fix them, each draws its own.
func (m *Model) WithFixedCoefficients() *Model {
	return (*Model)(m.core().WithFixedCoefficients().Handle())
}
