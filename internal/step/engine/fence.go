package engine

import "math"

// A Fence keeps a leading channel near the range of the data. It leaves every step within that range alone.
//
// A step that begins beyond the range is pushed back by half of that excess, and by at most Push. A push
// of about one step's noise is one that the model has met; a harder one would set its filters ringing.
//
// A step that would end more than three of a side's Give beyond the range has the rest compressed to
// Give log(1 + rest/Give). A heavy tail has a large give, and so stays. A give of 0 is no limit,
// so the zero value does nothing.
type Fence struct{ Low, High, Push, LowGive, HighGive float64 }

// openFence holds every finite step.
var openFence = Fence{Low: -math.MaxFloat64, High: math.MaxFloat64}

// holds reports whether a step from one value to another is within the range, and so needs no look.
func (f *Fence) holds(from, to float64) bool {
	return from >= f.Low && from <= f.High && to >= f.Low && to <= f.High
}

// apply returns where a step from one value of the channel to another ends.
func (f *Fence) apply(from, to float64) float64 {
	if from > f.High {
		to -= min((from-f.High)/2, f.Push)
	} else if from < f.Low {
		to += min((f.Low-from)/2, f.Push)
	}
	if limit := f.High + 3*f.HighGive; to > limit && f.HighGive > 0 {
		return limit + f.HighGive*math.Log1p((to-limit)/f.HighGive)
	}
	if limit := f.Low - 3*f.LowGive; to < limit && f.LowGive > 0 {
		return limit - f.LowGive*math.Log1p((limit-to)/f.LowGive)
	}
	return to
}
