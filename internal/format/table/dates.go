package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/langevin/langevin/internal/format/pattern"
)

// Day is a day in seconds.
const Day = 24 * 60 * 60

// A date is a cell's calendar date, whose month and day may yet be swapped.
type date struct {
	year, month, day int
	seconds          float64 // since that day's midnight in UTC
	zone             Zone
	open             bool // written as 01/02/2024
}

var (
	clockPattern = pattern.New(`^(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?i:([ap])\.?m\b\.?)?\s*(.*)$`)
	yearFirst    = pattern.New(`^(\d{4})[-/](\d\d?)(?:[-/](\d\d?))?$|^(\d{4})\.(\d\d?)\.(\d\d?)$|` +
		`^([12]\d{3})(\d\d)(\d\d)$`)
	yearLast   = pattern.New(`^(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)$`)
	clockStart = pattern.New(`,?[T _]+\d\d?:`)
	// compactStamp matches 20240201T1330Z and its like, and zonedDay a date with a zone but no time.
	compactStamp = pattern.New(`^(\d{8})(?:[T _:-](\d\d)(\d\d)?|(\d\d)(\d\d))(\d\d(?:\.\d+)?)?( ?[A-Z+-].*)?$`)
	zonedDay     = pattern.New(`^(\d{4}-\d\d-\d\d)(?:[T ](\d\d))? ?([A-Z]{1,5})?$`)
	weekday      = pattern.New(`^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? +`)
	// yearAfterClock matches "Nov 7 01:00:00 EST 2021", as the date command writes it.
	yearAfterClock = pattern.New(`^([A-Z][a-z]{2}) +(\d\d?) (\d\d:.*) (\d{4})$`)
	namedMonths    = []string{
		"2-Jan-2006", "2 Jan 2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "2-Jan-06",
		"2Jan2006", "2006-Jan-2", "Jan 2006", "January 2006", "Jan-2006",
	}
	// monthNames lists how the months begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
	monthNames = [12][]string{
		{"jan", "jän", "ene", "gen"}, {"feb", "fév", "fev"}, {"mar", "mär", "mrz", "mrt", "maa"}, {"apr", "avr", "abr"},
		{"may", "mai", "mag", "mei"}, {"jun", "juin", "giu"}, {"jul", "juil", "lug"}, {"aug", "aoû", "aou", "ago"},
		{"sep", "set"}, {"oct", "okt", "ott", "out"}, {"nov"}, {"dec", "dez", "déc", "dic"},
	}
)

// Month returns the number of the month that a word names or abbreviates, or 0.
func Month(word string) int {
	word = strings.ToLower(word)
	begins := func(start string) bool { return strings.HasPrefix(word, start) }
	for i, starts := range monthNames {
		if len(word) <= 10 && slices.ContainsFunc(starts, begins) {
			return i + 1
		}
	}
	return 0
}

func integer(digits string) int {
	n, _ := strconv.Atoi(digits) // the patterns admit only digits, or nothing for zero
	return n
}

// parseTimeOfDay returns the seconds since midnight, in UTC if the cell gives a fixed zone.
func parseTimeOfDay(cell string) (seconds float64, zone Zone, ok bool) {
	m := clockPattern.FindStringSubmatch(cell)
	if m == nil {
		return 0, zone, false
	}
	hour, minute := integer(m[1]), integer(m[2])
	if m[4] != "" {
		hour %= 12
		if strings.EqualFold(m[4], "p") {
			hour += 12
		}
	}
	zone, ok = ParseZone(m[5])
	return float64(3600*hour+60*minute-zone.Offset) + decimal(m[3]), zone, ok && minute < 60
}

// respell rewrites the rarer forms of a timestamp as a date, a time with colons, and a zone.
func respell(cell string) string {
	if cell[0] > '9' {
		return yearAfterClock.Regexp().ReplaceAllString(weekday.Regexp().ReplaceAllString(cell, ""), "$1 $2 $4 $3")
	}
	if strings.IndexByte(cell, ':') > 8 && cell[4] == '-' || len(cell) == 10 {
		return cell
	}
	if m := compactStamp.FindStringSubmatch(cell); m != nil {
		return fmt.Sprintf("%s %s:%s:%s%s", m[1], m[2]+m[4], cmp.Or(m[3]+m[5], "00"), cmp.Or(m[6], "00"), m[7])
	}
	if m := zonedDay.FindStringSubmatch(cell); m != nil {
		return fmt.Sprintf("%s %s:00 %s", m[1], cmp.Or(m[2], "00"), m[3])
	}
	return cell
}

func parseDate(cell string) (d date, ok bool) {
	if len(cell) < 6 || len(cell) > 80 {
		return d, false
	}
	cell = respell(cell)
	if at := clockStart.Regexp().FindStringIndex(cell); at != nil {
		d.seconds, d.zone, ok = parseTimeOfDay(strings.TrimLeft(cell[at[0]:], ",T _"))
		if !ok {
			return d, false
		}
		cell = cell[:at[0]]
	}
	if m := yearFirst.FindStringSubmatch(cell); m != nil {
		d.year = integer(m[1] + m[4] + m[7])
		d.month = integer(m[2] + m[5] + m[8])
		d.day = integer(cmp.Or(m[3]+m[6]+m[9], "1"))
		return d, ValidDate(d.year, d.month, d.day)
	}
	if m := yearLast.FindStringSubmatch(cell); m != nil {
		d.year, d.month, d.day, d.open = integer(m[4]), integer(m[3]), integer(m[1]), m[2] != "."
		if len(m[4]) == 2 {
			d.year = 1969 + (d.year+31)%100
		}
		return d, ValidDate(d.year, d.month, d.day) || d.open && ValidDate(d.year, d.day, d.month)
	}
	if t, ok := countedDate(cell); ok {
		d.year, d.month, d.day = t.Year(), int(t.Month()), t.Day()
		return d, true
	}
	for _, layout := range namedMonths {
		if t, err := time.Parse(layout, cell); err == nil {
			d.year, d.month, d.day = t.Year(), int(t.Month()), t.Day()
			return d, true
		}
	}
	return d, false
}

// Midnight returns the start of a date in UTC.
func Midnight(year, month, day int) time.Time {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
}

// ValidDate reports whether the calendar has that date.
func ValidDate(year, month, day int) bool {
	return month >= 1 && month <= 12 && day >= 1 && day <= 31 && Midnight(year, month, day).Day() == day
}

// A calendar turns one column's dates into seconds. While the order of day and
// month is open, it keeps the other reading too.
type calendar struct {
	epoch      time.Time
	monthFirst map[int]float64 // by row, for open dates
	// dayFirstFails and monthFirstFails are the first lines that rule a reading out.
	dayFirstFails, monthFirstFails int
	example                        string
}

func (c *calendar) seconds(d date, cell string, row, line int) float64 {
	if c.epoch.IsZero() {
		c.epoch, c.monthFirst = Midnight(d.year, 1, 1), map[int]float64{}
	}
	reading := func(month, day int, fails *int) float64 {
		if !ValidDate(d.year, month, day) && *fails == 0 {
			*fails = line
		}
		return float64(Midnight(d.year, month, day).Unix()-c.epoch.Unix()) + d.seconds
	}
	if d.open && c.monthFirstFails == 0 {
		c.monthFirst[row] = reading(d.day, d.month, &c.monthFirstFails)
		if c.example == "" && d.day != d.month {
			c.example = fmt.Sprintf("line %d: %q", line, cell)
		}
	}
	return reading(d.month, d.day, &c.dayFirstFails)
}

// settle chooses between the readings of a column's open dates.
func (c *calendar) settle(t *Table, column int, order string) error {
	t.Columns[column].Epoch = c.epoch
	switch {
	case c.dayFirstFails > 0 && c.monthFirstFails > 0:
		return fmt.Errorf("line %d has the month first but line %d the day: write the dates as 2024-02-01",
			c.dayFirstFails, c.monthFirstFails)
	case order == "dmy" && c.dayFirstFails > 0, order == "mdy" && c.monthFirstFails > 0:
		return fmt.Errorf("line %d is no date in the order %s: change series.DateOrder",
			c.dayFirstFails+c.monthFirstFails, order)
	case order == "mdy" || c.dayFirstFails > 0:
		for row, seconds := range c.monthFirst {
			if row < t.Rows() && !math.IsNaN(t.At(row, column)) {
				t.Values[row*len(t.Columns)+column] = seconds
			}
		}
	case order == "" && c.monthFirstFails == 0 && c.example != "":
		return fmt.Errorf("%s may have the day or the month first: "+
			`say which with series.DateOrder("dmy") or series.DateOrder("mdy")`, c.example)
	}
	return nil
}
