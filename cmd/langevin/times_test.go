package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func put(t *testing.T, name, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
}

// load is the mean of an hourly record, whose noise has a spread of 1.15.
func load(date time.Time) float64 { return 10 * math.Sin(2*math.Pi*float64(date.Hour())/24) }

// inHourlyFolder moves to a folder with a model of a record that has a gap, and ends at 2024-02-28 22:00.
func inHourlyFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	noise := fixture.ARMA(0.5, 0, 1500).Pooled(0)
	var text strings.Builder
	text.WriteString("date,load\n")
	for i, v := range noise {
		date := time.Date(2024, 2, 28, 23+i-len(noise), 0, 0, 0, time.UTC)
		if i < 700 || i > 710 {
			fmt.Fprintf(&text, "%s,%g\n", date.Format(time.DateTime), load(date)+v)
		}
	}
	put(t, "hourly.csv", text.String())
	assert.Contains(t, succeed(t, "fit hourly.csv --without networks --workers 1 -o model.lgv"), "period 86400")
}

func TestForecastsHaveTheDateAndThePhaseOfTheirStart(t *testing.T) {
	inHourlyFolder(t)
	put(t, "one.csv", "date,load\n2424-02-29 06:00,10\n")
	put(t, "midnight.csv", "date,load\n2024-12-31,0\n")
	put(t, "bare.csv", "load\n10\n9.7\n")
	for flags, want := range map[string]string{
		"":                                       "2024-02-28T23:00:00",
		"--history hourly.csv":                   "2024-02-28T23:00:00",
		"--history one.csv":                      "2424-02-29T07:00:00",
		"--history midnight.csv":                 "2024-12-31T01:00:00",
		"--equilibrium":                          "2024-02-28T23:00:00",
		"--equilibrium --start 2100-02-28T17:00": "2100-02-28T18:00:00",
		"--history bare.csv --start 2030-01-01T06:00": "2030-01-01T08:00:00",
	} {
		status, stdout, stderr := attempt(t.Context(), "forecast model.lgv --paths 50 --steps 24 "+flags)
		require.Zero(t, status, stderr)
		assert.NotContains(t, stderr, "--start", flags)
		assert.NotContains(t, stderr, "unlike", flags)
		outlook := fixture.Must(series.Read(strings.NewReader(stdout), series.Columns("load_mean")))
		assert.Equal(t, want, outlook.Stamp(0, 0), flags)
		first := fixture.Must(outlook.Clock().Date(outlook.Start(0)))
		for row, mean := range outlook.Values(0)[3:] {
			// An hour's error of phase would be up to 2.6, and the mean of 50 paths is good to 0.2.
			assert.InDelta(t, load(first.Add(time.Duration(row+3)*time.Hour)), mean, 0.9, flags)
		}
	}

	succeed(t, "simulate model.lgv --history hourly.csv --steps 2 --paths 2 -o paths.csv")
	var found inspection
	require.NoError(t, json.Unmarshal([]byte(succeed(t, "inspect paths.csv --json --bounded load=-99:")), &struct {
		Dates *[]string `json:"start_dates"`
	}{&found.Dates}))
	assert.ElementsMatch(t, []string{
		"2024-01-26T15:00:00", "2024-01-26T15:00:00", "2024-02-28T23:00:00", "2024-02-28T23:00:00",
	}, found.Dates)
	assert.Regexp(t, `(?s)at 2024-02-28T22:00:00.*history of \d+ row.*Season of`, succeed(t, "inspect model.lgv"))

	_, stdout, stderr := attempt(t.Context(), "forecast model.lgv --history bare.csv --paths 2 --steps 1")
	assert.Contains(t, stderr, "taken to begin at 1970-01-01T00:00:00")
	assert.Contains(t, stdout, "\n3600,")

	// The same forecast a day later differs only in its axis.
	succeed(t, "forecast model.lgv --history bare.csv --paths 9 --start 2030-01-01T06:00 --plot first.png")
	succeed(t, "forecast model.lgv --history bare.csv --paths 9 --start 2030-01-02T06:00 --plot second.png")
	assert.False(t, string(fixture.Must(os.ReadFile("first.png"))) == string(fixture.Must(os.ReadFile("second.png"))))
}

func TestStartsWithoutDates(t *testing.T) {
	inNewFolder(t)
	put(t, "late.csv", "time,x1,x2\n50,0,0\n50.2,0.1,0\n")
	assert.Contains(t, succeed(t, "forecast model.lgv --history late.csv --paths 2 --steps 1"), "\n0.2,")
	assert.Contains(t, succeed(t, "inspect late.csv"), "Begins at 50\n")

	// One step from the kept state has a small part of the steady spread.
	spread := func(flags string) float64 {
		text := succeed(t, "forecast model.lgv --paths 200 --steps 1 "+flags)
		return fixture.Must(series.Read(strings.NewReader(text), series.Step(1), series.Columns("x1_sd"))).Values(0)[0]
	}
	assert.Greater(t, spread("--equilibrium"), 1.5*spread(""))

	var text strings.Builder
	text.WriteString("trajectory,time,x1,x2\n")
	for h := range 300 {
		fmt.Fprintf(&text, "%d,0,0,0\n%[1]d,0.2,%d,0\n", h, 1000*(h%3/2))
	}
	put(t, "many.csv", text.String())
	_, _, stderr := attempt(t.Context(), "simulate model.lgv --history many.csv --steps 1 -o out.npy")
	assert.Contains(t, stderr, "100 of the 300 histories in many.csv (number 3, 6, 9, 12, 15 and 95 more)")

	for flags, want := range map[string]string{
		"--start 3":                        "a time of its own",
		"--equilibrium --history data.npy": "not both",
		"--equilibrium --start 2024-01-01": "fitted without dates",
	} {
		status, _, stderr := attempt(t.Context(), "simulate model.lgv -o out.npy "+flags)
		assert.Equal(t, 2, status)
		assert.Contains(t, stderr, want)
	}
}

func TestBoundedFlag(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "data.csv", "t,a,b,c\n0,0,1,2\n1,3,-4,1\n2,1,0,3\n")
	assert.Regexp(t, `(?s)bounded from 0  .*bounded up to 1  .*bounded from -3.14159 up to 5`,
		succeed(t, "inspect data.csv --bounded 1=0:,b=:1 --bounded c=-pi:5"))
	assert.Regexp(t, `"bounds": \[\s*0,\s*null\s*\]`, succeed(t, "inspect data.csv --bounded a=0: --json"))
	for _, bad := range []string{"a", "a=0", "a=:", "a=x:1", "a=nan:"} {
		status, _, stderr := attempt(t.Context(), "inspect data.csv --bounded "+bad)
		assert.Equal(t, 2, status, bad)
		assert.Contains(t, stderr, "a=LOW:HIGH", bad)
	}
}

func TestAnOpenDescriptorGetsCSVAndNothingElse(t *testing.T) {
	if _, err := os.Stat("/dev/fd"); err != nil {
		t.Skip("this system does not name descriptors")
	}
	inNewFolder(t)
	for _, command := range []string{"generate viscoelastic --paths 1 --steps 2", "simulate model.lgv --steps 3"} {
		file := fixture.Must(os.Create("taken"))
		assert.Empty(t, succeed(t, fmt.Sprintf("%s -o /dev/fd/%d", command, file.Fd())))
		require.NoError(t, file.Close())
		assert.Equal(t, 3, fixture.Must(series.ReadFile("taken")).Samples())
	}
}
