package table

import (
	"math"
	"strings"
	"unicode/utf8"

	"github.com/langevin/langevin/internal/format/pattern"
)

var (
	// daysAndClock matches pandas' "0 days 00:00:00.5", Python's "1 day, 0:00:01", "1:02:03:04" and "100:00:00".
	daysAndClock = pattern.New(`^(?:(-?\d+)(?: days?,? \+?|d |[:.]))?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$`)
	stopwatch    = pattern.New(`^(\d+):([0-5]\d[.,]\d+)$`)
	amountOfTime = pattern.New(`^(\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?)\s*([a-zµμA-Z]+)\s*`)
	isoDuration  = pattern.New(`^P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$`)
)

// secondsIn gives the length of each unit of time. A lone "m" is more often a metre.
var secondsIn = map[string]float64{
	"fs": 1e-15, "ps": 1e-12, "ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "microsecond": 1e-6,
	"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60,
	"h": 3600, "hr": 3600, "hour": 3600, "d": Day, "day": Day, "week": 7 * Day,
}

func decimal(digits string) float64 {
	v, _ := plainNumber("0" + speller.Replace(digits)) // the patterns admit only a number, or nothing for zero
	return v
}

// parseDuration returns the seconds of a length of time.
func parseDuration(cell string) (float64, bool) {
	if len(cell) < 2 || len(cell) > 48 {
		return 0, false
	}
	m := daysAndClock.FindStringSubmatch(cell)
	if m == nil && cell != "PT" {
		m = isoDuration.FindStringSubmatch(cell)
	}
	if m != nil {
		return Day*float64(integer(m[1])) + 3600*decimal(m[2]) + 60*decimal(m[3]) + decimal(m[4]), true
	}
	if m := stopwatch.FindStringSubmatch(cell); m != nil {
		return 60*decimal(m[1]) + decimal(m[2]), true
	}
	rest, negative := strings.CutPrefix(cell, "-")
	seconds, ok := sumAmounts(rest)
	if negative {
		seconds = -seconds
	}
	return seconds, ok
}

// sumAmounts reads "0.1 sec" and "1h30m".
func sumAmounts(text string) (seconds float64, ok bool) {
	for first := true; text != ""; first = false {
		m := amountOfTime.FindStringSubmatch(text)
		if m == nil {
			return 0, false
		}
		text = text[len(m[0]):]
		name := m[2]
		if utf8.RuneCountInString(name) > 2 { // the s of ms and µs is no plural
			name = strings.TrimSuffix(strings.ToLower(name), "s")
		}
		if name == "m" && (!first || text != "") {
			name = "min"
		}
		switch unit := secondsIn[name]; {
		case unit == 0:
			return 0, false
		case unit < 1:
			seconds += decimal(m[1]) / math.Round(1/unit) // a quotient keeps the digits that were written
		default:
			seconds += decimal(m[1]) * unit
		}
	}
	return seconds, true
}
