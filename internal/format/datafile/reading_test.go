package datafile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/series"
)

// Whole files are read through package series, so that these tests hold what its users get.

// A reading is a file's text and what it must be read as. Fields that are left out are not checked.
type reading struct {
	name, text string
	options    options
	want       runs
	names      string // with bars between
	step       float64
	unit       string
	warns      string // a pattern, or quiet
	refused    string // a pattern
	never      string // a pattern that no warning or error may match
}

const quiet = `^$`

var unitStep = options{series.Step(1)}

func (r reading) check(t *testing.T) {
	t.Helper()
	s, err := series.Read(strings.NewReader(r.text), r.options...)
	var said string
	if r.refused != "" {
		require.Error(t, err)
		said = err.Error()
		assert.Regexp(t, r.refused, said)
	} else {
		require.NoError(t, err)
		said = strings.Join(s.Warnings(), "\n")
		assert.Regexp(t, r.warns, said)
		r.compare(t, s)
	}
	if r.never != "" {
		assert.NotRegexp(t, r.never, said)
	}
}

func (r reading) compare(t *testing.T, s *series.Set) {
	t.Helper()
	assert.Equal(t, r.want, runsOf(s))
	if r.step != 0 {
		assert.Equal(t, r.step, s.Step())
	}
	if r.unit != "" {
		assert.Equal(t, r.unit, s.TimeUnit())
	}
	if r.names != "" {
		var names []string
		for _, c := range s.Columns() {
			names = append(names, c.Name)
		}
		assert.Equal(t, r.names, strings.Join(names, "|"))
	}
}

func checkReadings(t *testing.T, readings []reading) {
	t.Helper()
	for _, r := range readings {
		t.Run(r.name, r.check)
	}
}

// wobble is a signal that could not pass for a time, a counter or a label.
func wobble(i int) float64 { return float64(i*i*37%101)/4 - 12.125 }

func wobbles(from, to int) (values []float64) {
	for i := from; i < to; i++ {
		values = append(values, wobble(i))
	}
	return values
}

// stamped returns a CSV file with a row for each stamp, which wobble ends.
func stamped(header string, stamps ...string) string {
	text := header + "\n"
	for i, stamp := range stamps {
		text += fmt.Sprint(stamp, ",", wobble(i), "\n")
	}
	return text
}

// addReadings seeds a fuzzer.
func addReadings(f *testing.F) {
	for _, readings := range [][]reading{
		xvgReadings, lammpsReadings, programReadings, gridReadings, trackReadings, roleReadings, headerReadings,
		stampReadings, zoneReadings, calendarReadings, stationReadings, exportReadings,
	} {
		for _, r := range readings {
			f.Add([]byte(r.text), uint8(0))
		}
	}
}
