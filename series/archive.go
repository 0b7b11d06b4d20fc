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

// A member is one array of an .npz file.
type member struct {
	name   string
	fields []npy.Field
}

func (m member) structured() bool { return m.fields[0].Name != "" }

// shape leaves out the axes of a structured array's fields.
func (m member) shape() []int { return m.fields[0].Shape[:m.fields[0].Axes] }

func (m member) holds(kind npy.Kind) bool { return !m.structured() && m.fields[0].Kind == kind }

func memberNames(members []member) string {
	names := make([]string, len(members))
	for i, m := range members {
		names[i] = m.name
	}
	return someOf(names)
}

// fromArchive reads an .npz file. Its arrays are columns if one of them is the
// time, and otherwise trajectories.
func (c *config) fromArchive(file io.ReaderAt, size int64) (*Set, error) {
	members, strays, err := c.readMembers(file, size)
	if err != nil {
		return nil, err
	}
	members, texts := c.withoutStrayText(members)
	s, err := c.fromMembers(members)
	if err != nil {
		return nil, err
	}
	if strays = append(strays, texts...); strays != nil {
		s.warnings = append(s.warnings, fmt.Sprintf("the arrays %s hold text or Python objects, and were left out",
			someOf(strays)))
	}
	return s, nil
}

// isTime reports whether an array holds times, by its type, its name or its strings.
func (c *config) isTime(m member) bool {
	if m.holds(npy.Text) {
		column, _ := table.ParseColumn(m.name, m.fields[0].Labels[:1], c.text)
		if column.Type == table.Date {
			return true
		}
	}
	return !m.structured() && (table.IsTimeName(m.name) || m.name == c.time) || m.holds(npy.Date) ||
		m.holds(npy.Duration)
}

// withoutStrayText drops the arrays of strings, unless they are columns beside a time, or all there is.
func (c *config) withoutStrayText(members []member) (kept []member, dropped []string) {
	data := slices.IndexFunc(members, func(m member) bool { return !m.holds(npy.Text) })
	if data < 0 {
		return members, nil
	}
	aligned := func(m member) bool { return m.shape()[0] == members[data].shape()[0] }
	timed := slices.ContainsFunc(members, func(m member) bool { return aligned(m) && c.isTime(m) })
	for _, m := range members {
		if m.holds(npy.Text) && (!timed || !aligned(m)) {
			dropped = append(dropped, m.name)
		} else {
			kept = append(kept, m)
		}
	}
	return kept, dropped
}

func (c *config) fromMembers(members []member) (*Set, error) {
	if len(members) == 1 {
		return c.fromFields(members[0].fields)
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
	switch timed := slices.ContainsFunc(members, c.isTime); {
	case aligned && (timed || vectors && len(c.layout) == 2 && c.layout[0] == TimeAxis):
		return c.fromSideBySide(columns)
	case timed:
		return nil, fmt.Errorf("the arrays %s do not all have a row for each time: "+
			"choose among them with --arrays (series.Arrays)", memberNames(members))
	case aligned && vectors:
		return nil, fmt.Errorf("the arrays %s are equally long, so they may be components or trajectories: "+
			"say which with --layout time,component or --layout time,trajectory (series.Layout), "+
			"or choose one with --arrays", memberNames(members))
	}
	return c.asTrajectories(members)
}

func (c *config) asTrajectories(members []member) (all *Set, err error) {
	var warnings []string
	about := map[string][]member{} // many arrays may earn one warning
	for _, m := range members {
		s, err := c.fromFields(m.fields)
		if errors.Is(err, ErrNoStep) {
			return nil, err
		}
		if err == nil {
			all, err = join(all, s)
		}
		if err != nil {
			return nil, fmt.Errorf("array %q, of %s (choose with --arrays, series.Arrays): %w", m.name,
				memberNames(members), err)
		}
		for _, warning := range all.warnings {
			if about[warning] == nil {
				warnings = append(warnings, warning)
			}
			about[warning] = append(about[warning], m)
		}
		all.warnings = nil
	}
	const most = 10
	for _, warning := range warnings[:min(len(warnings), most)] {
		all.warnings = append(all.warnings, fmt.Sprintf("in %s: %s", memberNames(about[warning]), warning))
	}
	if len(warnings) > most {
		all.warnings = append(all.warnings, fmt.Sprintf("there are %d more warnings about single arrays: "+
			"to see an array's, choose it with --arrays (series.Arrays)", len(warnings)-most))
	}
	if c.arrays == nil {
		all.warnings = append(all.warnings, fmt.Sprintf("the arrays %s were read as trajectories of one system: "+
			"if they are not, choose with --arrays (series.Arrays)", memberNames(members)))
	}
	return all, nil
}

// readMembers returns the chosen arrays, and the names of those that hold Python objects.
func (c *config) readMembers(file io.ReaderAt, size int64) (members []member, pickled []string, err error) {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, nil, fmt.Errorf("the zip archive is damaged or cut short: copy or save it again: %w", err)
	}
	var names []string
	left := MaxValues
	for _, entry := range archive.File {
		if entry.Name == "manifest.json" {
			return nil, nil, errors.New("this is a saved model, not data: open it with langevin.Load")
		}
		name, isArray := strings.CutSuffix(entry.Name, ".npy")
		if !isArray {
			continue
		}
		names = append(names, name)
		if c.arrays != nil && !slices.Contains(c.arrays, name) {
			continue
		}
		fields, err := readEntry(entry, left)
		if errors.Is(err, npy.ErrObjects) && c.arrays == nil {
			pickled = append(pickled, name)
			continue
		}
		if err != nil {
			return nil, nil, fmt.Errorf("array %q (leave it out with --arrays, series.Arrays): %w", name, err)
		}
		for _, f := range fields {
			left -= len(f.Data)
		}
		m := member{name, fields}
		if slices.ContainsFunc(m.shape(), func(n int) bool { return n > 1 }) && len(fields[0].Data) > 0 {
			members = append(members, m) // a lone number or string is a parameter
		}
	}
	for _, name := range c.arrays {
		if !slices.Contains(names, name) {
			return nil, nil, fmt.Errorf("there is no array %q: choose among %s", name, someOf(names))
		}
	}
	switch {
	case members == nil && pickled != nil:
		return nil, nil, fmt.Errorf("array %q: %w", pickled[0], npy.ErrObjects)
	case members == nil:
		return nil, nil, errors.New("this zip archive holds no NumPy arrays of data: " +
			"unpack it, or, if it is a spreadsheet, save it as CSV")
	}
	slices.SortStableFunc(members, func(a, b member) int {
		return slices.Index(c.arrays, a.name) - slices.Index(c.arrays, b.name)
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
