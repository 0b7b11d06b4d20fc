package series_test

import (
	"encoding/json"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// The calendar is walked a day at a time, through 1900 and 2100, which have no leap day, and 2000, which has.
func TestClocksAgreeWithCountingTheDays(t *testing.T) {
	for unit, counts := range map[string]func(time.Time) bool{
		"days":                     func(time.Time) bool { return true },
		"months":                   func(d time.Time) bool { return d.Day() == 1 },
		"years":                    func(d time.Time) bool { return d.YearDay() == 1 },
		"working days":             func(d time.Time) bool { return d.Weekday()%6 != 0 },
		"working days from Sunday": func(d time.Time) bool { return d.Weekday() < time.Friday },
	} {
		clock := series.Clock{Unit: unit, Dated: true}
		for _, direction := range []int{-1, 1} {
			count := 0.0
			for day := time.Unix(0, 0).UTC(); day.Year() > 1890 &&
				day.Year() < 2110; day = day.AddDate(0, 0, direction) {
				if !counts(day) {
					continue
				}
				if fixture.Must(clock.Time(day)) != count || !fixture.Must(clock.Date(count)).Equal(day) {
					require.Failf(t, "the clock is off", "%s is not %g %s", day, count, unit)
				}
				count += float64(direction)
			}
		}
	}
}

func TestAYearKeepsStepWithTheCalendar(t *testing.T) {
	first := time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, unit := range []string{"s", "minutes", "hours", "days", "working days", "weeks", "months", "years"} {
		clock := series.Clock{Unit: unit, Dated: true}
		passed := fixture.Must(clock.Time(first.AddDate(800, 0, 0))) - fixture.Must(clock.Time(first))
		assert.InDelta(t, 800, passed/fixture.Must(clock.Period("year")), 1e-9, unit)
	}
}

func TestAClockRefusesWhatItCannotKnow(t *testing.T) {
	days := series.Clock{Unit: "days", Dated: true}
	_, err := days.Period("moon")
	assert.ErrorContains(t, err, "give year, week, day or a number")
	_, err = series.Clock{Unit: "ps"}.Period("day")
	assert.ErrorContains(t, err, "give the period as a number")
	_, err = series.Clock{Unit: "days"}.Time(time.Unix(0, 0))
	assert.ErrorContains(t, err, "no dates")
	for _, far := range []float64{1e300, math.NaN()} {
		_, err = days.Date(far)
		assert.ErrorContains(t, err, "beyond the calendar")
	}
}

func TestBoundsHoldTheirEndsAndSurviveJSON(t *testing.T) {
	data := fixture.Must(series.FromColumns(1, [][]float64{{0, 0.5, 1}}))
	for stored, bounds := range map[string][2]float64{
		`"low":0,"high":1`: {0, 1},
		`"low":0`:          {0, math.Inf(1)},
		`"high":1`:         {math.Inf(-1), 1},
	} {
		column := fixture.Must(data.With(series.BoundedColumn("1", bounds[0], bounds[1]))).Columns()[0]
		text := fixture.Must(json.Marshal(column))
		assert.JSONEq(t, `{"name":"x1","kind":"bounded",`+stored+`}`, string(text))
		var again series.Column
		require.NoError(t, json.Unmarshal(text, &again))
		assert.Equal(t, column, again)
	}
	assert.JSONEq(t, `{"name":"x1"}`, string(fixture.Must(json.Marshal(data.Columns()[0]))))

	for _, bounds := range [][2]float64{{0.1, 1}, {0, 0.9}, {1, 0}, {math.NaN(), 1}} {
		_, err := data.With(series.BoundedColumn("1", bounds[0], bounds[1]))
		assert.Error(t, err, bounds)
	}
	_, err := data.With(series.PeriodicColumn("1", 0, 2), series.BoundedColumn("1", 0, 1))
	assert.ErrorContains(t, err, "keep one mark")
}

func ExampleClock() {
	clock := series.Clock{Unit: "working days", Dated: true}
	friday, err := clock.Time(time.Date(2024, time.March, 1, 0, 0, 0, 0, time.UTC))
	if err != nil {
		log.Fatal(err)
	}
	next, err := clock.Date(friday + 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(next.Format("Monday 2 January"))
	// Output: Monday 4 March
}

// One row does not show that it is of a monthly record, but a model's clock does.
func ExampleSet_In() {
	history, err := series.Read(strings.NewReader("date,flow\n2024-01-31,3.5\n"), series.Step(1))
	if err != nil {
		log.Fatal(err)
	}
	history, err = history.In(series.Clock{Unit: "months", Dated: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(history.Start(0), history.Stamp(0, 0), history.Stamp(0, 1))
	// Output: 648 2024-01-01 2024-02-01
}

func ExampleBoundedColumn() {
	const file = "day,rain\n1,0\n2,4.5\n3,0\n"
	data, err := series.Read(strings.NewReader(file), series.BoundedColumn("rain", 0, math.Inf(1)))
	if err != nil {
		log.Fatal(err)
	}
	rain := data.Columns()[0]
	fmt.Println(rain.Kind, rain.Low, rain.High)
	// Output: bounded 0 +Inf
}
