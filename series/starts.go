package series

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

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
	offset := time.Duration(s.zone.Offset) * time.Second
	if s.Clock().isLocal() {
		date = date.Add(-offset)
	}
	if !c.isLocal() {
		return c.Time(date)
	}
	t, err := c.Time(date.Add(offset))
	if step == math.Round(step) && (c.countsDays() || c.Unit == unitMonths) {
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
	if s.zone.Fixed {
		return date.In(time.FixedZone("", s.zone.Offset)).Format(layout + "Z07:00")
	}
	return date.Format(layout)
}

// setTimes gives a set that was just read its clock and its starts.
func (s *Set) setTimes(t *table.Table, line *timeline, a arrangement, pieces []piece) {
	s.timeUnit = a.unit
	starts := make([]float64, len(pieces))
	switch {
	case line == nil || line.counts:
		skipped := rowsBefore(t, line, a)
		for i, p := range pieces {
			starts[i] = (skipped[p.trajectory] + float64(p.position)) * a.step
		}
	case line.dated && a.measured == 0:
		s.setLoneDates(line, pieces, starts)
	default:
		origin, scale := 0.0, 1.0
		if line.dated && line.unit == "s" {
			origin = float64(line.epoch.Unix())
		}
		if a.overridden {
			scale = a.step / a.measured
		}
		for i, p := range pieces {
			starts[i] = (origin + line.times[p.firstRow]) * scale
		}
		s.dated = line.dated && !a.overridden
		if s.dated && a.unit == unitWorkingDays && line.worksOnSundays() {
			s.timeUnit = unitFromSunday
		}
	}
	if s.dated {
		s.zone = line.zone
		s.zone.Fixed = s.zone.Fixed || s.zone.Offset != 0 || s.zone.Place != "" // such times were turned into UTC
	}
	s.starts = compactStarts(starts)
}

// setLoneDates dates rows of which no two are a step apart, and that so show no unit. They are
// days if they are at midnight and the step could be in days. [Set.In] loses nothing either way.
func (s *Set) setLoneDates(line *timeline, pieces []piece, starts []float64) {
	const longestStep = 31
	offset := float64(line.zone.Offset)
	daily := isWhole(s.step) && s.step <= longestStep
	for i, p := range pieces {
		starts[i] = float64(line.epoch.Unix()) + line.stamps[p.firstRow]
		daily = daily && isWhole((starts[i]+offset)/secondsPerDay)
	}
	s.dated = true
	s.timeUnit = "s"
	if daily {
		s.timeUnit = unitDays
		for i := range starts {
			starts[i] = (starts[i] + offset) / secondsPerDay
		}
	}
}

// worksOnSundays reports whether working days were counted from Sunday to Thursday.
func (l *timeline) worksOnSundays() bool {
	first := slices.IndexFunc(l.stamps, func(seconds float64) bool { return !math.IsNaN(seconds) })
	weekday := int(l.date(l.stamps[first] + float64(l.zone.Offset)).Weekday())
	return slices.ContainsFunc(l.stamps, func(seconds float64) bool {
		// Whole days from the first row, for summer time may have moved a midnight into the day before.
		days := math.Round((seconds - l.stamps[first]) / secondsPerDay)
		return math.Mod(float64(weekday)+days, 7) == 0
	})
}

// rowsBefore returns, for each trajectory of a table without times, how many rows of its run came
// before it. That is 0 unless a counter shows a gap.
func rowsBefore(t *table.Table, counter *timeline, a arrangement) []float64 {
	rows := make([]float64, len(a.trajectories))
	for i := 1; counter != nil && a.measured > 0 && i < len(rows); i++ {
		first := a.trajectories[i][0].low
		passed := counter.times[first] - counter.times[a.trajectories[i-1][0].low]
		if _, fresh := slices.BinarySearch(t.Breaks, first); !fresh && passed > 0 {
			rows[i] = rows[i-1] + math.Round(passed/a.measured)
		}
	}
	return rows
}

// compactStarts returns nil for starts that are all 0, so that equal sets are stored alike.
func compactStarts(starts []float64) []float64 {
	if slices.ContainsFunc(starts, func(t float64) bool { return t != 0 }) {
		return starts
	}
	return nil
}
