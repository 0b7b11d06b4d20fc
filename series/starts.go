package series

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/langevin/langevin/internal/format/clock"
	"github.com/langevin/langevin/internal/format/table"
)

// Start returns the time of trajectory i's first row. It is 0 unless the file or [Set.WithStarts] gave another.
func (s *Set) Start(i int) float64 {
	if s.starts == nil {
		_ = s.runs[i]
		return 0
	}
	return s.starts[i]
}

// WithStarts returns a view of the set whose trajectories begin at these times, one for each.
func (s *Set) WithStarts(starts ...float64) (*Set, error) {
	if len(starts) != s.Len() || slices.ContainsFunc(starts, func(t float64) bool { return t-t != 0 }) {
		return nil, fmt.Errorf("%d starts were given for %d trajectories: give a finite time for each",
			len(starts), s.Len())
	}
	return s.withRuns(s.runs, slices.Clone(starts)), nil
}

// allStarts returns the starts in full, also if all are 0.
func (s *Set) allStarts() []float64 {
	if s.starts == nil {
		return make([]float64, s.Len())
	}
	return s.starts
}

// In returns a view of a dated set with its step and its starts in the unit of another dated clock, such as
// a model's. The few rows of a history often do not show the unit that a long record was read in.
//
// As in reading a file, a row counts as its local day under a clock of days, and as its month under one
// of months. Where the clocks do not keep pace, as over a weekend, each trajectory's last row keeps its date.
// A set of single rows has no step of its own, and keeps the number that it was given.
func (s *Set) In(c Clock) (*Set, error) {
	own := s.Clock()
	if own == c {
		return s, nil
	}
	step, err := s.stepIn(c)
	if err != nil {
		return nil, err
	}
	starts := make([]float64, s.Len())
	for i := range starts {
		last := s.Rows(i) - 1
		end, err := s.timeIn(c, i, last, step)
		if err != nil {
			return nil, fmt.Errorf("trajectory %d: %w", i+1, err)
		}
		starts[i] = end - float64(last)*step
	}
	view := s.withRuns(s.runs, starts).WithClock(c)
	view.step = step
	return view, nil
}

func (s *Set) hasSingleRows() bool { return s.Samples() == s.Len() }

func (s *Set) stepIn(c Clock) (float64, error) {
	from, errFrom := s.Clock().secondsInUnit()
	to, errTo := c.secondsInUnit()
	if err := errors.Join(errFrom, errTo); err != nil {
		return 0, err
	}
	// A calendar's units vary in length: February is a month, and Friday to Monday a working day.
	const slack = 0.1
	step := s.step * from / to
	switch {
	case s.hasSingleRows():
		return s.step, nil
	case s.step == 1 && s.Clock().countsDays() && c.countsDays():
		return 1, nil
	case monthsIn[c.Unit] > 0 && math.Abs(step/math.Round(step)-1) < slack:
		return math.Round(step), nil
	}
	return step, nil
}

// timeIn returns the time of a row under another clock, in which the set has that step.
func (s *Set) timeIn(c Clock, i, row int, step float64) (float64, error) {
	date, err := s.Clock().Date(s.Start(i) + float64(row)*s.step)
	if err != nil {
		return 0, err
	}
	offset := time.Duration(s.zone.offset) * time.Second
	if s.Clock().isLocal() {
		date = date.Add(-offset)
	}
	if !c.isLocal() {
		return c.Time(date)
	}
	t, err := c.Time(date.Add(offset))
	if step == math.Round(step) && (c.countsDays() || c.Unit == clock.Months) {
		t = math.Floor(t)
	}
	return t, err
}

// Stamp returns the time of a row of trajectory i as [Set.WriteCSV] writes it. The row may lie beyond the
// trajectory's end. For a dated set it is ISO 8601, with a time of day where the step or the start needs
// one, and with the file's offset from UTC if it gave one. Otherwise it is a number.
func (s *Set) Stamp(i, row int) string {
	start, elapsed := s.Start(i), float64(row)*s.step
	date, err := s.Clock().Date(start + elapsed)
	if err != nil {
		return table.FormatTime(start+elapsed, s.step)
	}
	isWholeIn := func(unit float64) bool {
		return math.Abs(math.Remainder(start, unit)) < 1e-3*min(unit, 1e-3) &&
			math.Abs(math.Remainder(s.step, unit)) < 1e-9*min(unit, s.step)
	}
	layout := "2006-01-02T15:04:05"
	if s.Clock().isLocal() {
		if isWholeIn(1) {
			layout = time.DateOnly
		}
		return date.Format(layout)
	}
	if unit := secondsIn[s.timeUnit]; !isWholeIn(1 / unit) {
		// Seconds since 1970 have too few digits left for a fine step, so the parts are added apart.
		whole, fraction := math.Modf(start * unit)
		seconds, rest := math.Modf(math.Round(fraction*1e6)/1e6 + elapsed*unit)
		date = time.Unix(int64(whole+seconds), int64(1e3*math.Round(rest*1e6))).UTC()
		layout += ".000000"
	}
	if s.zone.place != nil {
		return date.In(s.zone.place).Format(layout + "Z07:00")
	}
	if s.zone.stated {
		return date.In(time.FixedZone("", s.zone.offset)).Format(layout + "Z07:00")
	}
	return date.Format(layout)
}

// compactStarts returns nil for starts that are all 0, so that equal sets are stored alike.
func compactStarts(starts []float64) []float64 {
	if slices.ContainsFunc(starts, func(t float64) bool { return t != 0 }) {
		return starts
	}
	return nil
}
