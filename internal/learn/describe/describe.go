// Package describe makes the one description of a record that every later stage of a fit reads: how each column
// moves, how the columns are tied, what values they can take, their seasons, the record's long-lived states, how
// its runs start, and what is odd about it. It refuses a record that nothing can be learned from.
package describe

import (
	"cmp"
	"context"
	"slices"

	"github.com/langevin/langevin/internal/learn/shrink"
	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// Settings say what to look for.
type Settings struct {
	// Periods are those of the seasons that were given.
	Periods                   []float64
	FindSeasons, FindSupports bool
	// Shrinks is set if the fit can shrink its coefficients, and so do with fewer rows and more columns.
	Shrinks bool
	Workers int
}

// A Start says what came before a record's runs.
type Start int

const (
	// Steady runs were cut out of the steady state.
	Steady Start = iota
	// Released runs all begin far to one side of it, and are taken to have been held at their first rows.
	Released
)

// A Description is all that is known of a record before any model is fitted. It is not to be changed.
type Description struct {
	// Data is the record, under the layout's columns, whose motions are settled.
	Data *series.Set
	// Seen is nil, or the same with NaN wherever Data has a value that was drawn.
	Seen   *series.Set
	Layout *signal.Layout
	// Signals are the record as a model's parts see it, and Moments those of a signal and its next increment.
	Signals *series.Set
	Moments affine.Moments
	States  []*basin.States
	Start   Start
	// OwnLevels is set if, in some column, each run returns to a mean of its own.
	OwnLevels bool
	// Doubtful are the columns that may have the other motion.
	Doubtful []int

	settings Settings
	unstated []bool // whether each column's motion was left open
	levelled []int  // the columns whose runs settle at different means
	ties     []signal.Link
}

// AsGiven describes a record by its columns' own marks and the given seasons alone, as the paper's recipe takes it.
func AsGiven(ctx context.Context, data *series.Set, s Settings) (*Description, error) {
	d := &Description{Data: data, settings: s}
	if err := checkVariation(data); err != nil {
		return nil, err
	}
	return d, d.layOut(ctx, settleAngles(data), signal.Shape{})
}

// Describe finds out all that it can.
// If the record had holes, data has them filled, and seen is the record as it was. Otherwise that is nil.
func Describe(ctx context.Context, data, seen *series.Set, s Settings) (*Description, error) {
	if err := cmp.Or(checkWidth(data.Dim()), checkVariation(data)); err != nil {
		return nil, err
	}
	d := &Description{Data: data, Seen: seen, settings: s}
	if complete := completeRows(seen); complete != nil { // drawn values are not rounded as the others are
		d.ties = tiesThroughHoles(seen, complete)
	} else {
		d.ties = findSums(data, findTies(data))
	}
	for _, c := range data.Columns() {
		d.unstated = append(d.unstated, c.Motion == series.Unstated && !c.Input)
	}
	// Motions are judged on the plain values, less their seasons. A warp would make any column look stationary.
	if err := d.layOut(ctx, settleTotals(data, d.ties), signal.Shape{Links: d.ties}); err != nil {
		return nil, err
	}
	columns, err := d.settleMotions(ctx)
	if err != nil {
		return nil, err
	}
	return d.under(ctx, columns)
}

// WithOtherMotion returns the description in which some of the doubtful columns have the other motion.
func (d *Description) WithOtherMotion(ctx context.Context, which []int) (*Description, error) {
	columns := d.Data.Columns()
	for _, j := range which {
		if columns[j].Motion == series.Diffusive {
			columns[j].Motion = series.Stationary
		} else {
			columns[j].Motion = series.Diffusive
		}
	}
	return d.under(ctx, columns)
}

// under completes a copy of the description, for columns whose motions are settled.
func (d Description) under(ctx context.Context, columns []series.Column) (*Description, error) {
	data, err := d.Data.WithColumns(columns)
	if err != nil {
		return nil, err
	}
	shape, err := d.shapeOf(ctx, data)
	if err != nil {
		return nil, err
	}
	if err := d.layOut(ctx, columns, shape); err != nil {
		return nil, err
	}
	d.OwnLevels = slices.ContainsFunc(d.levelled, func(j int) bool { return columns[j].Motion == series.Stationary })
	d.Doubtful = slices.DeleteFunc(slices.Clone(d.Doubtful), d.isConfined)
	d.Start = Steady
	if !d.OwnLevels && walk.RestOf(d.Signals, validate.Means(d.Signals)) == nil {
		d.Start = Released
	}
	d.States = basin.FindAll(d.Data)
	return &d, ctx.Err()
}

// shapeOf finds the change of columns, the supports and the joint range.
func (d *Description) shapeOf(ctx context.Context, data *series.Set) (signal.Shape, error) {
	shape := signal.Shape{Links: make([]signal.Link, data.Dim())}
	copy(shape.Links, d.ties)
	if err := findTethers(ctx, data, shape.Links); err != nil {
		return shape, err
	}
	for j, c := range data.Columns() {
		found := signal.Declared(c)
		if d.settings.FindSupports && ctx.Err() == nil {
			found = support.Find(data.Select(j))
		}
		shape.Supports = append(shape.Supports, found)
	}
	if d.settings.FindSupports {
		shape.Region = findRegion(data, shape.Links)
		linkOrderings(data, &shape)
		if err := findRemainderSupports(data, shape.Links); err != nil {
			return shape, err
		}
		shape.Closures = d.findClosures(data, shape)
		if err := refitOpenSupports(data, &shape); err != nil {
			return shape, err
		}
	}
	if !slices.ContainsFunc(shape.Links, func(link signal.Link) bool { return link.IsSet() }) {
		shape.Links = nil
	}
	return shape, ctx.Err()
}

// layOut turns the data into signals under some columns and a shape, to which it adds the pivots and the seasons.
func (d *Description) layOut(ctx context.Context, columns []series.Column, shape signal.Shape) (err error) {
	d.Data, err = d.Data.WithColumns(columns)
	if err != nil {
		return err
	}
	shape.Pivots = make([]float64, len(columns))
	for j, c := range columns {
		if c.Kind == series.Angle && c.Motion == series.Stationary {
			if shape.Pivots[j], err = signal.Pivot(d.Data, j); err != nil {
				return err
			}
		}
	}
	if err := d.encode(ctx, shape); err != nil {
		return err
	}
	shape.Seasons, err = d.fitSeasons(ctx)
	if err != nil || shape.Seasons.Cycles == nil {
		return err
	}
	return d.encode(ctx, shape)
}

// encode sets the layout and the signals, and refuses those that cannot be learned from.
func (d *Description) encode(ctx context.Context, shape signal.Shape) (err error) {
	d.Layout = signal.NewLayout(d.Data.Columns(), shape)
	if err := checkSize(d.Data, d.Layout, d.settings.Shrinks); err != nil {
		return err
	}
	d.Signals, err = d.Layout.Signals(d.Data)
	if err != nil {
		return err
	}
	d.Moments, err = checkSignals(ctx, d.Signals, d.settings.Workers)
	if err != nil || d.IsWide() {
		return err
	}
	return checkIndependence(d.Signals, d.Moments)
}

// Shrinks reports whether the fit can shrink its coefficients.
func (d *Description) Shrinks() bool { return d.settings.Shrinks }

// IsWide reports whether each column is to see only a few of the others. They then need not be independent.
func (d *Description) IsWide() bool {
	return d.settings.Shrinks && len(d.Layout.Predicted) > shrink.Widest
}

// derive returns a set of one column, whose values are a function of each row and of the one that is some rows before.
func derive(data *series.Set, back int, value func(previous, row []float64) float64) (*series.Set, error) {
	var runs [][]float64
	for i := range data.Len() {
		values, width := data.Values(i), data.Dim()
		run := make([]float64, max(0, data.Rows(i)-back))
		for t := range run {
			run[t] = value(values[t*width:], values[(t+back)*width:])
		}
		if len(run) > 0 {
			runs = append(runs, run)
		}
	}
	return series.FromValues(data.Step(), []series.Column{{Motion: series.Stationary}}, runs...)
}
