package series

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/langevin/langevin/internal/format/clock"
)

// A Clock says what the times of a set, or of a model, mean.
type Clock struct {
	// Unit is that of the step, such as "ps" or "days", or "" if it is not known.
	Unit string
	// Dated is set if times count from the start of 1970, in UTC. The unit is then one of
	// "s", "minutes", "hours", "days", "working days", "weeks", "months" and "years".
	// Working days are Monday to Friday, and "working days from Sunday" are Sunday to Thursday.
	Dated bool
}

const (
	secondsPerDay = 86_400
	// daysPerYear is the Gregorian calendar's mean, so a cycle of this length keeps step with the dates for good.
	daysPerYear = 365.2425
)

// secondsIn gives the mean length of each unit of the calendar.
var secondsIn = map[string]float64{
	"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60, "h": 3600, "hours": 3600,
	"d": secondsPerDay, "day": secondsPerDay, "days": secondsPerDay,
	clock.WorkingDays: secondsPerDay * 7 / 5, clock.WorkingDaysFromSunday: secondsPerDay * 7 / 5,
	"weeks":  7 * secondsPerDay,
	"months": daysPerYear * secondsPerDay / 12, "years": daysPerYear * secondsPerDay,
}

// Period returns the length of a "year", a "week" or a "day" in the clock's unit.
func (c Clock) Period(name string) (float64, error) {
	days, known := map[string]float64{"year": daysPerYear, "week": 7, "day": 1}[strings.ToLower(name)]
	if !known {
		return 0, fmt.Errorf("the period %q is not known: give year, week, day or a number", name)
	}
	unit, known := secondsIn[strings.ToLower(c.Unit)]
	if !known {
		return 0, fmt.Errorf("the length of a %s is not known in the data's unit of time (%q): "+
			"give the period as a number",
			name, c.Unit)
	}
	return days * secondsPerDay / unit, nil
}

// monthsIn gives the units whose length varies.
var monthsIn = map[string]float64{"months": 1, "years": 12}

// firstWeek gives the day, from the start of 1970, on which the first whole working week began.
// A weekend had passed by then, so the count of working days was two less.
var firstWeek = map[string]float64{clock.WorkingDays: 4, clock.WorkingDaysFromSunday: 3}

func (c Clock) countsDays() bool { return secondsIn[c.Unit] == secondsPerDay || firstWeek[c.Unit] > 0 }

// isLocal reports whether the unit is a day or longer. A file's dates then count as they stand, whatever their zone.
func (c Clock) isLocal() bool { return secondsIn[c.Unit] >= secondsPerDay }

// Time returns the time of a date. A weekend has no working day of its own, and counts as the day after it.
func (c Clock) Time(date time.Time) (float64, error) {
	unit, err := c.secondsInUnit()
	if err != nil {
		return 0, err
	}
	date = date.UTC()
	seconds := float64(date.Unix()) + float64(date.Nanosecond())/1e9
	if months, varies := monthsIn[c.Unit]; varies {
		first := time.Date(date.Year(), date.Month(), 1, 0, 0, 0, 0, time.UTC)
		share := date.Sub(first).Seconds() / first.AddDate(0, 1, 0).Sub(first).Seconds()
		return (float64(12*(date.Year()-1970)+int(date.Month())-1) + share) / months, nil
	}
	if first, working := firstWeek[c.Unit]; working {
		days := seconds/secondsPerDay - first
		weeks := math.Floor(days / 7)
		return first - 2 + 5*weeks + min(days-7*weeks, 5), nil
	}
	return seconds / unit, nil
}

// Date is the inverse of [Clock.Time], to the nearest millisecond.
func (c Clock) Date(t float64) (time.Time, error) {
	const furthest = 1e15 // seconds: thirty million years
	unit, err := c.secondsInUnit()
	if err != nil {
		return time.Time{}, err
	}
	if !(math.Abs(t*unit) < furthest) {
		return time.Time{}, fmt.Errorf("the time %g %s is beyond the calendar", t, c.Unit)
	}
	seconds := t * unit
	if months, varies := monthsIn[c.Unit]; varies {
		whole := math.Floor(t*months + 1e-9)
		first := time.Date(1970, time.Month(whole+1), 1, 0, 0, 0, 0, time.UTC)
		seconds = float64(first.Unix()) + (t*months-whole)*first.AddDate(0, 1, 0).Sub(first).Seconds()
	}
	if first, working := firstWeek[c.Unit]; working {
		weeks := math.Floor((t - (first - 2) + 1e-9) / 5)
		seconds = (t + 2 + 2*weeks) * secondsPerDay
	}
	return time.UnixMilli(int64(math.Round(seconds * 1000))).UTC(), nil
}

func (c Clock) secondsInUnit() (float64, error) {
	unit, known := secondsIn[c.Unit]
	if !c.Dated || !known {
		return 0, fmt.Errorf("these times (unit %q) have no dates: give a number, or use a record that has dates",
			c.Unit)
	}
	return unit, nil
}

// Clock returns what the set's times mean.
func (s *Set) Clock() Clock { return Clock{Unit: s.timeUnit, Dated: s.dated} }

// WithClock returns a view of the set under another clock. The step and the starts keep their numbers.
func (s *Set) WithClock(c Clock) *Set {
	view := *s
	view.timeUnit = c.Unit
	view.dated = c.Dated
	return &view
}
