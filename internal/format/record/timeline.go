package record

import (
	"fmt"
	"math"
	"time"

	"github.com/langevin/langevin/internal/format/clock"
	"github.com/langevin/langevin/internal/format/table"
)

// A timeline is the time of each row, from one column or several.
type timeline struct {
	columns []int
	times   []float64
	unit    string

	// dated is set for times of the calendar. They are seconds since epoch until
	// toCalendarUnits, which keeps those as stamps. Days and months then count from 1970.
	dated  bool
	epoch  time.Time
	zone   table.Zone // as the stamps give it
	stamps []float64
	place  *time.Location // that was given, or nil
	shifts bool           // the offset from UTC changes

	counts    bool // it is a mere row counter, which shows gaps but gives no step
	guessed   bool // nothing but its values made the column the time
	reordered bool // the file has the rows in another order
}

func usualStep(times []float64) float64 { return clock.New(times).Step }

// timelineOf reads the times that begin with column j.
func timelineOf(t *table.Table, j int) (*timeline, error) {
	column := t.Columns[j]
	if column.Problem != nil {
		return nil, column.Problem
	}
	line := &timeline{columns: []int{j}, times: columnOf(t, j, t.Rows()), unit: column.Unit, zone: column.Zone}
	switch column.Type {
	case table.Text:
		return nil, fmt.Errorf("%s holds text, as on %s, not numbers or dates: write dates as 2024-02-01 13:00:00",
			t.Label(j), t.Where(0))
	case table.Date:
		line.dated, line.epoch = true, column.Epoch
	case table.TimeOfDay:
		line.unit = "s"
		line.passMidnights(t)
	case table.Duration:
		line.unit = "s"
	case table.Number:
		if isStamp(t, j) {
			line.unpackStamps()
		}
	}
	if line.dated {
		if err := line.addTimeOfDay(t); err != nil {
			return nil, err
		}
	}
	return line, nil
}

// passMidnights adds a day each time that the time of day starts again.
func (l *timeline) passMidnights(t *table.Table) {
	for _, rows := range unbrokenSpans(t) {
		times := l.times[rows.low:rows.high]
		falls := driftOf(times).falls()
		days, before := 0.0, math.NaN()
		for i, now := range times {
			switch {
			case math.IsNaN(now):
				continue
			case !falls && before-now > table.Day/2 && before <= table.Day:
				days++
			case falls && now-before > table.Day/2:
				days--
			}
			times[i] += days * table.Day
			before = now
		}
	}
}

// date returns the moment that some seconds since the epoch stand for.
func (l *timeline) date(seconds float64) time.Time {
	return time.Unix(l.epoch.Unix()+int64(math.Floor(seconds)), 0).UTC()
}

// toCalendarUnits turns seconds since the epoch into months, days or seconds: the
// largest unit that the rows keep to. A history may be too short to show two weekends.
func (l *timeline) toCalendarUnits(history bool) {
	if !l.dated {
		return
	}
	l.stamps, l.unit = l.times, "s"
	first := 0
	for first < len(l.times)-1 && math.IsNaN(l.times[first]) {
		first++
	}
	start := l.stamps[first]
	local := start + float64(l.zone.Offset)
	switch monthly, daily := l.rhythm(); {
	case monthly:
		const month = 365.2425 / 12 * table.Day
		date := l.date(local)
		index, before := float64(12*(date.Year()-1970)+int(date.Month())-1), start
		l.convert(clock.Months, func(seconds float64) float64 {
			index += math.Round((seconds - before) / month)
			before = seconds
			return index
		})
	case daily && l.keepsItsHour(start):
		day := math.Floor((float64(l.epoch.Unix()) + local) / table.Day) // since 1970
		l.convert(clock.Days, func(seconds float64) float64 { return day + math.Round((seconds-start)/table.Day) })
		l.skipWeekends(history)
	case daily:
		l.convert(clock.Days, func(seconds float64) float64 { return (float64(l.epoch.Unix()) + seconds) / table.Day })
	}
}

func (l *timeline) convert(unit string, convert func(seconds float64) float64) {
	l.unit, l.times = unit, make([]float64, len(l.stamps))
	for i, seconds := range l.stamps {
		l.times[i] = seconds
		if !math.IsNaN(seconds) {
			l.times[i] = convert(seconds)
		}
	}
}

// rhythm reports whether all intervals are whole months, and whether they are whole days.
func (l *timeline) rhythm() (monthly, daily bool) {
	monthly, daily = true, true
	lengths := map[float64]bool{}
	for i := 1; i < len(l.stamps) && (monthly || daily); i++ {
		days := math.Abs(l.stamps[i]-l.stamps[i-1]) / table.Day
		if math.IsNaN(days) || days == 0 {
			continue
		}
		// Local midnights are an hour out twice a year, and a month's last working day moves by a few days.
		daily = daily && days > 0.5 && math.Abs(days-math.Round(days)) <= 1.001/24
		monthly = monthly && days >= 26 && math.Abs(math.Remainder(days, 365.2425/12)) <= 4.6
		if monthly {
			lengths[math.Round(days)] = true
		}
	}
	multiplesOf := func(step float64) bool {
		for days := range lengths {
			if math.Mod(days, step) != 0 {
				return false
			}
		}
		return lengths[step]
	}
	varies := len(lengths) > 1 && !multiplesOf(28) && !multiplesOf(30)
	// A few rows may be all as far apart: by a long month, a long quarter or a year.
	return monthly && (varies || lengths[31] || lengths[92] || lengths[365]), daily
}

// keepsItsHour reports whether all stamps are at one time of day, give or take summer time.
func (l *timeline) keepsItsHour(start float64) bool {
	for _, seconds := range l.stamps {
		if math.Abs(math.Remainder(seconds-start, table.Day)) > 1.25*3600 {
			return false
		}
	}
	return true
}

// skipWeekends counts in working days, if daily dates pass weekends and never fall on one.
func (l *timeline) skipWeekends(history bool) {
	if usualStep(l.times) != 1 {
		return
	}
	// 1 January 1970 was a Thursday. The week begins on Monday, or in some countries on Sunday.
	for _, week := range []struct{ shift, weekends float64 }{{3, 2}, {4, 4}} {
		if week.shift == 3 && (history || len(l.times) >= 6) {
			week.weekends = 1
		}
		working := make([]float64, len(l.times))
		weekends := 0.0
		for i, day := range l.times {
			weeks := math.Floor((day + week.shift) / 7)
			weekday := day + week.shift - 7*weeks
			if weekday >= 5 {
				weekends = 0
				break
			}
			working[i] = 5*weeks + weekday - week.shift
			if i > 0 && day-l.times[i-1] > working[i]-working[i-1] && day-l.times[i-1] < 7 {
				weekends++
			}
		}
		if weekends >= week.weekends {
			l.times, l.unit = working, clock.WorkingDays
			return
		}
	}
}
