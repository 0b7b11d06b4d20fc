package datafile_test

import (
	"fmt"
	"strings"
	"testing"
	"time"
	_ "time/tzdata" // for systems that have none

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/series"
)

// timed is a reading of one trajectory, whose stamps have bars between them.
func timed(header, stamps string, step float64, unit string) reading {
	list := strings.Split(stamps, "|")
	return reading{name: header + " " + list[0], text: stamped(header, list...), want: runs{wobbles(0, len(list))},
		step: step, unit: unit}
}

var stampReadings = []reading{
	timed("site,QN,MESS_DATUM,x", "a,b,20200228|a,b,20200229|a,b,20200301", 1, "days"),
	timed("when,x", "2020123122|2020123123|2021010100", 3600, "s"),
	timed("START,END,x", "202006010000,202006010030|202006010030,202006010100|202006010100,202006010130", 1800, "s"),
	timed("time,x", "20200601235958|20200601235959|20200602000000", 1, "s"),
	timed("period,x", "201911|201912|202001", 1, "months"),
	timed("date,x", "20200301|20200303|20200305", 2, "days"),
	timed("YYYYMMDD,HH,x", "20200101,23|20200101,24|20200102,1", 3600, "s"),
	timed("date,time,x", "20200101,2300|20200101,2330|20200102,0|20200102,30|20200102,100", 1800, "s"),
	timed("date,time,x", "2020-01-01,40|2020-01-01,50|2020-01-01,100|2020-01-01,110", 600, "s"),
	timed("date,time,x", "2020-01-01,0|2020-01-01,0.5|2020-01-01,1|2020-01-01,1.5", 0.5, ""),
	timed("date,time,x", "20200101,23:50|20200102,00:00|20200102,00:10", 600, "s"),
	timed("date,sunrise,x", "2020-01-01,8:10|2020-01-02,8:07|2020-01-03,8:03", 1, "days"),
	timed("time,x", "20200101T2330Z|20200102T0000Z|20200102T0030Z", 1800, "s"),
	timed("time,x", "20200101:2310|20200102:0010|20200102:0110", 3600, "s"),
	timed("time,x", "2020-01-01T23|2020-01-02T00|2020-01-02T01", 3600, "s"),
	timed("YEAR,DOY,x", "2020,365|2020,366|2021,1", 1, "days"),
	timed("Year,Month,x", "2020,Nov|2020,Dec|2021,Jan", 1, "months"),
	timed("#YY,MM,DD,hh,mm,x", "2020,1,1,23,40|2020,1,1,23,50|2020,1,2,0,0", 600, "s"),
	timed("time,x", "1700000000|1700000060|1700000120", 60, ""),
	timed("step,x", "200001|200002|200003", 1, ""),
	timed("step,x", "200001|201001|202001", 1000, ""),
	timed(",x", "0 days 23:59:59.500000|1 days 00:00:00|1 days 00:00:00.500000", 0.5, "s"),
	timed("elapsed,x", `23:00:00|23:30:00|"1 day, 0:00:00"|"1 day, 0:30:00"|"1 day, 1:00:00"`, 1800, "s"),
	timed("elapsed,x", "99:59:00|100:00:00|100:01:00", 60, "s"),
	timed("Time,x", "0 sec|0.1 sec|0.2 sec|0.3 sec", 0.1, "s"),
	timed("Time,x", "0 secs|2 secs|4 secs", 2, "s"),
	timed("lag,x", "980 ms|990 ms|1 s|1.01 s", 0.01, "s"),
	timed("lag,x", "PT30S|PT1M|PT1M30S", 30, "s"),
	timed("lag,x", "1h0m0s|1h30m|2h", 1800, "s"),
	timed("time,x", "00:59.5|01:00.0|01:00.5", 0.5, "s"),
	{name: "bare, with the hour apart", text: "20200101 22 5\n20200101 23 3\n20200102 0 8\n20200102 1 1\n",
		want: fourValues, step: 3600},
	{name: "noon apart", text: "1/13/2020 11:30 AM 5\n1/13/2020 12:00 PM 3\n1/13/2020 12:30 PM 8\n" +
		"1/13/2020 1:00 PM 1\n",
		want: fourValues, step: 1800},
	{name: "a gap in large whole times", text: stamped("time,x", "1700000000", "1700000100", "1700000300",
		"1700000400"),
		want: runs{wobbles(0, 2), wobbles(2, 4)}},
	{name: "large numbers are no dates", text: "t,p\n0,20200105\n1,20200147\n2,20200103\n",
		want: runs{{20200105, 20200147, 20200103}}},
}

func TestStampsAndDurations(t *testing.T) { checkReadings(t, stampReadings) }

// local writes n stamps of a place's clock, from a moment in UTC.
func local(place, start string, step time.Duration, n int, header, layout string) reading {
	zone, errZone := time.LoadLocation(place)
	first, errFirst := time.Parse(time.DateTime, start)
	if errZone != nil || errFirst != nil {
		panic(fmt.Sprint(errZone, errFirst))
	}
	stamps := make([]string, n)
	for i := range stamps {
		stamps[i] = first.Add(time.Duration(i) * step).In(zone).Format(layout)
	}
	return timed(header, strings.Join(stamps, "|"), step.Seconds(), "s")
}

const (
	autumn  = "2021-11-07 04:00:00"
	spring  = "2021-03-14 05:00:00"
	newYork = "America/New_York"
	quarter = 15 * time.Minute
)

var zoneReadings = []reading{
	local(newYork, autumn, quarter, 16, "time,x", "2006-01-02 15:04 MST"),
	local(newYork, spring, time.Hour, 6, "time,x", "2006-01-02 15:04:05 -0700 MST"),
	local(newYork, autumn, time.Hour, 6, "time,x", time.UnixDate),
	local(newYork, autumn, time.Hour, 6, "time,x", `"`+time.RFC1123+`"`),
	local(newYork, autumn, quarter, 16, "time,x", "01/02/2006 3:04 PM MST").with(series.DateOrder("mdy")),
	local(newYork, autumn, quarter, 16, "time,x", "2006-01-02 15:04 "+newYork),
	local(newYork, spring, quarter, 16, "time,zone,x", "2006-01-02 15:04,"+newYork),
	local(newYork, spring, quarter, 16, "date,time,tz,x", "2006-01-02,15:04,MST"),
	local(newYork, spring, quarter, 16, "time,offset,x", "2006-01-02 15:04,-07:00"),
	local(newYork, spring, quarter, 16, "time,utc_offset,x", "2006-01-02 15:04,-0700"),
	local(newYork, autumn, quarter, 16, "time,tz,x", "200601021504,MST"),
	local("UTC", autumn, quarter, 16, "time,zone,x", "2006-01-02 15:04,"+newYork),
	local("Europe/Berlin", "2021-10-30 23:00:00", quarter, 16, "Zeit,x", "02.01.2006 15:04 MST"),
	local("Europe/Dublin", "2021-10-30 23:00:00", quarter, 16, "time,x", "2006-01-02 15:04 MST"),
	local("Australia/Sydney", "2021-04-03 14:00:00", time.Hour, 6, "time,x", "2006-01-02 15:04 MST"),
	local(newYork, autumn, quarter, 16, "unzoned,x", time.DateTime),
	local("Europe/London", "2021-10-30 22:00:00", time.Hour, 6, "unzoned,x", time.DateTime),
	{name: "a restart is no change of the clock",
		text: stamped("time,x", "2021-06-08 01:00", "2021-06-08 01:30", "2021-06-08 02:00", "2021-06-08 01:30",
			"2021-06-08 02:00"),
		want: runs{{wobble(0), wobble(3), wobble(4)}}, warns: "restart"},
}

func (r reading) with(options ...series.Option) reading {
	r.options = options
	return r
}

func TestZones(t *testing.T) {
	checkReadings(t, zoneReadings)
	year := local("Europe/Paris", "2021-03-20 00:00:00", time.Hour, 24*230, "a whole summer,x", time.DateTime)
	year.warns = "2 change.s. of the clock"
	t.Run(year.name, year.check)
}

// dated writes the local midnights of n dates that are some months and days apart, from the start of 2023.
func dated(place string, months, days, n int, layout string, keep func(time.Time) bool) string {
	zone, err := time.LoadLocation(place)
	if err != nil {
		panic(err)
	}
	var stamps []string
	for i := 0; len(stamps) < n; i++ {
		if date := time.Date(2023, time.Month(1+i*months), 1+i*days, 0, 0, 0, 0, zone); keep == nil || keep(date) {
			stamps = append(stamps, date.Format(layout))
		}
	}
	return strings.Join(stamps, "|")
}

func working(date time.Time) bool {
	return date.Weekday() != time.Saturday && date.Weekday() != time.Sunday
}

func trading(date time.Time) bool { return working(date) && date.YearDay() != 16 }

var (
	holidayFile      = stamped("date,x", strings.Split(dated("UTC", 0, 1, 20, "20060102", trading), "|")...)
	calendarReadings = []reading{
		timed("days,x", dated("Europe/Paris", 0, 1, 100, time.RFC3339, nil), 1, "days"),
		timed("weeks,x", dated(newYork, 0, 7, 20, time.RFC3339, nil), 7, "days"),
		timed("four weeks,x", dated("UTC", 0, 28, 14, time.DateOnly, nil), 28, "days"),
		timed("months,x", dated("Europe/London", 1, 0, 14, time.RFC3339, nil), 1, "months"),
		timed("quarters,x", dated("Australia/Sydney", 3, 0, 9, "2006-01-02 15:04 MST", nil), 3, "months"),
		timed("in UTC,x", "2023-02-01T00:00Z|2023-03-01T00:00Z|2023-03-31T23:00Z|2023-04-30T23:00Z", 1, "months"),
		timed("last working days,x", "2023-03-31|2023-04-28|2023-05-31|2023-06-30", 1, "months"),
		timed("working,x", dated("Asia/Tokyo", 0, 1, 12, time.RFC3339, working), 1, "working days"),
		timed("from Sunday,x", dated("UTC", 0, 1, 30, time.DateOnly, func(d time.Time) bool {
			return d.Weekday() < time.Friday
		}),
			1, "working days"),
		{name: "a holiday", text: holidayFile, want: runs{wobbles(0, 10), wobbles(10, 20)},
			warns: `holidays, join them with series\.NoTime\(\), series\.Step\(1\), series\.Columns\("x"\)`},
		{name: "the advice about holidays", text: holidayFile, want: runs{wobbles(0, 20)},
			options: options{series.NoTime(), series.Step(1), series.Columns("x")}},
		{name: "holidays, latest first", text: stamped("date,x", "2023-01-18", "2023-01-17", "2023-01-13", "2023-01-12",
			"2023-01-11", "2023-01-10"),
			want:  runs{{wobble(5), wobble(4), wobble(3), wobble(2)}, {wobble(1), wobble(0)}},
			warns: "put the file's rows in order"},
		{name: "one weekend missing", text: stamped("date,x", strings.Split(dated("UTC", 0, 1, 14, time.DateOnly,
			func(d time.Time) bool {
				return working(d) || d.Day() > 8
			}), "|")...), want: runs{wobbles(0, 5), wobbles(5, 14)}, unit: "days"},
	}
)

func TestCalendars(t *testing.T) { checkReadings(t, calendarReadings) }

func TestTimesCoarserThanTheStep(t *testing.T) {
	for _, c := range []struct {
		format      string
		start, step float64
		rows        int
	}{
		{"%g", 999_900, 2, 200}, {"%g", 999_996, 2, 500}, {"%g", 999_000, 2, 4000}, {"%g", 2e6, 1, 1000},
		{"%g", 2e6, 0.5, 1000},
		{"%g", 999_000, 4, 1000}, {"%g", 999_000, 5, 1000}, {"%g", 999_000, 9, 1000}, {"%g", 999_000, 12, 1000},
		{"%g", 999_000, 15, 1000}, {"%g", 999_000, 25, 1000}, {"%g", 2e6, 25, 1000}, {"%g", 2e7, 20, 1000},
		{"%g", 99_990, 0.2, 1000}, {"%g", 999.9, 0.002, 1000}, {"%g", 1500, 0.002, 1000},
		{"%.3f", 0, 0.0002, 1000}, {"%.3f", 0, 0.0005, 1000}, {"%.3f", 0, 0.0025, 1000}, {"%.2f", 10, 0.004, 1000},
		{"float32", 1e6, 0.02, 2000}, {"float32", 4e7, 2, 2000},
	} {
		for _, header := range []string{"@TYPE xy\n", ""} {
			var text strings.Builder
			text.WriteString(header)
			for i := range c.rows {
				now := c.start + float64(i)*c.step
				stamp := fmt.Sprintf(strings.Replace(c.format, "%g", "%.6g", 1), now)
				if c.format == "float32" {
					stamp = fmt.Sprintf("%.6f", float32(now))
				}
				fmt.Fprintln(&text, stamp, wobble(i))
			}
			s, err := series.Read(strings.NewReader(text.String()))
			if assert.NoError(t, err, "%q %v", header, c) {
				assert.Equal(t, []float64{c.step, 1, float64(c.rows)},
					[]float64{s.Step(), float64(s.Len()), float64(s.Samples())}, "%q %v", header, c)
			}
		}
	}
}

func TestCoarseTimesStillShowWhatElseIsWrong(t *testing.T) {
	write := func(times ...[3]float64) string { // from, to and step
		text := "@TYPE xy\n"
		for _, run := range times {
			for now := run[0]; now < run[1]; now += run[2] {
				text += fmt.Sprintf("%.6g %g\n", now, wobble(int(now)%100))
			}
		}
		return text
	}
	s, err := series.Read(strings.NewReader(write([3]float64{2e6, 2e6 + 600, 2}, [3]float64{2e6 + 700, 2e6 + 1000, 2})))
	require.NoError(t, err)
	assert.Equal(t, []int{2, 300, 150}, []int{s.Len(), s.Rows(0), s.Rows(1)})
	_, err = series.Read(strings.NewReader(write([3]float64{999_900, 1e6, 2}, [3]float64{1e6, 1e6 + 1000, 10})))
	assert.ErrorContains(t, err, "uneven")

	inPairs := stamped("time,x", "0", "0", "1", "1", "2", "2", "3", "3")
	checkReadings(t, []reading{
		{name: "pairs may be two tracks", text: inPairs, refused: "series.IDColumn.*series.Step",
			never: "series.NoTime"},
		{name: "pairs with their step", text: inPairs, options: options{series.Step(0.5)}, want: runs{wobbles(0, 8)},
			warns: quiet},
		{name: "one repeat is a restart", text: stamped("time,x", "0.1", "0.2", "0.3", "0.3", "0.4", "0.5"),
			want: runs{append(wobbles(0, 2), wobbles(3, 6)...)}, step: 0.1, warns: "restart"},
		{name: "pairs with another step", text: inPairs, options: unitStep, refused: "keep repeating"},
		timed("time,x", "12:00:00|12:00:01|12:00:01|12:00:02|12:00:02|12:00:03|12:00:03|12:00:04|12:00:04", 0.5, "s"),
	})
}
