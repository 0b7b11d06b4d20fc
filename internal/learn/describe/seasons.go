package describe

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/learn/season"
	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// isSamePeriod takes periods within 1% of each other for one, as 365 and 365.2425 days are.
func isSamePeriod(a, b float64) bool { return math.Abs(a/b-1) < 0.01 }

func (d *Description) fitSeasons(ctx context.Context) (signal.Seasons, error) {
	return season.Fit(ctx, d.Signals, len(d.Layout.Predicted), periodsOf(d.Data, d.settings))
}

// periodsOf returns the periods that were given, and those of the calendar to try. The shortest come first.
func periodsOf(data *series.Set, s Settings) (periods []season.Period) {
	shifts := signal.ShiftsOf(data)
	week, _ := data.Clock().Period("week") // without one there are no shifts either
	add := func(period float64, given bool) {
		steps, local := period/data.Step(), shifts
		if period > week {
			local = nil // an hour is nothing in a year
		}
		if !slices.ContainsFunc(periods, func(other season.Period) bool { return isSamePeriod(steps, other.Steps) }) {
			periods = append(periods, season.Period{Steps: steps, Given: given, Local: local})
		}
	}
	for _, period := range s.Periods {
		add(period, true)
	}
	for _, name := range []string{"day", "week", "year"} {
		period, err := data.Clock().Period(name)
		if err == nil && s.FindSeasons && data.Clock().Dated {
			add(period, false)
		}
	}
	slices.SortFunc(periods, func(a, b season.Period) int { return cmp.Compare(a.Steps, b.Steps) })
	return periods
}

// findClosures returns the times at which columns are always zero, among those that have a level of their own.
func (d *Description) findClosures(data *series.Set, shape signal.Shape) (closures []signal.Closure) {
	periods := periodsOf(data, d.settings)
	for j, c := range data.Columns() {
		free := isLinear(c) && c.Motion != series.Diffusive && !shape.Links[j].IsSet()
		if periods != nil && free && slices.Contains(data.Pooled(j), 0) {
			closures = append(closures, season.Closures(cmp.Or(d.Seen, data), j, periods)...)
		}
	}
	return closures
}

// refitOpenSupports finds the support anew of each column that is zero only by its timetable. Its zeros are then no
// part of its law, and would let a simulation make one on an open day.
func refitOpenSupports(data *series.Set, shape *signal.Shape) error {
	for j, c := range data.Columns() {
		if !shape.Closes(j) {
			continue
		}
		var open []float64
		for i := range data.Len() {
			for row, x := range data.Subset(i).Pooled(j) {
				if !shape.IsClosed(j, signal.TimeOf(data, i, row)) {
					open = append(open, x)
				}
			}
		}
		if slices.Min(open) <= 0 {
			continue
		}
		one, err := series.FromValues(data.Step(), []series.Column{c}, open)
		if err != nil {
			return err
		}
		if found := support.Find(one); found.Warp.Atoms() == nil { // one at the end would take the zeros in
			found.Low = 0
			shape.Supports[j] = found
		}
	}
	return nil
}

// SeasonWarnings name the periods that were given, but that the record cannot show.
func (d *Description) SeasonWarnings() (warnings []string) {
	for _, period := range d.settings.Periods {
		steps := period / d.Data.Step()
		kept := slices.ContainsFunc(d.Layout.Seasons.Cycles, func(c signal.Cycle) bool {
			return isSamePeriod(steps, c.Period)
		})
		switch turns := float64(d.Data.Samples()) / steps; {
		case !kept:
			warnings = append(warnings, fmt.Sprintf("the season of period %g is ignored: "+
				"it must be longer than two steps of %g, and the record must have enough rows to fit it",
				period, d.Data.Step()))
		case turns < season.FewestTurns+1:
			warnings = append(warnings, fmt.Sprintf("the record covers the season of period %g only %.2g times, "+
				"so slow fluctuations may have been taken for the cycle", period, turns))
		}
	}
	return warnings
}

// Unseasoned returns the signals without the channels of the time, which no memory needs to filter.
func (d *Description) Unseasoned() (*series.Set, error) {
	width := d.Layout.Observed()
	if width == d.Layout.Dim() {
		return d.Signals, nil
	}
	runs := make([][]float64, d.Signals.Len())
	for i := range runs {
		for row := range slices.Chunk(d.Signals.Values(i), d.Layout.Dim()) {
			runs[i] = append(runs[i], row[:width]...)
		}
	}
	return series.FromValues(d.Signals.Step(), d.Signals.Columns()[:width], runs...)
}
