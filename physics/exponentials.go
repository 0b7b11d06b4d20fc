package physics

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// A Mode is one term, Weight exp(-t/Time), of a kernel, as in package systems.
type Mode struct {
	Weight Estimate `json:"weight"`
	Time   Estimate `json:"time"`
}

// Exponentials is a kernel of a drag and up to three modes, none of them negative, which a
// Well of package systems can simulate. It has the fewest terms that follow the running integral
// within its intervals. Its own intervals take that choice of terms for granted.
type Exponentials struct {
	Drag  Estimate `json:"drag"`
	Modes []Mode   `json:"modes"` // the fastest first
	// Total is the friction on slow motion: Drag + Σ Weight Time. If the running integral still rises where it
	// ends, the record bounds it only from below: it is then not [Estimate.Known], and Low is that bound.
	Total Estimate `json:"total"`
	// Close is false if no such kernel stays near the intervals, as when the true one oscillates.
	// The fit is then the nearest that was found.
	Close bool `json:"close"`
}

// Integral returns the fit's running integral at a time: Drag + Σ Weight Time (1 - exp(-t/Time)).
func (e Exponentials) Integral(t float64) float64 {
	sum := e.Drag.Value
	for _, m := range e.Modes {
		sum -= m.Weight.Value * m.Time.Value * math.Expm1(-t/m.Time.Value)
	}
	return sum
}

// A decayProblem is a fit of exponentials to G at some lags, each weighted by its margin of error.
type decayProblem struct {
	lags    []int
	margins []float64
}

// A decay is a solution, in steps and in the scaled coordinate.
type decay struct {
	logTimes  []float64
	frictions []float64 // of each mode, and then the drag if there is one
	drag      bool
	misfit    float64 // the mean square of the residuals, in margins
	worst     float64 // the largest of them
}

// given solves for the frictions, in which the problem is linear.
func (p decayProblem) given(integral, logTimes []float64, drag bool) decay {
	d := decay{drag: drag, misfit: math.Inf(1)}
	weighted := func(f func(lag int) float64) []float64 {
		column := make([]float64, len(p.lags))
		for i, lag := range p.lags {
			column[i] = f(lag) / p.margins[i]
		}
		return column
	}
	var columns [][]float64
	for _, logTime := range logTimes {
		// A faster mode is a drag, and of a slower one only the weight shows.
		logTime = min(max(logTime, math.Log(0.5)), math.Log(2*float64(slices.Max(p.lags))))
		d.logTimes = append(d.logTimes, logTime)
		rate := math.Exp(-logTime)
		columns = append(columns, weighted(func(lag int) float64 { return -math.Expm1(-rate * float64(lag)) }))
	}
	if drag {
		columns = append(columns, weighted(func(int) float64 { return 1 }))
	}
	left := weighted(func(lag int) float64 { return integral[lag] })
	d.frictions, _ = leastSquares(columns, left)
	if d.frictions == nil || floats.Min(d.frictions) <= 0 {
		return d
	}
	for k, column := range columns {
		floats.AddScaled(left, -d.frictions[k], column)
	}
	d.misfit = floats.Dot(left, left) / float64(len(left))
	d.worst = floats.Norm(left, math.Inf(1))
	return d
}

// refine searches for the times, from those of a solution.
func (p decayProblem) refine(integral []float64, start decay) decay {
	best := p.given(integral, start.logTimes, start.drag)
	if len(start.logTimes) == 0 || !finite(best.misfit) {
		return best
	}
	problem := optimize.Problem{Func: func(logTimes []float64) float64 {
		d := p.given(integral, logTimes, start.drag)
		if d.misfit < best.misfit {
			best = d
		}
		return d.misfit
	}}
	settings := &optimize.Settings{
		FuncEvaluations: 400,
		Converger:       &optimize.FunctionConverge{Relative: 1e-6, Iterations: 15},
	}
	// However the search ends, best holds the best point that it saw.
	_, _ = optimize.Minimize(problem, start.logTimes, settings, &optimize.NelderMead{SimplexSize: 0.2})
	return best
}

// search tries every choice of so many times from a coarse ladder, and refines the best.
func (p decayProblem) search(integral []float64, modes int, drag bool) decay {
	best := decay{misfit: math.Inf(1), logTimes: make([]float64, modes), drag: drag}
	var try func(logTimes []float64, from float64)
	try = func(logTimes []float64, from float64) {
		if len(logTimes) == modes {
			d := p.given(integral, logTimes, drag)
			if d.misfit < best.misfit {
				best = d
			}
			return
		}
		for next := from; next < math.Log(2*float64(slices.Max(p.lags))); next += math.Ln2 {
			try(append(slices.Clip(logTimes), next), next+math.Ln2)
		}
	}
	try(nil, 0)
	return p.refine(integral, best)
}

// How many margins a fit may stray at its worst lag, of which there are many:
// to need no more terms, and to be called close.
const (
	goodFit  = 1.3
	closeFit = 2
)

// choose returns the fit with the fewest terms that is good, or else the best that is worth its terms.
func (p decayProblem) choose(integral []float64) decay {
	best := decay{misfit: math.Inf(1)}
	for parameters := 1; parameters <= min(7, len(p.lags)-2); parameters++ {
		d := p.search(integral, parameters/2, parameters%2 == 1)
		if finite(d.misfit) && d.worst < goodFit {
			return d
		}
		if d.misfit < best.misfit/2 {
			best = d
		}
	}
	return best
}

// exponentials fits G, given in scaled units up to the last lag. The unit is that of friction.
func (r *record) exponentials(integrals, masses replicates, last int, unit float64) Exponentials {
	// A record that ran a little hot shrinks the mass and all of G alike. That says nothing of G's shape.
	shapes := make(replicates, len(integrals))
	for i, integral := range integrals {
		shapes[i] = slices.Clone(integral)
		floats.Scale(masses[0][massAt]/masses[i][massAt], shapes[i])
	}
	p := decayProblem{lags: logLags(last, 4)}
	// The floor stands for the solver's own error, which no block shows.
	floor := 0.005 * floats.Norm(integrals[0][:last+1], math.Inf(1))
	for _, lag := range p.lags {
		p.margins = append(p.margins, math.Hypot(r.estimate(shapes, entry(lag)).margin(), floor))
	}
	whole := p.choose(integrals[0])
	fit := Exponentials{Modes: []Mode{}, Total: unknown()}
	if !finite(whole.misfit) {
		return fit
	}
	fit.Close = whole.worst < closeFit
	modes := len(whole.logTimes)
	fits := integrals.apply(func(integral []float64) []float64 {
		d := p.refine(integral, whole)
		if d.frictions == nil {
			return slices.Repeat([]float64{math.NaN()}, modes+len(whole.frictions))
		}
		return slices.Concat(d.logTimes, d.frictions)
	})
	nonnegative := func(f func([]float64) float64, unit float64) Estimate {
		return r.estimate(fits, f).mapped(func(v float64) float64 { return max(v, 0) }).times(unit)
	}
	fit.Total = nonnegative(func(v []float64) float64 { return floats.Sum(v[modes:]) }, unit)
	if whole.drag {
		fit.Drag = nonnegative(entry(2*modes), unit)
	}
	for k := range modes {
		fit.Modes = append(fit.Modes, Mode{
			Weight: nonnegative(func(v []float64) float64 { return v[modes+k] * math.Exp(-v[k]) }, unit/r.step),
			Time:   r.estimate(fits, entry(k)).mapped(math.Exp).times(r.step),
		})
	}
	slices.SortFunc(fit.Modes, func(a, b Mode) int { return cmp.Compare(a.Time.Value, b.Time.Value) })
	return fit
}
