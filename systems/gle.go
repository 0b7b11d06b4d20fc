package systems

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// A Mode is one term, Weight exp(-t/Time) u uᵀ, of a memory kernel.
type Mode struct {
	Weight, Time float64
	Direction    []float64 // u; nil stands for one such mode along each axis
}

// A GLE is the velocity of a particle of unit mass in a bath at equilibrium,
//
//	dv = (-Friction v - ∫ K(t-s) v(s) ds + η) dt + √(2 Friction Temperature) dW,
//
// where K is the sum of the modes and E[η(t) η(s)ᵀ] = Temperature K(|t-s|).
type GLE struct {
	Dim                   int
	Friction, Temperature float64
	Modes                 []Mode
	Step                  float64
}

// Viscoelastic returns the paper's Example 2: two modes that do not commute.
func Viscoelastic() GLE {
	return GLE{Dim: 2, Friction: 1.0 / 9, Temperature: 1, Step: 0.2, Modes: []Mode{
		{Weight: 1, Time: 1, Direction: []float64{1, 0}},
		{Weight: 0.2, Time: 5, Direction: []float64{0.5, math.Sqrt(3) / 2}},
	}}
}

// Embed returns the linear system, which has a hidden component for each mode.
func (g GLE) Embed() (*Linear, error) {
	if g.Dim < 1 || g.Dim > maxHidden || !(g.Friction >= 0 && g.Temperature > 0) {
		return nil, fmt.Errorf("a GLE needs a dimension from 1 to %d, a positive temperature, "+
			"and a friction that is not negative", maxHidden)
	}
	var modes []Mode
	for i, m := range g.Modes {
		if !(m.Weight > 0 && m.Time > 0) || m.Direction != nil && len(m.Direction) != g.Dim {
			return nil, fmt.Errorf("mode %d needs a positive weight and time, and a direction of %d values or none",
				i+1, g.Dim)
		}
		if m.Direction != nil {
			modes = append(modes, m)
		}
		for axis := 0; m.Direction == nil && axis < g.Dim; axis++ {
			modes = append(modes, Mode{m.Weight, m.Time, mat.Col(nil, axis, identity(g.Dim))})
		}
	}
	n := g.Dim + len(modes)
	drift, diffusion := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	damp := func(i int, rate float64) {
		drift.Set(i, i, -rate)
		diffusion.Set(i, i, math.Sqrt(2*rate*g.Temperature))
	}
	for i := range g.Dim {
		damp(i, g.Friction)
	}
	for k, m := range modes {
		damp(g.Dim+k, 1/m.Time)
		for i, u := range m.Direction {
			drift.Set(i, g.Dim+k, math.Sqrt(m.Weight)*u)
			drift.Set(g.Dim+k, i, -math.Sqrt(m.Weight)*u)
		}
	}
	return NewLinear(drift, diffusion, g.Dim, g.Step)
}

// A Force is an Ornstein-Uhlenbeck process with a correlation time and a standard deviation.
type Force struct{ Time, SD float64 }

// A ForcedGLE is a scalar velocity under forces that are independent of its friction,
//
//	dX = (-Friction X - KernelWeight ∫ exp(-KernelRate (t-s)) X(s) ds + Σ F) dt.
type ForcedGLE struct {
	Friction, KernelWeight, KernelRate float64
	Forces                             []Force
	Step                               float64
}

// Multiscale returns the paper's Example 1: forces from 2.5 to 1000 steps long.
func Multiscale() ForcedGLE {
	return ForcedGLE{
		Friction: 0.5, KernelWeight: 2, KernelRate: 1, Step: 0.2, Forces: []Force{
			{0.5, 0.6}, {4, 0.5}, {30, 0.45}, {200, 0.45},
		},
	}
}

// Embed returns the linear system of X, its memory integral and the forces.
func (g ForcedGLE) Embed() (*Linear, error) {
	n := 2 + len(g.Forces)
	drift, diffusion := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	drift.Copy(mat.NewDense(2, 2, []float64{-g.Friction, -g.KernelWeight, 1, -g.KernelRate}))
	for k, f := range g.Forces {
		if !(f.Time > 0 && f.SD > 0) {
			return nil, errors.New("each force needs a positive time and standard deviation")
		}
		drift.Set(0, 2+k, 1)
		drift.Set(2+k, 2+k, -1/f.Time)
		diffusion.Set(2+k, 2+k, f.SD*math.Sqrt(2/f.Time))
	}
	return NewLinear(drift, diffusion, 1, g.Step)
}
