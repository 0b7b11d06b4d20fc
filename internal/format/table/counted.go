package table

import (
	"time"

	"github.com/langevin/langevin/internal/format/pattern"
)

// Dates that count quarters, weeks or days through the year.
var (
	quarterDate = pattern.New(`^(?:([12]\d{3})[-: ]?[Qq]([1-4])|[Qq]([1-4])[-/ ]([12]\d{3}))$`)
	weekDate    = pattern.New(`^([12]\d{3})-?W(\d\d)(?:-?([1-7]))?$`)
	ordinalDate = pattern.New(`^([12]\d{3})-(\d{3})$`)
	// lateFebruary matches days that only a climate model's calendar has.
	lateFebruary = pattern.New(`^\d{4}[-/]0?2[-/](?:29|30)|^(?:29|30)[-/.]0?2[-/.]\d{4}`)
)

// Remedy360 says how to read a calendar of twelve equal months.
const Remedy360 = "mend it, or, if the calendar has 360 days, give series.NoTime(), series.Step(1) for daily rows, " +
	"and fit with Learner.Seasons(360)"

// countedDate returns the first day of a quarter, of an ISO 8601 week or of its day, or a day of the year.
func countedDate(cell string) (time.Time, bool) {
	if m := quarterDate.FindStringSubmatch(cell); m != nil {
		return Midnight(integer(m[1]+m[4]), 3*integer(m[2]+m[3])-2, 1), true
	}
	if m := weekDate.FindStringSubmatch(cell); m != nil {
		// The first week is that of 4 January, and weeks begin on Monday.
		year, week, day := integer(m[1]), integer(m[2]), max(1, integer(m[3]))
		monday := 4 - (int(Midnight(year, 1, 4).Weekday())+6)%7
		t := Midnight(year, 1, monday+7*(week-1)+day-1)
		ownYear, ownWeek := t.ISOWeek()
		return t, ownYear == year && ownWeek == week
	}
	if m := ordinalDate.FindStringSubmatch(cell); m != nil {
		t := Midnight(integer(m[1]), 1, integer(m[2]))
		return t, t.Year() == integer(m[1])
	}
	return time.Time{}, false
}
