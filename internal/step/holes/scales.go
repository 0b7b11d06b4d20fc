package holes

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// scales take each column by itself to a coordinate that is about Gaussian, and back. That is its channel if it has a
// level, and otherwise its position: the value, its logarithm, or the unwrapped angle.
type scales struct {
	joint *signal.Layout // with the links and the region
	alone *signal.Layout // in which every column is predicted, and none is linked
}

func newScales(joint *signal.Layout) scales {
	columns := slices.Clone(joint.Columns)
	shape := signal.Shape{Pivots: joint.Pivots, Supports: slices.Clone(joint.Supports)}
	shape.Seasons.Cycles = joint.Seasons.Cycles
	for j := range columns {
		columns[j].Input = false
		shape.Supports[j].Reach = 0
		if isTethered(joint, j) && columns[j].Kind == series.Positive { // a tether is linear in the values
			columns[j].Kind = series.Real
			shape.Supports[j].Low = max(shape.Supports[j].Low, math.SmallestNonzeroFloat32)
		}
		mean := make([]float64, joint.Seasons.Terms())
		logSpread := mean
		if k := ownLevel(joint, j); k >= 0 && k < len(joint.Seasons.Means) {
			mean, logSpread = joint.Seasons.Means[k], joint.Seasons.LogSpreads[k]
		}
		shape.Seasons.Means = append(shape.Seasons.Means, mean)
		shape.Seasons.LogSpreads = append(shape.Seasons.LogSpreads, logSpread)
	}
	return scales{joint: joint, alone: signal.NewLayout(columns, shape)}
}

// ownLevel returns the leading channel that is a column's own level, or -1.
func ownLevel(l *signal.Layout, column int) int {
	if l.LinkOf(column).IsSet() || l.LooksBack(column) {
		return -1
	}
	return slices.Index(l.Predicted, column)
}

// isTethered reports whether a column wanders, and takes part in a link with weights.
func isTethered(l *signal.Layout, column int) bool {
	weighs := func(link signal.Link) bool { return column < len(link.Weights) && link.Weights[column] != 0 }
	linked := l.LinkOf(column).Weights != nil || slices.ContainsFunc(l.Links, weighs)
	return linked && l.Columns[column].Motion == series.Diffusive
}

// A sighting is what a value says of its coordinate: that it is the point, or else that it lies in [low, high].
type sighting struct{ point, low, high float64 }

func (s sighting) isCell() bool { return s.low < s.high }

// sightings returns one for each value of some rows, which begin at a time. The point of a missing value is NaN.
func (c scales) sightings(rows []float64, begin float64) []sighting {
	width := len(c.alone.Columns)
	seen := make([]sighting, len(rows))
	for j, column := range c.alone.Columns {
		position := math.NaN()
		for row, at := 0, j; at < len(rows); row, at = row+1, at+width {
			x, time := rows[at], begin+float64(row)
			switch {
			case math.IsNaN(x):
				seen[at].point = x
			case !c.alone.LooksBack(j):
				o := c.alone.Outcome(j, rows[at-j:], rows[at-j:], time)
				seen[at] = sighting{c.alone.Level(j, x, time), o.Low, o.High}
			case column.Kind == series.Positive:
				seen[at].point = math.Log(x)
			case column.Kind == series.Angle && !math.IsNaN(position):
				position += column.Increment(position, x)
				seen[at].point = position
			default:
				position = x
				seen[at].point = x
			}
		}
	}
	return seen
}

// isClosed reports whether a value of some rows, which begin at a time, is zero by the timetable. It then says nothing
// of its neighbours, so the smoother takes its coordinate for 0.
func (c scales) isClosed(at int, begin float64) bool {
	width := len(c.alone.Columns)
	return c.joint.IsClosed(at%width, begin+float64(at/width)) && !c.alone.LooksBack(at%width)
}

// fill returns a copy of some rows, with the value of its coordinate in place of each NaN.
func (c scales) fill(rows, coordinates []float64, begin float64) []float64 {
	width := len(c.alone.Columns)
	filled := slices.Clone(rows)
	for at, x := range rows {
		j, u := at%width, coordinates[at]
		switch column := c.alone.Columns[j]; {
		case !math.IsNaN(x):
		case c.joint.IsClosed(j, begin+float64(at/width)):
			filled[at] = 0
		case !c.alone.LooksBack(j):
			filled[at] = c.alone.ValueAt(j, u, begin+float64(at/width))
		case column.Kind == series.Positive:
			filled[at] = c.alone.Snap(j, math.Exp(u))
		default:
			filled[at] = column.Wrap(c.alone.Snap(j, u))
		}
	}
	c.repair(filled, rows)
	return filled
}
