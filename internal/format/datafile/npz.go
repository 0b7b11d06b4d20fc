package datafile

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

// A member is one array of an .npz file.
type member struct {
	name   string
	fields []npy.Field
}

func (m member) structured() bool { return m.fields[0].Name != "" }

// shape leaves out the axes of a structured array's fields.
func (m member) shape() []int { return m.fields[0].Shape[:m.fields[0].Axes] }

func (m member) holds(kind npy.Kind) bool { return !m.structured() && m.fields[0].Kind == kind }

func memberNames(members []member) []string {
	names := make([]string, len(members))
	for i, m := range members {
		names[i] = m.name
	}
	return names
}

// fromArchive reads an .npz file. Its arrays are columns if one of them is the
// time, and otherwise trajectories.
func (o *Options) fromArchive(archive *zip.Reader) (*File, error) {
	members, strays, err := o.readMembers(archive)
	if err != nil {
		return nil, err
	}
	members, texts := o.withoutStrayText(members)
	f, err := o.fromMembers(members)
	if err != nil {
		return nil, err
	}
	f.strays = slices.Concat(strays, texts)
	return f, nil
}

// isTime reports whether an array holds times, by its type, its name or its strings.
func (o *Options) isTime(m member) bool {
	if m.holds(npy.Text) {
		column, _ := table.ParseColumn(m.name, m.fields[0].Labels[:1], o.Text)
		if column.Type == table.Date {
			return true
		}
	}
	return !m.structured() && (table.IsTimeName(m.name) || m.name == o.Record.Time) || m.holds(npy.Date) ||
		m.holds(npy.Duration)
}

// withoutStrayText drops the arrays of strings, unless they are columns beside a time, or all there is.
func (o *Options) withoutStrayText(members []member) (kept []member, dropped []string) {
	data := slices.IndexFunc(members, func(m member) bool { return !m.holds(npy.Text) })
	if data < 0 {
		return members, nil
	}
	aligned := func(m member) bool { return m.shape()[0] == members[data].shape()[0] }
	timed := slices.ContainsFunc(members, func(m member) bool { return aligned(m) && o.isTime(m) })
	for _, m := range members {
		if m.holds(npy.Text) && (!timed || !aligned(m)) {
			dropped = append(dropped, m.name)
		} else {
			kept = append(kept, m)
		}
	}
	return kept, dropped
}

func (o *Options) fromMembers(members []member) (*File, error) {
	if len(members) == 1 {
		return single(o.fromFields(members[0].fields))
	}
	aligned, vectors := true, true
	var columns []npy.Field
	for _, m := range members {
		aligned = aligned && len(m.shape()) <= 2 && m.shape()[0] == members[0].shape()[0]
		vectors = vectors && len(m.shape()) == 1 && !m.structured()
		for _, f := range m.fields {
			if f.Name == "" {
				f.Name = m.name
			}
			columns = append(columns, f)
		}
	}
	switch timed := slices.ContainsFunc(members, o.isTime); {
	case aligned && (timed || vectors && len(o.Layout) == 2 && o.Layout[0] == TimeAxis):
		return single(o.fromSideBySide(columns))
	case timed:
		return nil, fmt.Errorf("the arrays %s do not all have a row for each time: "+
			"choose among them with series.Arrays", someOf(memberNames(members)))
	case aligned && vectors:
		return nil, fmt.Errorf("the arrays %s are equally long, so they may be components or trajectories: "+
			"say which with series.Layout(series.TimeAxis, series.ComponentAxis) "+
			"or series.Layout(series.TimeAxis, series.TrajectoryAxis), or choose one with series.Arrays",
			someOf(memberNames(members)))
	}
	return o.asTrajectories(members), nil
}

// asTrajectories makes a part of each array, up to the first that cannot be read.
func (o *Options) asTrajectories(members []member) *File {
	f := &File{arrays: memberNames(members), chosen: o.Arrays != nil}
	for _, m := range members {
		part, err := o.fromFields(m.fields)
		if err != nil {
			f.Parts = append(f.Parts, &Part{Problem: err})
			break
		}
		f.Parts = append(f.Parts, part)
	}
	return f
}

// readMembers returns the chosen arrays, and the names of those that hold Python objects.
func (o *Options) readMembers(archive *zip.Reader) (members []member, pickled []string, err error) {
	var names []string
	left := table.MaxValues
	for _, entry := range archive.File {
		name, isArray := strings.CutSuffix(entry.Name, ".npy")
		if !isArray {
			continue
		}
		names = append(names, name)
		if o.Arrays != nil && !slices.Contains(o.Arrays, name) {
			continue
		}
		fields, err := readEntry(entry, left)
		if errors.Is(err, npy.ErrObjects) && o.Arrays == nil {
			pickled = append(pickled, name)
			continue
		}
		if err != nil {
			return nil, nil, fmt.Errorf("array %q (leave it out with series.Arrays): %w", name, err)
		}
		for _, f := range fields {
			left -= len(f.Data)
		}
		m := member{name, fields}
		if slices.ContainsFunc(m.shape(), func(n int) bool { return n > 1 }) && len(fields[0].Data) > 0 {
			members = append(members, m) // a lone number or string is a parameter
		}
	}
	for _, name := range o.Arrays {
		if !slices.Contains(names, name) {
			return nil, nil, fmt.Errorf("there is no array %q: choose among %s", name, someOf(names))
		}
	}
	switch {
	case members == nil && pickled != nil:
		return nil, nil, fmt.Errorf("array %q: %w", pickled[0], npy.ErrObjects)
	case members == nil:
		return nil, nil, errors.New("this zip archive holds no NumPy arrays of data: save one with a row for each time")
	}
	slices.SortStableFunc(members, func(a, b member) int {
		return slices.Index(o.Arrays, a.name) - slices.Index(o.Arrays, b.name)
	})
	return members, pickled, nil
}

func readEntry(entry *zip.File, limit int) ([]npy.Field, error) {
	r, err := entry.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	fields, err := npy.ReadFields(r, limit, -1)
	if err != nil {
		return nil, err
	}
	if _, err := r.Read(make([]byte, 1)); err != nil && !errors.Is(err, io.EOF) { // the checksum is verified at the end
		return nil, err
	}
	return fields, nil
}

// someOf quotes names for a message. Of a long list it gives the ends and the length.
func someOf(names []string) string {
	if len(names) <= 8 {
		return fmt.Sprintf("%.60q", names)
	}
	return fmt.Sprintf("[%.60q %.60q %.60q ... %.60q] (%d in all)",
		names[0], names[1], names[2], names[len(names)-1], len(names))
}
