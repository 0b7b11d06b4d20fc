package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/interp"

	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

// Well returns the generalized Langevin equation that was found, ready to simulate: the friction's
// potential, mass and exponentials, at the same step and without errors of measurement. Beyond the
// positions that were seen the potential rises steeply. A diffusive column has a flat one, and is
// simulated by [systems.Well.SimulateFrom].
func (r *Result) Well() (systems.Well, error) {
	f := r.Friction
	if f == nil {
		return systems.Well{}, fmt.Errorf("analysis: there is no equation to simulate: %w", physics.ErrUnresolved)
	}
	if !(f.Exponentials.Integral(r.Step) > 0) {
		return systems.Well{}, errors.New("analysis: no positive friction fits the kernel, so it cannot be simulated")
	}
	w := systems.Well{
		Potential: func(float64) float64 { return 0 },
		Low:       -1,
		High:      1,
		Mass:      f.Mass.Value,
		Drag:      f.Exponentials.Drag.Value,
		KT:        cmp.Or(r.KT, 1),
		Step:      r.Step,
		Substeps:  16, // a resolved motion turns by under two radians in a step
	}
	for _, m := range f.Exponentials.Modes {
		w.Modes = append(w.Modes, systems.Mode{Weight: m.Weight.Value, Time: m.Time.Value})
	}
	if len(f.Potential.X) > 1 {
		if err := setPotential(&w, f.Potential, r.Column); err != nil {
			return systems.Well{}, fmt.Errorf("analysis: interpolating the potential: %w", err)
		}
	}
	return w, w.Validate()
}

func setPotential(w *systems.Well, potential physics.Curve, column series.Column) error {
	x, energy := potential.X, potential.Value
	if column.Kind == series.Angle {
		x, energy = unroll(potential, column.High-column.Low)
	}
	var spline interp.AkimaSpline
	if err := spline.Fit(x, energy); err != nil {
		return err
	}
	first, last := x[0], x[len(x)-1]
	middle := (first + last) / 2
	stiffness := w.KT * 400 / ((last - first) * (last - first)) // of the walls: 50 kT within half the range
	split := func(x float64) (inside, beyond float64) {
		x = middle + column.Increment(middle, x)
		inside = min(max(x, first), last)
		return inside, x - inside
	}
	w.Potential = func(x float64) float64 {
		inside, beyond := split(x)
		return spline.Predict(inside) + beyond*(spline.PredictDerivative(inside)+stiffness*beyond/2)
	}
	w.Force = func(x float64) float64 {
		inside, beyond := split(x)
		return -spline.PredictDerivative(inside) - stiffness*beyond
	}
	w.Low = first - (last - first)
	w.High = last + (last - first)
	if column.Kind == series.Angle {
		w.Periodic = true
		w.Low = column.Low
		w.High = column.High
	}
	return nil
}

// unroll lays an angle's curve out on a line. It begins after its gap if it has one,
// and otherwise goes round three times, so that the middle turn joins up smoothly.
func unroll(c physics.Curve, period float64) (x, value []float64) {
	for turn := range 3 {
		for _, angle := range c.X {
			x = append(x, angle+float64(turn-1)*period)
		}
	}
	value = slices.Repeat(c.Value, 3)
	n := len(c.X)
	for i := 1; i <= n; i++ {
		if x[i]-x[i-1] > 1.01*period/float64(n) {
			return x[i : i+n], value[i : i+n]
		}
	}
	return x, value
}
