package model

import (
	"errors"
	"slices"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/step/signal"
)

// cyclesOf returns all of a shape's: the seasons' and then the closures'.
func cyclesOf(shape signal.Shape) (cycles []*signal.Cycle) {
	for i := range shape.Seasons.Cycles {
		cycles = append(cycles, &shape.Seasons.Cycles[i])
	}
	for _, closure := range shape.Closures {
		for i := range closure.Cycles {
			cycles = append(cycles, &closure.Cycles[i])
		}
	}
	return cycles
}

// encodeCalendar returns a node for each closure, and one for the shifts of the clock if any cycle follows them.
func encodeCalendar(shape signal.Shape) (parts []codec.Part) {
	for _, c := range shape.Closures {
		var periods, counts []float64
		for i, cycle := range c.Cycles {
			periods, counts = append(periods, cycle.Period), append(counts, float64(c.Parts[i]))
		}
		closed := make([]float64, len(c.Closed))
		for cell := range closed {
			if c.Closed[cell] {
				closed[cell] = 1
			}
		}
		parts = append(parts, codec.Part{
			Kind: "closure", Sizes: map[string]int{"column": c.Column},
			Arrays: map[string]npy.Array{
				"periods": codec.Vector(periods), "parts": codec.Vector(counts), "closed": codec.Vector(closed),
			},
		})
	}
	var shifts *signal.Shifts
	var local []float64
	for _, c := range cyclesOf(shape) {
		if c.Local != nil {
			shifts, local = c.Local, append(local, c.Period)
		}
	}
	if shifts == nil {
		return parts
	}
	return append(parts, codec.Part{Kind: "shifts", Arrays: map[string]npy.Array{
		"from": codec.Vector(shifts.From), "by": codec.Vector(shifts.By), "periods": codec.Vector(local),
	}})
}

// decodeCalendar adds those among some nodes to a shape that has its seasons' cycles.
func decodeCalendar(shape *signal.Shape, parts []codec.Part) error {
	for _, p := range parts {
		if p.Kind != "closure" {
			continue
		}
		column, errColumn := p.Size("column", 0, len(shape.Supports)-1)
		periods, errPeriods := p.Array("periods", -1)
		counts, errCounts := p.Array("parts", len(periods.Data))
		closed, errClosed := p.Array("closed", -1)
		if err := errors.Join(errColumn, errPeriods, errCounts, errClosed); err != nil {
			return err
		}
		c := signal.Closure{Column: column}
		for i, period := range periods.Data {
			c.Cycles, c.Parts = append(c.Cycles, signal.Cycle{Period: period}), append(c.Parts, wholeNumber(counts.Data[i]))
		}
		for _, mark := range closed.Data {
			c.Closed = append(c.Closed, mark != 0)
		}
		shape.Closures = append(shape.Closures, c)
	}
	at := slices.IndexFunc(parts, func(p codec.Part) bool { return p.Kind == "shifts" })
	if at < 0 {
		return nil
	}
	from, errFrom := parts[at].Array("from", -1)
	by, errBy := parts[at].Array("by", -1)
	local, errLocal := parts[at].Array("periods", -1)
	shifts := &signal.Shifts{From: from.Data, By: by.Data}
	for _, c := range cyclesOf(*shape) {
		if slices.Contains(local.Data, c.Period) {
			c.Local = shifts
		}
	}
	return errors.Join(errFrom, errBy, errLocal, shifts.Validate())
}
