// Package clock finds the step of a column of times, and what each interval
// between rows is: a step, a gap, a restart or a new run.
package clock

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Jitter is how far an interval may be from the step, as a fraction of it, beyond rounding.
const Jitter = 0.1

// A Clock is a step and the precision with which its times were stored.
type Clock struct {
	Step float64

	decimals, digits int     // the most after the point, and the most significant, in any time
	single           bool    // the times went through float32
	exact            bool    // whole numbers are taken as not rounded, until they outgrow their digits
	coarse           bool    // the step is finer than the times show
	confirmed        bool    // the step was given, and the times agree
	grain            float64 // the spacing of whole numbers that were rounded all the same
}

// New estimates the clock of some times. Its step is 0 if they never advance.
func New(times []float64) Clock {
	c := precisionOf(times)
	var advances []float64
	for i, stride := 1, 1+len(times)/100_000*2; i < len(times); i += stride {
		if d := times[i] - times[i-1]; d > 0 {
			advances = append(advances, d)
		}
	}
	if len(advances) == 0 {
		return c
	}
	slices.Sort(advances)
	c.Step = advances[(len(advances)-1)/2]
	if step, ok := c.finerStep(times); ok {
		c.Step = step
	}
	// A gap may hide in the stretch, so its pieces get a try too.
	stretch := c.steadyStretch(times)
	for i, part := range slices.AppendSeq([][]float64{stretch}, slices.Chunk(stretch, 250)) {
		if slope, ok := c.roundedLine(part); ok && (i == 0 || len(part) == 250) {
			c.Step = slope
			break
		}
	}
	return c
}

func precisionOf(times []float64) Clock {
	c := Clock{single: true}
	var sample []float64
	for i, stride := 0, 1+len(times)/2000*2; i < len(times); i += stride {
		if t := times[i]; !math.IsNaN(t) && !math.IsInf(t, 0) && t != 0 {
			mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(t), 'e', -1, 64), "e")
			power, _ := strconv.Atoi(exponent) // FormatFloat wrote it
			digits := len(strings.Replace(mantissa, ".", "", 1))
			c.digits, c.decimals, sample = max(c.digits, digits), max(c.decimals, digits-1-power), append(sample, t)
		}
	}
	c.exact = c.decimals == 0
	for _, t := range sample {
		off := math.Abs(t - float64(float32(t)))
		c.single = c.single && (off == 0 || !c.exact && off <= 0.51*c.printed(t))
	}
	return c
}

// printed returns the value of the last printed digit of a time near t.
func (c Clock) printed(t float64) float64 {
	magnitude := int(math.Floor(math.Log10(math.Abs(t) + math.SmallestNonzeroFloat64)))
	// No program prints fewer than five digits; shorter times are short by luck.
	return math.Pow10(max(-c.decimals, magnitude+1-max(c.digits, 5)))
}

// resolution returns the spacing of the times that could be stored near t.
func (c Clock) resolution(t float64) float64 {
	_, exponent := math.Frexp(t)
	ulp := math.Ldexp(1, exponent-24)
	switch {
	case !c.exact:
	case c.digits <= 6 && math.Abs(t) >= 1e6: // as %g prints them
		return math.Pow10(int(math.Log10(math.Abs(t))+1e-9) - 5)
	case c.single && ulp >= 2:
		return ulp
	default:
		return c.grain
	}
	spacing := c.printed(t)
	if c.single && ulp >= 2*spacing {
		return ulp + spacing
	}
	return spacing + math.Ldexp(1, exponent-52)
}

// steadyStretch returns the longest early stretch whose intervals are within rounding of the median.
func (c Clock) steadyStretch(times []float64) (stretch []float64) {
	for start, i := 0, 1; i <= min(len(times), 20_000) && len(stretch) < 2000; i++ {
		if i-start > len(stretch) {
			stretch = times[start:i]
		}
		if i < len(times) {
			if d := times[i] - times[i-1]; !(d > 0 && math.Abs(d-c.Step) <= 1.001*c.resolution(times[i])) {
				start = i
			}
		}
	}
	return stretch
}

// roundedLine returns the slope of some times, if they are a straight line rounded.
// Coarse rounding makes a step of 0.16 read 0.2, 0.1, 0.2, whose median misleads.
func (c Clock) roundedLine(stretch []float64) (float64, bool) {
	if len(stretch) < 4 {
		return 0, false
	}
	spacing := max(c.resolution(stretch[0]), c.resolution(stretch[len(stretch)-1]))
	slope, stray := fitLine(stretch)
	if stray > 0.6*spacing {
		return 0, false
	}
	unusual := 0
	for i := 1; i < len(stretch); i++ {
		if math.Abs(stretch[i]-stretch[i-1]-c.Step) > spacing/2 {
			unusual++
		}
	}
	// A few doubled intervals are missing rows; only a regular pattern of them is rounding.
	return slope, unusual >= 6 || unusual > 0 && c.Step > 1.5*spacing
}

// slack returns how far rounding and jitter can move an interval that ends near t.
func (c Clock) slack(t float64) float64 {
	spacing := c.resolution(t)
	if ratio := c.Step / spacing; spacing == 0 || ratio > 0.5 && math.Abs(ratio-math.Round(ratio)) < 1e-3 {
		return Jitter * c.Step // a step that the digits hold exactly is not rounded
	}
	return max(Jitter*c.Step, 1.001*spacing)
}

// An Interval is the relation of a row to the one before.
type Interval int

// The kinds of interval.
const (
	OneStep Interval = iota
	Gap              // longer: rows are missing
	Back             // time stood still or went back
	Uneven           // none of these
)

// Between classifies the interval from one time to the next.
func (c Clock) Between(from, to float64) Interval {
	d := to - from
	switch off := math.Abs(d - c.Step); {
	case off <= Jitter*c.Step, d >= 0 && off <= c.slack(max(math.Abs(from), math.Abs(to))):
		return OneStep
	case d <= Jitter*c.Step:
		return Back
	case d >= 1.5*c.Step:
		return Gap
	}
	return Uneven
}

// Refine returns the step of count intervals that sum to total, in that many
// unbroken stretches with times up to latest: the shortest decimal that is
// within their rounding.
func (c Clock) Refine(total float64, count, stretches int, latest float64) float64 {
	if c.confirmed {
		return c.Step
	}
	mean := total / float64(count)
	tolerance := max(min(c.resolution(latest), c.slack(latest))*min(float64(stretches),
		2*math.Sqrt(float64(stretches)))/float64(count), 1e-12*mean)
	if !c.coarse && math.Abs(mean-c.Step) <= 1e-9*mean {
		tolerance = min(tolerance, 1e-6*mean) // nothing was rounded
	}
	for digits := range 15 {
		if short, err := strconv.ParseFloat(strconv.FormatFloat(mean, 'e', digits, 64), 64); err == nil &&
			math.Abs(short-mean) <= tolerance {
			return short
		}
	}
	return mean
}

// Counts tallies the intervals of a column by kind, leaving out those with a missing end.
func (c Clock) Counts(times []float64) (counts [Uneven + 1]int, total int) {
	for i := 1; i < len(times); i++ {
		if !math.IsNaN(times[i] - times[i-1]) {
			counts[c.Between(times[i-1], times[i])]++
			total++
		}
	}
	return counts, total
}
