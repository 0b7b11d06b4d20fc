package engine

import "github.com/langevin/langevin/internal/numeric/kernel"

// A Coverage is the range of each value of the condition within which a model has
// data behind it. The zero value covers everything.
type Coverage struct{ Low, High []float64 }

// Margin is how far a condition may pass the data's own extremes and still be
// covered, in standard deviations. A spline's guard takes over within the same distance.
const Margin = 0.5

// fits reports whether the coverage is unset, or is of that many values.
func (c *Coverage) fits(size int) bool {
	return len(c.Low) == len(c.High) && (c.Low == nil || len(c.Low) == size)
}

// Covers reports whether every value of a condition is within its range.
func (c *Coverage) Covers(condition []float64) bool {
	return !kernel.Outside(condition, c.Low, c.High, 1)
}

// Include widens the ranges as far as they must to cover a condition.
func (c *Coverage) Include(condition []float64) {
	for k := range c.Low {
		c.Low[k] = min(c.Low[k], condition[k])
		c.High[k] = max(c.High[k], condition[k])
	}
}

// ConditionOf returns the condition of the step that would follow a state, and the signal that it starts from.
func (p *Parts) ConditionOf(s State) (condition, signal []float64) {
	b := p.newStates(1, 1)
	b.Set(0, s)
	b.catchUp(b.open(0))
	size, _ := p.Flow.Dims()
	condition = make([]float64, size)
	p.Conditioner.Condition(condition, b.signals, b.memories)
	return condition, b.signals
}

// Extrapolates reports whether the step that follows a state is outside the coverage.
func (p *Parts) Extrapolates(s State) bool {
	condition, _ := p.ConditionOf(s)
	return !p.Coverage.Covers(condition)
}
