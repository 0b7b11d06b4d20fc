package engine

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

// A Path is one simulation in progress.
type Path struct {
	State   State
	Normals *rand.Rand
	// Drive, if set, returns the inputs of a step, counted from the path's first.
	Drive func(step int) []float64
	Done  int
	Err   error
	// Values receives the rows of the next [Parts.Advance]. Conditions and
	// Outputs, if set, receive what the flow map took and gave at each step.
	Values, Conditions, Outputs []float64
}

// SetInputs gives member i the inputs of its coming step.
func (b *Block) SetInputs(i int, inputs []float64) {
	for k, j := range b.Inputs {
		b.next[i*b.width+j] = inputs[k]
	}
}

// Advance takes that many steps on every path, on all cores. A path that stops keeps its reason in Err.
func (p *Parts) Advance(ctx context.Context, paths []Path, steps, workers int) error {
	// Share the paths evenly among the workers, in whole tiles of the matrix product.
	workers = parallel.Workers(workers, len(paths))
	groups := (len(paths) + workers*band - 1) / (workers * band) * workers
	size := (len(paths) + groups - 1) / groups
	if size > 6 {
		size = (size + 5) / 6 * 6
	}
	return parallel.Chunks(ctx, workers, len(paths), size, func(_, low, high int) error {
		p.advanceGroup(ctx, paths[low:high], steps)
		return nil
	})
}

func (p *Parts) advanceGroup(ctx context.Context, paths []Path, steps int) {
	b := p.NewBlock(len(paths))
	size, dim := p.Flow.Dims()
	for i, path := range paths {
		b.Set(i, path.State)
		b.Normals[i] = path.Normals
	}
	for step := 0; step < steps && (step%64 != 0 || ctx.Err() == nil); step++ {
		for i := 0; len(p.Inputs) > 0 && i < len(paths); i++ {
			b.SetInputs(i, paths[i].Drive(paths[i].Done+step))
		}
		b.Step(0, len(paths), nil)
		for i := range paths {
			row := rowOf(paths[i].Values, step, b.width)
			for j := range row {
				row[j] = b.current[i*b.width+j]
			}
			if paths[i].Conditions != nil { // a group is one band, so the block still holds these
				copy(rowOf(paths[i].Conditions, step, size), rowOf(b.conditions, i, size))
				copy(rowOf(paths[i].Outputs, step, dim), rowOf(b.out, i, dim))
			}
		}
	}
	for i := range paths {
		paths[i].State, paths[i].Done, paths[i].Err = b.State(i), paths[i].Done+steps, b.Errs[i]
	}
}

// Scatter returns count paths that start at points spread evenly over data.
// Inputs follow the record from there, and start over at its end.
func (p *Parts) Scatter(data *series.Set, count int, seed uint64) []Path {
	const longestHistory = 10_000
	paths, warmer, width := make([]Path, count), p.NewBlock(1), data.Dim()
	trajectory, before := 0, 0
	for i := range paths {
		position := (2*i + 1) * data.Samples() / (2 * count)
		for position >= before+data.Rows(trajectory) {
			before, trajectory = before+data.Rows(trajectory), trajectory+1
		}
		values, rows, origin, inputs := data.Values(trajectory), data.Rows(trajectory), position-before+1, make([]float64, len(p.Inputs))
		paths[i] = Path{
			State: warmer.Warm(values[max(0, origin-longestHistory)*width : origin*width]), Normals: random.New(seed, i),
			Drive: func(step int) []float64 {
				for k, j := range p.Inputs {
					inputs[k] = values[(origin+step)%rows*width+j]
				}
				return inputs
			},
		}
	}
	return paths
}

// Rollouts simulates the paths of [Parts.Scatter].
func (p *Parts) Rollouts(ctx context.Context, data *series.Set, count, steps int, seed uint64, workers int) (*series.Set, error) {
	paths, runs := p.Scatter(data, count, seed), make([][]float64, count)
	for i := range paths {
		runs[i] = make([]float64, steps*data.Dim())
		paths[i].Values = runs[i]
	}
	err := p.Advance(ctx, paths, steps, workers)
	for i := 0; err == nil && i < count; i++ {
		err = paths[i].Err
	}
	if err != nil {
		return nil, errors.Join(err, ctx.Err())
	}
	return series.FromValues(data.Step(), p.Columns, runs...)
}
