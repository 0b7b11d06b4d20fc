package series

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/clock"
)

// join appends next to all, which may be nil.
func join(all, next *Set) (*Set, error) {
	if all == nil {
		return next, nil
	}
	all, next, err := onOneClock(all, next)
	if err != nil {
		return nil, err
	}
	unitsAgree := all.timeUnit == next.timeUnit || all.timeUnit == "" || next.timeUnit == ""
	if math.Abs(next.step/all.step-1) > 1e-4 || !unitsAgree {
		return nil, fmt.Errorf("its step is %s but the data before have %s: only data of one step can be joined",
			strings.TrimSpace(fmt.Sprint(next.step, " ", next.timeUnit)),
			strings.TrimSpace(fmt.Sprint(all.step, " ", all.timeUnit)))
	}
	if all.timestep != next.timestep && all.timestep != "" && next.timestep != "" {
		return nil, fmt.Errorf("its simulation has a timestep of %s but the one before has %s, so their rows are not "+
			"equally far apart: read them one at a time", next.timestep, all.timestep)
	}
	same := func(a, b Column) bool {
		a.Name, b.Name = strings.ToLower(a.Name), strings.ToLower(b.Name)
		return a == b
	}
	if !slices.EqualFunc(all.columns, next.columns, same) {
		return nil, fmt.Errorf("its columns are %s but the data before have %s: choose the same ones, "+
			"in one order, with series.Columns",
			describe(next.columns), describe(all.columns))
	}
	if all.dated != next.dated {
		all.dated = false
		all.warnings = append(all.warnings, "only some of the data have dates, so the dates are not used")
	}
	if all.starts != nil || next.starts != nil {
		all.starts = append(all.allStarts(), next.allStarts()...)
	}
	all.runs = append(all.runs, next.runs...)
	all.warnings = append(all.warnings, next.warnings...)
	all.partial = all.partial || next.partial
	all.gaps += next.gaps
	return all, nil
}

// onOneClock lets a dated set that is too short to show its unit take that of the other: single
// rows, or days within one week, which show no weekend.
func onOneClock(a, b *Set) (first, second *Set, err error) {
	yields := func(s, other *Set) bool {
		withinAWeek := s.timeUnit == clock.Days && other.TimeUnit() == clock.WorkingDays && s.Samples() <= 5
		return s.dated && other.dated && (withinAWeek || s.hasSingleRows())
	}
	switch {
	case yields(b, a):
		b, err = b.In(a.Clock())
	case yields(a, b):
		a, err = a.In(b.Clock())
	}
	return a, b, err
}

func describe(columns []Column) string {
	names := make([]string, min(len(columns), 20))
	for j := range names {
		if names[j] = columns[j].Name; columns[j].Kind != Real {
			names[j] += " (" + string(columns[j].Kind) + ")"
		}
	}
	return fmt.Sprintf("%q", names)
}
