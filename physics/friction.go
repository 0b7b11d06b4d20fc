package physics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/series"
)

// ErrUnresolved reports that the velocity cannot be made out, so that there is no mass and no kernel.
// [LocalDiffusion] gives what the record does hold.
var ErrUnresolved = errors.New("the velocity is not resolved")

// Friction holds the parts of the generalized Langevin equation of one coordinate,
//
//	Mass x″ = -U′(x) - ∫₀ᵗ K(s) x′(t-s) ds + noise,
//
// where U is the free energy. K may hold a drag without memory, as 2 Drag δ(s).
type Friction struct {
	// Mass is kT/⟨v²⟩, for the true velocity and not its difference over a step.
	Mass Estimate
	// Resolution is the share of ⟨v²⟩ that differences over one step show. Below 0.8 the step is so
	// coarse that Integral may be off by a tenth, which its intervals do not include.
	Resolution float64
	// Integral is G(t) = ∫₀ᵗ K(s) ds, from t = 0, where it is the drag. Kernel is its slope, at the same
	// times. They end where the interval of G has become as wide as G was ever large.
	Kernel, Integral Curve
	// Exponentials is a fit to Integral.
	Exponentials Exponentials
	// Noise is the standard deviation of white errors of measurement, which the other figures are
	// corrected for. It is zero if they make less than 2% of the mean square change in a step.
	Noise Estimate
	// Potential is the U that was used, with its least value at 0. Unlike [FreeEnergy] it is smooth and
	// free of the blur of Noise, but it is poor across a barrier that was seldom crossed.
	// It is empty for a column that is marked diffusive, on which no force is taken to act.
	Potential Curve
	// LocalMass is empty unless the mass clearly depends on the position, as when a particle is seen through a curved
	// coordinate. It is then kT/⟨v²⟩ at some positions. The equation has one mass, so it holds only on average.
	LocalMass Curve
}

// MemoryFriction solves the Volterra equation of the kernel's running integral,
//
//	⟨U′(x(t)) x(0)⟩ - Mass ⟨v(t) v(0)⟩ = ∫₀ᵗ G(s) ⟨v(t-s) v(0)⟩ ds.
//
// The equation is integrated twice, so that it needs no velocities from differences, and stays
// accurate down to some four steps to an oscillation. With a coarser step, or with trajectories of
// under 20 rows, the error is [ErrUnresolved]. Friction that is faster than a step counts as drag.
//
// The kernel is followed up to the time memory, or if that is 0, for a few hundred times as long as
// the velocity lasts; but for at least 32 steps, and no more than 4096 or half a typical trajectory. The work
// grows as that number of steps times the number of samples.
func MemoryFriction(ctx context.Context, s *series.Set, memory float64, o Options) (*Friction, error) {
	r, err := newUnbiasedRecord(s, o)
	if err != nil {
		return nil, err
	}
	if !(memory >= 0) {
		return nil, errMemory(memory)
	}
	paths := r.paths()
	start, err := r.onset(ctx, paths, r.kernelLags(paths, memory))
	if err != nil {
		return nil, err
	}
	return start.friction(ctx)
}

func errMemory(memory float64) error {
	return fmt.Errorf("physics: the memory is %g: give a positive time, or 0 to have one chosen", memory)
}

// onset sums over that many lags, and fits the first few.
func (r *record) onset(ctx context.Context, paths [][]float64, lags int) (*onset, error) {
	const leastRows = 20
	if r.typicalRows() < leastRows {
		return nil, fmt.Errorf("physics: %w: most trajectories have under %d rows", ErrUnresolved, leastRows)
	}
	unresolved := fmt.Errorf("physics: %w: it does not last for a step of %g, or errors of measurement drown it",
		ErrUnresolved, r.step)
	if !r.persists(paths) {
		return nil, unresolved
	}
	sums, err := r.lagged(ctx, paths, lags)
	if err != nil {
		return nil, err
	}
	start := sums.findOnset(ctx, r.localMass(paths))
	if start == nil {
		return nil, cmp.Or(ctx.Err(), unresolved)
	}
	return start, ctx.Err()
}

// kernelLags returns how many lags to sum over.
func (r *record) kernelLags(paths [][]float64, memory float64) int {
	const mostSteps, leastSteps, flights = 4096, 32, 256
	most := min(mostSteps+reach, r.typicalRows()/2, r.samples/10)
	if memory > 0 {
		return int(min(max(math.Ceil(memory/r.step), leastSteps)+reach, float64(most)))
	}
	square := func(lag int) float64 {
		var total, count float64
		for i, path := range paths {
			sum, n := squaredChanges(path, piece{i, 0, len(path)}, lag)
			total += sum
			count += n
		}
		return total / count
	}
	// The gain of the mean square from one octave to the next grows fourfold in free flight, and
	// twofold in diffusion. Errors of measurement add nothing to it.
	lag := 1
	for flights*lag < most && square(4*lag)-square(2*lag) > 2.5*math.Abs(square(2*lag)-square(lag)) {
		lag *= 2
	}
	return min(flights*lag+reach, most)
}

// solve returns G and its slope in each replicate, at the lags from 0 to steps.
// The first knots of G are so many steps apart.
func (o *onset) solve(ctx context.Context, knots float64, steps int) (integrals, kernels replicates, err error) {
	l := o.sums
	basis := newSpline(knots, steps)
	shapes := basis.shapes(steps)
	integrals = make(replicates, len(l.replicates))
	kernels = make(replicates, len(l.replicates))
	err = parallel.For(ctx, 0, len(l.replicates), func(_, i int) error {
		m, c := l.replicates[i].correlations(o.rule, o.results[i][noiseAt], min(l.lags, steps+reach))
		v := newVolterra(m, c, steps, 1-o.errorShare())
		floats.AddScaled(v.target, -o.results[i][massAt], v.inertia)
		columns := make([][]float64, len(shapes))
		for k, s := range shapes {
			columns[k] = v.friction(s)
		}
		weights, _ := leastSquares(columns, v.target)
		if weights == nil {
			return fmt.Errorf("physics: %w: the Volterra equation is singular", ErrUnresolved)
		}
		for lag := range steps + 1 {
			value, slope := basis.at(weights, float64(lag))
			integrals[i] = append(integrals[i], value)
			kernels[i] = append(kernels[i], slope)
		}
		return nil
	})
	return integrals, kernels, err
}

// chooseKnots returns the widest spacing of the first knots that changes the start of G by no more
// than chance and a hundredth. Closer knots would follow noise, which the slope of G magnifies.
func (o *onset) chooseKnots(ctx context.Context, steps int) (float64, error) {
	// Nothing shows of G before the motion has outgrown the errors of measurement.
	knots := 1.5 * math.Sqrt((1+o.errorShare())/(1-o.errorShare()))
	steps = min(steps, max(6*o.window, int(12*knots)))
	finest, _, err := o.solve(ctx, knots, steps)
	if err != nil {
		return 0, err
	}
	for ; 2*knots < float64(steps)/2; knots *= 2 {
		changes, _, err := o.solve(ctx, 2*knots, steps)
		if err != nil {
			return 0, err
		}
		allowed := floats.Norm(changes[0], math.Inf(1)) / 100
		for i := range changes {
			floats.Sub(changes[i], finest[i])
		}
		for lag := 1; lag <= steps/2; lag++ {
			change := o.sums.estimate(changes, entry(lag))
			if math.Abs(change.Value) > allowed+1.5*change.margin() {
				return knots, nil
			}
		}
	}
	return knots, nil
}

// friction solves for G at all lags, and restores the units.
func (o *onset) friction(ctx context.Context) (*Friction, error) {
	l := o.sums
	steps := l.lags - min(reach, l.lags/4)
	knots, err := o.chooseKnots(ctx, steps)
	if err != nil {
		return nil, err
	}
	integrals, kernels, err := o.solve(ctx, knots, steps)
	if err != nil {
		return nil, err
	}

	f := &Friction{Mass: l.positive(o.results, entry(massAt)).times(o.unit() * l.step), Potential: o.potential()}
	f.Resolution, f.LocalMass = o.resolution(), o.localMass.times(f.Mass.Value)
	l.setKernel(f, integrals, kernels, o.results, 8*o.window, o.unit())
	noise := l.estimate(o.results, entry(noiseAt))
	if noise.Low > 0 && o.errorShare() > 0.02 {
		f.Noise = noise.mapped(math.Sqrt).times(l.scale)
	}
	return f, nil
}

// unit returns that of friction, in which the solver's is 1.
func (o *onset) unit() float64 { return o.sums.kT * o.sums.step / (o.sums.scale * o.sums.scale) }

// setKernel fills in G, its slope and its exponentials, from replicates in a unit of friction. They are kept for
// some lags, and from there on for as long as they say anything. Each replicate's mass comes first in masses.
func (r *record) setKernel(f *Friction, integrals, kernels, masses replicates, least int, unit float64) {
	largest := 0.0
	for lag := range integrals[0] {
		integral := r.estimate(integrals, entry(lag)).times(unit)
		largest = max(largest, math.Abs(integral.Value))
		if lag > least && integral.margin() > largest/2 {
			break
		}
		f.Integral.add(float64(lag)*r.step, integral)
		f.Kernel.add(float64(lag)*r.step, r.estimate(kernels, entry(lag)).times(unit/r.step))
	}
	last := len(f.Integral.X) - 1
	f.Exponentials = r.exponentials(integrals, masses, last, unit)
	// G still rises if its later half does so beyond chance and without slowing much, or if much of the fit lies beyond
	// its end.
	const clearly, matters = 1.5, 0.05
	rise := r.estimate(integrals, func(g []float64) float64 { return g[last] - g[last/2] }).times(unit)
	reached, total := f.Exponentials.Integral(f.Integral.X[last]), f.Exponentials.Total
	slows := f.Integral.Value[last]-f.Integral.Value[3*last/4] < rise.Value/3
	if rise.Value > max(clearly*rise.margin(), matters*largest) && !slows || reached < (1-2*matters)*total.Value {
		f.Exponentials.Total = Estimate{math.NaN(), floats.Max(f.Integral.Low[last/2:]), math.Inf(1)}
	}
}

// potential integrates the mean force over the values that the true position is known to take.
func (o *onset) potential() Curve {
	l := o.sums
	if l.isFree() {
		return Curve{}
	}
	places := o.places()
	energies := make(replicates, len(l.replicates))
	for i, sums := range l.replicates {
		series, _ := sums.force(o.rule, o.results[i][noiseAt])
		logs := make([]float64, len(places))
		for j, x := range places {
			logs[j] = -integrate(series, l.scaled(x))
		}
		// As for a histogram, the intervals are those of a density that sums to one.
		floats.AddConst(-floats.LogSumExp(logs), logs)
		energies[i] = floats.ScaleTo(logs, -1, logs)
	}
	var curve Curve
	for j, x := range places {
		least := floats.Min(energies[0])
		curve.add(x, l.estimate(energies, func(v []float64) float64 { return v[j] - least }).times(l.kT))
	}
	return curve
}

// places returns the points of the potential. They leave out the far tails, which errors of measurement fill.
func (o *onset) places() []float64 {
	const points = 81
	l := o.sums
	values := l.sortedSample()
	low, high := values[len(values)/1000], values[len(values)-1-len(values)/1000]
	if !l.isAngle() {
		blur := min(math.Sqrt(o.results[0][noiseAt])*l.scale, (high-low)/4)
		return floats.Span(make([]float64, points), low+blur, high-blur)
	}
	if high-low < l.period()/2 {
		return floats.Span(make([]float64, points), low, high)
	}
	var places []float64
	g := gridOver(l.column.Low, l.column.High, points)
	for bin := range g.bins {
		if l.circular || math.Abs(l.scaled(g.center(bin))) < 1/extension {
			places = append(places, g.center(bin))
		}
	}
	return places
}
