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
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/seam"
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
	formatVersion = 3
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
	Dated       bool            `json:"dated,omitempty"`
	Columns     []series.Column `json:"columns"`
	Memory      archive.Node    `json:"memory"`
	Conditioner archive.Node    `json:"conditioner"`
	FlowMap     archive.Node    `json:"flow_map"`
	Scales      archive.Node    `json:"scales"`
	Start       archive.Node    `json:"start"`
	Shaping     archive.Node    `json:"shaping"` // from format 2
	Origins     archive.Node    `json:"origins"` // from format 2
	Summary     Summary         `json:"summary"`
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

// Save writes the model as a zip of a JSON manifest and NumPy arrays, which
// docs/model-format.md describes. If the model cannot be encoded, or [Load] would
// refuse it, Save writes nothing.
func (m *Model) Save(w io.Writer) error {
	if seam.IsNil(w) {
		return errors.New("saving the model: the writer is nil")
	}
	mem, errMemory := codec.Encode(m.parts.Memory)
	conditioner, errConditioner := codec.Encode(m.parts.Conditioner)
	flow, errFlow := codec.Encode(m.parts.Flow)
	if err := errors.Join(within("the memory", errMemory), within("the conditioner", errConditioner),
		within("the flow map", errFlow)); err != nil {
		return err
	}
	var file archive.Writer
	text, err := json.MarshalIndent(manifest{
		stamp: stamp{formatName, formatVersion}, Step: m.step, TimeUnit: m.clock.Unit,
		Dated: m.clock.Dated, Columns: m.parts.Columns,
		Memory:      file.Add("memory", mem),
		Conditioner: file.Add("conditioner", conditioner),
		FlowMap:     file.Add("flow_map", flow),
		Scales:      file.Add("scales", encodeScales(m.parts)),
		Start:       file.Add("start", encodeState(m.start)),
		Shaping:     file.Add("shaping", encodeShaping(m.Parts().Shaping)),
		Origins:     file.Add("origins", encodeOrigins(m.origins)),
		Summary:     m.summary,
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
	if seam.IsNil(r) {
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
		return nil, fmt.Errorf("%w: it has format %d and this release reads up to %d, so upgrade langevin",
			ErrNewerFormat, stored.Version, formatVersion)
	case stored.Version < 1:
		return nil, fmt.Errorf("%w: its manifest has no format version", ErrInconsistent)
	}
	if err := json.Unmarshal(text, &stored); err != nil {
		return nil, fmt.Errorf("%w: its manifest: %w", ErrInconsistent, err)
	}
	parts, err := stored.readParts(file)
	if err != nil {
		return nil, err
	}
	m, err := stored.model(parts)
	if err != nil && !errors.Is(err, ErrUnregistered) {
		return nil, fmt.Errorf("%w: %w", ErrInconsistent, err)
	}
	return m, err
}

// storedParts are a manifest's nodes, with their arrays.
type storedParts struct{ memory, conditioner, flow, scales, start, shaping, origins codec.Part }

func (stored manifest) readParts(file *archive.Reader) (p storedParts, err error) {
	read := func(node archive.Node) (part codec.Part) {
		if err == nil {
			part, err = file.Part(node)
		}
		return part
	}
	p.memory = read(stored.Memory)
	p.conditioner = read(stored.Conditioner)
	p.flow = read(stored.FlowMap)
	p.scales = read(stored.Scales)
	p.start = read(stored.Start)
	p.shaping = read(stored.Shaping)
	p.origins = read(stored.Origins)
	return p, err
}

func (stored manifest) model(p storedParts) (*Model, error) {
	mem, errMemory := codec.Decode[memory.MemoryModel](p.memory)
	conditioner, errConditioner := codec.Decode[memory.Conditioner](p.conditioner)
	flow, errFlow := codec.Decode[flowmap.FlowMap](p.flow)
	parts := engine.Parts{Memory: mem, Conditioner: conditioner, Flow: flow}
	pivots, errScales := decodeScales(&parts, p.scales)
	shaping, errShaping := decodeShaping(p.shaping)
	if err := errors.Join(errMemory, errConditioner, errFlow, errScales, errShaping); err != nil {
		return nil, err
	}
	m, err := assemble(stored.Step, stored.Columns, pivots, shaping, parts)
	if err != nil {
		return nil, err
	}
	m.clock = series.Clock{Unit: stored.TimeUnit, Dated: stored.Dated}
	m.summary = stored.Summary
	m.start, err = m.decodeState(p.start)
	if err != nil {
		return nil, err
	}
	if stored.Version == 1 {
		m.migrate(p.flow)
		return m.ready(), nil
	}
	m.origins, err = m.decodeOrigins(p.origins)
	return m.ready(), err
}
