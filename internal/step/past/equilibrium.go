package past

import (
	"context"
	"errors"

	"github.com/langevin/langevin/internal/step/engine"
)

// ErrNoEquilibrium reports a model whose own simulations are of no use as starts.
var ErrNoEquilibrium = errors.New("the model has no equilibrium to start from, since its own simulations " +
	"diverge or leave the data: start from a history, and check the model against data")

// parting is the number of steps that a state from the pool takes by itself, so that no two are alike.
const parting = 64

// Equilibrate gives each path a state from the steady law, drawn at a time, with the
// path's own generator. inputs, if the model has any, are held at these values.
func (s *Starter) Equilibrate(
	ctx context.Context, paths []engine.Path, inputs []float64, time float64, workers int,
) error {
	p, err := s.pool.get(ctx)
	if err != nil {
		return err
	}
	if p.moments() == 0 {
		return ErrNoEquilibrium
	}
	steps := parting
	if len(inputs) > 0 {
		steps = p.settled // the pool had other inputs
	}
	width := len(s.parts.Columns)
	runs := make([]engine.Path, len(paths))
	for i, path := range paths {
		// The moment's past is moved to the new time, where the season may be another.
		moment := path.Normals.IntN(p.moments())
		rows := make([]float64, (p.reach+1)*width)
		p.pastOf(rows, moment)
		begin := time - float64(steps+p.reach)
		s.parts.Displace(rows, begin, p.rows[p.offset(moment):], p.timeOf(moment))
		state := s.parts.Warm(begin, rows)
		runs[i] = engine.Path{State: state, Normals: path.Normals, Drive: s.parts.Looping(inputs)}
	}
	if err := s.parts.Advance(ctx, runs, steps, workers); err != nil {
		return err
	}
	for i, run := range runs {
		if run.Err != nil {
			return errors.Join(ErrNoEquilibrium, run.Err)
		}
		paths[i].State = run.State
		paths[i].State.Outside = 0
	}
	return nil
}
