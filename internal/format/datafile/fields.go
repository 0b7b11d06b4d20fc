package datafile

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/record"
	"github.com/langevin/langevin/internal/format/table"
)

// readNPY reads an .npy file of the given size, or of unknown size if that is negative.
func (o *Options) readNPY(r *bufio.Reader, size int64) (*Part, error) {
	fields, err := npy.ReadFields(r, table.MaxValues, size)
	if err != nil {
		return nil, err
	}
	if _, err := r.Peek(1); err == nil {
		return nil, errors.New("more bytes follow the array: save several arrays with numpy.savez, " +
			"or each to its own file")
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return o.fromFields(fields)
}

// fromFields reads one NumPy array. The fields of a structured one are columns.
func (o *Options) fromFields(fields []npy.Field) (*Part, error) {
	first := fields[0]
	switch {
	case len(first.Data) == 0:
		return nil, record.ErrNoData
	case first.Name == "" && first.Kind == npy.Real:
		return o.fromArray(first.Array)
	case first.Name == "" && first.Kind == npy.Text:
		return o.fromStrings(first)
	case first.Name == "":
		return nil, errors.New("the array holds only times: save it together with the values, with numpy.savez")
	case first.Axes < 1 || first.Axes > 2:
		return nil, fmt.Errorf("the structured array has %d axes: it must be (time) or (trajectory, time)", first.Axes)
	case first.Axes == 1:
		return o.fromSideBySide(fields)
	}
	fields = slices.Clone(fields)
	for i, f := range fields {
		if slices.Equal(o.Layout, []Axis{TimeAxis, TrajectoryAxis}) || f.Shape[1] == 1 {
			axes := []int{1, 0}
			for len(axes) < len(f.Shape) {
				axes = append(axes, len(axes))
			}
			fields[i].Array = f.Transpose(axes)
		}
	}
	trajectories, length := fields[0].Shape[0], fields[0].Shape[1]
	t, err := o.sideBySide(fields, trajectories*length)
	if err != nil {
		return nil, err
	}
	for i := 1; i < trajectories; i++ {
		t.Breaks = append(t.Breaks, i*length)
	}
	return o.fromRows(t, o.Scalars)
}

// fromStrings reads an array of strings as the text file that it was made from.
func (o *Options) fromStrings(f npy.Field) (*Part, error) {
	if len(f.Shape) < 1 || len(f.Shape) > 2 {
		return nil, fmt.Errorf("the array holds strings, on %d axes: save an array of numbers", len(f.Shape))
	}
	var text bytes.Buffer
	w := csv.NewWriter(&text)
	w.Comma = ';'
	if err := w.WriteAll(slices.Collect(slices.Chunk(cellsOf(f, 0, 1), len(f.Data)/f.Shape[0]))); err != nil {
		return nil, err
	}
	asText := *o
	asText.Text.Delimiter = ';'
	return asText.readText(&text)
}

// cellsOf returns every stride-th string of a field, from the one at start.
func cellsOf(f npy.Field, start, stride int) (cells []string) {
	for at := start; at < len(f.Data); at += stride {
		cells = append(cells, f.Labels[int(f.Data[at])])
	}
	return cells
}

func (o *Options) fromSideBySide(fields []npy.Field) (*Part, error) {
	t, err := o.sideBySide(fields, fields[0].Shape[0])
	if err != nil {
		return nil, err
	}
	return o.fromColumns(t)
}

// sideBySide joins fields of equally many rows into one table.
func (o *Options) sideBySide(fields []npy.Field, rows int) (*table.Table, error) {
	columns := 0
	for _, f := range fields {
		columns += len(f.Data) / rows
	}
	if columns > table.MaxColumns {
		return nil, fmt.Errorf("the arrays have %d columns, over the limit of %d: save fewer",
			columns, table.MaxColumns)
	}
	t := &table.Table{Values: make([]float64, rows*columns)}
	for _, f := range fields {
		width := len(f.Data) / rows
		for k := range width {
			column := table.Column{Name: f.Name, Epoch: f.Epoch}
			value := func(i int) float64 { return f.Data[i*width+k] }
			switch f.Kind {
			case npy.Date:
				column.Type = table.Date
			case npy.Duration:
				column.Type = table.Duration
			case npy.Text:
				var values []float64
				column, values = table.ParseColumn(f.Name, cellsOf(f, k, width), o.Text)
				value = func(i int) float64 { return values[i] }
			}
			if width > 1 {
				column.Name, column.Groups = fmt.Sprint(f.Name, k+1), []string{f.Name}
			}
			for i := range rows {
				t.Values[i*columns+len(t.Columns)] = value(i)
			}
			t.Columns = append(t.Columns, column)
		}
	}
	return t, nil
}
