package physics

import (
	"encoding/json"
	"fmt"
	"math"
)

// An Estimate is a figure with its 95% interval. Where the data give no figure, Value is NaN,
// and Low and High hold what bounds there are, or infinities. JSON has null for all of these.
type Estimate struct {
	Value, Low, High float64
}

func unknown() Estimate { return Estimate{math.NaN(), math.Inf(-1), math.Inf(1)} }

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Known reports whether there is a figure, with both ends of its interval.
func (e Estimate) Known() bool { return finite(e.Value) && finite(e.Low) && finite(e.High) }

// String gives the figure and its interval, or else the bound that there is.
func (e Estimate) String() string {
	switch {
	case e.Known():
		return fmt.Sprintf("%.4g [%.4g, %.4g]", e.Value, e.Low, e.High)
	case finite(e.Low) && e.Low > 0:
		return fmt.Sprintf("more than %.3g", e.Low)
	case e.Low == 0 && finite(e.High):
		return fmt.Sprintf("less than %.3g", e.High)
	}
	return "unknown"
}

// MarshalJSON writes an object with the keys value, low and high.
func (e Estimate) MarshalJSON() ([]byte, error) {
	orNull := func(v float64) *float64 {
		if !finite(v) {
			return nil
		}
		return &v
	}
	return json.Marshal(struct {
		Value *float64 `json:"value"`
		Low   *float64 `json:"low"`
		High  *float64 `json:"high"`
	}{orNull(e.Value), orNull(e.Low), orNull(e.High)})
}

// margin returns half the width of the interval.
func (e Estimate) margin() float64 { return (e.High - e.Low) / 2 }

// mapped applies an increasing function.
func (e Estimate) mapped(f func(float64) float64) Estimate {
	return Estimate{f(e.Value), f(e.Low), f(e.High)}
}

// times multiplies by a positive factor.
func (e Estimate) times(factor float64) Estimate {
	return e.mapped(func(v float64) float64 { return factor * v })
}

// share cuts the interval down to the values that a probability can take.
func (e Estimate) share() Estimate {
	return e.mapped(func(v float64) float64 { return min(max(v, 0), 1) })
}

// A Curve is a function at increasing X, with a 95% interval at each point.
// All of its values are finite: points at which the data give no figure are left out.
type Curve struct {
	X     []float64 `json:"x"`
	Value []float64 `json:"value"`
	Low   []float64 `json:"low"`
	High  []float64 `json:"high"`
}

// MarshalJSON writes an empty curve as empty arrays, not as nulls.
func (c Curve) MarshalJSON() ([]byte, error) {
	type plain Curve
	if len(c.X) == 0 {
		c = Curve{[]float64{}, []float64{}, []float64{}, []float64{}}
	}
	return json.Marshal(plain(c))
}

// At interpolates linearly. Outside the curve the estimate is not [Estimate.Known].
func (c Curve) At(x float64) Estimate {
	for i, right := range c.X {
		if x == right {
			return c.point(i)
		}
		if i > 0 && c.X[i-1] < x && x < right {
			share := (x - c.X[i-1]) / (right - c.X[i-1])
			mix := func(y []float64) float64 { return y[i-1] + share*(y[i]-y[i-1]) }
			return Estimate{mix(c.Value), mix(c.Low), mix(c.High)}
		}
	}
	return unknown()
}

// times multiplies by a positive factor.
func (c Curve) times(factor float64) (scaled Curve) {
	for i, x := range c.X {
		scaled.add(x, c.point(i).times(factor))
	}
	return scaled
}

func (c Curve) point(i int) Estimate { return Estimate{c.Value[i], c.Low[i], c.High[i]} }

// add appends a point if it is known.
func (c *Curve) add(x float64, e Estimate) {
	if !e.Known() {
		return
	}
	c.X = append(c.X, x)
	c.Value = append(c.Value, e.Value)
	c.Low = append(c.Low, e.Low)
	c.High = append(c.High, e.High)
}
