package langevin

import (
	"encoding"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/langevin/langevin/internal/format/npy"
)

// A checkpoint is this mark, the model's fingerprint, the count of rows, the
// state, the source's own encoding, and a checksum of all that.
const checkpointMark = "lgvsim\x00\x01"

// fingerprint identifies what a simulator's state means: the columns, and how
// the memory responds. It is taken in single precision, on which CPUs agree.
func (m *Model) fingerprint() uint32 {
	state, hash := m.parts.NewState(), crc32.NewIEEE()
	previous, current := make([]float64, m.parts.Dim()), slices.Repeat([]float64{1}, m.parts.Dim())
	m.parts.Memory.Update(state.Memory, previous, current)
	m.parts.Memory.Update(state.Memory, current, slices.Repeat([]float64{3}, m.parts.Dim()))
	for _, c := range m.parts.Columns {
		_, _ = fmt.Fprint(hash, c.Name, c.Kind, c.Low, c.High, c.Motion, c.Input) // a hash never fails to write
	}
	for _, v := range append(state.Memory, m.step) {
		_, _ = fmt.Fprint(hash, " ", float32(v))
	}
	return hash.Sum32()
}

// MarshalBinary returns a checkpoint for [Model.Resume]. It holds the random
// source too, if that is an [encoding.BinaryMarshaler], as those of math/rand/v2 are.
func (s *Simulator) MarshalBinary() ([]byte, error) {
	if err := s.Err(); err != nil {
		return nil, fmt.Errorf("a simulator that has stopped cannot be saved: %w", err)
	}
	state := s.block.View(s.index)
	data := binary.LittleEndian.AppendUint32([]byte(checkpointMark), s.model.fingerprint())
	data = binary.LittleEndian.AppendUint64(data, uint64(state.Rows))
	data = npy.Append(data, slices.Concat(state.Fields()...))
	if marshaler, ok := s.source.(encoding.BinaryMarshaler); ok {
		source, err := marshaler.MarshalBinary()
		if err != nil {
			return nil, fmt.Errorf("saving the random source: %w", err)
		}
		data = append(data, source...)
	}
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), nil
}

// Resume returns the simulator that a checkpoint was taken from, which goes on
// bit for bit as that would have.
//
// source may be nil if the simulator's was of math/rand/v2. Otherwise give one:
// if the checkpoint holds a source's state, it is unmarshalled into that.
func (m *Model) Resume(checkpoint []byte, source rand.Source) (*Simulator, error) {
	const head = len(checkpointMark) + 4 + 8
	end := len(checkpoint) - 4
	if end < head || string(checkpoint[:len(checkpointMark)]) != checkpointMark {
		return nil, errors.New("this is not a simulator's checkpoint, or is one from a newer release")
	}
	if crc32.ChecksumIEEE(checkpoint[:end]) != binary.LittleEndian.Uint32(checkpoint[end:]) {
		return nil, errors.New("the checkpoint is cut short or corrupted: use an earlier one")
	}
	state, rest := m.parts.NewState(), checkpoint[head:end]
	if binary.LittleEndian.Uint32(checkpoint[len(checkpointMark):]) != m.fingerprint() || len(rest) < 8*len(slices.Concat(state.Fields()...)) {
		return nil, errors.New("the checkpoint is of a model with other columns or another memory: resume it with the model that it came from")
	}
	state.Rows = int(min(binary.LittleEndian.Uint64(checkpoint[head-8:]), math.MaxInt/2))
	for _, field := range state.Fields() {
		for i := range field {
			field[i], rest = math.Float64frombits(binary.LittleEndian.Uint64(rest)), rest[8:]
		}
	}
	source, err := restoreSource(rest, source)
	if err != nil {
		return nil, err
	}
	return m.simulator(state, source), nil
}

func restoreSource(stored []byte, source rand.Source) (rand.Source, error) {
	candidates := []rand.Source{source}
	if source == nil {
		candidates = []rand.Source{&rand.PCG{}, &rand.ChaCha8{}}
	} else if len(stored) == 0 {
		return source, nil
	}
	for _, candidate := range candidates {
		if unmarshaler, ok := candidate.(encoding.BinaryUnmarshaler); ok && unmarshaler.UnmarshalBinary(stored) == nil {
			return candidate, nil
		}
	}
	return nil, errors.New("the random source cannot be restored: give Resume a source of the type that the simulator had")
}
