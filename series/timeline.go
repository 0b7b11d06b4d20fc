package series

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/langevin/langevin/internal/format/table"
)

// A timeline is the time of each row, from one column or several.
type timeline struct {
	columns []int
	times   []float64
	unit    string
	// counts is set for a mere row counter, which shows gaps but gives no step.
	counts bool
}

// findTimeline returns the table's times, or nil if it has none.
func (c *config) findTimeline(t *table.Table, id int) (*timeline, error) {
	if c.noTime {
		return nil, nil
	}
	if c.time != "" {
		j, err := findColumn(namesOf(t), c.time)
		if err != nil {
			return nil, err
		}
		return timelineOf(t, j)
	}
	first := func(is func(j int, column table.Column) bool) int {
		for j, column := range t.Columns {
			if j != id && is(j, column) {
				return j
			}
		}
		return -1
	}
	if j := first(func(_ int, column table.Column) bool { return column.IsTime || column.Type == table.Date }); j >= 0 {
		return timelineOf(t, j)
	}
	if line := splitDates(t); line != nil {
		return line, nil
	}
	for _, is := range []func(int, table.Column) bool{
		func(_ int, column table.Column) bool {
			return column.Type == table.TimeOfDay || column.Type == table.Number && table.IsTimeName(column.Name)
		},
		func(j int, column table.Column) bool {
			bare, _ := table.BareName(column.Name)
			return (stepName.MatchString(bare) || bare == "T") && column.Type == table.Number && c.mayCount(t, j) && (ticksEvenly(t, j) || j == 0 && rises(t, j))
		},
	} {
		if j := first(is); j >= 0 {
			return timelineOf(t, j)
		}
	}
	return c.unnamedTimeline(t, first(func(_ int, column table.Column) bool { return column.Type == table.Number }))
}

// unnamedTimeline takes the first column of numbers for the time if it behaves like one.
func (c *config) unnamedTimeline(t *table.Table, j int) (*timeline, error) {
	if j < 0 || !c.mayCount(t, j) {
		return nil, nil
	}
	name, headed := t.Columns[j].Name, slices.ContainsFunc(namesOf(t), func(name string) bool { return name != "" })
	named := name != "" && !counterName.MatchString(name)
	if !ticksEvenly(t, j) && (named || t.Lines == nil || !rises(t, j)) {
		if t.Rows() > 20 && rises(t, j) {
			t.Warn(t.Label(j) + " only ever rises, and was kept as a signal: if it is the time, say so with --time (series.TimeColumn)")
		}
		return nil, nil
	}
	line, err := timelineOf(t, j)
	if err != nil {
		return nil, err
	}
	// Under a header that does not call it time, it may count anything.
	line.counts = headed && line.unit == "" && (named || line.times[0] == math.Round(line.times[0]) && line.times[1]-line.times[0] == 1)
	role := "the time"
	if line.counts {
		role = "a counter"
	}
	t.Warn(fmt.Sprintf("%s rises steadily, and was taken for %s: to learn it, give --time none (series.NoTime)", t.Label(j), role))
	return line, nil
}

func timelineOf(t *table.Table, j int) (*timeline, error) {
	column := t.Columns[j]
	if column.Problem != nil {
		return nil, column.Problem
	}
	line := &timeline{columns: []int{j}, times: columnOf(t, j, t.Rows()), unit: column.Unit}
	switch column.Type {
	case table.Text:
		return nil, fmt.Errorf("%s holds text, as on %s, not numbers or dates: write dates as 2024-02-01 13:00:00, or give --time none (series.NoTime) and --dt", t.Label(j), t.Where(0))
	case table.Date:
		if j+1 < len(t.Columns) && t.Columns[j+1].Type == table.TimeOfDay {
			if problem := t.Columns[j+1].Problem; problem != nil {
				return nil, problem
			}
			line.columns = append(line.columns, j+1)
			for i := range line.times {
				line.times[i] += t.At(i, j+1)
			}
		}
		line.toCalendarUnits(column.Epoch)
	case table.TimeOfDay:
		line.unit = "s"
		days := 0.0
		for i := 1; i < len(line.times); i++ {
			if t.At(i-1, j)-t.At(i, j) > table.Day/2 {
				days++ // past midnight
			}
			line.times[i] += days * table.Day
		}
	case table.Number:
		line.unpackDates()
	}
	return line, nil
}

// unpackDates reads whole numbers such as 20240201 or 202402 as dates, if all are
// such and the record shows the jump of a month's or a year's end.
func (l *timeline) unpackDates() {
	dates, jumps := make([]float64, 0, min(len(l.times), 64)), false
	for i, v := range l.times {
		n := int(v)
		if v >= 1e5 && v < 1e6 {
			n = 100*n + 1
		}
		if v != math.Round(v) || n < 1500_01_01 || n > 2500_00_00 || !table.ValidDate(n/10000, n/100%100, n%100) {
			return
		}
		dates = append(dates, float64(table.Midnight(n/10000, n/100%100, n%100).Unix()))
		jumps = jumps || i > 0 && v-l.times[i-1] > 60
	}
	if jumps {
		l.times = dates
		l.toCalendarUnits(time.Unix(0, 0))
	}
}

// calendarPart returns 0 for a name of the year, 1 for the month, and so on to the second, or -1.
func calendarPart(name string) int {
	parts := [][]string{{"year", "yr", "yyyy", "yy"}, {"month", "mon", "mo", "mm"}, {"day", "dy", "dd"}, {"hour", "hr", "hh"}, {"minute", "min", "mn"}, {"second", "sec", "ss"}}
	return slices.IndexFunc(parts, func(names []string) bool { return slices.Contains(names, strings.ToLower(name)) })
}

// splitDates reads a date that is spread over columns for the year, the month and perhaps more.
func splitDates(t *table.Table) *timeline {
	lowest, highest := []float64{1, 1, 1, 0, 0, 0}, []float64{9999, 12, 31, 24, 59, 60}
	var columns []int
	for part := range lowest {
		j := slices.IndexFunc(t.Columns, func(c table.Column) bool { return calendarPart(c.Name) == part })
		if unnamed := part < len(t.Columns)-1 && t.Columns[part].Name == "" && t.Lines != nil; j < 0 && unnamed {
			j, lowest[0], highest[0] = part, 1500, 2500
		}
		outside := func(v float64) bool { return v != math.Round(v) || v < lowest[part] || v > highest[part] }
		if j < 0 || t.Columns[j].Type != table.Number || slices.ContainsFunc(columnOf(t, j, t.Rows()), outside) {
			break
		}
		// An unnamed column is part of the date only while the date so far repeats.
		if t.Columns[j].Name == "" && part > 1 && !repeats(t, columns) {
			break
		}
		columns = append(columns, j)
	}
	if len(columns) < 2 {
		return nil
	}
	line := &timeline{columns: columns, times: make([]float64, t.Rows())}
	for i := range line.times {
		parts := [6]int{0, 0, 1}
		for part, j := range columns {
			parts[part] = int(t.At(i, j))
		}
		if !table.ValidDate(parts[0], parts[1], parts[2]) {
			return nil
		}
		line.times[i] = float64(table.Midnight(parts[0], parts[1], parts[2]).Unix() + int64(3600*parts[3]+60*parts[4]+parts[5]))
	}
	line.toCalendarUnits(time.Unix(0, 0))
	return line
}

// repeats reports whether most rows agree with the one before in all the columns.
func repeats(t *table.Table, columns []int) bool {
	same, rows := 0, min(t.Rows(), glance)
	for i := 1; i < rows; i++ {
		if !slices.ContainsFunc(columns, func(j int) bool { return t.At(i, j) != t.At(i-1, j) }) {
			same++
		}
	}
	return 3*same >= rows
}

// toCalendarUnits turns seconds since epoch into months, days or seconds: the
// largest unit that the rows keep to.
func (l *timeline) toCalendarUnits(epoch time.Time) {
	monthly, daily, lengths := true, true, map[float64]bool{}
	dateOf := func(seconds float64) time.Time { return time.Unix(epoch.Unix()+int64(seconds), 0).UTC() }
	for i := 1; i < len(l.times) && (monthly || daily); i++ {
		d := math.Abs(l.times[i] - l.times[i-1])
		if math.IsNaN(d) || d == 0 {
			continue
		}
		// Local midnights are an hour out twice a year.
		daily = daily && d >= table.Day-3600 && math.Abs(d-table.Day*math.Round(d/table.Day)) <= 3600
		monthly = monthly && d >= 27*table.Day && math.Abs(float64(dateOf(l.times[i]).Day()-dateOf(l.times[i-1]).Day())) <= 3
		if monthly {
			lengths[math.Round(d/table.Day)] = true
		}
	}
	monthly = monthly && (len(lengths) > 1 || lengths[31] || lengths[365])
	l.unit = "s"
	for i, seconds := range l.times {
		switch {
		case math.IsNaN(seconds):
		case monthly:
			l.times[i], l.unit = float64(12*dateOf(seconds).Year()+int(dateOf(seconds).Month())), "months"
		case daily:
			l.times[i], l.unit = seconds/table.Day, "days"
		}
	}
}
