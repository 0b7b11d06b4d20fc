// Package signal maps observed rows to the stationary real signal that a
// model's parts work on, and back.
//
// The signal begins with a leading channel for each predicted column, whose
// increment the flow map draws:
//
//	real       the value
//	positive   its logarithm, continued along the tangent above a knee
//	with atoms its normal score, by a [Warp]
//	diffusive  the last increment of the value or its logarithm, so that the position stays out
//	angle      the last increment, the shorter way round
//	           or, if it is stationary and so never goes all the way round, the angle from a pivot
//	linked     what is left once other values are taken off, by a [Link]; a tied column has no channel
//
// [Seasons] are then taken out of it. The cosine and sine of each angle that does go round follow,
// then the inputs, and then the seasons' harmonics, both taken at the row that is about to be
// generated. An input angle has only its cosine and sine.
//
// Times are in steps.
package signal

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/series"
)

// A Shape is what a layout knows besides the columns themselves. Its zero value adds nothing to them.
type Shape struct {
	// Pivots has a value for each column: a stationary angle's pivot, or a positive column's knee, or 0 for none.
	Pivots []float64
	// Supports has one for each column. If it is nil they are the [Declared] ones.
	Supports []Support
	Seasons  Seasons
	// Links is nil, or has one for each column.
	Links    []Link
	Region   Region
	Closures []Closure
}

// Validate reports whether a shape that was stored, or given by the user, fits some columns.
func (s Shape) Validate(columns []series.Column) error {
	if s.Pivots != nil && (len(s.Pivots) != len(columns) ||
		slices.ContainsFunc(s.Pivots, func(p float64) bool { return p-p != 0 })) {
		return fmt.Errorf("the pivots are %v: give each of the %d columns a finite one, or 0 for none",
			s.Pivots, len(columns))
	}
	if s.Supports != nil && len(s.Supports) != len(columns) {
		return fmt.Errorf("there are supports for %d columns, and the model has %d", len(s.Supports), len(columns))
	}
	if err := validateLinks(s.Links, columns); err != nil {
		return err
	}
	problems := []error{s.Region.validate(columns)}
	for _, c := range s.Closures {
		problems = append(problems, c.validate(columns))
	}
	predicted := 0
	for j, c := range columns {
		if !c.Input && (s.Links == nil || !s.Links[j].Tied) {
			predicted++
		}
		if s.Supports == nil {
			continue
		}
		own, declared := s.Supports[j], Declared(c)
		problems = append(problems, own.Validate())
		if own.Low < declared.Low || own.High > declared.High {
			problems = append(problems, fmt.Errorf("the support of column %q reaches beyond its bounds", c.Name))
		}
	}
	return errors.Join(append(problems, s.Seasons.Validate(predicted))...)
}

// Declared returns the support that a column's own description gives it.
func Declared(c series.Column) Support {
	if c.Kind == series.Bounded {
		return Support{Low: c.Low, High: c.High}
	}
	return Unlimited()
}

// TimeOf returns the time of a row of a set, in steps.
func TimeOf(data *series.Set, trajectory, row int) float64 {
	return data.Start(trajectory)/data.Step() + float64(row)
}

// A source fills the channels that come from one column: its transform's, or else an angle's cosine and sine.
type source struct {
	column int
	circle bool
}

// A Layout is the signal of some columns. It is immutable.
type Layout struct {
	Shape
	Columns           []series.Column
	Predicted, Inputs []int // the columns that have a leading channel, and those that are given
	// Plain is set when the signal is the row itself, and Direct when a row may also take any value.
	Plain, Direct bool

	transforms []transform // of each column
	scales     []transform // the same, but for steps, which are left unwarped so that they add up
	snaps      []*snap     // of each column; nil if it takes every value
	remainders []*snap     // of each column's link; nil if it has none
	confined   bool        // whether a step must be checked against the region, or against a linked column's walls
	sources    []source    // in the order of the channels
	owners     []int       // the column behind each channel but the seasons'
	dim        int
	lookBack   int
}

// NewLayout returns the layout of the columns.
func NewLayout(columns []series.Column, shape Shape) *Layout {
	l := &Layout{Columns: columns, Shape: shape, confined: !shape.Region.isEmpty()}
	l.Plain = shape.Seasons.Cycles == nil && shape.Links == nil && shape.Closures == nil
	l.Pivots = make([]float64, len(columns))
	copy(l.Pivots, shape.Pivots)
	l.Supports = nil
	for _, c := range columns {
		l.Supports = append(l.Supports, Declared(c))
	}
	copy(l.Supports, shape.Supports)
	var leads, circles, inputs []source
	for j, c := range columns {
		l.addColumn(j)
		switch {
		case c.Input:
			l.Inputs = append(l.Inputs, j)
			inputs = append(inputs, source{column: j, circle: l.GoesRound(j)})
		case !l.LinkOf(j).Tied:
			l.Predicted = append(l.Predicted, j)
			leads = append(leads, source{column: j})
			if l.GoesRound(j) {
				circles = append(circles, source{column: j, circle: true})
			}
			if l.LooksBack(j) {
				l.lookBack = 1
			}
		}
	}
	l.sources = slices.Concat(leads, circles, inputs)
	for _, s := range l.sources {
		l.owners = append(l.owners, s.column)
		if s.circle {
			l.owners = append(l.owners, s.column)
		}
	}
	l.Direct = l.Plain && !l.confined && !slices.ContainsFunc(l.snaps, func(s *snap) bool { return s != nil })
	l.dim = len(l.owners) + len(l.Seasons.appendChannels(nil, 0))
	return l
}

// addColumn appends column j's transform, and what snaps it to its support.
func (l *Layout) addColumn(j int) {
	c, support, link := l.Columns[j], l.Supports[j], l.LinkOf(j)
	if c.Input {
		support = Declared(c) // what was found serves only to fill its holes: a host may give any value
	}
	t := transformOf(c, l.Pivots[j], support)
	scale := t
	var own, remainder *snap
	if link.IsSet() {
		t, scale = link.transforms()
		remainder = newSnap(link.Support)
		l.confined = true
		// Reflecting the column at its walls would break its link, so the step is shortened instead.
		support = Support{Low: math.Inf(-1), High: math.Inf(1), Spacing: support.Spacing, Origin: support.Origin}
	}
	if !support.IsUnlimited() {
		own = newSnap(support)
	}
	_, isIdentity := t.(identity)
	l.Plain = l.Plain && isIdentity && !c.Input
	l.transforms = append(l.transforms, t)
	l.scales = append(l.scales, scale)
	l.snaps = append(l.snaps, own)
	l.remainders = append(l.remainders, remainder)
}

// Dim returns the number of channels.
func (l *Layout) Dim() int { return l.dim }

// Observed returns the number of channels that come from columns, and not from the time. They are the first.
func (l *Layout) Observed() int { return len(l.owners) }

// Generated returns the number of channels that come from predicted columns. They are the first.
func (l *Layout) Generated() int {
	if first := slices.IndexFunc(l.owners, func(j int) bool { return l.Columns[j].Input }); first >= 0 {
		return first
	}
	return len(l.owners)
}

// LookBack returns how many rows must precede the first that has a whole signal.
func (l *Layout) LookBack() int { return l.lookBack }

// LooksBack reports whether a column's channel is its step, and not its level.
func (l *Layout) LooksBack(column int) bool { return l.transforms[column].looksBack() }

// GoesRound reports whether a column is an angle that may go all the way round.
func (l *Layout) GoesRound(column int) bool {
	_, isTurn := l.transforms[column].(turn)
	return isTurn
}

// HasCells reports whether some predicted value stands for a whole interval of its channel.
func (l *Layout) HasCells() bool {
	return slices.ContainsFunc(l.Predicted, func(j int) bool { return l.ChannelSupport(j).HasCells() })
}

// Encode sets dst to the signal at the row current, which is at a time. Only the inputs of next are read.
func (l *Layout) Encode(dst, previous, current, next []float64, time float64) {
	k := 0
	for _, s := range l.sources {
		c := &l.Columns[s.column]
		from, to := previous[s.column], current[s.column]
		if c.Input {
			from, to = to, next[s.column]
		} else if l.Links != nil {
			to = l.Own(current, s.column)
		}
		if s.circle {
			dst[k+1], dst[k] = math.Sincos(c.Radians(to))
			k += 2
		} else {
			dst[k] = l.transforms[s.column].encode(from, to)
			k++
		}
	}
	if l.Seasons.Cycles != nil {
		for lead := range l.Predicted {
			dst[lead] = l.Seasons.remove(lead, time, dst[lead])
		}
		l.Seasons.appendChannels(dst[:k:l.dim], time+1)
	}
}

// Signals returns the signal along each trajectory that has one. Channels after
// the leading ones are marked as inputs: the parts do not predict them.
func (l *Layout) Signals(data *series.Set) (*series.Set, error) {
	columns := slices.Repeat([]series.Column{{Name: "season", Input: true}}, l.Dim())
	for k, j := range l.owners {
		columns[k] = series.Column{Name: l.Columns[j].Name, Input: k >= len(l.Predicted)}
	}
	var (
		runs   [][]float64
		starts []float64
	)
	for i := range data.Len() {
		if run := l.along(data.Values(i), TimeOf(data, i, 0)); len(run) > 0 {
			runs = append(runs, run)
			starts = append(starts, data.Start(i)+float64(l.lookBack)*data.Step())
		}
	}
	signals, err := series.FromValues(data.Step(), columns, runs...)
	if err != nil {
		return nil, err
	}
	return signals.WithStarts(starts...)
}

// along returns the signal at each row that has a whole one.
func (l *Layout) along(values []float64, begin float64) []float64 {
	if l.Plain {
		return values
	}
	width := len(l.Columns)
	rows := len(values) / width
	run := make([]float64, (rows-l.lookBack)*l.Dim())
	for row := l.lookBack; row < rows; row++ {
		first := row - l.lookBack
		next := min(row+1, rows-1)
		l.Encode(run[first*l.Dim():], values[first*width:], values[row*width:], values[next*width:], begin+float64(row))
	}
	return run
}
