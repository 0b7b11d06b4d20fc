package series

import (
	"fmt"
	"time"
)

// A zone is the clock by which dates are written.
type zone struct {
	offset int            // in seconds east of UTC
	stated bool           // the file gave it, so it is written too
	place  *time.Location // nil, or where the offset is to be looked up
}

// Zone names the place whose clock the data follow, such as "Europe/Berlin". Times without an offset, or with letters
// that several zones share, are read as that place's. A model's daily and weekly cycles then follow its summer time.
//
// The name is looked up by [time.LoadLocation]. For a machine that has no list of zones, import time/tzdata.
func Zone(name string) Option {
	return func(c *config) (err error) {
		c.file.Text.Place, err = loadPlace(name)
		c.file.Record.Place = c.file.Text.Place
		return err
	}
}

func loadPlace(name string) (*time.Location, error) {
	place, err := time.LoadLocation(name)
	if err != nil || name == "" || name == "Local" {
		return nil, fmt.Errorf(`the zone %q is not known: give a place such as "Europe/Berlin" or "UTC"`, name)
	}
	return place, nil
}

// Zone returns the place that [Zone] or [Set.WithZone] gave, or nil. It is nil too unless the set has dates, in a
// unit shorter than a day.
func (s *Set) Zone() *time.Location {
	if !s.dated || s.Clock().isLocal() {
		return nil
	}
	return s.zone.place
}

// WithZone returns a view of the same moments that follows a place's clock, or none if that is nil.
func (s *Set) WithZone(place *time.Location) *Set {
	view := *s
	view.zone.place = place
	return &view
}
