package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/langevin/langevin/internal/format/pattern"

	"github.com/langevin/langevin/internal/format/table"
)

const secondsPerHour = 3600

// undoClockChanges puts local times on one clock: by their zones if the file names them, or else by the place that
// was given, and otherwise by the hour that comes twice when summer time ends.
func (l *timeline) undoClockChanges(t *table.Table) {
	if !l.dated {
		return
	}
	for _, j := range l.columns {
		l.shifts = l.shifts || t.Columns[j].Shifts
	}
	if l.zone.Fixed {
		return
	}
	j := l.zoneColumn(t)
	if j >= 0 {
		l.columns = append(l.columns, j)
	} else if l.zone.Place == "" && l.place != nil {
		l.zone.Place = l.place.String()
	}
	if j >= 0 || l.zone.Place != "" {
		// Stamps may be in UTC already, with a zone beside them only to say where they were taken.
		universal := l.inUTC(t, j)
		if universal != nil && disorder(universal) <= disorder(l.times) {
			if first := slices.IndexFunc(l.times, func(v float64) bool { return !math.IsNaN(v) }); first >= 0 {
				l.zone.Offset = int(l.times[first] - universal[first])
			}
			l.times = universal
			return
		}
		if universal != nil && l.place != nil {
			t.Warn(fmt.Sprintf("the times neither skip nor repeat an hour where the clocks of %s change, so they "+
				"were not read by those clocks: check the place, or leave series.Zone out", l.place))
		}
	}
	l.inferSummerTime(t)
}

// warnOfZones says where the zone of times within a day is in doubt.
func (l *timeline) warnOfZones(t *table.Table) {
	switch {
	case !l.dated || l.unit != "s" || l.place != nil:
	case l.shifts:
		t.Warn(`the offset from UTC changes, as with summer time: for a daily cycle to follow the local clock, ` +
			`give the place, as in series.Zone("Europe/Berlin")`)
	case l.zone.Letters != "":
		t.Warn(fmt.Sprintf("the letters %s stand for no one zone, and were taken for UTC%+g: give the place by its "+
			`name in the tz database, as in series.Zone("America/Chicago")`,
			l.zone.Letters, float64(l.zone.Offset)/secondsPerHour))
	}
}

// disorder counts the irregular intervals that sorting would leave.
func disorder(times []float64) int { return irregular(slices.Sorted(slices.Values(times))) }

var zoneName = pattern.New(`(?i)zone|tz|offset|utc|^$`)

// zoneColumn returns the column that names each row's zone, or -1. An airport's code may spell a zone, so letters
// count only under a fitting name, or straight after the time.
func (l *timeline) zoneColumn(t *table.Table) int {
	for j := range t.Columns {
		column := &t.Columns[j]
		if column.Type == table.Number && hasOffsets(t, j) {
			return j
		}
		if column.Type != table.Text {
			continue
		}
		follows := j == slices.Max(l.columns)+1 && !labelName.MatchString(column.Name) &&
			!maybeLabelName.MatchString(column.Name)
		fits := follows || zoneName.MatchString(column.Name) || strings.Contains(column.Label(0), "/")
		switch other, some := firstNotAZone(column); {
		case fits && some && other == "":
			return j
		case other != "" && (offsetName.MatchString(column.Name) || fits && some):
			t.Warn(unknownZone(other))
		}
	}
	return -1
}

func unknownZone(name string) string {
	return fmt.Sprintf("the zone %.40q is not known, so the times were taken as they stand: mend its spelling, "+
		`or give the place, as in series.Zone("Europe/Paris")`, name)
}

// firstNotAZone returns the first label that is no zone, or "", and whether any before it is one.
func firstNotAZone(column *table.Column) (other string, some bool) {
	for code := range 1000 {
		label := column.Label(float64(code))
		if label == "" {
			continue
		}
		if zone, _ := table.ParseZone(label); !zone.Fixed && zone.Place == "" {
			return label, some
		}
		some = true
	}
	return "", some
}

func hasOffsets(t *table.Table, j int) bool {
	inRange := func(v float64) bool { return math.Abs(v) <= 1400 }
	return offsetName.MatchString(t.Columns[j].Name) && !isEmpty(t, j) && holdsOnly(t, j, inRange)
}

// zoneAt returns a row's zone, from column j or, if that is -1, from the stamps. An offset is in hours, or as -0500.
func (l *timeline) zoneAt(t *table.Table, i, j int) table.Zone {
	if j < 0 {
		return l.zone
	}
	v := t.At(i, j)
	switch {
	case math.IsNaN(v):
		return table.Zone{}
	case t.Columns[j].Type == table.Text:
		zone, _ := table.ParseZone(t.Columns[j].Label(v))
		return zone
	case math.Abs(v) > 14:
		v = math.Trunc(v/100) + math.Mod(v, 100)/60
	}
	return table.Zone{Offset: int(math.Round(secondsPerHour * v)), Fixed: true}
}

// inUTC returns the times without their zones' offsets, or nil if this system does not know a place.
func (l *timeline) inUTC(t *table.Table, j int) []float64 {
	universal := make([]float64, len(l.times))
	places := map[string]*time.Location{}
	offset, before := 0, math.Inf(-1) // a row without a zone keeps the last
	for i, local := range l.times {
		zone := l.zoneAt(t, i, j)
		if zone.Letters != "" && l.place != nil {
			zone = table.Zone{Place: l.place.String()}
		}
		l.zone.Letters = cmp.Or(l.zone.Letters, zone.Letters)
		last := offset
		switch {
		case zone.Fixed:
			offset = zone.Offset
		case zone.Place != "" && !math.IsNaN(local):
			if places[zone.Place] == nil {
				place, err := time.LoadLocation(zone.Place)
				if err != nil {
					t.Warn(unknownZone(zone.Place))
					return nil
				}
				places[zone.Place] = place
			}
			offset = l.offsetIn(places[zone.Place], local, before)
		}
		l.shifts = l.shifts || i > 0 && offset != last
		universal[i] = local - float64(offset)
		before = universal[i]
	}
	return universal
}

// offsetIn returns a place's offset at a local time. Of an hour that comes twice, it takes the
// first that follows before.
func (l *timeline) offsetIn(place *time.Location, local, before float64) int {
	at := func(seconds float64) int {
		_, offset := l.date(seconds).In(place).Zone()
		return offset
	}
	earlier, later := at(local-table.Day), at(local+table.Day)
	holds := func(offset int) bool { return at(local-float64(offset)) == offset }
	if holds(earlier) && (local-float64(earlier) > before || !holds(later)) {
		return earlier
	}
	return later
}

// inferSummerTime mends times that name no zone. The hour that spring skips could
// be a gap, so it is closed only in a record that also shows an autumn.
func (l *timeline) inferSummerTime(t *table.Table) {
	step := usualStep(l.times)
	if step == 0 || step > 1.01*secondsPerHour {
		return
	}
	l.unsortAutumnHours(t, step)
	changes := map[int]float64{} // by row
	firstAutumn := -1
	for _, rows := range unbrokenSpans(t) {
		last := math.Inf(-1)
		for i := rows.low + 1; i < rows.high; i++ {
			jump := l.times[i] - l.times[i-1] - step
			byAnHour := math.Abs(math.Abs(jump)-secondsPerHour) <= max(0.1*step, 1)
			if !byAnHour || !clocksChange(l.date(l.times[i]), step) || math.Abs(l.times[i]-last) < table.Day {
				continue
			}
			if jump > 0 && !clocksGoForward(l.date(l.times[i])) {
				continue
			}
			changes[i] = -math.Copysign(secondsPerHour, jump)
			last = l.times[i]
			if jump < 0 && firstAutumn < 0 {
				firstAutumn = i
			}
		}
	}
	if firstAutumn < 0 {
		return
	}
	shift := 0.0
	l.shifts = true
	for i := range l.times {
		shift += changes[i]
		l.times[i] += shift
	}
	t.Warn(fmt.Sprintf("the clock goes back an hour at %s, as when summer time ends: "+
		"the times were read as local, with %d change(s) of the clock, and every row is kept", t.Where(firstAutumn),
		len(changes)))
}

// unsortAutumnHours parts the two passes through the hour that comes twice, where sorting by
// local time has paired their rows. The first of each pair is taken for the earlier.
func (l *timeline) unsortAutumnHours(t *table.Table, step float64) {
	pairs := int(min(math.Round(secondsPerHour/step), float64(t.Rows())))
	if pairs < 2 {
		return
	}
	var order []int
	for _, rows := range unbrokenSpans(t) {
		for i := rows.low + 1; i+2*pairs < rows.high; i++ {
			if !isPairedHour(l.times[i-1:i+2*pairs+1], step) || !clocksChange(l.date(l.times[i]), step) {
				continue
			}
			for len(order) < t.Rows() {
				order = append(order, len(order))
			}
			for k := range pairs {
				order[i+k] = i + 2*k
				order[i+pairs+k] = i + 2*k + 1
			}
			t.Warn(fmt.Sprintf("each time comes twice for an hour from %s on: the first row of each pair "+
				"was taken for summer time", t.Where(i)))
		}
	}
	if order != nil {
		reorder(t, order)
		l.times = permuted(l.times, order)
		l.reordered = true
	}
}

// isPairedHour reports whether times advance by the step, and all but the first and the last come twice.
func isPairedHour(times []float64, step float64) bool {
	for i := 1; i < len(times); i++ {
		if !(math.Abs(times[i]-times[i-1]-step*float64(i%2)) <= 0.1*step) {
			return false
		}
	}
	return true
}

// clocksGoForward reports whether a day is a Sunday that begins summer time in Europe, North America or Australasia.
func clocksGoForward(day time.Time) bool {
	week := (day.Day() + 6) / 7
	last := day.AddDate(0, 0, 7).Month() != day.Month()
	if day.Weekday() != time.Sunday {
		return false
	}
	switch day.Month() {
	case time.March:
		return week == 2 || last
	case time.April, time.October:
		return week == 1
	}
	return day.Month() == time.September && last
}

// clocksChange reports whether some country's clocks could have just been set to a local time:
// at night, in spring or autumn. Where that only doubles one row, it must be the usual Sunday too.
func clocksChange(local time.Time, step float64) bool {
	night := local.Add(time.Hour)
	month := night.Month()
	inSeason := month >= time.February && month <= time.April || month >= time.September && month <= time.November
	onTheHour := float64(60*local.Minute()+local.Second()) < step
	usual := night.Weekday() == time.Sunday
	return inSeason && onTheHour && night.Hour() <= 5 && (usual || step < secondsPerHour/1.5 && month != time.February)
}
