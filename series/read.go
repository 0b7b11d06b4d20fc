package series

import (
	"fmt"
	"io"

	"github.com/langevin/langevin/internal/format/datafile"
	"github.com/langevin/langevin/internal/format/record"
	"github.com/langevin/langevin/internal/format/table"
)

// The limits on one file. Beyond them it is refused before memory is set aside for it.
const (
	MaxLineBytes     = table.MaxLine
	MaxColumns       = table.MaxColumns
	MaxValues        = table.MaxValues
	MaxUnpackedBytes = datafile.MaxBytes   // 16 GiB
	MaxNesting       = datafile.MaxNesting // containers within each other
)

// ErrNoData reports a set without a single sample.
var ErrNoData = record.ErrNoData

// ErrNoStep reports data without a time column, read without [Step].
var ErrNoStep = record.ErrNoStep

// ReadFile reads a file of any supported format, which it recognizes by
// content, also within gzip, bzip2 or zip. The path "-" is standard input.
func ReadFile(path string, options ...Option) (*Set, error) {
	return ReadFiles([]string{path}, options...)
}

// ReadFiles reads several files of the same columns and step into one set.
func ReadFiles(paths []string, options ...Option) (*Set, error) {
	c, err := configure(options)
	if err != nil {
		return nil, err
	}
	var all *Set
	for _, path := range paths {
		s, err := c.toSet(datafile.ReadPath(path, c.file))
		if err == nil {
			for i := 0; len(paths) > 1 && i < len(s.warnings); i++ {
				s.warnings[i] = path + ": " + s.warnings[i]
			}
			all, err = join(all, s)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	if all == nil {
		return nil, ErrNoData
	}
	return all, nil
}

// Read is [ReadFile] for a stream.
func Read(r io.Reader, options ...Option) (*Set, error) {
	c, err := configure(options)
	if err != nil {
		return nil, err
	}
	return c.toSet(datafile.Read(r, c.file))
}

// toSet joins the parts of a file that was read, or passes on the failure to read it.
func (c *config) toSet(file *datafile.File, err error) (*Set, error) {
	if err != nil {
		return nil, err
	}
	var all *Set
	warnings := make([][]string, len(file.Parts))
	for i, part := range file.Parts {
		s, err := c.fromPart(part)
		if err == nil {
			all, err = join(all, s)
		}
		if err != nil {
			return nil, file.Blame(i, err)
		}
		warnings[i] = all.warnings
		all.warnings = nil
	}
	all.warnings = file.Warnings(warnings)
	all.zone.place = c.file.Record.Place
	return all, nil
}

// fromPart makes a set of one part, and marks its columns. Scalars are marked once they are one column.
func (c *config) fromPart(part *datafile.Part) (*Set, error) {
	if part.Problem != nil {
		return nil, part.Problem
	}
	if !part.Scalars {
		return fromRecord(part.Record, c.like, c.marks)
	}
	wide, err := fromRecord(part.Record, nil, nil)
	if err != nil {
		return nil, err
	}
	marks := c.marks
	if len(c.like) == 1 {
		asModel := mark{"1", func(column *Column) error {
			*column = c.like[0]
			return nil
		}}
		marks = append([]mark{asModel}, marks...)
	}
	return wide.Scalars().marked(marks)
}

// fromRecord takes over a record. Its columns are described by like, or by the file if that is nil.
func fromRecord(r *record.Record, like []Column, marks []mark) (*Set, error) {
	columns := like
	if like == nil {
		columns = declaredColumns(r)
	}
	s, err := FromPartialValues(r.Step, columns, r.Runs...)
	if err != nil {
		return nil, err
	}
	s.timeUnit = r.Unit
	s.dated = r.Dated
	s.zone = zone{offset: r.Zone.Offset, stated: r.Zone.Fixed}
	s.starts = compactStarts(r.Starts)
	s.gaps, s.unread, s.timestep = r.Gaps, r.Unread, r.Timestep
	s.warnings = r.Warnings
	s, err = s.marked(marks)
	if err != nil {
		return nil, err
	}
	if like == nil {
		unmarked := func(k int) bool { return s.columns[k].Kind == Real }
		s.warnings = append(s.warnings, r.DegreeWarnings(unmarked)...)
	}
	return s, nil
}

func declaredColumns(r *record.Record) []Column {
	columns := make([]Column, len(r.Columns))
	for k, from := range r.Columns {
		columns[k].Name = from.Name
		if from.High > from.Low {
			columns[k] = Column{Name: from.Name, Kind: Angle, Low: from.Low, High: from.High}
		}
	}
	return columns
}
