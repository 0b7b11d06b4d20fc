package series

import (
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/clock"
	"github.com/langevin/langevin/internal/format/table"
)

// A span is the rows in [low, high).
type span struct{ low, high int }

// A segmenter sorts a table's rows into trajectories by their times.
type segmenter struct {
	table *table.Table
	line  *timeline
	clock clock.Clock

	// trajectories lists the spans of each. A restart adds a span; a gap or a new run, a trajectory.
	trajectories [][]span
	runStart     int // the first trajectory of the current run

	elapsed, latest                   float64
	steps, gaps, restarts, runs, lost int
	firstGap, firstRestart            int
}

func newSegmenter(t *table.Table, line *timeline) *segmenter {
	times := line.times
	if len(times) > 2 && len(t.Breaks) == 0 && slices.IsSortedFunc(times, func(a, b float64) int { return int(math.Copysign(1, b-a)) }) && times[0] > times[len(times)-1] {
		order := make([]int, len(times))
		for i := range order {
			order[i] = len(order) - 1 - i
		}
		reorder(t, order)
		slices.Reverse(times)
		t.Warn("the rows run from the latest to the earliest, and were turned round")
	}
	return &segmenter{table: t, line: line, clock: clock.New(times)}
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
	return fmt.Errorf("%s: the times in %s are uneven: %s. Resample the record, or, if the rows are evenly spaced all the same, "+
		"give --time none (series.NoTime) with --dt and --columns", s.table.Where(row), s.table.Label(s.line.columns[0]), cause)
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
			return 0, s.uneven(row-19, fmt.Sprintf("from here on the rows are further apart than the usual %.6g", s.clock.Step))
		}
	}
	if s.gaps > 1 && s.gaps >= s.steps {
		return 0, s.uneven(s.firstGap, fmt.Sprintf("only %d of the intervals are the usual %.6g, and %d are longer", s.steps, s.clock.Step, s.gaps))
	}
	if back := s.restarts + s.runs; back > 2 && 5*back > 2*len(s.line.times) || s.restarts > 3 && 5*s.restarts > len(s.line.times) {
		return 0, s.repeated(max(s.firstRestart, 1))
	}
	s.report(timeless)
	if s.steps == 0 {
		return 0, nil
	}
	return s.clock.Refine(s.elapsed, s.steps, len(s.trajectories)+s.restarts, s.latest), nil
}

func (s *segmenter) repeated(row int) error {
	return fmt.Errorf("%s: the times in %s keep repeating or going back: if the rows belong to several trajectories, name the column that tells "+
		"them apart with --id (series.IDColumn); otherwise sort them, or give --time none and --dt", s.table.Where(row), s.table.Label(s.line.columns[0]))
}

func (s *segmenter) report(timeless int) {
	if timeless > 0 {
		s.table.Warn(fmt.Sprintf("%d row(s) without a time were left out", timeless))
	}
	if s.gaps > 0 {
		s.table.Warn(fmt.Sprintf("%d gap(s) in the times split the record, the first before %s; nothing is interpolated", s.gaps, s.table.Where(s.firstGap)))
	}
	if s.restarts > 0 {
		s.table.Warn(fmt.Sprintf("time goes back %d time(s), first at %s, as after a restart: the later rows replace %d earlier ones", s.restarts, s.table.Where(s.firstRestart), s.lost))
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
		t.Warn(fmt.Sprintf("%d empty line(s) between the rows were skipped: without a time column, write NaN for a missing value or to part two runs", t.Blanks))
	}
	low := 0
	for _, high := range slices.Sorted(slices.Values(slices.Concat(t.Breaks, t.Repeats, []int{t.Rows()}))) {
		if high > low {
			trajectories, low = append(trajectories, []span{{low, high}}), high
		}
	}
	return trajectories
}
