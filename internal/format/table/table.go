// Package table reads text files of numbers as people and programs save them.
//
// It settles what a file's characters mean: encoding, delimiter, decimal mark,
// header and dates. Which columns are time or signal is left to package series.
package table

import (
	"fmt"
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
	Text           // a number for each distinct cell, in order of appearance
)

// A Column describes one column of a [Table].
type Column struct {
	Name, Unit string
	Type       Type
	Epoch      time.Time
	// Low and High are the bounds of an angle, where the file declares them.
	Low, High float64
	// IsTime is set when the file's format makes this column the time.
	IsTime bool
	// Problem describes the first cell that could not be read. It is an error
	// only if the column is used.
	Problem error

	empty bool // in all of the first rows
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
}

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.Values) / len(t.Columns) }

// At returns one cell.
func (t *Table) At(row, column int) float64 { return t.Values[row*len(t.Columns)+column] }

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
	// HeaderLine is the line of the column names, from 1, or negative if there are none.
	HeaderLine int
	// Missing lists words, besides the usual ones, that stand for a missing cell.
	Missing []string
}
