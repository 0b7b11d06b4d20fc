package series

import (
	"errors"
	"fmt"
	"slices"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/table"
)

// checkTall refuses a shape that more likely has its time along the rows.
func (c *config) checkTall(rows, columns int) error {
	if c.layout == nil && columns > 16 && columns > 2*rows && columns != len(c.like) && c.columns == nil {
		return fmt.Errorf("there are %d columns but only %d rows, so it is not clear which is time: "+
			"state the axes, as in --layout component,time or --layout trajectory,time, "+
			"or --layout time,component if the shape is meant (series.Layout)", columns, rows)
	}
	return nil
}

func (c *config) fromArray(a npy.Array) (*Set, error) {
	if len(a.Shape) < 1 || len(a.Shape) > 3 {
		return nil, fmt.Errorf("the array has %d axes: it must be (time), (time, component) or (trajectory, time, "+
			"component)", len(a.Shape))
	}
	if len(a.Data) == 0 {
		return nil, ErrNoData
	}
	layout := c.layout
	if layout == nil {
		layout = [][]Axis{{TimeAxis}, {TimeAxis, ComponentAxis}, standardAxes}[len(a.Shape)-1]
	}
	if len(layout) != len(a.Shape) {
		return nil, fmt.Errorf("the layout %q names %d axes but the array has shape %v: "+
			"change --layout (series.Layout)", layout, len(layout), a.Shape)
	}
	var order []int
	shape := [3]int{1, 1, 1}
	for i, axis := range standardAxes {
		if at := slices.Index(layout, axis); at >= 0 {
			order, shape[i] = append(order, at), a.Shape[at]
		}
	}
	if err := c.checkTall(shape[1], shape[2]); err != nil {
		return nil, err
	}
	if shape[2] > MaxColumns {
		return nil, fmt.Errorf("the array has %d components, over the limit of %d: check --layout (series.Layout)",
			shape[2], MaxColumns)
	}
	t := &table.Table{Columns: make([]table.Column, shape[2]), Values: a.Transpose(order).Data}
	for i := 1; i < shape[0]; i++ {
		t.Breaks = append(t.Breaks, i*shape[1])
	}
	return c.fromRows(t, c.scalars)
}

func (c *config) fromText(t *table.Table) (*Set, error) {
	switch {
	case len(c.layout) > 2:
		return nil, errors.New("a table has only rows and columns: give --layout (series.Layout) two axes")
	case len(c.layout) == 2 && c.layout[0] != TimeAxis:
		var numeric []int
		for j, column := range t.Columns {
			if column.Problem != nil {
				return nil, column.Problem
			}
			if column.Type == table.Number {
				numeric = append(numeric, j)
			}
		}
		return c.fromArray(npy.Array{Shape: []int{t.Rows(), len(numeric)}, Data: keepColumns(t, numeric)})
	}
	timed := slices.ContainsFunc(t.Columns, func(column table.Column) bool {
		return column.Type == table.Date || table.IsTimeName(column.Name)
	})
	if t.Format == "" && !timed {
		if err := c.checkTall(t.Rows(), len(t.Columns)); err != nil {
			return nil, err
		}
	}
	return c.fromColumns(t)
}

// fromColumns reads a table with a row for each time, whose columns the layout may declare to be trajectories.
func (c *config) fromColumns(t *table.Table) (*Set, error) {
	return c.fromRows(t, c.scalars || slices.Equal(c.layout, []Axis{TimeAxis, TrajectoryAxis}))
}

// fromRows assembles a table, and if asked makes each of its columns a trajectory before any is marked.
func (c *config) fromRows(t *table.Table, scalars bool) (*Set, error) {
	if !scalars {
		return c.assemble(t)
	}
	wide := *c
	wide.marks, wide.like = nil, nil
	s, err := wide.assemble(t)
	if err != nil {
		return nil, err
	}
	if s = s.Scalars(); len(c.like) == 1 {
		return s.marked(append([]mark{{"1", func(column *Column) error { *column = c.like[0]; return nil }}},
			c.marks...))
	}
	return s.marked(c.marks)
}

// keepColumns packs the values of some columns, in the order given, into the start of the table's memory.
func keepColumns(t *table.Table, columns []int) []float64 {
	if len(columns) == len(t.Columns) && slices.IsSorted(columns) {
		return t.Values
	}
	kept, row := t.Values[:0], make([]float64, len(columns))
	for i := range t.Rows() {
		for k, j := range columns {
			row[k] = t.At(i, j)
		}
		kept = append(kept, row...)
	}
	return kept
}
