package engine

import "math"

// A Range is the extremes of a leading channel in the data, and the rule for a step that ends beyond them: its
// excess e is compressed towards g log(1 + e/g), where g is that side's tail. A heavy tail is long, and so stays nearly
// as it is, and a short one is kept short. A tail of 0 is no limit.
//
// The compression brings back a rough signal. A smooth one feels a push only some steps later, when it has turned, so
// that the push feeds an oscillation. A step back from beyond the extremes is therefore braked, which takes energy
// out whether it is felt at once or only near the middle of the swing.
type Range struct {
	Low, High, LowTail, HighTail float64
	// Strength is the share of the compression that is applied, from 0 to 1. The learner sets it to the noise's share
	// of a step's variance.
	Strength float64
	// Fence, if it is set, acts in place of the tails.
	Fence *Fence
}

// openRange holds every finite step.
var openRange = Range{Low: -math.MaxFloat64, High: math.MaxFloat64}

// holds reports whether a step from one value to another is within the range, and so needs no look.
func (r *Range) holds(from, to float64) bool {
	return from >= r.Low && from <= r.High && to >= r.Low && to <= r.High
}

// apply returns where a step from one value of the channel to another ends.
func (r *Range) apply(from, to float64) float64 {
	switch {
	case r.Fence != nil:
		return r.Fence.apply(from, to)
	case to > max(from, r.High) && r.HighTail > 0:
		return to - r.compression(to-r.High, r.HighTail)
	case to < min(from, r.Low) && r.LowTail > 0:
		return to + r.compression(r.Low-to, r.LowTail)
	case from > max(to, r.High) && r.HighTail > 0:
		return to + float64(r.brake(from-r.High, r.HighTail)*(from-to))
	case from < min(to, r.Low) && r.LowTail > 0:
		return to + float64(r.brake(r.Low-from, r.LowTail)*(from-to))
	}
	return to
}

// compression returns by how much an excess is cut back.
func (r *Range) compression(excess, tail float64) float64 {
	return r.Strength * (excess - tail*math.Log1p(excess/tail))
}

// brake returns the share of a step back that is taken off, where the step begins at an excess. With q = √Strength it
// is up to q (1 - q)². A smooth signal magnifies a push by about 1/q, so it needs no more than q. The rest lets the
// brake vanish for a rough signal, where it would only delay the return.
func (r *Range) brake(excess, tail float64) float64 {
	noise := math.Sqrt(r.Strength)
	return noise * (1 - noise) * (1 - noise) * excess / (excess + tail)
}
