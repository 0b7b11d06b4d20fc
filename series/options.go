package series

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/datafile"
)

// An Option settles something that a file leaves open, or marks a column.
//
// Columns are referred to by name, in any letter case, or by number from 1.
// [Columns], [TimeColumn] and [IDColumn] count the file's columns. The marks,
// from [PeriodicColumn] to [DiffusiveColumns], count the columns that were chosen.
type Option func(*config) error

type config struct {
	file datafile.Options
	like []Column

	marks     []mark
	marksOnly int // options that do nothing but mark
}

type mark struct {
	column string
	apply  func(*Column) error
}

func configure(options []Option) (*config, error) {
	c := &config{}
	var problems []error
	for _, option := range options {
		problems = append(problems, option(c))
	}
	return c, errors.Join(problems...)
}

// setting returns an option that cannot be wrong by itself.
func setting(set func(*config)) Option { return checked(true, "", set) }

func checked(valid bool, problem string, set func(*config)) Option {
	return func(c *config) error {
		if !valid {
			return errors.New(problem)
		}
		set(c)
		return nil
	}
}

// Step gives the time between two rows. It overrides the step of a time column,
// which still shows where the gaps are, even if it is printed too coarsely to show the step.
func Step(dt float64) Option {
	return checked(dt > 0 && !math.IsInf(dt, 0), fmt.Sprintf("the step is %g: give the positive time between two "+
		"rows", dt), func(c *config) { c.file.Record.Step = dt })
}

// Columns chooses the columns to keep, in order. The default is every column of
// numbers that is not a time, a counter, a label or an error bar. The name of a
// vector chooses all of its elements.
func Columns(columns ...string) Option {
	return setting(func(c *config) { c.file.Record.Columns = columns })
}

// Also adds a column after those that are kept, unless it is among them, such as that of a bias energy.
func Also(column string) Option {
	return setting(func(c *config) { c.file.Record.Also = append(c.file.Record.Also, column) })
}

// TimeColumn names the column of times.
func TimeColumn(column string) Option {
	return setting(func(c *config) { c.file.Record.Time = column })
}

// NoTime says that no column is a time or a counter.
func NoTime() Option { return setting(func(c *config) { c.file.Record.NoTime = true }) }

// IDColumn names the column that says which trajectory a row belongs to.
func IDColumn(column string) Option { return setting(func(c *config) { c.file.Record.ID = column }) }

// NoID says that no column labels trajectories.
func NoID() Option { return setting(func(c *config) { c.file.Record.NoID = true }) }

// Missing lists numbers that stand for a missing value, such as -999.
func Missing(codes ...float64) Option {
	return setting(func(c *config) { c.file.Record.Missing = append(c.file.Record.Missing, codes...) })
}

// MissingWords lists words that stand for a missing value, besides NaN, NA and their like.
func MissingWords(words ...string) Option {
	return setting(func(c *config) { c.file.Text.Missing = append(c.file.Text.Missing, words...) })
}

// Every keeps every nth row of each trajectory, and multiplies the step by n.
func Every(n int) Option {
	return checked(n >= 1, fmt.Sprintf("cannot keep every %d rows: give 1 or more", n),
		func(c *config) { c.file.Record.Every = n })
}

// Delimiter gives the character between cells; a space stands for any run of blanks.
func Delimiter(mark rune) Option {
	return checked(strings.ContainsRune(",;\t| :", mark), fmt.Sprintf("the delimiter %q is not known: "+
		"give a comma, semicolon, tab, bar, colon or space", mark),
		func(c *config) { c.file.Text.Delimiter = byte(mark) })
}

// Decimal gives the decimal mark, '.' or ','. The other then groups thousands.
func Decimal(mark rune) Option {
	return checked(mark == '.' || mark == ',', fmt.Sprintf("the decimal mark %q is not known: "+
		"give a point or a comma", mark),
		func(c *config) { c.file.Text.Decimal = byte(mark) })
}

// Encoding names the code page of a file that is not Unicode, such as "windows-1251".
func Encoding(name string) Option { return setting(func(c *config) { c.file.Text.Encoding = name }) }

// DateOrder says how to read 01/02/2024: "dmy" or "mdy".
func DateOrder(order string) Option {
	return checked(order == "dmy" || order == "mdy",
		fmt.Sprintf("the date order %q is not known: give dmy or mdy", order),
		func(c *config) { c.file.Text.DateOrder = order })
}

// HeaderLine gives the line that names the columns, from 1. Lines above it are skipped.
func HeaderLine(n int) Option {
	return checked(n >= 1, fmt.Sprintf("there is no line %d: lines count from 1", n), func(c *config) {
		c.file.Text.HeaderLine = n
	})
}

// NoHeader says that no line names the columns.
func NoHeader() Option { return setting(func(c *config) { c.file.Text.HeaderLine = -1 }) }

// An Axis is what one index of an array runs over.
type Axis string

// The axes, in the order that arrays have by default.
const (
	TrajectoryAxis Axis = "trajectory"
	TimeAxis       Axis = "time"
	ComponentAxis  Axis = "component"
)

var standardAxes = []Axis{TrajectoryAxis, TimeAxis, ComponentAxis}

// Layout gives the axes of an array, or the rows and then the columns of a table.
func Layout(axes ...Axis) Option {
	valid := slices.Contains(axes, TimeAxis)
	for i, axis := range axes {
		valid = valid && slices.Contains(standardAxes, axis) && !slices.Contains(axes[:i], axis)
	}
	return checked(valid, fmt.Sprintf("the layout %q is not known: list time and, as needed, "+
		"trajectory and component, once each", axes),
		func(c *config) {
			c.file.Layout = make([]datafile.Axis, len(axes))
			for i, axis := range axes {
				c.file.Layout[i] = datafile.Axis(axis)
			}
		})
}

// AsScalars applies [Set.Scalars] to what is read.
func AsScalars() Option { return setting(func(c *config) { c.file.Scalars = true }) }

// Arrays chooses by name among the arrays of an .npz file, or the files of a zip archive.
func Arrays(names ...string) Option { return setting(func(c *config) { c.file.Arrays = names }) }

// Sheet chooses a workbook's sheet by name. Package series/xlsx must be imported to read workbooks.
func Sheet(name string) Option { return Arrays(name) }

// Like reads data for an existing model. The set gets the given columns, found
// by name where the file has those names and otherwise in order, and the given
// step unless the file or [Step] says otherwise. A name such as "2" is a name here, not a number.
func Like(step float64, columns []Column) Option {
	return setting(func(c *config) {
		c.like = columns
		c.file.Record.DefaultStep = step
		c.file.Record.Like = namesOf(columns)
		c.file.Record.LikeInWords = describe(columns)
	})
}

func marking(columns []string, apply func(*Column) error) Option {
	return func(c *config) error {
		for _, column := range columns {
			c.marks = append(c.marks, mark{column, apply})
		}
		c.file.Record.Marked = append(c.file.Record.Marked, columns...)
		c.marksOnly++
		return nil
	}
}

// kindWords complete "the column is".
var kindWords = map[Kind]string{Positive: "positive", Angle: "an angle", Bounded: "bounded"}

func setKind(c *Column, kind Kind) error {
	if c.Kind != Real && c.Kind != kind {
		return fmt.Errorf("column %q cannot be both %s and %s: drop one of the marks",
			c.Name, kindWords[kind], kindWords[c.Kind])
	}
	c.Kind = kind
	return nil
}

func setMotion(motion Motion) func(*Column) error {
	return func(c *Column) error {
		if c.Motion != Unstated && c.Motion != motion {
			return fmt.Errorf("column %q cannot be both stationary and diffusive: drop one of the marks", c.Name)
		}
		c.Motion = motion
		return nil
	}
}

// PeriodicColumn marks a column as an angle on [low, high).
func PeriodicColumn(column string, low, high float64) Option {
	return marking([]string{column}, func(c *Column) error {
		c.Low, c.High = low, high
		return setKind(c, Angle)
	})
}

// PositiveColumns marks columns whose values are always above zero.
func PositiveColumns(columns ...string) Option {
	return marking(columns, func(c *Column) error { return setKind(c, Positive) })
}

// InputColumns marks columns that are given to a model and not predicted, such as a force or a season.
func InputColumns(columns ...string) Option {
	return marking(columns, func(c *Column) error {
		c.Input = true
		return nil
	})
}

// StationaryColumns marks columns that return to a mean, however slowly.
func StationaryColumns(columns ...string) Option { return marking(columns, setMotion(Stationary)) }

// DiffusiveColumns marks columns of which only the increments are stationary.
func DiffusiveColumns(columns ...string) Option { return marking(columns, setMotion(Diffusive)) }
