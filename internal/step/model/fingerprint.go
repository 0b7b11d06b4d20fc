package model

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
)

// takeFingerprint identifies what a simulator's state means: the columns, their
// pivots, warps, links and seasons, and how the memory responds to rises and falls that differ from channel
// to channel. The response is taken in single precision, on which CPUs agree.
func (m *Model) takeFingerprint() uint32 {
	const steps = 24
	text := m.describeColumns()
	values := append(slices.Clone(m.Parts.Pivots), m.Step)
	for _, s := range m.Parts.Supports {
		values = slices.Concat(values, s.Warp.Values, s.Warp.Scores)
	}
	for _, link := range m.Parts.Links {
		values = slices.Concat(values, link.Weights, link.Support.Warp.Values, link.Support.Warp.Scores)
		text = fmt.Append(text, link.Step, link.Tied, link.Summed)
	}
	for _, c := range m.Parts.Seasons.Cycles {
		values = append(values, c.Period)
	}
	values = slices.Concat(values, slices.Concat(m.Parts.Seasons.Means...),
		slices.Concat(m.Parts.Seasons.LogSpreads...))
	state := m.Parts.NewState()
	previous, current := make([]float64, m.Parts.Dim()), make([]float64, m.Parts.Dim())
	for step := range steps {
		for k := range current {
			current[k] = float64((step*step*7+k*5+3)%23-11) / 8
		}
		m.Parts.Memory.Update(state.Memory, previous, current)
		copy(previous, current)
		if step == steps/2 || step == steps-1 {
			values = append(values, state.Memory...)
		}
	}
	for _, v := range values {
		text = binary.LittleEndian.AppendUint32(text, math.Float32bits(float32(v)))
	}
	return crc32.ChecksumIEEE(text)
}

// firstFingerprint is that of checkpoint format 1, which sees two rises and no pivot.
func (m *Model) firstFingerprint() uint32 {
	state, dim := m.Parts.NewState(), m.Parts.Dim()
	ones := slices.Repeat([]float64{1}, dim)
	m.Parts.Memory.Update(state.Memory, make([]float64, dim), ones)
	m.Parts.Memory.Update(state.Memory, ones, slices.Repeat([]float64{3}, dim))
	text := m.describeColumns()
	for _, v := range append(state.Memory, m.Step) {
		text = fmt.Append(text, " ", float32(v))
	}
	return crc32.ChecksumIEEE(text)
}

func (m *Model) describeColumns() (text []byte) {
	for _, c := range m.Parts.Columns {
		text = fmt.Append(text, c.Name, c.Kind, c.Low, c.High, c.Motion, c.Input)
	}
	return text
}
