package systems

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

// Lorenz96 is Lorenz's two-scale model of the atmosphere, the usual test of a learned closure.
// A ring of K slow variables X is coupled to a ring of JK fast variables Y, J to each site:
//
//	X′[k] = X[k-1] (X[k+1] - X[k-2]) - X[k] + F - (hc/b) Σ Y[j], over the j of site k
//	Y′[j] = cb Y[j+1] (Y[j-1] - Y[j+2]) - c Y[j] + (hc/b) X[k], for the site k of j
//
// Only X is recorded. The sum over Y is the subgrid term, which a closure must stand in for.
//
// It is integrated by the classical Runge-Kutta method, with an error of fourth order in Step/Substeps.
type Lorenz96 struct {
	Sites       int // K, at least 4
	FastPerSite int // J

	Forcing        float64 // F
	Coupling       float64 // h
	AmplitudeRatio float64 // b: about how many times larger X is than Y
	SpeedRatio     float64 // c: how many times faster Y is than X

	Step     float64 // the time between two rows
	Substeps int     // of the integrator in each step; 1 if zero
}

// TwoScaleLorenz96 returns the usual chaotic setting, K = 8, J = 32, F = 20, h = 1 and b = c = 10,
// sampled every 0.005 and integrated in steps of 0.001.
func TwoScaleLorenz96() Lorenz96 {
	return Lorenz96{
		Sites:          8,
		FastPerSite:    32,
		Forcing:        20,
		Coupling:       1,
		AmplitudeRatio: 10,
		SpeedRatio:     10,
		Step:           0.005,
		Substeps:       5,
	}
}

// lorenzSpinUp is the time in which a run forgets its start: ten damping times of X.
const lorenzSpinUp = 10

// Validate reports parameters that make no process.
func (l Lorenz96) Validate() error {
	total := l.Forcing + l.Coupling + l.AmplitudeRatio + l.SpeedRatio + l.Step
	switch {
	case l.Sites < 4 || l.FastPerSite < 1:
		return fmt.Errorf("systems: Lorenz-96 has %d Sites and %d FastPerSite: give at least 4 and 1",
			l.Sites, l.FastPerSite)
	case float64(l.Sites)*(float64(l.FastPerSite)+1) > series.MaxValues:
		return fmt.Errorf("systems: Lorenz-96 has over %d variables: lower Sites or FastPerSite", series.MaxValues)
	case math.IsNaN(total) || math.IsInf(total, 0):
		return errors.New("systems: every parameter of Lorenz-96 must be finite")
	case min(l.AmplitudeRatio, l.SpeedRatio, l.Step) <= 0:
		return errors.New("systems: the AmplitudeRatio, SpeedRatio and Step of Lorenz-96 must be positive")
	case l.Substeps < 0:
		return errors.New("systems: the Substeps of Lorenz-96 must not be negative")
	}
	return nil
}

// Simulate returns count trajectories of steps steps, and so of steps + 1 rows, with the columns X1 to XK.
// Each begins 10 units of time after a random start, by when it is on the attractor. Trajectory i depends
// on the seed and on i alone. If the integration is unstable, Simulate returns an error.
func (l Lorenz96) Simulate(ctx context.Context, count, steps int, seed uint64) (*series.Set, error) {
	if err := l.Validate(); err != nil {
		return nil, err
	}
	set, err := simulateEach(ctx, 1, count, steps+1, l.Sites, l.Step, func(_, first int, paths [][]float64) error {
		for i, path := range paths {
			if err := l.newRings(random.New(seed, first+i)).fill(ctx, path); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	columns := make([]series.Column, l.Sites)
	for k := range columns {
		columns[k].Name = fmt.Sprintf("X%d", k+1)
	}
	return set.WithColumns(columns)
}

// rings is one run of a Lorenz96.
type rings struct {
	Lorenz96
	state             []float64 // X, then Y
	trial, slope, sum []float64 // of the Runge-Kutta stages
	padded            []float64 // Y with one neighbour before and two after, to keep the wrap out of the inner loop
}

func (l Lorenz96) newRings(rng *rand.Rand) *rings {
	size := l.Sites * (1 + l.FastPerSite)
	r := &rings{
		Lorenz96: l,
		state:    random.Normals(make([]float64, size), rng),
		trial:    make([]float64, size),
		slope:    make([]float64, size),
		sum:      make([]float64, size),
		padded:   make([]float64, size-l.Sites+3),
	}
	floats.Scale(1/l.AmplitudeRatio, r.state[l.Sites:])
	return r
}

// fill spins the run up, and then writes X to each row of path.
func (r *rings) fill(ctx context.Context, path []float64) error {
	for time := 0.0; time < lorenzSpinUp; time += r.Step {
		if err := r.advance(ctx); err != nil {
			return err
		}
	}
	copy(path, r.state[:r.Sites])
	for at := r.Sites; at < len(path); at += r.Sites {
		if err := r.advance(ctx); err != nil {
			return err
		}
		copy(path[at:], r.state[:r.Sites])
	}
	return nil
}

// advance moves the state on by one Step.
func (r *rings) advance(ctx context.Context) error {
	substeps := max(r.Substeps, 1)
	dt := r.Step / float64(substeps)
	for range substeps {
		r.rungeKutta(dt)
	}
	total := floats.Sum(r.state)
	if math.IsNaN(total) || math.IsInf(total, 0) {
		return fmt.Errorf("systems: Lorenz-96 diverged in steps of %g: raise Substeps", dt)
	}
	return ctx.Err()
}

func (r *rings) rungeKutta(dt float64) {
	r.tendency(r.sum, r.state)
	floats.AddScaledTo(r.trial, r.state, dt/2, r.sum)
	r.tendency(r.slope, r.trial)
	floats.AddScaled(r.sum, 2, r.slope)
	floats.AddScaledTo(r.trial, r.state, dt/2, r.slope)
	r.tendency(r.slope, r.trial)
	floats.AddScaled(r.sum, 2, r.slope)
	floats.AddScaledTo(r.trial, r.state, dt, r.slope)
	r.tendency(r.slope, r.trial)
	floats.Add(r.sum, r.slope)
	floats.AddScaled(r.state, dt/6, r.sum)
}

// tendency writes the time derivative of state to dst.
func (r *rings) tendency(dst, state []float64) {
	x, y := state[:r.Sites], state[r.Sites:]
	r.padded[0] = y[len(y)-1]
	copy(r.padded[1:], y)
	copy(r.padded[1+len(y):], y[:2])

	damping := r.SpeedRatio
	advection := r.SpeedRatio * r.AmplitudeRatio
	coupling := r.Coupling * r.SpeedRatio / r.AmplitudeRatio
	n := len(x)
	for k := range x {
		first := k * r.FastPerSite
		fast := dst[n+first:][:r.FastPerSite]
		before := r.padded[first:][:len(fast)]
		here := r.padded[first+1:][:len(fast)]
		next := r.padded[first+2:][:len(fast)]
		beyond := r.padded[first+3:][:len(fast)]
		drive := coupling * x[k]
		total := 0.0
		for j := range fast {
			fast[j] = advection*next[j]*(before[j]-beyond[j]) - damping*here[j] + drive
			total += here[j]
		}
		dst[k] = x[(k+n-1)%n]*(x[(k+1)%n]-x[(k+n-2)%n]) - x[k] + r.Forcing - coupling*total
	}
}
