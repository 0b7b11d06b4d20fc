package datafile

import (
	"errors"
	"io"
	"slices"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/table"
)

func (o *Options) readText(r io.Reader) (*Part, error) {
	options := o.Text
	timeIsStated := o.Record.Time != "" || o.Record.NoTime
	options.AsItStands = o.Layout != nil || o.Scalars || timeIsStated || len(o.Record.Like) > 1
	options.Chosen = slices.Concat(o.Record.Columns, o.Record.Like)
	t, err := table.Read(r, options)
	if err != nil {
		return nil, err
	}
	return o.fromText(t)
}

func (o *Options) fromText(t *table.Table) (*Part, error) {
	switch {
	case len(o.Layout) > 2:
		return nil, errors.New("a table has only rows and columns: give series.Layout two axes")
	case len(o.Layout) == 2 && o.Layout[0] != TimeAxis:
		var numeric []int
		for j, column := range t.Columns {
			if column.Problem != nil {
				return nil, column.Problem
			}
			if column.Type == table.Number {
				numeric = append(numeric, j)
			}
		}
		return o.fromArray(npy.Array{Shape: []int{t.Rows(), len(numeric)}, Data: t.Keep(numeric)})
	}
	timed := slices.ContainsFunc(t.Columns, func(column table.Column) bool {
		return column.Type == table.Date || table.IsTimeName(column.Name)
	})
	if t.Format == "" && !timed {
		if err := o.checkTall(t.Rows(), len(t.Columns)); err != nil {
			return nil, err
		}
	}
	return o.fromColumns(t)
}
