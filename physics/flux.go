package physics

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
)

// Friction is [MemoryFriction] without the bias. Within a window the same equation holds, with the spring added to
// the mean force, so each gives the mass and the kernel. These are their means, and the intervals come from their
// scatter, which also takes in any dependence on the position. If under half of the windows resolve the velocity,
// the error is [ErrUnresolved].
func (u *Umbrellas) Friction(ctx context.Context, memory float64) (*Friction, error) {
	if !(memory >= 0) {
		return nil, errMemory(memory)
	}
	middle := u.windows[len(u.windows)/2]
	lags := middle.kernelLags(middle.paths(), memory)
	for _, w := range u.windows {
		if math.Abs(w.step/middle.step-1) > 1e-4 {
			return nil, fmt.Errorf("physics: %w: the windows have different steps", ErrUnresolved)
		}
		lags = min(lags, w.typicalRows()/2)
	}
	steps := lags - min(reach, lags/4)
	// A window's sums are 1, its resolution, its mass, and then G and K at each lag.
	sums := make([][]float64, len(u.windows))
	err := parallel.For(ctx, 0, len(sums), func(_, k int) (err error) {
		if sums[k], err = u.windows[k].unbiasedSums(ctx, lags, steps); errors.Is(err, ErrUnresolved) {
			return nil
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	sums = slices.DeleteFunc(sums, func(own []float64) bool { return own == nil })
	if len(sums) < max(3, len(u.windows)/2) {
		return nil, fmt.Errorf("physics: %w: only %d of the %d windows show it", ErrUnresolved, len(sums), len(u.windows))
	}
	means := leaveOut(sums).apply(func(v []float64) []float64 { return floats.ScaleTo(v, 1/v[0], v) })
	r := u.pooled
	f := &Friction{Resolution: means[0][1], Mass: r.positive(means, entry(2)), Potential: u.FreeEnergy}
	integrals := means.apply(func(v []float64) []float64 { return v[3:][:steps+1] })
	kernels := means.apply(func(v []float64) []float64 { return v[3+steps+1:] })
	masses := means.apply(func(v []float64) []float64 { return v[2:3] })
	r.setKernel(f, integrals, kernels, masses, 8*onsetLags[0], 1)
	return f, nil
}

// unbiasedSums is [record.frictionSums] less its bias. The fitted force takes up a part of the friction, which falls as
// one over the rows. That is within one window's scatter, but stands out of that of their mean. So it is taken off
// as 2 (whole) - (mean of the two halves), after Quenouille.
func (r *record) unbiasedSums(ctx context.Context, lags, steps int) ([]float64, error) {
	whole, err := r.frictionSums(ctx, lags, steps)
	if err != nil {
		return nil, err
	}
	unbiased := floats.ScaleTo(make([]float64, len(whole)), 2, whole)
	for _, half := range r.halves() {
		if half.typicalRows() < 2*lags {
			return whole, nil
		}
		own, err := half.frictionSums(ctx, lags, steps)
		if errors.Is(err, ErrUnresolved) {
			return whole, nil
		} else if err != nil {
			return nil, err
		}
		floats.AddScaled(unbiased, -0.5, own)
	}
	return unbiased, nil
}

// frictionSums returns a window's part in [Umbrellas.Friction], in the set's units.
func (r *record) frictionSums(ctx context.Context, lags, steps int) ([]float64, error) {
	o, err := r.onset(ctx, r.paths(), lags)
	if err != nil {
		return nil, err
	}
	knots, err := o.chooseKnots(ctx, steps)
	if err != nil {
		return nil, err
	}
	o.sums.replicates = o.sums.replicates[:1] // the scatter between windows gives the intervals
	integrals, kernels, err := o.solve(ctx, knots, steps)
	if err != nil {
		return nil, err
	}
	floats.Scale(o.unit(), integrals[0])
	floats.Scale(o.unit(), kernels[0])
	return slices.Concat([]float64{1, o.resolution(), o.results[0][massAt] * o.unit() * r.step}, integrals[0],
		kernels[0]), nil
}

// Wait returns the mean time between crossings from one of two levels to the other, both ways together, as
// [Passages.Wait] is. No run need have crossed.
//
// It is one over twice the reactive flux p(x*) ⟨v h⟩. There p(x*) is the density at the barrier's top, and h is 1
// if a path that starts there with the velocity v gets to the far level first. The paths follow the equation that was
// found: the free energy, and the friction's mass and exponentials. They are drawn from a fixed seed. The interval
// holds the uncertainty of the barrier, of the mass and of the kernel, and the noise of the paths. If the windows stop
// short of a state's far side, its weight is not known, and there is only a lower bound.
func (u *Umbrellas) Wait(ctx context.Context, f *Friction, states States) (Estimate, error) {
	r := u.pooled
	if err := r.checkLevels(states); err != nil {
		return unknown(), err
	}
	if f == nil || !(f.Exponentials.Integral(r.step) > 0) || !f.Mass.Known() {
		return unknown(), fmt.Errorf("physics: %w: there is no mass and friction to shoot paths with", ErrUnresolved)
	}
	var barriers []*barrier
	ways := []States{states}
	if r.isAngle() {
		ways = append(ways, States{states.High, states.Low + r.period()})
	}
	for _, way := range ways {
		if b := u.barrierBetween(way); b != nil {
			barriers = append(barriers, b)
		}
	}
	if barriers == nil {
		return unknown(), fmt.Errorf("physics: the windows do not cover the way from %g to %g: "+
			"give levels within their range", states.Low, states.High)
	}
	// Each equation gives every barrier's ⟨v h⟩. The first is the one found, and the others have the ends of the
	// kernel's interval.
	spread := kernelSpread(f)
	speeds, noises := [3][]float64{}, make([]float64, len(barriers))
	for e, factor := range []float64{1, 1 / spread, spread} {
		for k, b := range barriers {
			speed, noise, err := b.shoot(ctx, newEquation(f, r.kT, factor))
			if err != nil {
				return unknown(), err
			}
			if speeds[e] = append(speeds[e], speed); e == 0 {
				noises[k] = noise
			}
		}
	}
	logWait := func(speeds []float64) func([]float64) float64 {
		return func(shares []float64) float64 {
			flux := 0.0
			for k, b := range barriers {
				flux += speeds[k] * b.density(shares)
			}
			return -math.Log(2 * flux)
		}
	}
	wait := r.estimate(u.shares, logWait(speeds[0]))
	if !wait.Known() {
		return unknown(), nil
	}
	ofKernel := (logWait(speeds[2])(u.shares[0]) - logWait(speeds[1])(u.shares[0])) / 2
	ofPaths := logWait(speeds[0])(u.shares[0]) - logWait(floats.AddScaledTo(noises, speeds[0], 2, noises))(u.shares[0])
	margin := floats.Norm([]float64{wait.margin(), ofKernel, ofPaths, math.Log(f.Mass.High/f.Mass.Value) / 2}, 2)
	if !u.encloses(states) {
		return Estimate{math.NaN(), math.Exp(wait.Value - margin), math.Inf(1)}, nil
	}
	return Estimate{wait.Value, wait.Value - margin, wait.Value + margin}.mapped(math.Exp), nil
}

// encloses reports whether the windows show the free energy to rise again on the far side of both states.
func (u *Umbrellas) encloses(states States) bool {
	const rise = 2 // kT: beyond it a harmonic well holds 2% of its weight
	f := u.FreeEnergy
	rises := func(level, side float64) bool {
		floor := math.Inf(1)
		for k := range f.X {
			i := k // outwards from the level
			if side < 0 {
				i = len(f.X) - 1 - k
			}
			if side*(f.X[i]-level) < -u.grid.width {
				continue
			}
			// The outermost bins have few rows, so only the lower end of an interval counts.
			if floor = min(floor, f.Value[i]); f.Low[i] > floor+rise*u.pooled.kT {
				return true
			}
		}
		return false
	}
	return u.pooled.isAngle() || rises(states.Low, -1) && rises(states.High, 1)
}

// kernelSpread returns the factor by which the kernel may be off: that of G, where it has reached half its height.
func kernelSpread(f *Friction) float64 {
	half := floats.Max(f.Integral.Value) / 2
	at := max(0, slices.IndexFunc(f.Integral.Value, func(g float64) bool { return g >= half }))
	return max(f.Integral.High[at]/f.Integral.Value[at], 1)
}

// A barrier is the free energy along one way between two levels.
type barrier struct {
	States
	top       float64
	potential interp.AkimaSpline
	curvature float64 // the largest, in size
	// bins are those about the top, and ratio is the density there over their share.
	bins  []int
	ratio float64
}

// barrierBetween returns nil unless every bin on the way has rows.
func (u *Umbrellas) barrierBetween(way States) *barrier {
	g, r, shares := u.grid, u.pooled, u.shares[0]
	var x, energy []float64
	var bins []int
	first := int(math.Floor((way.Low-g.low)/g.width - 0.5))
	for k := first; len(x) == 0 || x[len(x)-1] < way.High; k++ {
		bin, inside := g.find(r.column.Wrap(g.center(k)))
		if !inside || !(shares[bin] > 0) {
			return nil
		}
		x, bins = append(x, g.center(k)), append(bins, bin)
		energy = append(energy, -r.kT*math.Log(shares[bin]/shares[g.bins]/g.width))
	}
	b := &barrier{States: way}
	if len(x) < 3 || b.potential.Fit(x, energy) != nil {
		return nil
	}
	top := 1 + floats.MaxIdx(energy[1:len(x)-1])
	for k := 1; k < len(x)-1; k++ {
		b.curvature = max(b.curvature, math.Abs(energy[k-1]-2*energy[k]+energy[k+1])/g.width/g.width)
	}
	b.top, b.bins, b.ratio = x[top], bins[top-1:top+2], 1
	b.ratio = math.Exp(-energy[top]/r.kT) / b.density(shares)
	return b
}

// density returns that at the top, in a replicate. It moves with the share of the bins about it.
func (b *barrier) density(shares []float64) float64 {
	return b.ratio * floats.Sum(pick(shares, b.bins)) / shares[len(shares)-1]
}

// An equation is a generalized Langevin equation whose kernel is a drag and some exponentials.
type equation struct {
	mass, drag, kT float64
	weights, times []float64
}

// newEquation multiplies the friction by a factor.
func newEquation(f *Friction, kT, factor float64) equation {
	e := equation{mass: f.Mass.Value, drag: factor * f.Exponentials.Drag.Value, kT: kT}
	for _, m := range f.Exponentials.Modes {
		e.weights, e.times = append(e.weights, factor*m.Weight.Value), append(e.times, m.Time.Value)
	}
	return e
}

// shoot returns ⟨v h⟩ and its standard error. Paths go in pairs, with opposite velocities and the same noise, and
// their speeds are drawn by their share of the flux. Then ⟨v h⟩ is √(kT/2πm) times the mean of h(v) - h(-v).
func (b *barrier) shoot(ctx context.Context, e equation) (speed, noise float64, err error) {
	// Pairs come in rounds, until so many have parted that the flux is known to 2%.
	const round, parted, most = 4000, 2500, 40
	var differences []float64
	for len(differences) < most*round && floats.Sum(differences) < parted && err == nil {
		first := len(differences)
		differences = append(differences, make([]float64, round)...)
		err = parallel.For(ctx, 0, round, func(_, i int) error {
			v := math.Sqrt(2 * e.kT / e.mass * random.New(0, first+i).ExpFloat64())
			differences[first+i] = b.ends(e, v, random.New(1, first+i)) - b.ends(e, -v, random.New(1, first+i))
			return nil
		})
	}
	mean, sd := stat.MeanStdDev(differences, nil)
	free := math.Sqrt(e.kT / (2 * math.Pi * e.mass))
	return free * mean, free * stat.StdErr(sd, float64(len(differences))), err
}

// ends returns 1 if a path from the top reaches the high level first, 0 for the low one, and a half for neither.
// Each mode is a force that relaxes with its own noise, and that the velocity drives. A step is split symmetrically.
func (b *barrier) ends(e equation, v float64, rng *rand.Rand) float64 {
	const turn, mostSteps = 0.1, 100_000 // radians of the fastest motion in a step
	dt := turn / math.Sqrt((b.curvature+floats.Sum(e.weights))/e.mass)
	relax := func(rate, variance float64) (keep, kick float64) {
		keep = math.Exp(-rate * dt)
		return keep, math.Sqrt(variance * (1 - keep*keep))
	}
	keep, kick := relax(e.drag/e.mass, e.kT/e.mass)
	forces, keeps, kicks := make([]float64, len(e.times)), make([]float64, len(e.times)), make([]float64, len(e.times))
	for k, time := range e.times {
		forces[k] = math.Sqrt(e.kT*e.weights[k]) * rng.NormFloat64()
		keeps[k], kicks[k] = relax(1/time, e.kT*e.weights[k])
	}
	x := b.top
	drift := func() {
		x += v * dt / 2
		floats.AddScaled(forces, -v*dt/2, e.weights)
	}
	push := dt / 2 * (floats.Sum(forces) - b.potential.PredictDerivative(x)) / e.mass
	for range mostSteps {
		v += push
		drift()
		v = keep*v + kick*rng.NormFloat64()
		for k := range forces {
			forces[k] = keeps[k]*forces[k] + kicks[k]*rng.NormFloat64()
		}
		if drift(); x >= b.High {
			return 1
		} else if x <= b.Low {
			return 0
		}
		push = dt / 2 * (floats.Sum(forces) - b.potential.PredictDerivative(x)) / e.mass
		v += push
	}
	return 0.5
}
