package model

import (
	"errors"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
)

// encodeShaping stores a node for each column's support, and then one for each link, face and ball. The seasons
// and the ranges are arrays.
func encodeShaping(s Shaping) codec.Part {
	p := codec.Part{Kind: "shaping", Arrays: map[string]npy.Array{}}
	for _, support := range s.shape.Supports {
		p.Parts = append(p.Parts, encodeSupport(support))
	}
	p.Parts = append(p.Parts, encodeJoints(s.shape)...)
	p.Parts = append(p.Parts, encodeCalendar(s.shape)...)
	if s.posterior != nil {
		p.Parts = append(p.Parts, s.posterior.Store())
	}
	var cycles, ranges, fences [][]float64
	for _, c := range s.shape.Seasons.Cycles {
		cycles = append(cycles, []float64{c.Period, float64(c.Harmonics)})
	}
	for _, r := range s.ranges {
		if f := r.Fence; f != nil {
			fences = append(fences, []float64{f.Low, f.High, f.Push, f.LowGive, f.HighGive})
		} else {
			ranges = append(ranges, []float64{r.Low, r.High, r.LowTail, r.HighTail, r.Strength})
		}
	}
	for name, rows := range map[string][][]float64{
		"cycles": cycles, "means": s.shape.Seasons.Means, "log_spreads": s.shape.Seasons.LogSpreads,
		"ranges": ranges, "fences": fences,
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
	if s.Reach > 0 {
		arrays["step"] = codec.Vector([]float64{s.Step, s.Reach})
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

func (o *optionalArrays) support(p codec.Part) signal.Support {
	s := signal.Unlimited()
	if wall := o.read(p, "low", 1).Data; wall != nil {
		s.Low = wall[0]
	}
	if wall := o.read(p, "high", 1).Data; wall != nil {
		s.High = wall[0]
	}
	if grid := o.read(p, "grid", 2).Data; grid != nil {
		s.Spacing, s.Origin = grid[0], grid[1]
	}
	if step := o.read(p, "step", 2).Data; step != nil {
		s.Step, s.Reach = step[0], step[1]
	}
	s.Warp = signal.Warp{Values: o.read(p, "values", -1).Data, Scores: o.read(p, "scores", -1).Data}
	return s
}

func decodeShaping(p codec.Part) (Shaping, error) {
	var (
		s      Shaping
		arrays optionalArrays
	)
	for _, part := range p.Parts {
		var err error
		switch part.Kind {
		case "support":
			s.shape.Supports = append(s.shape.Supports, arrays.support(part))
		case "posterior":
			s.posterior, err = engine.RestorePosterior(part)
		case "shifts", "closure": // once the cycles are there
		default:
			err = arrays.joint(&s.shape, part)
		}
		if err != nil {
			return s, err
		}
	}
	seasons := &s.shape.Seasons
	for _, row := range arrays.rows(p, "cycles", 2) {
		seasons.Cycles = append(seasons.Cycles, signal.Cycle{Period: row[0], Harmonics: wholeNumber(row[1])})
	}
	if err := decodeCalendar(&s.shape, p.Parts); err != nil {
		return s, err
	}
	seasons.Means = arrays.rows(p, "means", -1)
	seasons.LogSpreads = arrays.rows(p, "log_spreads", -1)
	ranges, fences := arrays.rows(p, "ranges", 5), arrays.rows(p, "fences", 5)
	if slices.ContainsFunc(slices.Concat(ranges, fences), func(row []float64) bool { return slices.Min(row[2:]) < 0 }) {
		return s, errors.New("a range has a negative tail or strength")
	}
	for _, row := range ranges {
		if row[4] > 1 {
			return s, errors.New("a range has a strength above 1")
		}
		s.ranges = append(s.ranges, engine.Range{
			Low: row[0], High: row[1], LowTail: row[2], HighTail: row[3], Strength: row[4],
		})
	}
	for _, row := range fences {
		fence := engine.Fence{Low: row[0], High: row[1], Push: row[2], LowGive: row[3], HighGive: row[4]}
		s.ranges = append(s.ranges, fence.Range())
	}
	return s, errors.Join(arrays.problems...)
}

// wholeNumber returns a stored count or index. One that is out of all range stays so.
func wholeNumber(x float64) int { return int(min(max(x, -1), math.MaxInt16)) }
