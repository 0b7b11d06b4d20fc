package series

import (
	"encoding/json"
	"fmt"
	"math"
)

// BoundedColumn marks a column that keeps within [low, high]. Values may lie on a bound, and
// an infinite bound leaves that side open. Simulations keep to the bounds too.
func BoundedColumn(column string, low, high float64) Option {
	return marking([]string{column}, func(c *Column) error {
		if c.Kind != Real && c.Kind != Bounded {
			return fmt.Errorf("column %q is already marked %s, so it cannot be bounded too: keep one mark",
				c.Name, c.Kind)
		}
		c.Kind = Bounded
		c.Low = low
		c.High = high
		return c.Validate()
	})
}

// limits returns the least and the greatest value that the column can hold.
func (c *Column) limits() (low, high float64) {
	switch c.Kind {
	case Positive:
		return math.SmallestNonzeroFloat64, math.MaxFloat64
	case Bounded:
		return max(c.Low, -math.MaxFloat64), min(c.High, math.MaxFloat64)
	default:
		return -math.MaxFloat64, math.MaxFloat64
	}
}

// storedColumn is a [Column] in JSON, which has no infinity: an open side is left out.
type storedColumn struct {
	Name   string   `json:"name"`
	Kind   Kind     `json:"kind,omitempty"`
	Low    *float64 `json:"low,omitempty"`
	High   *float64 `json:"high,omitempty"`
	Motion Motion   `json:"motion,omitempty"`
	Input  bool     `json:"input,omitempty"`
}

// unsetBounds returns what Low and High are if JSON leaves them out.
func unsetBounds(kind Kind) (low, high float64) {
	if kind == Bounded {
		return math.Inf(-1), math.Inf(1)
	}
	return 0, 0
}

// MarshalJSON leaves out the open sides of a [Bounded] column, and the zero bounds of any other.
func (c Column) MarshalJSON() ([]byte, error) {
	stored := storedColumn{Name: c.Name, Kind: c.Kind, Motion: c.Motion, Input: c.Input}
	low, high := unsetBounds(c.Kind)
	if c.Low != low {
		stored.Low = &c.Low
	}
	if c.High != high {
		stored.High = &c.High
	}
	return json.Marshal(stored)
}

// UnmarshalJSON is the inverse of [Column.MarshalJSON].
func (c *Column) UnmarshalJSON(text []byte) error {
	var stored storedColumn
	if err := json.Unmarshal(text, &stored); err != nil {
		return err
	}
	*c = Column{Name: stored.Name, Kind: stored.Kind, Motion: stored.Motion, Input: stored.Input}
	c.Low, c.High = unsetBounds(c.Kind)
	if stored.Low != nil {
		c.Low = *stored.Low
	}
	if stored.High != nil {
		c.High = *stored.High
	}
	return nil
}
