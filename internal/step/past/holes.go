package past

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/holes"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// newSmoother fits the linear model that fills holes to a model's own simulations.
func newSmoother(
	ctx context.Context, parts *engine.Parts, layout *signal.Layout, origins []Origin,
) (*holes.Smoother, error) {
	width := len(parts.Columns)
	steps := max(poolValues/Paths/width, 2*width, firstRound)
	paths := startPaths(parts, origins)
	if err := advance(ctx, parts, paths, firstRound); err != nil {
		return nil, err
	}
	for i := range paths {
		paths[i].Outputs = make([]float64, steps*len(parts.Predicted))
	}
	if err := advance(ctx, parts, paths, steps); err != nil {
		return nil, err
	}
	var runs []holes.Run
	for _, path := range paths {
		if path.Err == nil {
			rows := holes.Run{Values: path.Values, Begin: path.State.Time() + 1 - float64(steps)}
			runs = append(runs, withLatents(parts, holes.Coordinates(layout, rows), path.Outputs))
		}
	}
	smoother, err := holes.Fit(layout, holes.Filters(width, polesOf(parts.Memory)), runs)
	if err != nil {
		return nil, errors.New("the model cannot fill in missing values, since its own simulations diverge: " +
			"give complete rows, and check the model against data")
	}
	return smoother, nil
}

// withOpenInputs returns a layout whose inputs may take any value that their columns allow.
func withOpenInputs(layout *signal.Layout) *signal.Layout {
	shape := layout.Shape
	shape.Supports = slices.Clone(shape.Supports)
	for _, j := range layout.Inputs {
		shape.Supports[j] = signal.Declared(layout.Columns[j])
	}
	return signal.NewLayout(layout.Columns, shape)
}

// smootherFor returns the one that can take the inputs of some rows.
func (s *Starter) smootherFor(ctx context.Context, rows []float64) (*holes.Smoother, error) {
	for _, j := range s.parts.Inputs {
		for at := j; at < len(rows); at += len(s.parts.Columns) {
			if !math.IsNaN(rows[at]) && !s.parts.Supports[j].Knows(rows[at]) {
				return s.openSmoother.get(ctx)
			}
		}
	}
	return s.smoother.get(ctx)
}

// withLatents puts each value that stands for a cell where within that the flow map had drawn it.
func withLatents(parts *engine.Parts, coordinates holes.Run, outputs []float64) holes.Run {
	width, dim := len(parts.Columns), len(parts.Predicted)
	for k, j := range parts.Predicted {
		if parts.LinkOf(j).IsSet() || parts.LooksBack(j) || !parts.Supports[j].HasCells() {
			continue
		}
		for t := len(outputs)/dim - 1; t > 0; t-- {
			coordinates.Values[t*width+j] = coordinates.Values[(t-1)*width+j] + parts.Unit[k]*outputs[t*dim+k]
		}
	}
	return coordinates
}

// polesOf returns those of a memory's plain bank, or the usual ones if it has none.
func polesOf(m memory.MemoryModel) []complex128 {
	switch m := m.(type) {
	case memory.Stack:
		if len(m) > 0 {
			return polesOf(m[0])
		}
	case *memory.Bank:
		if !m.IsRectified() {
			return m.Poles()
		}
	}
	return holes.UsualPoles
}

// Holes returns the law of the missing values among some rows, which begin at a time.
func (s *Starter) Holes(ctx context.Context, rows []float64, begin float64) (*holes.Law, error) {
	for j, c := range s.parts.Columns {
		if c.Motion == series.Diffusive && c.Kind != series.Angle && lastSeen(rows, len(s.parts.Columns), j) < 0 {
			return nil, fmt.Errorf("column %q has no value, and it wanders, so it could be anywhere: "+
				"give at least one", c.Name)
		}
	}
	smoother, err := s.smootherFor(ctx, rows)
	if err != nil {
		return nil, err
	}
	return smoother.Given(holes.Run{Values: rows, Begin: begin}), nil
}

// lastSeen returns the last row that has a value in a column, or -1.
func lastSeen(rows []float64, width, column int) int {
	row := len(rows)/width - 1
	for row >= 0 && math.IsNaN(rows[row*width+column]) {
		row--
	}
	return row
}

// afterHoles is [Starter.After] for a history that has missing values.
func (s *Starter) afterHoles(ctx context.Context, history []float64, begin float64) (*Law, error) {
	// margin is the rows before those that fix the memory, which pin the first of their holes down.
	const margin = 50
	width := len(s.parts.Columns)
	last, first := -1, len(history)
	for j, c := range s.parts.Columns {
		seen := lastSeen(history, width, j)
		if !c.Input {
			last = max(last, seen)
		}
		if s.parts.LooksBack(j) {
			first = min(first, seen)
		}
	}
	if last < 0 {
		return nil, errors.New("the history has no value of any predicted column: give at least one")
	}
	first = max(0, min(first, last+1-s.Enough()-margin))
	law := &Law{
		starter: s, history: history[first*width : (last+1)*width], begin: begin + float64(first),
		unseen: history[(last+1)*width:],
	}
	var err error
	law.holes, err = s.Holes(ctx, law.history, law.begin)
	if err == nil && s.isShort(law.history) {
		_, err = s.pool.get(ctx) // each draw will need it, and has no context
	}
	return law, err
}

// drawHoles returns a state after the history, with its holes filled. The model itself steps through the rows at
// the end that have no value.
func (l *Law) drawHoles(rng *rand.Rand) engine.State {
	rows, _ := l.holes.Draw(rng)
	whole, _ := l.starter.afterWhole(context.Background(), rows, l.begin) // which does not end
	state := whole.Draw(rng)
	if len(l.unseen) == 0 {
		return state
	}
	block := l.starter.parts.NewBlock(1)
	block.Set(0, state)
	block.Normals[0] = rng
	for row := range slices.Chunk(l.unseen, len(state.Current)) {
		block.ObservePartly(0, row)
	}
	return block.View(0)
}
