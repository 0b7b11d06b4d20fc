package record

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/clock"
	"github.com/langevin/langevin/internal/format/table"
)

// setTimes gives a record its clock and its starts.
func (r *Record) setTimes(t *table.Table, line *timeline, a arrangement, pieces []piece) {
	r.Unit = a.unit
	starts := make([]float64, len(pieces))
	switch {
	case line == nil || line.counts:
		skipped := rowsBefore(t, line, a)
		for i, p := range pieces {
			starts[i] = (skipped[p.trajectory] + float64(p.position)) * a.step
		}
	case line.dated && a.measured == 0:
		r.setLoneDates(line, pieces, starts)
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
		r.Dated = line.dated && !a.overridden
		if r.Dated && a.unit == clock.WorkingDays && line.worksOnSundays() {
			r.Unit = clock.WorkingDaysFromSunday
		}
	}
	if r.Dated {
		r.Zone = line.zone
		r.Zone.Fixed = r.Zone.Fixed || r.Zone.Offset != 0 || r.Zone.Place != "" // such times were turned into UTC
	}
	r.Starts = starts
}

// setLoneDates dates rows of which no two are a step apart, and that so show no unit. They are
// days if they are at midnight and the step could be in days. A later change of unit loses nothing
// either way.
func (r *Record) setLoneDates(line *timeline, pieces []piece, starts []float64) {
	const longestStep = 31
	offset := float64(line.zone.Offset)
	daily := isWhole(r.Step) && r.Step <= longestStep
	for i, p := range pieces {
		starts[i] = float64(line.epoch.Unix()) + line.stamps[p.firstRow]
		daily = daily && isWhole((starts[i]+offset)/table.Day)
	}
	r.Dated = true
	r.Unit = "s"
	if daily {
		r.Unit = clock.Days
		for i := range starts {
			starts[i] = (starts[i] + offset) / table.Day
		}
	}
}

// worksOnSundays reports whether working days were counted from Sunday to Thursday.
func (l *timeline) worksOnSundays() bool {
	first := slices.IndexFunc(l.stamps, func(seconds float64) bool { return !math.IsNaN(seconds) })
	weekday := int(l.date(l.stamps[first] + float64(l.zone.Offset)).Weekday())
	return slices.ContainsFunc(l.stamps, func(seconds float64) bool {
		// Whole days from the first row, for summer time may have moved a midnight into the day before.
		days := math.Round((seconds - l.stamps[first]) / table.Day)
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
