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
	"math"
	"slices"

	"github.com/langevin/langevin/series"
)

// A source fills the channels that come from one column: its transform's, or else an angle's cosine and sine.
type source struct {
	column int
	circle bool
}

// A Layout is the signal of some columns. It is immutable.
type Layout struct {
	Columns           []series.Column
	Predicted, Inputs []int // the columns of either role
	// Pivots has a value for each column: a stationary angle's pivot, or a
	// positive column's knee, or 0 for none.
	Pivots []float64
	// Plain is set when the signal is the row itself.
	Plain bool

	transforms []transform // of each column
	sources    []source    // in the order of the channels
	owners     []int       // the column behind each channel
	lookBack   int
}

// NewLayout returns the layout of the columns. pivots may be nil.
func NewLayout(columns []series.Column, pivots []float64) *Layout {
	l := &Layout{Columns: columns, Plain: true, Pivots: make([]float64, len(columns))}
	copy(l.Pivots, pivots)
	var leads, circles, inputs []source
	for j, c := range columns {
		t := transformOf(c, l.Pivots[j])
		l.transforms = append(l.transforms, t)
		l.Plain = l.Plain && t == identity{} && !c.Input
		if c.Input {
			l.Inputs = append(l.Inputs, j)
			inputs = append(inputs, source{column: j, circle: l.GoesRound(j)})
			continue
		}
		l.Predicted = append(l.Predicted, j)
		leads = append(leads, source{column: j})
		if l.GoesRound(j) {
			circles = append(circles, source{column: j, circle: true})
		}
		if t.looksBack() {
			l.lookBack = 1
		}
	}
	l.sources = slices.Concat(leads, circles, inputs)
	for _, s := range l.sources {
		l.owners = append(l.owners, s.column)
		if s.circle {
			l.owners = append(l.owners, s.column)
		}
	}
	return l
}

// Dim returns the number of channels.
func (l *Layout) Dim() int { return len(l.owners) }

// LookBack returns how many rows must precede the first that has a whole signal.
func (l *Layout) LookBack() int { return l.lookBack }

// LooksBack reports whether a column's channel is its step, and not its level.
func (l *Layout) LooksBack(column int) bool { return l.transforms[column].looksBack() }

// GoesRound reports whether a column is an angle that may go all the way round.
func (l *Layout) GoesRound(column int) bool {
	_, isTurn := l.transforms[column].(turn)
	return isTurn
}

// Encode sets dst to the signal at the row current. Only the inputs of next are read.
func (l *Layout) Encode(dst, previous, current, next []float64) {
	for _, s := range l.sources {
		c := &l.Columns[s.column]
		from, to := previous[s.column], current[s.column]
		if c.Input {
			from, to = to, next[s.column]
		}
		if s.circle {
			dst[1], dst[0] = math.Sincos(c.Radians(to))
			dst = dst[2:]
		} else {
			dst[0] = l.transforms[s.column].encode(from, to)
			dst = dst[1:]
		}
	}
}

// Decode sets the predicted columns of next from the new values of the leading
// channels, and reports whether they are all finite and within their support.
func (l *Layout) Decode(next, current, leads []float64) bool {
	valid := true
	for k, x := range leads {
		j := l.Predicted[k]
		if !l.Plain {
			x = l.transforms[j].decode(current[j], x)
		}
		next[j] = x
		valid = valid && x-x == 0 && (x > 0 || l.Columns[j].Kind != series.Positive)
	}
	return valid
}

// Signals returns the signal along each trajectory that has one. Channels after
// the leading ones are marked as inputs: the parts do not predict them.
func (l *Layout) Signals(data *series.Set) (*series.Set, error) {
	columns := make([]series.Column, l.Dim())
	for k, j := range l.owners {
		columns[k] = series.Column{Name: l.Columns[j].Name, Input: k >= len(l.Predicted)}
	}
	var runs [][]float64
	for i := range data.Len() {
		if run := l.along(data.Values(i)); len(run) > 0 {
			runs = append(runs, run)
		}
	}
	return series.FromValues(data.Step(), columns, runs...)
}

// along returns the signal at each row that has a whole one.
func (l *Layout) along(values []float64) []float64 {
	if l.Plain {
		return values
	}
	width := len(l.Columns)
	rows := len(values) / width
	run := make([]float64, (rows-l.lookBack)*l.Dim())
	for row := l.lookBack; row < rows; row++ {
		first := row - l.lookBack
		next := min(row+1, rows-1)
		l.Encode(run[first*l.Dim():], values[first*width:], values[row*width:], values[next*width:])
	}
	return run
}
