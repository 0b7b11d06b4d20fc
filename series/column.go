package series

import (
	"fmt"
	"math"

	"github.com/langevin/langevin/internal/format/colname"
)

// A Kind is the set of values that a column can take.
type Kind string

// The kinds of column.
const (
	Real     Kind = ""         // any number
	Positive Kind = "positive" // above zero; modelled by its logarithm
	Angle    Kind = "angle"    // periodic on [Low, High)
	Bounded  Kind = "bounded"  // within [Low, High], either of which may be infinite
)

// A Motion says whether a column returns to a mean.
type Motion string

// The motions of a column.
const (
	Unstated   Motion = ""           // left to the learner
	Stationary Motion = "stationary" // the value has a steady distribution
	Diffusive  Motion = "diffusive"  // only its increments have, as for a free particle's position
)

// A Column describes one component of the state.
type Column struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind,omitempty"`
	// Low and High bound an [Angle] or a [Bounded] column.
	Low    float64 `json:"low,omitempty"`
	High   float64 `json:"high,omitempty"`
	Motion Motion  `json:"motion,omitempty"`
	// Input marks a column that is given to a model, not predicted by it.
	Input bool `json:"input,omitempty"`
}

// Validate reports whether the description makes sense.
func (c Column) Validate() error {
	switch {
	case c.Kind != Real && c.Kind != Positive && c.Kind != Angle && c.Kind != Bounded:
		return fmt.Errorf("column %q has the unknown kind %q: use Real, Positive, Angle or Bounded", c.Name, c.Kind)
	case c.Motion != Unstated && c.Motion != Stationary && c.Motion != Diffusive:
		return fmt.Errorf("column %q has the unknown motion %q: use Unstated, Stationary or Diffusive",
			c.Name, c.Motion)
	case c.Kind == Bounded && (!(c.Low < c.High) || math.IsInf(c.Low, 0) && math.IsInf(c.High, 0)):
		return fmt.Errorf("column %q has the bounds [%g, %g]: give at least one that is finite, the lower first",
			c.Name, c.Low, c.High)
	case c.Kind == Angle && (!(c.Low < c.High) || math.IsInf(c.High-c.Low, 0)):
		return fmt.Errorf("the angle %q has the range [%g, %g): give finite bounds, the lower first",
			c.Name, c.Low, c.High)
	}
	return nil
}

// Check reports whether the column can hold v.
func (c Column) Check(v float64) error {
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return fmt.Errorf("column %q is %g: values must be finite, so split the trajectory there", c.Name, v)
	case c.Kind == Bounded && !(v >= c.Low && v <= c.High):
		return fmt.Errorf("column %q is %g but is bounded to [%g, %g]: mark the value as missing, or widen the bounds",
			c.Name, v, c.Low, c.High)
	case c.Kind == Positive && v <= 0:
		return fmt.Errorf("column %q is %g but is marked positive: mark the value as missing, "+
			"or if zeros are real, mark the column as bounded below by 0", c.Name, v)
	}
	return nil
}

// Wrap returns an angle's value on [Low, High). Other kinds are left as they are.
func (c Column) Wrap(v float64) float64 {
	if c.Kind != Angle || v >= c.Low && v < c.High {
		return v
	}
	period := c.High - c.Low
	if v -= period * math.Floor((v-c.Low)/period); v >= c.High || v < c.Low {
		return c.Low // rounding landed on the seam
	}
	return v
}

// Increment returns to - from; for an angle, the shorter way round.
func (c Column) Increment(from, to float64) float64 {
	if c.Kind != Angle {
		return to - from
	}
	period := c.High - c.Low
	return to - from - period*math.Round((to-from)/period)
}

// Radians returns an angle's value with its period scaled to 2π.
func (c Column) Radians(v float64) float64 { return v * (2 * math.Pi / (c.High - c.Low)) }

// Index returns the position of the column that a name, in any letter case, or a number from 1 refers to.
func Index(columns []Column, reference string) (int, error) {
	return colname.Find(namesOf(columns), reference)
}

// namesOf returns the columns' names, or nil for nil.
func namesOf(columns []Column) []string {
	if columns == nil {
		return nil
	}
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	return names
}
