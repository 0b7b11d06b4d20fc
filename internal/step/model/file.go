package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/langevin/langevin/internal/format/archive"
	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// ErrNewerFormat is documented where package simulator exports it.
var ErrNewerFormat = errors.New("the model file is from a newer release")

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
	Summary     json.RawMessage `json:"summary"`
}

// Save writes the model, and the summary of its fit. If [Load] would not give the same model, it writes nothing.
func (m *Model) Save(w io.Writer, summary json.RawMessage) error {
	if seam.IsNil(w) {
		return errors.New("saving the model: the writer is nil")
	}
	mem, errMemory := codec.Encode(m.Parts.Memory)
	conditioner, errConditioner := codec.Encode(m.Parts.Conditioner)
	flowMap, errFlow := codec.Encode(m.Parts.Flow)
	if err := errors.Join(within("the memory", errMemory), within("the conditioner", errConditioner),
		within("the flow map", errFlow)); err != nil {
		return err
	}
	var file archive.Writer
	text, err := json.MarshalIndent(manifest{
		stamp: stamp{formatName, formatVersion}, Step: m.Step, TimeUnit: m.Clock.Unit,
		Dated: m.Clock.Dated, Columns: m.Parts.Columns,
		Memory:      file.Add("memory", mem),
		Conditioner: file.Add("conditioner", conditioner),
		FlowMap:     file.Add("flow_map", flowMap),
		Scales:      file.Add("scales", encodeScales(m.Parts)),
		Start:       file.Add("start", encodeState(m.Start)),
		Shaping:     file.Add("shaping", encodeShaping(m.Shaping())),
		Origins:     file.Add("origins", encodeOrigins(m.Origins)),
		Summary:     summary,
	}, "", " ")
	if err != nil {
		return within("the manifest", err)
	}
	content, err := file.Bytes(text)
	if err != nil {
		return within("saving the model", err)
	}
	loaded, _, err := Load(bytes.NewReader(content))
	if err != nil {
		return within("the model is not saved, because it could not be loaded again", err)
	}
	if part := m.Parts.Unlike(loaded.Parts, m.Start); part != "" {
		return fmt.Errorf("the model is not saved, because its %s would load as another: the functions that were "+
			"given to Register must keep every field, and encoding/json drops unexported ones", part)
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

// Load reads a model and its summary as [Model.Save] wrote them, in this release or an earlier one.
func Load(r io.Reader) (m *Model, summary json.RawMessage, err error) {
	if seam.IsNil(r) {
		return nil, nil, errors.New("loading a model: the reader is nil")
	}
	file, text, err := archive.Open(r)
	if err != nil {
		return nil, nil, err
	}
	var stored manifest
	switch err := json.Unmarshal(text, &stored.stamp); {
	case err != nil:
		return nil, nil, fmt.Errorf("%w: its manifest: %w", archive.ErrCorrupted, err)
	case stored.Format != formatName:
		return nil, nil, fmt.Errorf("%w: its manifest has the format %.40q", archive.ErrNotModel, stored.Format)
	case stored.Version > formatVersion:
		return nil, nil, fmt.Errorf("%w: it has format %d and this release reads up to %d, so upgrade langevin",
			ErrNewerFormat, stored.Version, formatVersion)
	case stored.Version < 1:
		return nil, nil, fmt.Errorf("%w: its manifest has no format version", archive.ErrInconsistent)
	}
	if err := json.Unmarshal(text, &stored); err != nil {
		return nil, nil, fmt.Errorf("%w: its manifest: %w", archive.ErrInconsistent, err)
	}
	parts, err := stored.readParts(file)
	if err != nil {
		return nil, nil, err
	}
	m, err = stored.model(parts)
	if err != nil && !errors.Is(err, codec.ErrUnknown) {
		return nil, nil, fmt.Errorf("%w: %w", archive.ErrInconsistent, err)
	}
	return m, stored.Summary, err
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
	flowMap, errFlow := codec.Decode[flow.Map](p.flow)
	parts := engine.Parts{Memory: mem, Conditioner: conditioner, Flow: flowMap}
	pivots, errScales := decodeScales(&parts, p.scales)
	shaping, errShaping := decodeShaping(p.shaping)
	if err := errors.Join(errMemory, errConditioner, errFlow, errScales, errShaping); err != nil {
		return nil, err
	}
	m, err := Assemble(stored.Step, stored.Columns, pivots, shaping, parts)
	if err != nil {
		return nil, err
	}
	m.Clock = series.Clock{Unit: stored.TimeUnit, Dated: stored.Dated}
	m.Start, err = m.decodeState(p.start)
	if err != nil {
		return nil, err
	}
	if stored.Version == 1 {
		err = m.migrate(p.flow, stored.Summary)
		return m.Ready(), err
	}
	m.Origins, err = m.decodeOrigins(p.origins)
	return m.Ready(), err
}
