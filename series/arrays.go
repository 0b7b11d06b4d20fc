package series

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/table"
)

// checkTall refuses a shape that more likely has its time along the rows.
func (c *config) checkTall(rows, columns int) error {
	if c.layout == nil && columns > 16 && columns > 2*rows && columns != len(c.like) && c.columns == nil {
		return fmt.Errorf("there are %d columns but only %d rows, so it is not clear which is time: state the axes, as in --layout component,time "+
			"or --layout trajectory,time, or --layout time,component if the shape is meant (series.Layout)", columns, rows)
	}
	return nil
}

func (c *config) fromArray(a npy.Array) (*Set, error) {
	if len(a.Shape) < 1 || len(a.Shape) > 3 {
		return nil, fmt.Errorf("the array has %d axes: it must be (time), (time, component) or (trajectory, time, component)", len(a.Shape))
	}
	if len(a.Data) == 0 {
		return nil, ErrNoData
	}
	layout := c.layout
	if layout == nil {
		layout = [][]Axis{{TimeAxis}, {TimeAxis, ComponentAxis}, standardAxes}[len(a.Shape)-1]
	}
	if len(layout) != len(a.Shape) {
		return nil, fmt.Errorf("the layout %q names %d axes but the array has shape %v: change --layout (series.Layout)", layout, len(layout), a.Shape)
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
		return nil, fmt.Errorf("the array has %d components, over the limit of %d: check --layout (series.Layout)", shape[2], MaxColumns)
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
	if err := c.checkTall(t.Rows(), len(t.Columns)); err != nil {
		return nil, err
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
		return s.marked(append([]mark{{"1", func(column *Column) error { *column = c.like[0]; return nil }}}, c.marks...))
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

type namedArray struct {
	name string
	npy.Array
}

// fromArchive reads an .npz file. Its arrays are columns if one of them is the
// time, and otherwise trajectories.
func (c *config) fromArchive(file io.ReaderAt, size int64) (*Set, error) {
	arrays, err := c.readArrays(file, size)
	if err != nil {
		return nil, err
	}
	if len(arrays) == 1 {
		return c.fromArray(arrays[0].Array)
	}
	aligned, vectors, timed, names := true, true, false, make([]string, len(arrays))
	for i, a := range arrays {
		aligned = aligned && len(a.Shape) <= 2 && a.Shape[0] == arrays[0].Shape[0]
		vectors = vectors && len(a.Shape) == 1
		timed = timed || table.IsTimeName(a.name) || a.name == c.time
		names[i] = a.name
	}
	switch {
	case aligned && (timed || vectors && len(c.layout) == 2 && c.layout[0] == TimeAxis):
		return c.fromColumns(sideBySide(arrays))
	case timed:
		return nil, fmt.Errorf("the arrays %q do not all have a row for each time: choose among them with --arrays (series.Arrays)", names)
	case aligned && vectors:
		return nil, fmt.Errorf("the arrays %q are equally long, so they may be components or trajectories: say which with "+
			"--layout time,component or --layout time,trajectory (series.Layout), or choose one with --arrays", names)
	}
	var all *Set
	for _, a := range arrays {
		s, err := c.fromArray(a.Array)
		if err == nil {
			all, err = join(all, s)
		}
		if err != nil {
			return nil, fmt.Errorf("array %q, of %q (choose with --arrays, series.Arrays): %w", a.name, names, err)
		}
	}
	if c.arrays == nil {
		all.warnings = append(all.warnings, fmt.Sprintf("the arrays %q were read as trajectories of one system: if they are not, choose with --arrays (series.Arrays)", names))
	}
	return all, nil
}

func (c *config) readArrays(file io.ReaderAt, size int64) (arrays []namedArray, err error) {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, fmt.Errorf("the zip archive is damaged or cut short: copy or save it again: %w", err)
	}
	var names []string
	left := MaxValues
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		if member.Name == "manifest.json" {
			return nil, errors.New("this is a saved model, not data: open it with langevin.Load")
		}
		if !isArray {
			continue
		}
		if names = append(names, name); c.arrays != nil && !slices.Contains(c.arrays, name) {
			continue
		}
		a, err := readMember(member, left)
		if err != nil {
			return nil, fmt.Errorf("array %q (leave it out with --arrays, series.Arrays): %w", name, err)
		}
		if left -= len(a.Data); len(a.Data) > 1 { // a lone number is a parameter
			arrays = append(arrays, namedArray{name, a})
		}
	}
	for _, name := range c.arrays {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("there is no array %q: choose among %q", name, names)
		}
	}
	if len(arrays) == 0 {
		return nil, errors.New("this zip archive holds no NumPy arrays of data: unpack it, or, if it is a spreadsheet, save it as CSV")
	}
	slices.SortStableFunc(arrays, func(a, b namedArray) int { return slices.Index(c.arrays, a.name) - slices.Index(c.arrays, b.name) })
	return arrays, nil
}

func readMember(member *zip.File, limit int) (npy.Array, error) {
	r, err := member.Open()
	if err != nil {
		return npy.Array{}, err
	}
	defer func() { _ = r.Close() }()
	a, err := npy.Read(r, limit, -1)
	if err == nil {
		if _, err = r.Read(make([]byte, 1)); errors.Is(err, io.EOF) { // the checksum is verified at the end
			err = nil
		}
	}
	return a, err
}

// sideBySide joins arrays of equally many rows into one table.
func sideBySide(arrays []namedArray) *table.Table {
	t, rows := &table.Table{}, arrays[0].Shape[0]
	for _, a := range arrays {
		for j := range len(a.Data) / rows {
			name := a.name
			if len(a.Data) > rows {
				name += fmt.Sprint(j + 1)
			}
			t.Columns = append(t.Columns, table.Column{Name: name})
		}
	}
	t.Values = make([]float64, 0, rows*len(t.Columns))
	for i := range rows {
		for _, a := range arrays {
			width := len(a.Data) / rows
			t.Values = append(t.Values, a.Data[i*width:][:width]...)
		}
	}
	return t
}
