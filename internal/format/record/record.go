// Package record finds the trajectories in a table.
//
// It settles which columns are labels, times and signals, puts the rows in order of time on one clock, finds the
// step, and splits the rows at gaps. docs/data.md gives the rules. It knows no file format: whatever can be
// read into a [table.Table] can be assembled.
package record

import (
	"errors"
	"time"

	"github.com/langevin/langevin/internal/format/table"
)

// The errors that package series exports.
var (
	ErrNoData = errors.New("no data: at least one trajectory with at least one row is needed")
	ErrNoStep = errors.New("the time between rows is not known: give it with series.Step, " +
		"or name a column of times with series.TimeColumn")
)

// A Record is trajectories of the same columns, sampled at one step.
type Record struct {
	Columns []Column
	Runs    [][]float64 // each holds one or more rows, one after another
	Starts  []float64   // the time of each run's first row
	Step    float64
	Unit    string // of the step and the starts, or ""
	// Dated is set if times count from the start of 1970. Zone is then that of the file's dates.
	Dated    bool
	Zone     table.Zone
	Gaps     int // stretches of missing rows or cells
	Warnings []string
	// Unread names the table's columns of numbers that have no role, and that are not all zero.
	Unread []string
	// Timestep is that of the simulation, if the times count its steps and the file says how long those are.
	Timestep string
}

// A Column describes one signal.
type Column struct {
	Name, Unit string // either may be ""
	Place      string // where the table has it, in words for a message
	// Low and High are the range of an angle that the file declares, and otherwise equal.
	Low, High float64
}

// Options settle what a table leaves open. The zero value detects everything.
// Columns are referred to as [colname.Find] takes them.
type Options struct {
	// Step overrides the step of the times. DefaultStep is the record's step if nothing else gives one.
	Step, DefaultStep float64
	Columns           []string // the signals, in order
	Also              []string // further signals, after those
	Time, ID          string   // the column of times, and the one that labels trajectories
	NoTime, NoID      bool
	Missing           []float64 // codes for a missing value
	KeepMissing       bool      // missing cells and short gaps become NaN, and do not cut a trajectory
	Every             int       // above 1, it thins each trajectory
	// Place, if set, is where times without an offset were read off the clock.
	Place *time.Location
	// Marked lists columns that the caller will describe further. Those that it names are signals.
	Marked []string
	// Like names the signals of a model, which are found by name or else by place. LikeInWords
	// describes them for a message.
	Like        []string
	LikeInWords string
}
