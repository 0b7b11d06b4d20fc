// Package datafile reads a file of trajectories into plain records.
//
// It recognizes the format by content, unpacks it, and lays text and NumPy arrays out as tables, in which package
// record then finds the trajectories. docs/data.md gives the rules. Package series makes a Set of the result.
package datafile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/langevin/langevin/internal/format/record"
	"github.com/langevin/langevin/internal/format/table"
)

// An Axis is what one index of an array runs over.
type Axis string

// The axes, in the order that arrays have by default.
const (
	TrajectoryAxis Axis = "trajectory"
	TimeAxis       Axis = "time"
	ComponentAxis  Axis = "component"
)

var standardAxes = []Axis{TrajectoryAxis, TimeAxis, ComponentAxis}

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	Text   table.Options
	Record record.Options
	// Layout gives the axes of an array, or the rows and then the columns of a table.
	// It must have time, and no axis twice.
	Layout  []Axis
	Arrays  []string // those to read from an .npz file
	Scalars bool     // each column is a trajectory
}

// A File is what was read. It has one part, unless it holds several arrays that are trajectories of one system.
// The caller then joins the parts, and has [File.Blame] and [File.Warnings] word what came of that.
type File struct {
	Parts []*Part

	arrays []string // the names of several parts
	chosen bool     // the options listed the arrays
	strays []string // arrays that were left out
}

// A Part is the record of one table or array.
type Part struct {
	*record.Record
	// Scalars is set if each column of each run is to be a trajectory of its own.
	// The options Marked and Like were then not applied.
	Scalars bool
	// Problem stands in place of the record in the last part, if one array of several could not be read.
	// It is left for the caller, so that faults are reported in the order of the arrays.
	Problem error
}

// single returns the file of one part.
func single(part *Part, err error) (*File, error) {
	if err != nil {
		return nil, err
	}
	return &File{Parts: []*Part{part}}, nil
}

// Blame returns an error about a part, with its array's name if leaving that array out could help.
func (f *File) Blame(part int, err error) error {
	if f.arrays == nil || errors.Is(err, record.ErrNoStep) {
		return err
	}
	return fmt.Errorf("array %q, of %s (choose with series.Arrays): %w",
		f.arrays[part], someOf(f.arrays), err)
}

// Warnings returns the warnings about the whole file, given those about each of its parts.
func (f *File) Warnings(ofParts [][]string) []string {
	warnings := slices.Clone(ofParts[0])
	if f.arrays != nil {
		warnings = f.arrayWarnings(ofParts)
	}
	if f.strays != nil {
		warnings = append(warnings, fmt.Sprintf("the arrays %s hold text or Python objects, and were left out",
			someOf(f.strays)))
	}
	return warnings
}

// arrayWarnings gives each warning once, with the arrays that earned it.
func (f *File) arrayWarnings(ofParts [][]string) (warnings []string) {
	var distinct []string
	about := map[string][]string{}
	for part, earned := range ofParts {
		for _, warning := range earned {
			if about[warning] == nil {
				distinct = append(distinct, warning)
			}
			about[warning] = append(about[warning], f.arrays[part])
		}
	}
	const most = 10
	for _, warning := range distinct[:min(len(distinct), most)] {
		warnings = append(warnings, fmt.Sprintf("in %s: %s", someOf(about[warning]), warning))
	}
	if len(distinct) > most {
		warnings = append(warnings, fmt.Sprintf("there are %d more warnings about single arrays: "+
			"to see an array's, choose it with series.Arrays", len(distinct)-most))
	}
	if !f.chosen {
		warnings = append(warnings, fmt.Sprintf("the arrays %s were read as trajectories of one system: "+
			"if they are not, choose with series.Arrays", someOf(f.arrays)))
	}
	return warnings
}
