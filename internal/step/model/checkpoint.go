package model

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/step/engine"
)

// A checkpoint is this mark, its format, the model's fingerprint, the counts,
// the state, the source's own encoding, and a checksum of all that.
// docs/model-format.md has the details.
const (
	checkpointMark   = "lgvsim\x00"
	checkpointFormat = 3
	// drivenBit is added to the count Lone for the flag Driven.
	drivenBit = 1 << 61
)

var errOtherModel = errors.New("the checkpoint is of a model with other columns, other transforms of them, " +
	"other seasons or another memory: resume it with the model that it came from")

// Checkpoint encodes a state of the model, and that of a random source.
func (m *Model) Checkpoint(state engine.State, source []byte) []byte {
	data := append([]byte(checkpointMark), checkpointFormat)
	data = binary.LittleEndian.AppendUint32(data, m.fingerprint())
	data = binary.LittleEndian.AppendUint64(data, uint64(state.Rows))
	data = binary.LittleEndian.AppendUint64(data, uint64(state.Outside))
	lone := state.Lone
	if state.Driven {
		lone |= drivenBit
	}
	data = binary.LittleEndian.AppendUint64(data, uint64(lone))
	data = binary.LittleEndian.AppendUint64(data, state.Coefficients)
	data = npy.Append(data, []float64{state.Begin})
	for _, field := range state.Fields() {
		data = npy.Append(data, field)
	}
	data = append(data, source...)
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// ReadCheckpoint is the inverse of [Model.Checkpoint].
func (m *Model) ReadCheckpoint(checkpoint []byte) (state engine.State, source []byte, err error) {
	format, body, err := OpenCheckpoint(checkpoint)
	if err != nil {
		return state, nil, err
	}
	return m.readState(format, body)
}

// OpenCheckpoint checks the mark and the checksum, and returns what is between them.
func OpenCheckpoint(checkpoint []byte) (format byte, body []byte, err error) {
	const head, shortestBody, checksum = len(checkpointMark) + 1, 12, 4
	end := len(checkpoint) - checksum
	if end >= head+shortestBody && strings.HasPrefix(string(checkpoint[:head]), checkpointMark) {
		format = checkpoint[head-1]
	}
	if format < 1 || format > checkpointFormat {
		return 0, nil, errors.New("this is not a simulator's checkpoint, or is one from a newer release")
	}
	if crc32.ChecksumIEEE(checkpoint[:end]) != binary.LittleEndian.Uint32(checkpoint[end:]) {
		return 0, nil, errors.New("the checkpoint is cut short or corrupted: use an earlier one")
	}
	return format, checkpoint[head:end], nil
}

// readState reads a checkpoint's body up to the source.
func (m *Model) readState(format byte, body []byte) (state engine.State, rest []byte, err error) {
	fingerprint := m.fingerprint
	if format == 1 {
		fingerprint = m.firstFingerprint
	}
	if binary.LittleEndian.Uint32(body) != fingerprint() {
		return state, nil, errOtherModel
	}
	state = m.Parts.NewState()
	counts := []*int64{&state.Rows, &state.Outside, &state.Lone}
	begin := []float64{0}
	fields := append([][]float64{begin}, state.Fields()...)
	if format == 1 {
		counts, fields = counts[:1], fields[1:]
	}
	seeds := 0
	if format >= 3 {
		seeds = 1
	}
	rest = body[4:]
	if len(rest) < 8*(len(counts)+seeds+len(slices.Concat(fields...))) {
		return state, nil, errOtherModel
	}
	for _, count := range counts {
		*count = int64(min(binary.LittleEndian.Uint64(rest), math.MaxInt64/2))
		rest = rest[8:]
	}
	state.Driven = state.Lone&drivenBit != 0
	state.Lone &^= drivenBit
	if seeds > 0 {
		state.Coefficients = binary.LittleEndian.Uint64(rest)
		rest = rest[8:]
	}
	for _, field := range fields {
		for i := range field {
			field[i] = math.Float64frombits(binary.LittleEndian.Uint64(rest))
			rest = rest[8:]
		}
	}
	state.Begin = begin[0]
	// Format 1's fingerprint misses the pivots, but its signal shows them.
	if format == 1 && (m.Parts.Seasons.Cycles != nil || !m.Parts.Explains(state)) {
		return state, nil, errOtherModel
	}
	return state, rest, nil
}
