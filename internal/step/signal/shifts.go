package signal

import (
	"errors"
	"slices"
	"sort"
	"time"

	"github.com/langevin/langevin/series"
)

// Shifts say how far a place's clock is ahead of UTC: by By[i] steps from the time From[i] on, and by By[0] before.
// They are a table, so that a model steps alike whatever a machine knows of zones.
type Shifts struct{ From, By []float64 }

// ShiftsOf returns those of a set's zone from 1900 to 2200, or nil if it has none.
func ShiftsOf(data *series.Set) *Shifts {
	place, clock := data.Zone(), data.Clock()
	day, err := clock.Period("day")
	if place == nil || err != nil {
		return nil
	}
	s, second := &Shifts{}, day/data.Step()/86_400
	for moment := time.Date(1900, 1, 1, 0, 0, 0, 0, place); !moment.IsZero() && moment.Year() < 2200; {
		_, offset := moment.Zone()
		if by := float64(offset) * second; s.By == nil || by != s.By[len(s.By)-1] {
			s.From, s.By = append(s.From, float64(moment.Unix())*second), append(s.By, by)
		}
		// Far ahead the bounds are only those of a year, and may not lie beyond the moment.
		_, end := moment.ZoneBounds()
		if !end.IsZero() && !end.After(moment) {
			end = moment.Add(24 * time.Hour)
		}
		moment = end
	}
	return s
}

// at returns the shift at a time. Nil has none.
func (s *Shifts) at(t float64) float64 {
	if s == nil {
		return 0
	}
	const slack = 1e-3 // steps: rounding must not decide the row at which the clock changes
	return s.By[max(0, sort.SearchFloat64s(s.From, t+slack)-1)]
}

// Validate reports whether stored shifts are a table in order of time.
func (s *Shifts) Validate() error {
	if len(s.From) == 0 || len(s.By) != len(s.From) || !slices.IsSorted(s.From) {
		return errors.New("the shifts of the clock need rising times, and an offset for each")
	}
	return nil
}
