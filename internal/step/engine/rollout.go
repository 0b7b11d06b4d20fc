package engine

import (
	"context"
	"math/rand/v2"

	"github.com/langevin/langevin/internal/numeric/parallel"
)

// A Path is one simulation in progress.
type Path struct {
	State   State
	Normals *rand.Rand
	// Drive, if set, returns the inputs of a step, counted from the path's first.
	Drive func(step int) []float64
	Done  int
	Err   error
	// Values, if set, receives the rows of the next [Parts.Advance]. Conditions and
	// Outputs, if set, receive what the flow map took and gave at each step.
	Values, Conditions, Outputs []float64
}

// Advance takes that many steps on every path, on all cores. A path that stops keeps its reason in Err.
func (p *Parts) Advance(ctx context.Context, paths []Path, steps, workers int) error {
	// Share the paths evenly among the workers, in whole tiles of the matrix product.
	const tile = 6
	workers = parallel.Workers(workers, len(paths))
	groups := (len(paths) + workers*band - 1) / (workers * band) * workers
	size := (len(paths) + groups - 1) / groups
	if size > tile {
		size = (size + tile - 1) / tile * tile
	}
	return parallel.Chunks(ctx, workers, len(paths), size, func(_, low, high int) error {
		p.advanceGroup(ctx, paths[low:high], steps)
		return nil
	})
}

// advanceGroup advances at most one band of paths.
func (p *Parts) advanceGroup(ctx context.Context, paths []Path, steps int) {
	b := p.NewBlock(len(paths))
	for i, path := range paths {
		b.Set(i, path.State)
		b.Normals[i] = path.Normals
		b.Errs[i] = path.Err
	}
	for step := 0; step < steps && (step%64 != 0 || ctx.Err() == nil); step++ {
		for i := 0; len(p.Inputs) > 0 && i < len(paths); i++ {
			if drive := paths[i].Drive; drive != nil {
				b.SetInputs(i, drive(paths[i].Done+step))
			}
		}
		b.Step(0, len(paths))
		b.record(paths, step)
	}
	for i := range paths {
		paths[i].State = b.View(i).Clone()
		paths[i].Done += steps
		paths[i].Err = b.Errs[i]
	}
}

// record gives each path what it asked for of the step that its member has just taken.
func (b *Block) record(paths []Path, step int) {
	width, current := b.width, b.current
	for i := range paths {
		path := &paths[i]
		for j := 0; j < width && path.Values != nil; j++ {
			path.Values[step*width+j] = current[i*width+j]
		}
		if path.Conditions != nil {
			b.lastOf(rowOf(path.Conditions, step, b.conditionSize), b.conditions, i)
		}
		if path.Outputs != nil {
			b.lastOf(rowOf(path.Outputs, step, len(b.Unit)), b.out, i)
		}
	}
}

// lastOf copies member i's part of what the flow map took or gave in the last step, in a block of one band.
func (b *Block) lastOf(dst, values []float64, i int) {
	if b.lanes != nil {
		b.lanes.read(dst, values, i)
		return
	}
	copy(dst, rowOf(values, i, len(dst)))
}

// InputsOf returns the input columns of some rows, row by row.
func (p *Parts) InputsOf(rows []float64) []float64 {
	var inputs []float64
	for at := 0; len(p.Inputs) > 0 && at < len(rows); at += len(p.Columns) {
		for _, j := range p.Inputs {
			inputs = append(inputs, rows[at+j])
		}
	}
	return inputs
}

// Looping returns the drive that goes through some rows of inputs again and again, or nil if there are none.
func (p *Parts) Looping(inputs []float64) func(step int) []float64 {
	if len(inputs) == 0 {
		return nil
	}
	rows := len(inputs) / len(p.Inputs)
	return func(step int) []float64 { return rowOf(inputs, step%rows, len(p.Inputs)) }
}
