// Package table reads text files of numbers as people and programs save them.
//
// It settles what a file's characters mean: encoding, delimiter, decimal mark,
// header and dates. Each program's format has a reader of its own, which says
// what the format declares. Which columns are time or signal is left to package record.
package table

import (
	"fmt"
	"slices"
	"time"
)

// The limits on what is read.
const (
	MaxLine    = 1 << 20
	MaxColumns = 1 << 16
	MaxValues  = 500_000_000
)

// A Type is what a column's cells hold.
type Type int

// The types of column.
const (
	Number    Type = iota
	Date           // seconds since the column's Epoch
	TimeOfDay      // seconds since midnight
	Duration       // seconds
	Text           // a number for each distinct cell, in order of appearance
)

// A Column describes one column of a [Table].
type Column struct {
	Name, Unit string
	// Aliases are other names for the column. Groups are names that it shares with others, as a vector's elements do.
	Aliases, Groups []string
	Type            Type
	Epoch           time.Time
	// Zone is that of the first date or time that names one. A fixed offset is already taken off the values.
	Zone Zone
	// Shifts is set if later ones have another offset, as in summer time.
	Shifts bool
	// Low and High are the bounds of an angle, where the file declares them.
	Low, High float64
	// IsTime is set when the file's format makes this column the time.
	IsTime bool
	// Aside says why the format makes this column neither time nor signal, as in "holds error bars".
	Aside string
	// Problem describes the first cell that could not be read. It is an error
	// only if the column is used.
	Problem error

	labels []string // of a column of text
	empty  bool     // in all of the first rows
	// In the first rows, distinct is set for whole numbers that never repeat, and countsRows if they go 1, 2 or 0, 1.
	distinct, countsRows bool
}

// Label returns the text that a value stands for in a column of text, or "" for a missing one.
func (c *Column) Label(v float64) string {
	if v >= 0 && v < float64(len(c.labels)) {
		return c.labels[int(v)]
	}
	return ""
}

// setElement names the column as one element of a vector, from 1.
func (c *Column) setElement(vector string, element int) {
	c.Name = fmt.Sprintf("%s[%d]", vector, element)
	c.Groups = []string{vector}
}

func namedColumns(names []string) []Column {
	columns := make([]Column, len(names))
	for j, name := range names {
		columns[j].Name = name
	}
	return columns
}

func columnNames(columns []Column) []string {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	return names
}

// A Table is a file's rows. Missing cells are NaN.
type Table struct {
	Columns []Column
	Values  []float64 // row by row
	Lines   []int32   // the line of each row; nil for an array
	// Breaks are the rows at which the file itself starts a new trajectory, and
	// Repeats those that follow a repeated header.
	Breaks, Repeats []int
	Blanks          int // empty lines between rows
	Warnings        []string
	// Format names the program's format, if that settles that each row is one time.
	Format string
	// Timestep is the simulation's own, if the times count those and the file says how long they are.
	Timestep string
	// Timeless is set when the format has no column of times.
	Timeless bool
	// Branches is set when tracks may split, and so have several rows at one time.
	Branches bool

	headerLine int // the last line that names come from
}

// Names returns the columns' names.
func (t *Table) Names() []string { return columnNames(t.Columns) }

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.Values) / len(t.Columns) }

// At returns one cell.
func (t *Table) At(row, column int) float64 { return t.Values[row*len(t.Columns)+column] }

// Keep packs the values of some columns, in the order given, into the start of the table's memory,
// and returns them. The table's own values are then no longer valid.
func (t *Table) Keep(columns []int) []float64 {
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

// Where names a row for a message.
func (t *Table) Where(row int) string {
	if t.Lines == nil {
		return fmt.Sprint("row ", row+1)
	}
	return fmt.Sprint("line ", t.Lines[row])
}

// Label names a column for a message.
func (t *Table) Label(column int) string {
	if name := t.Columns[column].Name; name != "" {
		return fmt.Sprintf("column %d (%.60q)", column+1, name)
	}
	return fmt.Sprint("column ", column+1)
}

// Warn adds a warning.
func (t *Table) Warn(text string) { t.Warnings = append(t.Warnings, text) }

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	Delimiter byte // ' ' stands for any run of blanks
	Decimal   byte
	Encoding  string
	DateOrder string // "dmy" or "mdy"
	// Place, if set, is where the clock stood.
	Place *time.Location
	// HeaderLine is the line of the column names, from 1, or negative if there are none.
	HeaderLine int
	// Missing lists words, besides the usual ones, that stand for a missing cell.
	Missing []string
	// Chosen lists the columns that will be used, by name or number, if that is known.
	Chosen []string
	// AsItStands keeps a grid of years and months a table of thirteen columns.
	AsItStands bool
}

func errOtherColumns(line int) error {
	return fmt.Errorf("line %d names other columns than the first header: split the file there", line)
}

func errTooManyValues(line int) error {
	return fmt.Errorf("line %d takes the file over the limit of %d values: split or thin it", line, MaxValues)
}

func errTooWide(line int) error {
	return fmt.Errorf("line %d takes the file over the limit of %d columns: write fewer quantities", line, MaxColumns)
}
