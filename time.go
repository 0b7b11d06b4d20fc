package langevin

import (
	"fmt"
	"slices"
	"strings"

	"github.com/langevin/langevin/series"
)

// Clock returns what the model's times mean: their unit, and whether they stand for dates.
func (m *Model) Clock() series.Clock { return m.core.Clock }

// At returns the same model for starts at a time, in the units of [Model.Clock]. A history's first
// row is at that time, and so is a state in equilibrium. For a date, use [series.Clock.Time].
//
// Without At it is 0. But a model with seasons knows the end of its own record when it is given
// [Model.FullHistory] rows of that, and if it has dates it refuses any other history.
//
// The state kept in the model has a time of its own, and so have the histories of [Model.ForecastEach], unless
// the model has dates and seasons and they have neither dates nor starts.
func (m *Model) At(time float64) *Model {
	return &Model{core: m.core.At(time), summary: m.summary}
}

// beginnings are the time of each history's first row, or of an equilibrium, in steps.
// A forecast holds them by pointer, and so stays comparable.
type beginnings []float64

func (b *beginnings) of(history int) float64 { return (*b)[history] }

// inOwnTime returns histories in the model's unit, and the time at which each begins.
func (m *Model) inOwnTime(histories *series.Set) (*series.Set, *beginnings, error) {
	if histories.Clock().Dated && m.core.Clock.Dated {
		converted, err := histories.In(m.core.Clock)
		if err != nil {
			return nil, nil, within("the histories", err)
		}
		histories = converted
	} else if given, own := histories.Clock(), m.core.Clock; unitsDiffer(given, own) {
		return nil, nil, fmt.Errorf("the histories' times are in %s but the model's are in %s: give them in %[2]s",
			given.Unit, own.Unit)
	}
	begins := make(beginnings, histories.Len())
	for i := range begins {
		begins[i] = histories.Start(i) / m.core.Step
	}
	// A set that was given no times begins at 0, which says nothing of the season.
	isTimed := histories.Clock().Dated || slices.ContainsFunc(begins, func(begin float64) bool { return begin != 0 })
	for i := 0; !isTimed && m.core.Clock.Dated && m.core.Parts.FollowsTime() && i < len(begins); i++ {
		var err error
		if begins[i], err = m.core.Beginning(histories.Subset(i)); err != nil {
			return nil, nil, err
		}
	}
	return histories, &begins, nil
}

// unitsDiffer reports whether two clocks name units that are not the same. A unit of the calendar has several names.
func unitsDiffer(a, b series.Clock) bool {
	dayInA, errA := a.Period("day")
	dayInB, errB := b.Period("day")
	if errA == nil && errB == nil {
		return dayInA != dayInB
	}
	return a.Unit != "" && b.Unit != "" && !strings.EqualFold(a.Unit, b.Unit)
}
