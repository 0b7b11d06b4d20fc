package signal

import (
	"math"

	"github.com/langevin/langevin/series"
)

// A transform maps one column to its leading channel, and back.
type transform interface {
	// encode returns the channel at a row that holds x, after one that held previous.
	encode(previous, x float64) float64
	// decode is the inverse of encode in x.
	decode(previous, channel float64) float64
	// looksBack reports whether the channel depends on previous: it is then a step, not a level.
	looksBack() bool
}

// transformOf returns a column's transform. Of unstated motion, an angle may go
// round, and any other column is stationary.
func transformOf(c series.Column, pivot float64, support Support) transform {
	diffusive := c.Motion == series.Diffusive
	switch {
	case support.Warp.Values != nil:
		return support.Warp
	case c.Kind == series.Angle && c.Motion == series.Stationary:
		return swing{column: c, pivot: pivot}
	case c.Kind == series.Angle:
		return turn{column: c}
	case c.Kind == series.Positive && diffusive:
		return logDifference{}
	case c.Kind == series.Positive:
		return newLogarithm(pivot)
	case diffusive:
		return difference{}
	}
	return identity{}
}

// identity is a stationary real column's value.
type identity struct{}

func (identity) encode(_, x float64) float64       { return x }
func (identity) decode(_, channel float64) float64 { return channel }
func (identity) looksBack() bool                   { return false }

// difference is a diffusive column's last increment, so that the position stays out.
type difference struct{}

func (difference) encode(previous, x float64) float64       { return x - previous }
func (difference) decode(previous, channel float64) float64 { return previous + channel }
func (difference) looksBack() bool                          { return true }

// logDifference is the last increment of a positive diffusive column's logarithm.
type logDifference struct{}

func (logDifference) encode(previous, x float64) float64       { return math.Log(x / previous) }
func (logDifference) decode(previous, channel float64) float64 { return math.Exp(channel) * previous }
func (logDifference) looksBack() bool                          { return true }
