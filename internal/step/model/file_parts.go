package model

import (
	"errors"
	"fmt"
	"math"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/past"
)

// stateNames are the stored names of [engine.State.Fields].
var stateNames = []string{"previous", "current", "next", "signal", "memory"}

func encodeScales(p *engine.Parts) codec.Part {
	arrays := map[string]npy.Array{"unit": codec.Vector(p.Unit), "pivots": codec.Vector(p.Pivots)}
	for name, values := range map[string][]float64{
		"rest": p.Rest, "low": p.Coverage.Low, "high": p.Coverage.High,
		"release_low": p.Release.Low, "release_high": p.Release.High,
	} {
		if values != nil {
			arrays[name] = codec.Vector(values)
		}
	}
	return codec.Part{Kind: "scales", Arrays: arrays}
}

// decodeScales fills in the parts' arrays, and returns the pivots.
func decodeScales(p *engine.Parts, scales codec.Part) (pivots []float64, err error) {
	if _, err := scales.Array("unit", -1); err != nil {
		return nil, err
	}
	for name, field := range map[string]*[]float64{
		"unit": &p.Unit, "rest": &p.Rest, "pivots": &pivots, "low": &p.Coverage.Low, "high": &p.Coverage.High,
		"release_low": &p.Release.Low, "release_high": &p.Release.High,
	} {
		*field = scales.Arrays[name].Data
	}
	return pivots, nil
}

func encodeState(s engine.State) codec.Part {
	p := codec.Part{Kind: "state", Sizes: map[string]int{"rows": int(s.Rows)}, Arrays: map[string]npy.Array{}}
	p.Arrays["begin"] = codec.Vector([]float64{s.Begin})
	for i, field := range s.Fields() {
		p.Arrays[stateNames[i]] = codec.Vector(field)
	}
	return p
}

func (m *Model) decodeState(p codec.Part) (engine.State, error) {
	s := m.Parts.NewState()
	rows, err := p.Size("rows", 1, math.MaxInt32)
	if err != nil {
		return s, err
	}
	s.Rows = int64(rows)
	if begin, err := p.Array("begin", 1); err == nil { // format 1 has none
		s.Begin = begin.Data[0]
	}
	for i, field := range s.Fields() {
		array, err := p.Array(stateNames[i], len(field))
		if err != nil {
			return s, err
		}
		copy(field, array.Data)
	}
	return s, within("a stored state", errors.Join(m.CheckRow(s.Previous), m.CheckRow(s.Current), m.CheckRow(s.Next)))
}

// encodeOrigins lays the states' arrays end to end, a row for each origin.
func encodeOrigins(origins []past.Origin) codec.Part {
	p := codec.Part{Kind: "origins", Sizes: map[string]int{"count": len(origins)}, Arrays: map[string]npy.Array{}}
	var states []float64
	for i, o := range origins {
		states = append(states, float64(o.State.Rows), o.State.Begin)
		for _, field := range o.State.Fields() {
			states = append(states, field...)
		}
		if o.Inputs != nil {
			p.Arrays[fmt.Sprint("inputs", i)] = codec.Vector(o.Inputs)
		}
	}
	if len(origins) > 0 {
		p.Arrays["states"] = npy.Array{Shape: []int{len(origins), len(states) / len(origins)}, Data: states}
	}
	return p
}

func (m *Model) decodeOrigins(p codec.Part) ([]past.Origin, error) {
	count, err := p.Size("count", 0, past.Paths)
	if err != nil || count == 0 {
		return nil, err
	}
	size := 2
	for _, field := range m.Start.Fields() {
		size += len(field)
	}
	states, err := p.Array("states", count, size)
	if err != nil {
		return nil, err
	}
	origins := make([]past.Origin, count)
	for i := range origins {
		values := states.Data[i*size:]
		state := m.Parts.NewState()
		state.Rows = int64(min(max(values[0], 1), math.MaxInt32))
		state.Begin = values[1]
		values = values[2:]
		for _, field := range state.Fields() {
			values = values[copy(field, values):]
		}
		inputs := p.Arrays[fmt.Sprint("inputs", i)].Data
		if len(inputs) > 0 && (len(m.Parts.Inputs) == 0 || len(inputs)%len(m.Parts.Inputs) != 0) ||
			!engine.Finite(inputs...) {
			return nil, fmt.Errorf("the inputs of origin %d are not whole rows of finite values", i)
		}
		origins[i] = past.Origin{State: state, Inputs: inputs}
	}
	return origins, nil
}
