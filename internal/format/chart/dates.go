package chart

import (
	"math"
	"time"

	"gonum.org/v1/plot"
)

// A dateInterval is the distance between two marks of an axis of dates: whole months, or else seconds.
type dateInterval struct {
	months  int
	seconds float64
	layout  string
}

const (
	hour  = 3600
	day   = 24 * hour
	month = 30.44 * day

	withSeconds = "2006-01-02\n15:04:05"
	withMinutes = "2006-01-02\n15:04"
)

var dateIntervals = []dateInterval{
	{0, 0.001, withSeconds + ".000"}, {0, 0.01, withSeconds + ".00"}, {0, 0.05, withSeconds + ".00"},
	{0, 0.2, withSeconds + ".0"}, {0, 1, withSeconds}, {0, 5, withSeconds}, {0, 15, withSeconds},
	{0, 60, withMinutes}, {0, 300, withMinutes}, {0, 900, withMinutes},
	{0, hour, withMinutes}, {0, 3 * hour, withMinutes}, {0, 6 * hour, withMinutes}, {0, 12 * hour, withMinutes},
	{0, day, time.DateOnly}, {0, 2 * day, time.DateOnly}, {0, 7 * day, time.DateOnly}, {0, 14 * day, time.DateOnly},
	{1, 0, "2006-01"}, {3, 0, "2006-01"}, {6, 0, "2006-01"}, {12, 0, "2006"}, {24, 0, "2006"}, {60, 0, "2006"},
}

// dateTicks marks an axis of seconds since 1970 with round dates.
func dateTicks(low, high float64) (ticks []plot.Tick) {
	const most = 7
	interval := dateIntervals[0]
	for k := 1; (high-low)/(interval.seconds+month*float64(interval.months)) > most; k++ {
		if k < len(dateIntervals) {
			interval = dateIntervals[k]
		} else {
			interval.months *= []int{2, 5}[(k-len(dateIntervals))%2]
		}
	}
	for k := range most + 2 {
		date := interval.after(low, k)
		if at := float64(date.UnixMilli()) / 1000; at >= low && at <= high {
			ticks = append(ticks, plot.Tick{Value: at, Label: date.Format(interval.layout)})
		}
	}
	return ticks
}

// after returns the date that is k intervals after the last round one before a time.
func (d dateInterval) after(seconds float64, k int) time.Time {
	if d.months == 0 {
		return time.UnixMilli(int64(math.Round((math.Floor(seconds/d.seconds) + float64(k)) * d.seconds * 1000))).UTC()
	}
	date := time.Unix(int64(seconds), 0).UTC()
	months := ((12*date.Year()+int(date.Month())-1)/d.months + k) * d.months
	return time.Date(0, time.Month(months+1), 1, 0, 0, 0, 0, time.UTC)
}
