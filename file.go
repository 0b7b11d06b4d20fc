package langevin

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/langevin/langevin/internal/step/model"
	"github.com/langevin/langevin/simulator"
)

// The errors of [Load] wrap one of these, unless the reader itself failed.
var (
	ErrNotModel     = simulator.ErrNotModel
	ErrTruncated    = simulator.ErrTruncated
	ErrCorrupted    = simulator.ErrCorrupted    // its bytes fail their checksum, or cannot be parsed
	ErrInconsistent = simulator.ErrInconsistent // its pieces do not fit each other
	ErrTooLarge     = simulator.ErrTooLarge     // it is over 256 MiB, packed or unpacked
	ErrNewerFormat  = simulator.ErrNewerFormat
	// ErrUnregistered reports, from [Model.Save] too, a part that needs [Register].
	ErrUnregistered = simulator.ErrUnregistered
)

// Register lets models that hold a part of the caller's type T be saved and
// loaded. The name is stored in the file, so it must not change, and should be
// unique, as an import path is. Call it before Save or Load, as from init.
func Register[T any](name string, encode func(T) ([]byte, error), decode func([]byte) (T, error)) error {
	return simulator.Register(name, encode, decode)
}

// Save writes the model as a zip of a JSON manifest and NumPy arrays, which docs/model-format.md describes. It writes
// nothing if the model cannot be encoded, if [Load] would refuse it, or if the loaded model differs in some trial steps
// from the kept state. A field of your own part that only matters far from there is yours to test.
func (m *Model) Save(w io.Writer) error {
	summary, err := json.Marshal(m.summary)
	if err != nil {
		return within("the summary", err)
	}
	return m.core.Save(w, summary)
}

// Load reads a model that [Model.Save] wrote, in this release or an earlier one.
func Load(r io.Reader) (*Model, error) {
	core, summary, err := model.Load(r)
	if err != nil {
		return nil, err
	}
	m := &Model{core: core}
	if len(summary) == 0 {
		return m, nil
	}
	if err := json.Unmarshal(summary, &m.summary); err != nil {
		return nil, fmt.Errorf("%w: its manifest: %w", ErrInconsistent, err)
	}
	return m, nil
}

// within says where an error arose, if there is one.
func within(where string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", where, err)
}
