package engine

import "math"

// A Fence is what a model of format 2 has in place of a [Range].
// It leaves every step within the range of the data alone.
//
// A step that begins beyond the range is pushed back by half of that excess, and by at most Push. A push
// of about one step's noise is one that the model has met; a harder one would set its filters ringing.
//
// A step that would end more than three of a side's Give beyond the range has the rest compressed to
// Give log(1 + rest/Give). A heavy tail has a large give, and so stays. A give of 0 is no limit,
// so the zero value does nothing.
type Fence struct{ Low, High, Push, LowGive, HighGive float64 }

// Range returns the range that steps as the fence does.
func (f Fence) Range() Range { return Range{Low: f.Low, High: f.High, Fence: &f} }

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
