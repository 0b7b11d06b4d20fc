package systems

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/langevin/langevin/series"
)

// A relaxation is the exact step of an Ornstein-Uhlenbeck variable.
type relaxation struct{ keep, kick float64 }

func newRelaxation(decay, variance float64) relaxation {
	return relaxation{keep: math.Exp(-decay), kick: math.Sqrt(-variance * math.Expm1(-2*decay))}
}

func (r relaxation) next(value float64, rng *rand.Rand) float64 {
	if r.kick == 0 {
		return value
	}
	return r.keep*value + r.kick*rng.NormFloat64()
}

// A spring is the force of one mode: dz = -z dt/Time - Weight dx + noise.
type spring struct {
	force, stiffness float64
	relaxation
}

// A walker integrates one trajectory of a [Well].
type walker struct {
	well     Well
	rng      *rand.Rand
	h        float64 // the substep
	x, v     float64
	pull     float64 // of the potential at x
	springs  []spring
	friction relaxation
}

func (w Well) newWalker(x float64, rng *rand.Rand) *walker {
	w.Substeps = max(w.Substeps, 1)
	p := &walker{well: w, rng: rng, h: w.Step / float64(w.Substeps), x: x}
	p.pull = w.force(x)
	if w.Mass > 0 {
		p.v = math.Sqrt(w.KT/w.Mass) * rng.NormFloat64()
		p.friction = newRelaxation(p.h*w.Drag/w.Mass, w.KT/w.Mass)
	}
	for _, m := range w.Modes {
		p.springs = append(p.springs, spring{
			force:      math.Sqrt(w.KT*m.Weight) * rng.NormFloat64(),
			stiffness:  m.Weight,
			relaxation: newRelaxation(p.h/m.Time, w.KT*m.Weight),
		})
	}
	return p
}

func (w *Well) force(x float64) float64 {
	if w.Periodic {
		x = series.Column{Kind: series.Angle, Low: w.Low, High: w.High}.Wrap(x)
	}
	if w.Force != nil {
		return w.Force(x)
	}
	dx := 1e-6 * (w.High - w.Low)
	return (w.Potential(x-dx) - w.Potential(x+dx)) / (2 * dx)
}

// fill records the position at the start and after each step.
func (p *walker) fill(ctx context.Context, path []float64) error {
	substep := p.inertial
	if p.well.Mass == 0 {
		substep = p.overdamped
	}
	path[0] = p.x
	for t := 1; t < len(path); t++ {
		if t%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for range p.well.Substeps {
			substep()
		}
		if math.IsNaN(p.x) || math.IsInf(p.x, 0) {
			return fmt.Errorf("systems: the well's integration diverged at step %d: raise Substeps above %d",
				t, p.well.Substeps)
		}
		path[t] = p.x
	}
	return nil
}

// inertial is the splitting BAOAB: a kick, a drift, the bath, a drift and a kick.
func (p *walker) inertial() {
	half := p.h / 2
	p.v += half * p.totalForce() / p.well.Mass
	p.move(half * p.v)
	p.relax()
	p.v = p.friction.next(p.v, p.rng)
	p.move(half * p.v)
	p.pull = p.well.force(p.x)
	p.v += half * p.totalForce() / p.well.Mass
}

// overdamped is Heun's method: a trial move, corrected by the force at its end.
func (p *walker) overdamped() {
	mobility := p.h / p.well.Drag
	before := p.totalForce()
	p.move(mobility*before + math.Sqrt(2*p.well.KT*mobility)*p.rng.NormFloat64())
	p.pull = p.well.force(p.x)
	p.move(mobility * (p.totalForce() - before) / 2)
	p.pull = p.well.force(p.x)
	p.relax()
}

func (p *walker) totalForce() float64 {
	sum := p.pull
	for i := range p.springs {
		sum += p.springs[i].force
	}
	return sum
}

func (p *walker) move(dx float64) {
	p.x += dx
	for i := range p.springs {
		p.springs[i].force -= p.springs[i].stiffness * dx
	}
}

func (p *walker) relax() {
	for i := range p.springs {
		s := &p.springs[i]
		s.force = s.next(s.force, p.rng)
	}
}
