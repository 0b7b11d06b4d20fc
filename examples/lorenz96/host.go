package main

// This file is the pattern to copy: a coarse solver, the record that it learns its closure from, and the loop
// that couples the two. It needs nothing from the other files.

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
)

// A solver is the host. It knows the equation of the slow variables X, but for their subgrid term U.
type solver struct {
	forcing, dt   float64
	slope, middle []float64
}

func newSolver(sites int, forcing, dt float64) *solver {
	return &solver{forcing: forcing, dt: dt, slope: make([]float64, sites), middle: make([]float64, sites)}
}

// resolve moves x on by one step of the midpoint rule, without the subgrid term.
func (s *solver) resolve(x []float64) {
	floats.AddScaledTo(s.middle, x, s.dt/2, s.tendency(x))
	floats.AddScaled(x, s.dt, s.tendency(s.middle))
}

func (s *solver) tendency(x []float64) []float64 {
	n := len(x)
	for k := range x {
		s.slope[k] = x[(k+n-1)%n]*(x[(k+1)%n]-x[(k+n-2)%n]) - x[k] + s.forcing
	}
	return s.slope
}

// missed returns, for each row of a true run but the last, the U that takes the solver to the next row.
// Defined so, U also makes up for the solver's own error.
func (s *solver) missed(truth *mat.Dense) *mat.Dense {
	rows, sites := truth.Dims()
	u := mat.NewDense(rows-1, sites, nil)
	x := make([]float64, sites)
	for t := range rows - 1 {
		copy(x, truth.RawRowView(t))
		s.resolve(x)
		floats.SubTo(u.RawRowView(t), truth.RawRowView(t+1), x)
	}
	u.Scale(1/s.dt, u)
	return u
}

// bySite makes each site of a true run a trajectory of U, with X as its input.
// The sites obey one law, so one model learns from them all.
func (s *solver) bySite(truth *mat.Dense) (*series.Set, error) {
	u := s.missed(truth)
	rows, sites := u.Dims()
	runs := make([][]float64, sites)
	for k := range runs {
		for t := range rows {
			runs[k] = append(runs[k], u.At(t, k), truth.At(t, k))
		}
	}
	return series.FromValues(s.dt, []series.Column{{Name: "U"}, {Name: "X", Input: true}}, runs...)
}

// A closure stands in for the subgrid term. Each slice has a value for each site.
type closure interface {
	// draw takes a step, and writes its U to u, given the X that the step begins at.
	draw(u, x []float64) error
	// observe takes a step whose U is known.
	observe(u, x []float64) error
	// branch returns a closure with the same past, and noise of its own.
	branch(seeds *rand.Rand) (closure, error)
}

// run is the host loop. It returns the rows that follow start.
func (s *solver) run(c closure, start []float64, steps int) (*mat.Dense, error) {
	path := mat.NewDense(steps, len(start), nil)
	x := append([]float64(nil), start...)
	u := make([]float64, len(x))
	for t := range steps {
		if err := c.draw(u, x); err != nil {
			return nil, fmt.Errorf("step %d: %w", t+1, err)
		}
		s.resolve(x)
		floats.AddScaled(x, s.dt, u)
		path.SetRow(t, x)
	}
	return path, nil
}

// learned is the closure of a model: a simulator at each site, with its own memory and noise, in one batch.
type learned struct {
	sites  []*langevin.Simulator
	batch  *langevin.Batch
	states []float64 // U and X of the first site, then of the second, and so on
}

// startLearned starts each site from one row. The past before that is drawn, and fades as steps are observed.
func startLearned(model *langevin.Model, u, x []float64, seeds *rand.Rand) (*learned, error) {
	return newLearned(len(x), seeds, func(k int, source rand.Source) (*langevin.Simulator, error) {
		return model.Start(mat.NewDense(1, 2, []float64{u[k], x[k]}), source)
	})
}

func newLearned(
	count int, seeds *rand.Rand, site func(int, rand.Source) (*langevin.Simulator, error),
) (*learned, error) {
	sites := make([]*langevin.Simulator, count)
	for k := range sites {
		var err error
		sites[k], err = site(k, rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
		if err != nil {
			return nil, err
		}
	}
	batch, err := langevin.NewBatch(sites...)
	if err != nil {
		return nil, err
	}
	return &learned{sites: sites, batch: batch, states: make([]float64, 2*count)}, nil
}

// A host that limits U after the draw must pass the states that it used to Batch.Correct.
func (l *learned) draw(u, x []float64) error {
	l.batch.Drive(x)
	l.batch.Step(l.states)
	for k := range u {
		u[k] = l.states[2*k]
	}
	return l.batch.Err()
}

func (l *learned) observe(u, x []float64) error {
	for k := range u {
		l.states[2*k] = u[k]
		l.states[2*k+1] = x[k]
	}
	l.batch.Observe(l.states)
	return l.batch.Err()
}

func (l *learned) branch(seeds *rand.Rand) (closure, error) {
	return newLearned(len(l.sites), seeds, func(k int, source rand.Source) (*langevin.Simulator, error) {
		return l.sites[k].Clone(source)
	})
}

// stepsOutside counts the draws, over all sites, that the model made outside the range of its training record.
func (l *learned) stepsOutside() int64 {
	var total int64
	for _, site := range l.sites {
		total += site.StepsOutside()
	}
	return total
}
