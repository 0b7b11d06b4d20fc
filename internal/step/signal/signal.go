// Package signal maps observed rows to the stationary real signal that a
// model's parts work on, and back.
//
// The signal begins with a leading channel for each predicted column, whose
// increment the flow map draws:
//
//	real       the value
//	positive   its logarithm, continued along the tangent above a knee
//	diffusive  the last increment of either, so that the position stays out
//	angle      the last increment, the shorter way round
//	           or, if it is stationary and so never goes all the way round, the angle from a pivot
//
// The cosine and sine of each angle that does go round follow, and then the inputs, taken
// from the row that is about to be generated. An input angle has only its cosine and sine.
package signal

import (
	"cmp"
	"math"

	"github.com/langevin/langevin/series"
)

type transform int

const (
	identity transform = iota
	logarithm
	swing
	difference
	logDifference
	turn
	cosine
	sine
)

type channel struct {
	transform     transform
	index         int // of the column
	column        series.Column
	knee, logKnee float64
}

// A Layout is the signal of some columns. It is immutable.
type Layout struct {
	Columns           []series.Column
	Predicted, Inputs []int // the columns of either role
	// Pivots has a value for each column: a stationary angle's pivot, or a
	// positive column's knee, or 0 for none.
	Pivots []float64
	// Plain is set when the signal is the row itself.
	Plain    bool
	channels []channel
	// lookBack is 1 if some channel needs the row before.
	lookBack int
}

// NewLayout returns the layout of the columns. Of unstated motion, an angle may go
// round, and any other column is stationary. pivots may be nil.
func NewLayout(columns []series.Column, pivots []float64) *Layout {
	l := &Layout{Columns: columns, Plain: true, Pivots: make([]float64, len(columns))}
	copy(l.Pivots, pivots)
	var circles, inputs []channel
	for j, c := range columns {
		knee := cmp.Or(max(l.Pivots[j], 0), math.Inf(1))
		own, circle := []channel{{leading(c), j, c, knee, math.Log(knee)}}, []channel(nil)
		if own[0].transform == turn {
			circle = []channel{{transform: cosine, index: j, column: c}, {transform: sine, index: j, column: c}}
		}
		l.Plain = l.Plain && own[0].transform == identity && !c.Input
		if !c.Input {
			l.Predicted, l.channels, circles = append(l.Predicted, j), append(l.channels, own...), append(circles, circle...)
			if own[0].transform >= difference {
				l.lookBack = 1
			}
			continue
		}
		if circle != nil {
			own = circle
		}
		l.Inputs, inputs = append(l.Inputs, j), append(inputs, own...)
	}
	l.channels = append(append(l.channels, circles...), inputs...)
	return l
}

func leading(c series.Column) transform {
	switch diffusive := c.Motion == series.Diffusive; {
	case c.Kind == series.Angle && c.Motion == series.Stationary:
		return swing
	case c.Kind == series.Angle:
		return turn
	case c.Kind == series.Positive && diffusive:
		return logDifference
	case c.Kind == series.Positive:
		return logarithm
	case diffusive:
		return difference
	}
	return identity
}

// Dim returns the number of channels.
func (l *Layout) Dim() int { return len(l.channels) }

// LookBack returns how many rows must precede the first that has a whole signal.
func (l *Layout) LookBack() int { return l.lookBack }

// Encode sets dst to the signal at the row current. Only the inputs of next are read.
func (l *Layout) Encode(dst, previous, current, next []float64) {
	for k := range l.channels {
		c := &l.channels[k]
		from, to := previous[c.index], current[c.index]
		if c.column.Input {
			from, to = to, next[c.index]
		}
		switch c.transform {
		case identity:
			dst[k] = to
		case logarithm:
			if dst[k] = c.logKnee + (to/c.knee - 1); to <= c.knee {
				dst[k] = math.Log(to)
			}
		case swing:
			dst[k] = c.column.Increment(l.Pivots[c.index], to)
		case difference:
			dst[k] = to - from
		case logDifference:
			dst[k] = math.Log(to / from)
		case turn:
			dst[k] = c.column.Increment(from, to)
		case cosine:
			dst[k+1], dst[k] = math.Sincos(c.column.Radians(to))
		case sine:
		}
	}
}

// Decode sets the predicted columns of next from the new values of the leading
// channels, and reports whether they are all finite and within their support.
func (l *Layout) Decode(next, current, leads []float64) bool {
	valid := true
	for k, v := range leads {
		c := &l.channels[k]
		switch c.transform {
		case logarithm:
			if v > c.logKnee {
				v = c.knee * (1 + v - c.logKnee)
			} else {
				v = math.Exp(v)
			}
		case swing:
			v = c.column.Wrap(l.Pivots[c.index] + v)
		case difference:
			v += current[c.index]
		case logDifference:
			v = math.Exp(v) * current[c.index]
		case turn:
			v = c.column.Wrap(current[c.index] + v)
		default:
		}
		next[c.index], valid = v, valid && v-v == 0 && (v > 0 || c.column.Kind != series.Positive)
	}
	return valid
}

// Signals returns the signal along each trajectory that has one. Channels after
// the leading ones are marked as inputs: the parts do not predict them.
func (l *Layout) Signals(data *series.Set) (*series.Set, error) {
	columns, width := make([]series.Column, l.Dim()), data.Dim()
	for k, c := range l.channels {
		columns[k] = series.Column{Name: c.column.Name, Input: k >= len(l.Predicted)}
	}
	var runs [][]float64
	for i := range data.Len() {
		values, rows := data.Values(i), data.Rows(i)
		if l.Plain {
			runs = append(runs, values)
			continue
		}
		run := make([]float64, (rows-l.lookBack)*l.Dim())
		for row := l.lookBack; row < rows; row++ {
			l.Encode(run[(row-l.lookBack)*l.Dim():], values[(row-l.lookBack)*width:], values[row*width:], values[min(row+1, rows-1)*width:])
		}
		if len(run) > 0 {
			runs = append(runs, run)
		}
	}
	return series.FromValues(data.Step(), columns, runs...)
}
