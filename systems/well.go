package systems

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

// A Well is a particle in a potential U, with friction that has memory,
//
//	Mass x″ = -U′(x) - Drag x′ - ∫ K(t-s) x′(s) ds + η,
//
// where K is the sum of the modes and E[η(t) η(s)] = KT (K(|t-s|) + 2 Drag δ(t-s)).
// Only the position is recorded. Its density at equilibrium is proportional to exp(-U/KT).
//
// Unlike the other systems it is integrated, with an error of second order in Step/Substeps,
// or of first order without mass.
type Well struct {
	// Potential is U. It and Force are called from several goroutines at once.
	Potential func(x float64) float64
	// Force is -U′. If nil, it is taken from Potential by central differences.
	Force func(x float64) float64
	// Low and High bound the positions that equilibrium starts are drawn from. They are no walls,
	// so U must be high at both. If Periodic is set, the position is an angle on [Low, High).
	Low, High float64
	Periodic  bool

	Mass  float64 // 0 for overdamped motion, which needs a positive Drag
	Drag  float64 // the friction that has no memory
	Modes []Mode  // without directions; each adds Weight·Time to the total friction
	KT    float64

	Step     float64 // the time between two rows
	Substeps int     // of the integrator in each step; 1 if zero
	Noise    float64 // the standard deviation of a Gaussian error of measurement
}

// DoubleWell returns a particle of unit mass in U = barrier (x² - 1)², with the kernel exp(-t)
// and KT = 1, sampled every 0.1. The barrier must be at least 0.5, for [Low, High] to hold the density.
func DoubleWell(barrier float64) Well {
	return Well{
		Potential: func(x float64) float64 { return barrier * (x*x - 1) * (x*x - 1) },
		Force:     func(x float64) float64 { return -4 * barrier * x * (x*x - 1) },
		Low:       -3,
		High:      3,
		Mass:      1,
		Modes:     []Mode{{Weight: 1, Time: 1}},
		KT:        1,
		Step:      0.1,
		Substeps:  4,
	}
}

// Validate reports parameters that make no process.
func (w Well) Validate() error {
	total := w.High - w.Low + w.Mass + w.Drag + w.KT + w.Step + w.Noise
	for i, m := range w.Modes {
		if !(m.Weight > 0 && m.Time > 0) || m.Direction != nil {
			return fmt.Errorf("systems: mode %d of the well needs a positive Weight and Time, and no Direction", i+1)
		}
		total += m.Weight + m.Time
	}
	switch {
	case w.Potential == nil:
		return errors.New("systems: the well has no Potential")
	case math.IsNaN(total) || math.IsInf(total, 0):
		return errors.New("systems: every parameter of the well must be finite")
	case w.Low >= w.High:
		return fmt.Errorf("systems: the well's range is [%g, %g]: set Low and High to hold its density", w.Low, w.High)
	case w.KT <= 0 || w.Step <= 0:
		return fmt.Errorf("systems: the well's KT is %g and its Step %g: both must be positive", w.KT, w.Step)
	case min(w.Mass, w.Drag, w.Noise) < 0 || w.Substeps < 0:
		return errors.New("systems: the well's Mass, Drag, Noise and Substeps must not be negative")
	case w.Mass == 0 && w.Drag == 0:
		return errors.New("systems: the well needs a positive Mass, or a positive Drag for overdamped motion")
	}
	return nil
}

// KernelIntegral returns the friction that has acted by the time t > 0: Drag + ∫₀ᵗ K(s) ds.
func (w Well) KernelIntegral(t float64) float64 {
	sum := w.Drag
	for _, m := range w.Modes {
		sum -= m.Weight * m.Time * math.Expm1(-t/m.Time)
	}
	return sum
}

// Simulate returns count trajectories of steps steps, and so of steps + 1 rows, that start
// from equilibrium. Trajectory i depends on the seed and on i alone.
func (w Well) Simulate(ctx context.Context, count, steps int, seed uint64) (*series.Set, error) {
	if err := w.Validate(); err != nil {
		return nil, err
	}
	draw, err := w.boltzmann()
	if err != nil {
		return nil, err
	}
	return w.simulate(ctx, draw, count, steps, seed)
}

// SimulateFrom is [Well.Simulate] from equilibrium given the position start, as for runs
// shot from a barrier's top. The velocity and the bath are drawn afresh for each trajectory.
func (w Well) SimulateFrom(ctx context.Context, start float64, count, steps int, seed uint64) (*series.Set, error) {
	if err := w.Validate(); err != nil {
		return nil, err
	}
	if math.IsNaN(start) || math.IsInf(start, 0) {
		return nil, fmt.Errorf("systems: the start is %g: give a finite position", start)
	}
	return w.simulate(ctx, func(*rand.Rand) float64 { return start }, count, steps, seed)
}

// boltzmann returns a function that draws a position by inverting the distribution on a fine grid.
func (w Well) boltzmann() (func(*rand.Rand) float64, error) {
	const (
		cells     = 1 << 15
		leastWall = 10 // in KT; a lower end cuts off more than a trace of the density
	)
	width := (w.High - w.Low) / cells
	energies := make([]float64, cells)
	for i := range energies {
		x := w.Low + (float64(i)+0.5)*width
		energies[i] = w.Potential(x) / w.KT
		if math.IsNaN(energies[i]) || math.IsInf(energies[i], -1) {
			return nil, fmt.Errorf("systems: the potential is %g at %g: narrow Low and High", energies[i], x)
		}
	}
	least := floats.Min(energies)
	wall := min(energies[0], energies[cells-1]) - least
	if math.IsInf(least, 0) || !w.Periodic && wall < leastWall {
		return nil, fmt.Errorf("systems: at an end of [%g, %g] the potential is only %.3g KT above its least value: "+
			"widen Low and High, or use SimulateFrom if nothing confines the particle", w.Low, w.High, wall)
	}
	below := make([]float64, cells)
	for i, energy := range energies {
		below[i] = math.Exp(least - energy)
	}
	floats.CumSum(below, below)
	return func(rng *rand.Rand) float64 {
		cell := sort.SearchFloat64s(below, rng.Float64()*below[cells-1])
		return w.Low + (float64(cell)+rng.Float64())*width
	}, nil
}

func (w Well) simulate(
	ctx context.Context, start func(*rand.Rand) float64, count, steps int, seed uint64,
) (*series.Set, error) {
	column := series.Column{Name: "x"}
	if w.Periodic {
		column = series.Column{Name: "x", Kind: series.Angle, Low: w.Low, High: w.High}
	}
	set, err := simulateEach(ctx, 1, count, steps+1, 1, w.Step, func(_, first int, paths [][]float64) error {
		for i, path := range paths {
			// The errors have a stream of their own, so that Noise leaves the motion as it is.
			motion := random.New(seed, 2*(first+i))
			measurement := random.New(seed, 2*(first+i)+1)
			if err := w.newWalker(start(motion), motion).fill(ctx, path); err != nil {
				return err
			}
			for t, x := range path {
				path[t] = column.Wrap(x + w.Noise*measurement.NormFloat64())
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return set.WithColumns([]series.Column{column})
}
