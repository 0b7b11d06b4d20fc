package langevin

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/format/archive"
	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// The errors of [Load] wrap one of these, unless the reader itself failed.
var (
	ErrNotModel     = archive.ErrNotModel
	ErrTruncated    = archive.ErrTruncated
	ErrCorrupted    = archive.ErrCorrupted    // its bytes fail their checksum, or cannot be parsed
	ErrInconsistent = archive.ErrInconsistent // its pieces do not fit each other
	ErrTooLarge     = archive.ErrTooLarge     // it is over 256 MiB, packed or unpacked
	ErrNewerFormat  = errors.New("the model file is from a newer release")
	// ErrUnregistered reports, from [Model.Save] too, a part that needs [Register].
	ErrUnregistered = codec.ErrUnknown
)

const (
	formatName    = "langevin-model"
	formatVersion = 1
)

// A stamp is the part of a manifest that no version may change.
type stamp struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type manifest struct {
	stamp
	Step        float64         `json:"step"`
	TimeUnit    string          `json:"time_unit,omitempty"`
	Columns     []series.Column `json:"columns"`
	Memory      archive.Node    `json:"memory"`
	Conditioner archive.Node    `json:"conditioner"`
	FlowMap     archive.Node    `json:"flow_map"`
	Scales      archive.Node    `json:"scales"`
	Start       archive.Node    `json:"start"`
	Summary     Summary         `json:"summary"`
}

// stateNames are the stored names of [engine.State.Fields].
var stateNames = []string{"previous", "current", "next", "signal", "memory"}

// Register lets models that hold a part of the caller's type T be saved and
// loaded. The name is stored in the file, so it must not change, and should be
// unique, as an import path is. Call it before Save or Load, as from init.
func Register[T any](name string, encode func(T) ([]byte, error), decode func([]byte) (T, error)) error {
	if !strings.ContainsAny(name, "./") || encode == nil || decode == nil || reflect.TypeFor[T]().Kind() == reflect.Interface {
		return fmt.Errorf(`cannot register %q: give a concrete type, both functions, and a name with a dot or a slash in it, such as "example.org/sim.Leak"`, name)
	}
	return codec.Register(name,
		func(part T) (codec.Part, error) {
			data, err := encode(part)
			return codec.Part{Bytes: data}, err
		},
		func(p codec.Part) (T, error) { return decode(p.Bytes) })
}

// Save writes the model as a zip of a JSON manifest and NumPy arrays, which
// docs/model-format.md describes. If the model cannot be encoded, or [Load] would
// refuse it, Save writes nothing.
func (m *Model) Save(w io.Writer) error {
	if engine.IsNil(w) {
		return errors.New("saving the model: the writer is nil")
	}
	mem, errMemory := codec.Encode(m.parts.Memory)
	conditioner, errConditioner := codec.Encode(m.parts.Conditioner)
	flow, errFlow := codec.Encode(m.parts.Flow)
	if err := errors.Join(within("the memory", errMemory), within("the conditioner", errConditioner), within("the flow map", errFlow)); err != nil {
		return err
	}
	scales := codec.Part{Kind: "scales", Arrays: map[string]npy.Array{"unit": codec.Vector(m.parts.Unit), "pivots": codec.Vector(m.parts.Pivots)}}
	if m.parts.Rest != nil {
		scales.Arrays["rest"] = codec.Vector(m.parts.Rest)
	}
	start := codec.Part{Kind: "state", Sizes: map[string]int{"rows": m.start.Rows}, Arrays: map[string]npy.Array{}}
	for i, field := range m.start.Fields() {
		start.Arrays[stateNames[i]] = codec.Vector(field)
	}
	var file archive.Writer
	text, err := json.MarshalIndent(manifest{
		stamp{formatName, formatVersion}, m.step, m.timeUnit, m.parts.Columns,
		file.Add("memory", mem), file.Add("conditioner", conditioner), file.Add("flow_map", flow),
		file.Add("scales", scales), file.Add("start", start), m.summary,
	}, "", " ")
	if err != nil {
		return within("the manifest", err)
	}
	content, err := file.Bytes(text)
	if err != nil {
		return within("saving the model", err)
	}
	if _, err := Load(bytes.NewReader(content)); err != nil {
		return within("the model is not saved, because it could not be loaded again", err)
	}
	_, err = w.Write(content)
	return within("saving the model", err)
}

// within says where an error arose, if there is one.
func within(where string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", where, err)
}

// Load reads a model that [Model.Save] wrote, in this release or an earlier one.
func Load(r io.Reader) (*Model, error) {
	if engine.IsNil(r) {
		return nil, errors.New("loading a model: the reader is nil")
	}
	file, text, err := archive.Open(r)
	if err != nil {
		return nil, err
	}
	var stored manifest
	switch err := json.Unmarshal(text, &stored.stamp); {
	case err != nil:
		return nil, fmt.Errorf("%w: its manifest: %w", ErrCorrupted, err)
	case stored.Format != formatName:
		return nil, fmt.Errorf("%w: its manifest has the format %.40q", ErrNotModel, stored.Format)
	case stored.Version > formatVersion:
		return nil, fmt.Errorf("%w: it has format %d and this release reads up to %d, so upgrade langevin", ErrNewerFormat, stored.Version, formatVersion)
	case stored.Version < 1:
		return nil, fmt.Errorf("%w: its manifest has no format version", ErrInconsistent)
	}
	if err := json.Unmarshal(text, &stored); err != nil {
		return nil, fmt.Errorf("%w: its manifest: %w", ErrInconsistent, err)
	}
	parts := make([]codec.Part, 5)
	for i, node := range []archive.Node{stored.Memory, stored.Conditioner, stored.FlowMap, stored.Scales, stored.Start} {
		if parts[i], err = file.Part(node); err != nil {
			return nil, err
		}
	}
	m, err := stored.model(parts[0], parts[1], parts[2], parts[3], parts[4])
	if err != nil && !errors.Is(err, ErrUnregistered) {
		return nil, fmt.Errorf("%w: %w", ErrInconsistent, err)
	}
	return m, err
}

func (stored manifest) model(mem, conditioner, flow, scales, start codec.Part) (*Model, error) {
	var (
		parts Parts
		errs  [4]error
	)
	parts.Memory, errs[0] = codec.Decode[memory.MemoryModel](mem)
	parts.Conditioner, errs[1] = codec.Decode[memory.Conditioner](conditioner)
	parts.FlowMap, errs[2] = codec.Decode[flowmap.FlowMap](flow)
	_, errs[3] = scales.Array("unit", -1)
	rows, err := start.Size("rows", 1, 1<<31-1)
	if err := errors.Join(append(errs[:], err)...); err != nil {
		return nil, err
	}
	parts.Unit, parts.Rest, parts.Pivots = scales.Arrays["unit"].Data, scales.Arrays["rest"].Data, scales.Arrays["pivots"].Data
	m, err := Compose(stored.Step, stored.Columns, parts)
	if err != nil {
		return nil, err
	}
	m.timeUnit, m.summary, m.start.Rows = stored.TimeUnit, stored.Summary, rows
	for i, field := range m.start.Fields() {
		array, err := start.Array(stateNames[i], len(field))
		if err != nil {
			return nil, err
		}
		copy(field, array.Data)
	}
	if err := errors.Join(m.checkRow(m.start.Previous), m.checkRow(m.start.Current), m.checkRow(m.start.Next)); err != nil {
		return nil, within("the starting state", err)
	}
	return m, nil
}
