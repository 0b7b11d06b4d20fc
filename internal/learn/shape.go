package learn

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

// shapeOf returns the pivots and the supports of a record's columns.
func shapeOf(data *series.Set, p plan) (signal.Shape, error) {
	shape := signal.Shape{Pivots: make([]float64, data.Dim())}
	for j, c := range data.Columns() {
		found := signal.Declared(c)
		if p.findSupports && !c.Input {
			found = support.Find(data, j)
		}
		shape.Supports = append(shape.Supports, found)
		switch {
		case c.Kind == series.Positive && p.knees:
			shape.Pivots[j] = signal.Knee(data, j)
		case c.Kind == series.Angle && c.Motion == series.Stationary:
			pivot, err := signal.Pivot(data, j)
			if err != nil {
				return shape, err
			}
			shape.Pivots[j] = pivot
		}
	}
	return shape, nil
}

// periodsOf returns the periods that were given, and those of the calendar that are to be tried. The
// shortest come first.
func periodsOf(data *series.Set, p plan) []season.Period {
	var periods []season.Period
	add := func(period float64, given bool) {
		steps := period / data.Step()
		isSame := func(other season.Period) bool { return math.Abs(steps/other.Steps-1) < samePeriod }
		if !slices.ContainsFunc(periods, isSame) {
			periods = append(periods, season.Period{Steps: steps, Given: given})
		}
	}
	for _, period := range p.periods {
		add(period, true)
	}
	for _, name := range []string{"day", "year"} {
		period, err := data.Clock().Period(name)
		if err == nil && p.findSeasons && data.Clock().Dated {
			add(period, false)
		}
	}
	slices.SortFunc(periods, func(a, b season.Period) int { return cmp.Compare(a.Steps, b.Steps) })
	return periods
}

// withSeasons returns the record whose signals have their seasons taken out, if it has any.
func withSeasons(ctx context.Context, r record, p plan) (record, error) {
	periods := periodsOf(r.data, p)
	if periods == nil {
		return r, nil
	}
	shape := r.layout.Shape
	var err error
	shape.Seasons, err = season.Fit(ctx, r.signals, len(r.layout.Predicted), periods)
	if err != nil || shape.Seasons.Cycles == nil {
		return r, err
	}
	return laidOut(ctx, r.data, shape, p)
}

// seasonWarnings name the periods that were given, but that the record cannot show.
func seasonWarnings(r record, p plan) (warnings []string) {
	for _, period := range p.periods {
		steps := period / r.data.Step()
		kept := slices.ContainsFunc(r.layout.Seasons.Cycles, func(c signal.Cycle) bool {
			return math.Abs(steps/c.Period-1) < samePeriod
		})
		switch turns := float64(r.data.Samples()) / steps; {
		case !kept:
			warnings = append(warnings, fmt.Sprintf("the season of period %g is ignored: "+
				"it must be longer than two steps of %g, and the record must have enough rows to fit it",
				period, r.data.Step()))
		case turns < fewTurns:
			warnings = append(warnings, fmt.Sprintf("the record covers the season of period %g only %.2g times, "+
				"so slow fluctuations may have been taken for the cycle", period, turns))
		}
	}
	return warnings
}

// unseasoned returns the record's signals without the channels of the time, which no memory needs to filter.
func (r record) unseasoned() (*series.Set, error) {
	width := r.layout.Observed()
	if width == r.layout.Dim() {
		return r.signals, nil
	}
	runs := make([][]float64, r.signals.Len())
	for i := range runs {
		for row := range slices.Chunk(r.signals.Values(i), r.layout.Dim()) {
			runs[i] = append(runs[i], row[:width]...)
		}
	}
	return series.FromValues(r.signals.Step(), r.signals.Columns()[:width], runs...)
}
