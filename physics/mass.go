package physics

import (
	"context"
	"math"
)

// An onset is a fit of the Volterra equation to the first few lags, over which G is smooth. Only there
// can the mass be told from friction, and an error of measurement from motion.
type onset struct {
	sums   *lagged
	rule   forceRule
	window int // the number of lags
	shapes []shape
	// results has, for each replicate, the values below.
	results   replicates
	localMass Curve // over its mean
}

// The places of an onset's results.
const (
	massAt       = iota
	resolutionAt // the share of ⟨v²⟩ = kT/mass that differences over one step show
	noiseAt      // the variance of the errors of measurement
	motionAt     // the logarithm of the share of M(1) that is motion, and not error
	misfitAt
)

// onsetLags are the numbers of lags that are tried. Short ones follow a fast kernel,
// and long ones see the motion through errors of measurement.
var onsetLags = []int{7, 10, 16, 26, 42, 68, 110}

// leastResolution is the share of ⟨v²⟩ that differences over one step must show. Free flight shows all
// of it, and diffusion half, whatever the mass; 0.7 is a relaxation time of about one step, or an
// oscillation of three.
const leastResolution = 0.7

func newOnset(sums *lagged, rule forceRule, window int) *onset {
	const degree = 3
	o := &onset{sums: sums, rule: rule, window: window}
	for power := range degree + 1 {
		o.shapes = append(o.shapes, newShape(0, window, func(t float64) float64 {
			return math.Pow(-math.Expm1(-t/float64(window)), float64(power))
		}))
	}
	return o
}

// given returns the results of one replicate if the logarithm of the motion's share is known.
func (o *onset) given(replicate int, motion float64) []float64 {
	sums := o.sums.replicates[replicate]
	noise := -math.Expm1(motion) * sums.halfSquare(1)
	results := []float64{math.NaN(), math.NaN(), noise, motion, math.Inf(1)}
	m, c := sums.correlations(o.rule, noise, min(sums.lags(), o.window+reach))
	if m == nil {
		return results
	}
	sharpness := 1.0
	if o.window > onsetLags[1] {
		sharpness = 0 // only errors of measurement call for a long window
	}
	v := newVolterra(m, c, o.window, sharpness)
	columns := [][]float64{v.inertia}
	for _, s := range o.shapes {
		columns = append(columns, v.friction(s))
	}
	weights, misfit := leastSquares(columns, v.target)
	if weights != nil {
		results[massAt] = weights[0]
		results[resolutionAt] = 2 * weights[0] * m[1]
		results[misfitAt] = misfit
	}
	return results
}

// best returns the results that fit best for a motion between low and high, by golden sections.
func (o *onset) best(replicate int, low, high float64) []float64 {
	const golden = math.Phi - 1
	left := o.given(replicate, high-golden*(high-low))
	right := o.given(replicate, low+golden*(high-low))
	for high-low > 3e-4 {
		if left[misfitAt] < right[misfitAt] {
			high = right[motionAt]
			right = left
			left = o.given(replicate, high-golden*(high-low))
		} else {
			low = left[motionAt]
			left = right
			right = o.given(replicate, low+golden*(high-low))
		}
	}
	return right
}

// fit fills in the results, unless the whole record shows no velocity in this window.
func (o *onset) fit() bool {
	const spacing, tries = 0.2, 36 // down to a thousandth of M(1)
	whole := o.given(0, 0)
	for i := 1; i < tries; i++ {
		other := o.given(0, -spacing*float64(i))
		if other[misfitAt] < whole[misfitAt] {
			whole = other
		}
	}
	low := whole[motionAt] - 2*spacing
	high := min(whole[motionAt]+2*spacing, 0)
	o.results = replicates{o.best(0, low, high)}
	resolution := o.resolution()
	if !(resolution > leastResolution && resolution < 2-leastResolution) {
		return false
	}
	for i := 1; i < len(o.sums.replicates); i++ {
		o.results = append(o.results, o.best(i, low, high))
	}
	return o.uncertainty() < 0.4
}

func (o *onset) resolution() float64 { return o.results[0][resolutionAt] }

// errorShare returns the share of M(1) that is due to errors of measurement.
func (o *onset) errorShare() float64 { return -math.Expm1(o.results[0][motionAt]) }

// uncertainty returns the margin of the resolution. It is that of the mass, less the
// scatter of the record's temperature, which no window can reduce.
func (o *onset) uncertainty() float64 {
	if !o.sums.positive(o.results, entry(massAt)).Known() {
		return math.Inf(1)
	}
	return o.sums.estimate(o.results, entry(resolutionAt)).margin()
}

// showsInertia reports whether M is clearly convex somewhere. Without inertia it is concave at
// every lag, whatever the memory and the errors of measurement, and any mass would be an artefact.
func (l *lagged) showsInertia() bool {
	squares := make(replicates, len(l.replicates))
	for i, sums := range l.replicates {
		for lag := range l.lags + 1 {
			squares[i] = append(squares[i], sums.halfSquare(lag))
		}
	}
	for gap := 1; gap <= 32; gap *= 2 {
		for lag := gap; lag <= 4*gap && lag+gap <= l.lags; lag += gap {
			// As a share of M, the bend is free of the scatter of the record's temperature.
			bend := l.estimate(squares, func(m []float64) float64 { return (m[lag-gap]+m[lag+gap])/m[lag] - 2 })
			if bend.Value > 2*bend.margin() {
				return true
			}
		}
	}
	return false
}

// findOnset returns the fit of the shortest window that is precise, or that the next does not improve on.
// It is nil if the step does not resolve the velocity.
func (l *lagged) findOnset(ctx context.Context, localMass Curve) *onset {
	if !l.showsInertia() {
		return nil
	}
	// Until they are known, the errors may be as large as the whole change in a step.
	rule := ruleFor(l.replicates[0].halfSquare(1))
	var found *onset
	for _, window := range onsetLags {
		if window >= l.lags || ctx.Err() != nil {
			break
		}
		o := newOnset(l, rule, window)
		if !o.fit() {
			continue
		}
		if found != nil && o.uncertainty() > 0.8*found.uncertainty() {
			break
		}
		found = o
		if found.uncertainty() < 0.015 {
			break
		}
	}
	if found == nil {
		return nil
	}
	// The final force is as fine as the errors allow. Accelerations need a step that
	// follows their higher harmonics, and errors that are small beside the motion.
	rule = ruleFor(found.results[0][noiseAt])
	// They give the density's force only if the mass is the same everywhere.
	rule.kinetic = found.resolution() > 0.9 && found.errorShare() < 0.2 && localMass.X == nil
	final := newOnset(l, rule, found.window)
	found.localMass, final.localMass = localMass, localMass
	for i, results := range found.results {
		final.results = append(final.results, final.given(i, results[motionAt]))
	}
	if !finite(final.uncertainty()) {
		return found
	}
	return final
}
