package langevin

import (
	"errors"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
)

// encodeShaping stores a node for each column's support, and the seasons and the fences as arrays.
func encodeShaping(s Shaping) codec.Part {
	p := codec.Part{Kind: "shaping", Arrays: map[string]npy.Array{}}
	for _, support := range s.supports {
		p.Parts = append(p.Parts, encodeSupport(support))
	}
	var cycles, fences [][]float64
	for _, c := range s.seasons.Cycles {
		cycles = append(cycles, []float64{c.Period, float64(c.Harmonics)})
	}
	for _, f := range s.fences {
		fences = append(fences, []float64{f.Low, f.High, f.Push, f.LowGive, f.HighGive})
	}
	for name, rows := range map[string][][]float64{
		"cycles": cycles, "means": s.seasons.Means, "log_spreads": s.seasons.LogSpreads, "fences": fences,
	} {
		if len(rows) > 0 {
			p.Arrays[name] = npy.Array{Shape: []int{len(rows), len(rows[0])}, Data: slices.Concat(rows...)}
		}
	}
	return p
}

func encodeSupport(s signal.Support) codec.Part {
	arrays := map[string]npy.Array{}
	for name, wall := range map[string]float64{"low": s.Low, "high": s.High} {
		if !math.IsInf(wall, 0) {
			arrays[name] = codec.Vector([]float64{wall})
		}
	}
	if s.Spacing > 0 {
		arrays["grid"] = codec.Vector([]float64{s.Spacing, s.Origin})
	}
	if s.Warp.Values != nil {
		arrays["values"] = codec.Vector(s.Warp.Values)
		arrays["scores"] = codec.Vector(s.Warp.Scores)
	}
	return codec.Part{Kind: "support", Arrays: arrays}
}

// An optionalArrays reads arrays that a part may lack, and keeps the problems of those that it has.
type optionalArrays struct{ problems []error }

func (o *optionalArrays) read(p codec.Part, name string, shape ...int) npy.Array {
	if _, present := p.Arrays[name]; !present {
		return npy.Array{}
	}
	array, err := p.Array(name, shape...)
	if err != nil {
		o.problems = append(o.problems, err)
		return npy.Array{}
	}
	return array
}

func (o *optionalArrays) rows(p codec.Part, name string, width int) [][]float64 {
	array := o.read(p, name, -1, width)
	if array.Data == nil {
		return nil
	}
	return slices.Collect(slices.Chunk(array.Data, array.Shape[1]))
}

func decodeShaping(p codec.Part) (Shaping, error) {
	var (
		s      Shaping
		arrays optionalArrays
	)
	for _, part := range p.Parts {
		support := signal.Unlimited()
		if wall := arrays.read(part, "low", 1).Data; wall != nil {
			support.Low = wall[0]
		}
		if wall := arrays.read(part, "high", 1).Data; wall != nil {
			support.High = wall[0]
		}
		if grid := arrays.read(part, "grid", 2).Data; grid != nil {
			support.Spacing, support.Origin = grid[0], grid[1]
		}
		support.Warp = signal.Warp{
			Values: arrays.read(part, "values", -1).Data, Scores: arrays.read(part, "scores", -1).Data,
		}
		s.supports = append(s.supports, support)
	}
	for _, row := range arrays.rows(p, "cycles", 2) {
		s.seasons.Cycles = append(s.seasons.Cycles, signal.Cycle{
			Period: row[0], Harmonics: int(min(max(row[1], 0), math.MaxInt16)),
		})
	}
	s.seasons.Means = arrays.rows(p, "means", -1)
	s.seasons.LogSpreads = arrays.rows(p, "log_spreads", -1)
	for _, row := range arrays.rows(p, "fences", 5) {
		if slices.Min(row[2:]) < 0 {
			return s, errors.New("a fence has a negative push or give")
		}
		s.fences = append(s.fences, engine.Fence{
			Low: row[0], High: row[1], Push: row[2], LowGive: row[3], HighGive: row[4],
		})
	}
	return s, errors.Join(arrays.problems...)
}
