package record

import (
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/clock"
	"github.com/langevin/langevin/internal/format/table"
)

// A segmenter sorts a table's rows into trajectories by their times.
type segmenter struct {
	table *table.Table
	roles
	clock clock.Clock

	// trajectories lists the spans of each. A restart adds a span; a gap or a new run, a trajectory.
	trajectories [][]span
	runStart     int // the first trajectory of the current run

	// If short gaps are kept, skipped has the rows of each, by the row that follows it, and bridged is their sum.
	keepsGaps bool
	skipped   map[int]int
	bridged   int

	elapsed, latest                   float64
	steps, gaps, restarts, runs, lost int
	firstGap, firstRestart            int
}

// newSegmenter takes the step that the options give, or 0.
func newSegmenter(t *table.Table, r roles, given float64) *segmenter {
	s := &segmenter{table: t, roles: r, skipped: map[int]int{}}
	coarse, ok := clock.Coarse(r.line.times, given)
	if ok && s.trusts(coarse, given) {
		s.clock = coarse
		if coarse.Step != given && !t.Columns[r.line.columns[0]].IsTime {
			t.Warn(fmt.Sprintf("the times in %s repeat, and were taken as printed more coarsely than the step",
				t.Label(r.line.columns[0])))
		}
	} else {
		s.clock = clock.New(r.line.times)
	}
	return s
}

// trusts reports whether times repeat because they are rounded, and not because several trajectories share them.
func (s *segmenter) trusts(coarse clock.Clock, given float64) bool {
	column := s.table.Columns[s.line.columns[0]]
	switch {
	case s.line.counts || isCalled(frameName, column) || isCalled(stepName, column) && coarse.Whole():
		return false
	case coarse.Step == given || column.IsTime && s.table.Format != "":
		return true
	case coarse.Whole() && s.line.unit != "s" || clock.Lockstep(s.line.times):
		return false
	}
	return separator(s.table, s.line, func(j int) bool { return !s.takes(j) }) < 0
}

func (s *segmenter) begin(row int) { s.trajectories = append(s.trajectories, []span{{row, row + 1}}) }

func (s *segmenter) extend(row int) {
	spans := &s.trajectories[len(s.trajectories)-1]
	if last := &(*spans)[len(*spans)-1]; last.high == row {
		last.high++
	} else {
		*spans = append(*spans, span{row, row + 1})
	}
}

// lastRow returns the latest row that is kept.
func (s *segmenter) lastRow() int {
	spans := s.trajectories[len(s.trajectories)-1]
	return spans[len(spans)-1].high - 1
}

// rewind drops the rows from time t on. The run's first row is earlier than t.
func (s *segmenter) rewind(t float64) {
	for s.line.times[s.lastRow()] > t-s.clock.Step/2 {
		spans := &s.trajectories[len(s.trajectories)-1]
		last := &(*spans)[len(*spans)-1]
		if last.high--; last.high == last.low {
			*spans = (*spans)[:len(*spans)-1]
		}
		if s.lost++; len(*spans) == 0 {
			s.trajectories = s.trajectories[:len(s.trajectories)-1]
		}
	}
}

func (s *segmenter) uneven(row int, cause string) error {
	remedy := "Resample the record"
	if d := driftOf(s.line.times); d.level == 0 && d.down <= len(s.table.Breaks) && !s.line.reordered {
		remedy += ", or, if the rows are evenly spaced all the same, give " + s.withoutTime("X")
	}
	return fmt.Errorf("%s: the times in %s are uneven: %s. %s",
		s.table.Where(row), s.table.Label(s.line.columns[0]), cause, remedy)
}

// withoutTime returns the options that read the same signals as evenly spaced rows.
func (s *segmenter) withoutTime(step string) string {
	return fmt.Sprintf("series.NoTime(), series.Step(%s), series.Columns(%s)", step, columnList(s.table, s.signals))
}

// place files one row, whose time is known, after those before it.
func (s *segmenter) place(row int) error {
	t := s.line.times[row]
	if s.clock.Between(s.line.times[s.lastRow()], t) == clock.Back {
		if t <= s.line.times[s.trajectories[s.runStart][0].low]+s.clock.Step/2 {
			s.runs++
			s.runStart = len(s.trajectories)
			s.begin(row)
			return nil
		}
		if s.restarts++; s.restarts == 1 {
			s.firstRestart = row
		}
		s.rewind(t)
	}
	before := s.line.times[s.lastRow()]
	switch s.clock.Between(before, t) {
	case clock.OneStep:
		s.steps, s.elapsed, s.latest = s.steps+1, s.elapsed+(t-before), max(s.latest, math.Abs(t))
		s.extend(row)
	case clock.Gap:
		if s.gaps++; s.gaps == 1 {
			s.firstGap = row
		}
		if rows := s.skippedBefore(row); rows > 0 {
			s.skipped[row] = rows
		}
		s.begin(row)
	default:
		return s.uneven(row, fmt.Sprintf("%.6g passes here, but %.6g between most rows", t-before, s.clock.Step))
	}
	return nil
}

// segment files all rows, and returns the step, or 0 if no two rows are a step apart.
func (s *segmenter) segment() (float64, error) {
	breaks, fresh, timeless, lonely := s.table.Breaks, true, 0, 0
	for row, t := range s.line.times {
		for ; len(breaks) > 0 && breaks[0] <= row; breaks = breaks[1:] {
			fresh = true
		}
		gaps := s.gaps
		switch {
		case math.IsInf(t, 0):
			return 0, fmt.Errorf("%s: the time is infinite: mend or remove the row", s.table.Where(row))
		case math.IsNaN(t):
			timeless++
		case fresh:
			fresh, s.runStart = false, len(s.trajectories)
			s.begin(row)
		case s.clock.Step == 0:
			return 0, s.repeated(row)
		default:
			if err := s.place(row); err != nil {
				return 0, err
			}
		}
		if lonely = (lonely + 1) * (s.gaps - gaps); lonely == 20 {
			return 0, s.uneven(row-19, fmt.Sprintf("from here on the rows are further apart than the usual %.6g",
				s.clock.Step))
		}
	}
	if s.gaps > 1 && s.gaps >= s.steps {
		return 0, s.uneven(s.firstGap, fmt.Sprintf("only %d of the intervals are the usual %.6g, and %d are longer",
			s.steps, s.clock.Step, s.gaps))
	}
	if back := s.restarts + s.runs; back > 2 && 5*back > 2*len(s.line.times) ||
		s.restarts > 3 && 5*s.restarts > len(s.line.times) {
		return 0, s.repeated(max(s.firstRestart, 1))
	}
	if err := s.checkPace(); err != nil {
		return 0, err
	}
	s.report(timeless)
	if s.steps == 0 {
		return 0, nil
	}
	return s.clock.Refine(s.elapsed, s.steps, len(s.trajectories)+s.restarts, s.latest), nil
}

// checkPace refuses a trajectory whose intervals each pass for a step, but do not add up.
func (s *segmenter) checkPace() error {
	for _, spans := range s.trajectories {
		for _, rows := range spans {
			from, to := s.line.times[rows.low], s.line.times[rows.high-1]
			if steps := rows.high - 1 - rows.low; !s.clock.Spans(from, to, steps) {
				return s.uneven(rows.low, fmt.Sprintf("%.6g passes in the next %d rows, but %.6g between most rows",
					to-from, steps, s.clock.Step))
			}
		}
	}
	return nil
}

func (s *segmenter) repeated(row int) error { return s.line.errRepeated(s.table, row, s.labels != nil) }

// holidays tells how to join working days across the gaps.
func (s *segmenter) holidays() string {
	if s.line.unit != clock.WorkingDays {
		return ""
	}
	first := ""
	if s.line.reordered || s.runs+s.restarts > 0 {
		first = "put the file's rows in order of time, with each date once, and "
	}
	return ". If they are holidays, " + first + "join them with " + s.withoutTime("1")
}

func (s *segmenter) report(timeless int) {
	if timeless > 0 {
		s.table.Warn(fmt.Sprintf("%d row(s) without a time were left out", timeless))
	}
	if s.bridged > 0 {
		rest := ""
		if len(s.skipped) < s.gaps {
			rest = fmt.Sprintf(", but for %d that split the record", s.gaps-len(s.skipped))
		}
		s.table.Warn(fmt.Sprintf("%d gap(s) in the times, the first before %s, count as rows of missing values%s",
			s.gaps, s.table.Where(s.firstGap), rest))
	} else if s.gaps > 0 {
		s.table.Warn(fmt.Sprintf("%d gap(s) in the times split the record, the first before %s; nothing "+
			"is interpolated%s",
			s.gaps, s.table.Where(s.firstGap), s.holidays()))
	}
	if s.restarts > 0 {
		s.table.Warn(fmt.Sprintf("time goes back %d time(s), first at %s, as after a restart: "+
			"the later rows replace %d earlier ones", s.restarts, s.table.Where(s.firstRestart), s.lost))
	}
	if s.runs > 0 {
		s.table.Warn(fmt.Sprintf("time starts over %d time(s): each run is a trajectory of its own", s.runs))
	}
}

// untimed splits a table without times where the file itself does.
func untimed(t *table.Table) (trajectories [][]span) {
	if len(t.Repeats) > 0 {
		t.Warn(fmt.Sprintf("the header comes again %d time(s), and starts a new trajectory each time", len(t.Repeats)))
	}
	if t.Blanks > 0 {
		t.Warn(fmt.Sprintf("%d empty line(s) between the rows were skipped: without a time column, "+
			"write NaN for a missing value or to part two runs", t.Blanks))
	}
	for _, rows := range spansBetween(slices.Concat(t.Breaks, t.Repeats), t.Rows()) {
		trajectories = append(trajectories, []span{rows})
	}
	return trajectories
}
