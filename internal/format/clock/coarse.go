package clock

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Coarse returns the clock of times that are printed more coarsely than their
// step, and so repeat, if they are a straight line rounded. expected is the
// step if that is known, and otherwise 0.
//
// Rows of several trajectories that share their times look the same: the caller must rule that out.
func Coarse(times []float64, expected float64) (Clock, bool) {
	if !anyRepeat(times) {
		return Clock{}, false
	}
	c := precisionOf(times)
	c.coarse = true
	if c.resolution(largest(times)) == 0 {
		c.grain = 1
		if smallestAdvance(times) == 60 {
			c.grain = 60 // timestamps without their seconds
		}
	}
	stretch := c.creepingStretch(times)
	if len(stretch) < 6 {
		return c, false
	}
	first, last := stretch[0], stretch[len(stretch)-1]
	spacing := max(c.resolution(first), c.resolution(last))
	slope, stray := fitLine(stretch)
	if last-first < 1.5*spacing || stray > 0.75*spacing {
		return c, false
	}
	c.Step = slope
	if expected > 0 && math.Abs(expected-slope)*float64(len(stretch)-1) <= spacing && expected < 0.99*spacing {
		c.Step, c.confirmed = expected, true
		return c, true
	}
	// Rarer repeats are the rows that restarts write twice.
	repeats := float64(len(stretch)-1) - (last-first)/spacing
	return c, slope <= 0.85*spacing && repeats > 2.5
}

// Whole reports whether the times are whole numbers that only their repeats show to be rounded.
func (c Clock) Whole() bool { return c.grain > 0 }

// Lockstep reports whether every time, from the first on, stands in equally many
// rows, as it does for trajectories that take turns. Rounding shortens the first group.
func Lockstep(times []float64) bool {
	size, start := 0, 0
	for i := 1; i < len(times); i++ {
		if times[i] == times[start] {
			continue
		}
		if size != 0 && i-start != size {
			return false
		}
		size, start = i-start, i
	}
	return true
}

// Spans reports whether that many steps lead from one time to another. Coarse
// times can hide a change of step from [Clock.Between], but not from this.
func (c Clock) Spans(from, to float64, steps int) bool {
	expected := float64(steps) * c.Step
	return math.Abs(to-from-expected) <= 1.001*Jitter*expected+2*c.resolution(max(math.Abs(from), math.Abs(to)))
}

func anyRepeat(times []float64) bool {
	for i := 1; i < len(times); i++ {
		if times[i] == times[i-1] {
			return true
		}
	}
	return false
}

func largest(times []float64) (magnitude float64) {
	for _, t := range times {
		if math.Abs(t) > magnitude && !math.IsInf(t, 0) {
			magnitude = math.Abs(t)
		}
	}
	return magnitude
}

func smallestAdvance(times []float64) float64 {
	smallest := math.Inf(1)
	for i := 1; i < len(times); i++ {
		if d := times[i] - times[i-1]; d > 0 {
			smallest = min(smallest, d)
		}
	}
	return smallest
}

// creepingStretch returns the longest stretch whose times stand still or advance by their last digit.
func (c Clock) creepingStretch(times []float64) (longest []float64) {
	start := 0
	for i := 1; i < len(times); i++ {
		d := times[i] - times[i-1]
		if d != 0 && !(d > 0 && d <= 1.001*c.resolution(times[i])) {
			start = i
		}
		if i+1-start > len(longest) {
			longest = times[start : i+1]
		}
	}
	return longest
}

// fitLine returns the slope of times against their rows, and how far they stray from that line.
func fitLine(times []float64) (slope, stray float64) {
	index, elapsed := make([]float64, len(times)), make([]float64, len(times))
	for i, t := range times {
		index[i], elapsed[i] = float64(i), t-times[0]
	}
	intercept, slope := stat.LinearRegression(index, elapsed, nil, false)
	for i, t := range elapsed {
		stray = max(stray, math.Abs(t-intercept-slope*float64(i)))
	}
	return slope, stray
}

// finerStep returns the first interval, if the times begin evenly with digits to
// spare and later lose so many that their median interval misleads.
func (c Clock) finerStep(times []float64) (float64, bool) {
	const lead = 8
	if len(times) <= lead {
		return 0, false
	}
	step := (times[lead] - times[0]) / lead
	for i := 1; i <= lead; i++ {
		if !(math.Abs(times[i]-times[i-1]-step) < 1e-3*step) {
			return 0, false
		}
	}
	coarsest := c.resolution(largest(times))
	off := math.Abs(step - c.Step)
	return step, 5*c.resolution(times[lead]) < coarsest && off > 1e-3*step && off <= coarsest
}
