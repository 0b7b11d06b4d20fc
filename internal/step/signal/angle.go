package signal

import (
	"fmt"
	"math"

	"github.com/langevin/langevin/series"
)

// turn is the last increment of an angle that may go all the way round, taken the shorter way.
type turn struct{ column series.Column }

func (t turn) encode(previous, x float64) float64       { return t.column.Increment(previous, x) }
func (t turn) decode(previous, channel float64) float64 { return t.column.Wrap(previous + channel) }
func (turn) looksBack() bool                            { return true }

// swing is an angle that never goes all the way round, measured from a pivot.
type swing struct {
	column series.Column
	pivot  float64
}

func (s swing) encode(_, x float64) float64       { return s.column.Increment(s.pivot, x) }
func (s swing) decode(_, channel float64) float64 { return s.column.Wrap(s.pivot + channel) }
func (swing) looksBack() bool                     { return false }

// Pivot returns the angle opposite the widest arc that a column neither visits
// nor steps across. If there is none, the angle goes all the way round, and the error says so.
func Pivot(data *series.Set, column int) (float64, error) {
	const arcs = 72
	var (
		c       = data.Columns()[column]
		width   = (c.High - c.Low) / arcs
		touched [arcs]bool
	)
	for i := range data.Len() {
		values := data.Values(i)
		for at := column; at < len(values); at += data.Dim() {
			to := c.Wrap(values[at]) - c.Low
			from := to - c.Increment(values[max(column, at-data.Dim())], values[at])
			first := int(math.Floor(min(from, to) / width))
			last := int(math.Floor(max(from, to) / width))
			for arc := first; arc <= last; arc++ {
				touched[(arc+arcs)%arcs] = true
			}
		}
	}
	widest, end, run := 0, 0, 0
	for arc := range 2 * arcs {
		run++
		if touched[arc%arcs] {
			run = 0
		}
		if run > widest {
			widest, end = run, arc+1
		}
	}
	if widest == 0 {
		return 0, fmt.Errorf("the angle %q goes all the way round, so it cannot be marked stationary: drop the mark",
			c.Name)
	}
	return c.Wrap(c.Low + width*(float64(end)-float64(widest)/2+arcs/2)), nil
}
