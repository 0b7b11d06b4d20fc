package series_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// fileAt returns a file with a row at each of some times, which bars part.
func fileAt(header, times string) string {
	text := header + ",x\n"
	for i, stamp := range strings.Split(times, "|") {
		text += fmt.Sprintf("%s,%g\n", stamp, 0.5+float64(i*i%7))
	}
	return text
}

func readText(t *testing.T, text string, options ...series.Option) *series.Set {
	t.Helper()
	s, err := series.Read(strings.NewReader(text), options...)
	require.NoError(t, err, text)
	return s
}

func firstStamps(s *series.Set) string {
	var stamps []string
	for i := range s.Len() {
		stamps = append(stamps, s.Stamp(i, 0))
	}
	return strings.Join(stamps, " ")
}

// weekdaysFrom lists the dates of six weeks, but for one weekday and the next.
func weekdaysFrom(first time.Time, weekend time.Weekday) string {
	var dates []string
	for i := range 42 {
		if day := first.AddDate(0, 0, i); (day.Weekday()-weekend+7)%7 > 1 {
			dates = append(dates, day.Format(time.DateOnly))
		}
	}
	return strings.Join(dates, "|")
}

func TestASetKnowsWhenEachTrajectoryBeganAndWritesItBack(t *testing.T) {
	sunday := time.Date(2024, 2, 25, 0, 0, 0, 0, time.UTC)
	const holed = "x\n1\n5\n2\nNaN\nNaN\n3\n7\n1\n4\n"
	for _, c := range []struct {
		text, want string
		dated      bool
		options    []series.Option
	}{
		{text: fileAt("time", "10.5|11|11.5|20|20.5"), want: "10.5 20"},
		{text: fileAt("time", "10|12|14|20|22"), want: "5 10", options: []series.Option{series.Step(1)}},
		{text: fileAt("time", "1700000000.5|1700000000.75|1700000001"), want: "1700000000.5"},
		{text: holed, want: "0 2.5", options: []series.Option{series.Step(0.5)}},
		{
			text: "x\n1\n5\n2\n6\nNaN\n3\n7\n1\n4\n", want: "0 6",
			options: []series.Option{series.Step(1), series.Every(2)},
		},
		{text: fileAt("index", "7|8|9|10|11|12|20|21|22|23"), want: "0 26", options: []series.Option{series.Step(2)}},
		{text: fileAt("date", "2024-02-27|2024-02-28|2024-02-29|2024-03-04|2024-03-05|2024-03-09|2024-03-10"),
			want: "2024-02-27 2024-03-04 2024-03-09", dated: true},
		{text: fileAt("date", "1899-12-31|1899-12-30|1899-12-29"), want: "1899-12-29", dated: true},
		{
			text: fileAt("date", "1970-01-11|1970-01-12|1970-01-13"), want: "5",
			options: []series.Option{series.Step(0.5)},
		},
		{text: fileAt("date", "20240228|20240229|20240301"), want: "2024-02-28", dated: true},
		{text: fileAt("year,month,day", "1969,12,30|1969,12,31|1970,1,1"), want: "1969-12-30", dated: true},
		{text: fileAt("date", "2023-11-30|2023-12-31|2024-01-31|2024-02-29"), want: "2023-11-01", dated: true},
		{text: fileAt("date", "2024-03-01 22:00|2024-03-01 23:00|2024-03-02 00:00|2024-03-02 05:00|2024-03-02 06:00"),
			want: "2024-03-01T22:00:00 2024-03-02T05:00:00", dated: true},
		{
			text: fileAt("date", "2024-03-01T22:00+09:00|2024-03-01T23:00+09:00"),
			want: "2024-03-01T22:00:00+09:00", dated: true,
		},
		{text: fileAt("date", "2024-03-01T00:00+09:00|2024-03-02T00:00+09:00"), want: "2024-03-01", dated: true},
		{text: fileAt("date,tz", "2024-03-01 00:00,JST|2024-03-02 00:00,JST"), want: "2024-03-01", dated: true},
		{text: fileAt("date", "2024-03-01 10:00:00.0005|2024-03-01 10:00:00.001|2024-03-01 10:00:00.0015"),
			want: "2024-03-01T10:00:00.000500", dated: true},
		{text: fileAt("date", weekdaysFrom(sunday, time.Saturday)), want: "2024-02-26", dated: true},
		{text: fileAt("date", weekdaysFrom(sunday, time.Friday)), want: "2024-02-25", dated: true},
	} {
		s := readText(t, c.text, c.options...)
		assert.Equal(t, c.want, firstStamps(s), c.text)
		assert.Equal(t, c.dated, s.Clock().Dated, c.text)

		var written bytes.Buffer
		require.NoError(t, s.WriteCSV(&written))
		again := readText(t, written.String())
		assert.Equal(t, c.want, firstStamps(again), written.String())
		assert.Equal(t, s.Clock(), again.Clock())
		assert.InEpsilon(t, s.Step(), again.Step(), 1e-5)
		assert.Equal(t, s.Pooled(0), again.Pooled(0))
	}
}

func TestEveryWorkingDayKeepsItsDate(t *testing.T) {
	for _, weekend := range []time.Weekday{time.Friday, time.Saturday} {
		for first := range 7 {
			dates := weekdaysFrom(time.Date(1969, 12, 1+first, 0, 0, 0, 0, time.UTC), weekend)
			s := readText(t, fileAt("date", dates))
			assert.Equal(t, "working days", s.TimeUnit())
			for row, date := range strings.Split(dates, "|") {
				assert.Equal(t, date, s.Stamp(0, row))
			}
		}
	}
}

func TestFilesThatAreJoinedKeepTheirStarts(t *testing.T) {
	var paths []string
	for i, dates := range []string{
		"2024-01-03|2024-01-04", // within a week
		weekdaysFrom(time.Date(2024, 2, 5, 0, 0, 0, 0, time.UTC), time.Saturday),
		"2024-06-07 09:00",
	} {
		paths = append(paths, filepath.Join(t.TempDir(), fmt.Sprint(i)))
		require.NoError(t, os.WriteFile(paths[i], []byte(fileAt("date", dates)), 0o600))
	}
	s := fixture.Must(series.ReadFiles(paths, series.Step(1)))
	assert.Equal(t, "2024-01-03 2024-02-05 2024-06-07", firstStamps(s))
	assert.Equal(t, "2024-06-10", s.Stamp(2, 1))
}

func TestAShortHistoryGetsItsTimeInAModelsUnit(t *testing.T) {
	for _, c := range []struct {
		dates, unit string
		step        float64
		next        string
	}{
		{"2024-02-28", "days", 1, "2024-02-29"},
		{"2024-02-28 09:00", "days", 1, "2024-02-29"},
		{"2024-02-28T08:00+09:00", "days", 7, "2024-03-06"},
		{"2024-02-28 13:00", "s", 3600, "2024-02-28T14:00:00"},
		{"2024-02-28", "s", 3600, "2024-02-28T01:00:00"},
		{"2024-02-28T00:00+09:00", "s", 1, "2024-02-28T00:00:01+09:00"},
		{"2024-02-27|2024-02-28", "s", 86_400, "2024-02-29T00:00:00"},
		{"2024-01-31", "months", 1, "2024-02-01"},
		{"2023-02-01|2023-03-01", "months", 1, "2023-04-01"},
		{"2024-03-01", "working days", 1, "2024-03-04"},
		{"2024-02-29|2024-03-01", "working days", 1, "2024-03-04"},
		{"2024-02-28|2024-02-29", "working days from Sunday", 1, "2024-03-03"},
		{"2024-02-29|2024-03-03|2024-03-04", "working days from Sunday", 1, "2024-03-05"},
	} {
		read := readText(t, fileAt("date", c.dates), series.Like(c.step, []series.Column{{Name: "x"}}))
		s := fixture.Must(read.In(series.Clock{Unit: c.unit, Dated: true}))
		last := s.Len() - 1
		assert.Equal(t, c.next, s.Stamp(last, s.Rows(last)), c.dates)
		assert.InDelta(t, c.step, s.Step(), 1e-9, c.dates)
	}
	_, err := readText(t, fileAt("time", "1|2")).In(series.Clock{Unit: "days", Dated: true})
	assert.ErrorContains(t, err, "no dates")
}
