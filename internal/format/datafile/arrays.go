package datafile

import (
	"fmt"
	"slices"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/record"
	"github.com/langevin/langevin/internal/format/table"
)

// checkTall refuses a shape that more likely has its time along the rows.
func (o *Options) checkTall(rows, columns int) error {
	if o.Layout == nil && columns > 16 && columns > 2*rows && columns != len(o.Record.Like) && o.Record.Columns == nil {
		return fmt.Errorf("there are %d columns but only %d rows, so it is not clear which is time: "+
			"state the axes, as in series.Layout(series.ComponentAxis, series.TimeAxis) "+
			"or series.Layout(series.TrajectoryAxis, series.TimeAxis), "+
			"or series.Layout(series.TimeAxis, series.ComponentAxis) if the shape is meant", columns, rows)
	}
	return nil
}

func (o *Options) fromArray(a npy.Array) (*Part, error) {
	if len(a.Shape) < 1 || len(a.Shape) > 3 {
		return nil, fmt.Errorf("the array has %d axes: it must be (time), (time, component) or (trajectory, time, "+
			"component)", len(a.Shape))
	}
	if len(a.Data) == 0 {
		return nil, record.ErrNoData
	}
	layout := o.Layout
	if layout == nil {
		layout = [][]Axis{{TimeAxis}, {TimeAxis, ComponentAxis}, standardAxes}[len(a.Shape)-1]
	}
	if len(layout) != len(a.Shape) {
		return nil, fmt.Errorf("the layout %q names %d axes but the array has shape %v: "+
			"change series.Layout", layout, len(layout), a.Shape)
	}
	var order []int
	shape := [3]int{1, 1, 1}
	for i, axis := range standardAxes {
		if at := slices.Index(layout, axis); at >= 0 {
			order, shape[i] = append(order, at), a.Shape[at]
		}
	}
	if err := o.checkTall(shape[1], shape[2]); err != nil {
		return nil, err
	}
	if shape[2] > table.MaxColumns {
		return nil, fmt.Errorf("the array has %d components, over the limit of %d: check series.Layout",
			shape[2], table.MaxColumns)
	}
	t := &table.Table{Columns: make([]table.Column, shape[2]), Values: a.Transpose(order).Data}
	for i := 1; i < shape[0]; i++ {
		t.Breaks = append(t.Breaks, i*shape[1])
	}
	return o.fromRows(t, o.Scalars)
}

// fromColumns reads a table with a row for each time, whose columns the layout may declare to be trajectories.
func (o *Options) fromColumns(t *table.Table) (*Part, error) {
	return o.fromRows(t, o.Scalars || slices.Equal(o.Layout, []Axis{TimeAxis, TrajectoryAxis}))
}

// fromRows assembles a table. If its columns are to be trajectories, the marks and a model's columns
// describe those, and say nothing of the table's own.
func (o *Options) fromRows(t *table.Table, scalars bool) (*Part, error) {
	options := o.Record
	if scalars {
		options.Marked = nil
		options.Like = nil
	}
	r, err := record.Assemble(t, options)
	if err != nil {
		return nil, err
	}
	return &Part{Record: r, Scalars: scalars}, nil
}
