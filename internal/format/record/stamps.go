package record

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/langevin/langevin/internal/format/clock"
	"github.com/langevin/langevin/internal/format/table"
)

// Dates that are written as plain numbers: packed into one, or spread over columns.

// unpackStamp reads a whole number of 6 to 14 digits, from 202402 to 20240201133000, as seconds since 1970.
func unpackStamp(v float64) (seconds float64, digits int, ok bool) {
	if !(v >= 1e5 && v < 1e14) || !isWhole(v) {
		return 0, 0, false
	}
	n := int64(v)
	for digits = 14; n < 1e12; digits -= 2 {
		n *= 100
	}
	year, month, day := int(n/1e10), int(n/1e8%100), int(n/1e6%100)
	hour, minute, second := n/1e4%100, n/100%100, n%100
	if digits == 6 {
		day = 1
	}
	validClock := n%1e6 <= 240000 && minute < 60 && second <= 60
	unixTime := digits == 10 && year < 1850 // seconds since 1970 have ten digits too, and begin lower
	if year < 1500 || year > 2500 || unixTime || !table.ValidDate(year, month, day) || !validClock {
		return 0, 0, false
	}
	return float64(table.Midnight(year, month, day).Unix() + 3600*hour + 60*minute + second), digits, true
}

// isStamp reports whether a column holds packed dates. Few columns of other
// numbers are valid dates throughout, and those are seldom in order too.
func isStamp(t *table.Table, j int) bool {
	length := 0
	valid := holdsOnly(t, j, func(v float64) bool {
		_, digits, ok := unpackStamp(v)
		if length == 0 {
			length = digits
		}
		return ok && digits == length
	})
	if !valid || length == 0 {
		return false
	}
	name := t.Columns[j].Name
	values := columnOf(t, j, glance)
	if stampName.MatchString(name) {
		return true
	}
	if length == 6 { // a count also passes through 200001 to 200012, but does not then leap to 200101
		leaps, creeps := false, table.IsTimeName(name)
		for i := 1; i < len(values); i++ {
			change := math.Abs(values[i] - values[i-1])
			leaps = leaps || change > 60
			creeps = creeps || change > 0 && change < 12
		}
		if !leaps || !creeps {
			return false
		}
	}
	d := driftOf(values)
	return table.IsTimeName(name) || d.up+d.down >= 12 || d.up > 0 && d.down == 0 || d.falls()
}

func (l *timeline) unpackStamps() {
	l.dated, l.epoch = true, time.Unix(0, 0)
	for i, v := range l.times {
		if seconds, _, ok := unpackStamp(v); ok {
			l.times[i] = seconds
		}
	}
}

// The parts of a date, as indices of calendarParts.
const (
	yearPart = iota
	monthPart
	dayPart
	hourPart
	minutePart
	secondPart
)

var calendarParts = []struct {
	names     []string
	low, high float64
}{
	{[]string{"year", "yr", "yyyy", "yy", "jahr"}, 0, 9999},
	{[]string{"month", "mon", "mo", "mm", "monat"}, 1, 12},
	{[]string{"day", "dy", "dd", "da", "tag"}, 1, 31},
	{[]string{"hour", "hr", "hh", "stunde"}, 0, 24},
	{[]string{"minute", "min", "mn", "mi", "mm"}, 0, 59},
	{[]string{"second", "sec", "ss"}, 0, 60},
}

// partColumn returns the column that is called a part of the date and holds one, or -1.
// A short name, such as "min" or "mm", counts only beside the next larger part.
func partColumn(t *table.Table, part int) int {
	p := calendarParts[part]
	for j, column := range t.Columns {
		name := strings.ToLower(column.Name)
		switch {
		case !slices.Contains(p.names, name):
		case name != p.names[0] && part != yearPart && part != hourPart && partColumn(t, part-1) < 0:
		case part == minutePart && j == partColumn(t, monthPart):
		case holdsPart(t, j, part):
			return j
		}
	}
	return -1
}

func holdsPart(t *table.Table, j, part int) bool {
	p := calendarParts[part]
	for i := range t.Rows() {
		v := partAt(t, i, j)
		if !math.IsNaN(v) && (v < p.low || v > p.high || !isWhole(v) && part != secondPart) {
			return false
		}
	}
	kind := t.Columns[j].Type
	return kind == table.Number && !isEmpty(t, j) || kind == table.Text && part == monthPart
}

// partAt returns a cell, with the name of a month as its number.
func partAt(t *table.Table, i, j int) float64 {
	if column := &t.Columns[j]; column.Type == table.Text {
		return float64(table.Month(column.Label(t.At(i, j))))
	}
	return t.At(i, j)
}

// dateColumns returns the columns of the year, the month and so on, as far as they go.
// If the days count through the year, the month's is -1.
func dateColumns(t *table.Table) (columns []int) {
	bare := !hasHeader(t) && t.Lines != nil
	for part := range calendarParts {
		j := partColumn(t, part)
		// An unnamed column is part of the date only while the date so far repeats.
		if bare && part < len(t.Columns)-1 && holdsPart(t, part, part) && (part < dayPart || repeats(t, columns)) &&
			holdsOnly(t, 0, wholeWithin(1500, 2500)) {
			j = part
		}
		if j < 0 {
			break
		}
		columns = append(columns, j)
	}
	if len(columns) == 1 || len(columns) == 2 {
		if j := dayOfYearColumn(t, len(columns) == 2); j >= 0 {
			return []int{columns[yearPart], -1, j}
		}
	}
	return columns
}

// dayOfYearColumn returns the column that counts days through the year, or -1.
func dayOfYearColumn(t *table.Table, hasMonth bool) int {
	for j, column := range t.Columns {
		called := isCalled(dayOfYear, column) || !hasMonth && strings.EqualFold(column.Name, "day")
		counts := j == 1 && !hasMonth && !hasHeader(t) && len(t.Columns) > 2 && ticksEvenly(t, j) &&
			!holdsOnly(t, j, wholeWithin(1, 73)) // weeks and pentads count too
		if (called || counts) && holdsOnly(t, j, wholeWithin(1, 366)) {
			return j
		}
	}
	return -1
}

// splitDates reads a date that is spread over columns, or returns nil.
func splitDates(t *table.Table) (*timeline, error) {
	columns := dateColumns(t)
	if len(columns) < 2 {
		return nil, nil
	}
	line := &timeline{times: make([]float64, t.Rows()), dated: true, epoch: time.Unix(0, 0)}
	twoDigits := strings.EqualFold(t.Columns[columns[yearPart]].Name, "yy")
	for i := range line.times {
		parts := [6]float64{0, 1, 1}
		for part, j := range columns {
			if j >= 0 {
				parts[part] = partAt(t, i, j)
			}
		}
		if slices.ContainsFunc(parts[:], math.IsNaN) {
			line.times[i] = math.NaN()
			continue
		}
		year, month, day := int(parts[yearPart]), int(parts[monthPart]), int(parts[dayPart])
		if twoDigits && year < 100 {
			year = 1969 + (year+31)%100
		}
		if columns[monthPart] >= 0 && !table.ValidDate(year, month, day) {
			if month == 2 && day <= 30 {
				return nil, fmt.Errorf("%s: %d has no February %d: %s", t.Where(i), year, day, table.Remedy360)
			}
			return nil, nil
		}
		midnight := table.Midnight(year, month, day)
		if i == 0 {
			line.epoch = midnight
		}
		timeOfDay := 3600*parts[hourPart] + 60*parts[minutePart] + parts[secondPart]
		line.times[i] = float64(midnight.Unix()-line.epoch.Unix()) + timeOfDay
	}
	line.columns = slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return j < 0 })
	if len(columns) == dayPart+1 {
		if err := line.addTimeOfDay(t); err != nil {
			return nil, err
		}
	}
	return line, nil
}

// addTimeOfDay adds to bare dates the time that other columns give.
func (l *timeline) addTimeOfDay(t *table.Table) error {
	if slices.ContainsFunc(l.times, func(seconds float64) bool { return math.Abs(math.Mod(seconds, table.Day)) > 0 }) {
		return nil
	}
	next := l.columns[len(l.columns)-1] + 1
	recur := driftOf(l.times).level > 0
	called := func(j int) bool {
		name := t.Columns[j].Name
		return table.IsTimeName(name) || isCalled(clockName, t.Columns[j]) || j == next && name == ""
	}
	for j, column := range t.Columns {
		if column.Type == table.TimeOfDay && (called(j) || j == next && recur) {
			l.zone = column.Zone
			l.add(t, j, func(v float64) float64 { return v })
			l.addAfternoons(t, j)
			return column.Problem
		}
	}
	if hour := partColumn(t, hourPart); hour >= 0 && (recur || hour == next) {
		l.addHours(t, hour)
		return nil
	}
	for j := range t.Columns {
		if recur && called(j) && !slices.Contains(l.columns, j) && l.addPackedClock(t, j) {
			break
		}
	}
	return nil
}

func (l *timeline) add(t *table.Table, j int, seconds func(float64) float64) {
	l.columns = append(l.columns, j)
	for i := range l.times {
		l.times[i] += seconds(t.At(i, j))
	}
}

// addHours adds a column of hours, and the minutes and seconds that follow it.
func (l *timeline) addHours(t *table.Table, hour int) {
	for k, seconds := range []float64{3600, 60, 1} {
		if partColumn(t, hourPart+k) != hour+k {
			return
		}
		l.add(t, hour+k, func(v float64) float64 { return v * seconds })
	}
}

// addAfternoons applies an AM or PM that blanks have parted from the time in column j.
func (l *timeline) addAfternoons(t *table.Table, j int) {
	if j+1 == len(t.Columns) || t.Columns[j+1].Type != table.Text {
		return
	}
	half := func(i int) string { return strings.ToUpper(t.Columns[j+1].Label(t.At(i, j+1))) }
	if half(0) != "AM" && half(0) != "PM" {
		return
	}
	l.columns = append(l.columns, j+1)
	for i := range l.times {
		l.times[i] -= t.At(i, j) - math.Mod(t.At(i, j), table.Day/2)
		if half(i) == "PM" {
			l.times[i] += table.Day / 2
		}
	}
}

// clockPackings are the ways to write a time of day as a number: 13.5, 1330, 133000, and in seconds.
var clockPackings = []struct {
	most    float64
	seconds func(float64) float64
}{
	{24, func(v float64) float64 { return 3600 * v }},
	{2400, func(v float64) float64 { return 3600*math.Floor(v/100) + 60*math.Mod(v, 100) }},
	{240000, func(v float64) float64 {
		return 3600*math.Floor(v/1e4) + 60*math.Mod(math.Floor(v/100), 100) + math.Mod(v, 100)
	}},
	{table.Day, func(v float64) float64 { return v }},
}

// addPackedClock adds column j in the packing that makes the times run on through the hours and the
// midnights, if any does.
func (l *timeline) addPackedClock(t *table.Table, j int) bool {
	values := columnOf(t, j, glance)
	fewest, best := irregular(values), -1
	for k, packing := range clockPackings {
		if !holdsOnly(t, j, func(v float64) bool { return v >= 0 && v <= packing.most }) {
			continue
		}
		times := slices.Clone(l.times[:len(values)])
		for i, v := range values {
			times[i] += packing.seconds(v)
		}
		if n := irregular(times); n < fewest && 3*n < len(times) {
			fewest, best = n, k
		}
	}
	if best >= 0 {
		l.add(t, j, clockPackings[best].seconds)
	}
	return best >= 0
}

// irregular counts the intervals that are not the usual step, whichever way the times run.
func irregular(times []float64) int {
	if d := driftOf(times); d.down > d.up {
		times = slices.Clone(times)
		slices.Reverse(times)
	}
	counts, total := clock.New(times).Counts(times)
	return total - counts[clock.OneStep]
}
