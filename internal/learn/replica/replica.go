// Package replica simulates a record again, like with like: each stretch of it from
// its own start, for its own length, and under its own inputs. Short runs that
// never reach a steady state are thus never compared with one.
package replica

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/series"
)

const (
	// longestStretch is ten times the longest lag that is compared.
	longestStretch = 20_000
	// longestHistory is the number of rows that a start's memory is taken from.
	longestHistory = 10_000
	// Fewer than fewRuns runs, of longRun rows or more on average, are simulated from steadyStarts places.
	fewRuns      = 16
	longRun      = 5000
	steadyStarts = 48
	// groupSize is the most paths in a group: two units of the engine's lanes.
	groupSize = 32
)

// A Record is trajectories that each begin with Lead rows that serve only as history.
type Record struct {
	Data *series.Set
	Lead int
}

// Compared returns the rows that replicas stand for.
func (r Record) Compared() (*series.Set, error) {
	var (
		runs   [][]float64
		starts []float64
	)
	for i := range r.Data.Len() {
		if r.Data.Rows(i) > r.Lead+1 {
			runs = append(runs, r.Data.Values(i)[r.Lead*r.Data.Dim():])
			starts = append(starts, r.Data.Start(i)+float64(r.Lead)*r.Data.Step())
		}
	}
	compared, err := series.FromValues(r.Data.Step(), r.Data.Columns(), runs...)
	if err != nil {
		return nil, err
	}
	return compared.WithStarts(starts...)
}

// A stretch is the steps that follow one row of a trajectory.
type stretch struct {
	trajectory, row, steps int
	start                  engine.State
	inputs                 []float64
}

// An Ensemble is the starts of a record's replicas, for one memory.
type Ensemble struct {
	step      float64
	stretches []stretch // longest first
	steps     int       // of them all
}

// Ensemble cuts the record into stretches, and runs the parts' memory up to each. Of a
// record that has more than the budget of steps, it keeps stretches spread evenly over it.
func (r Record) Ensemble(ctx context.Context, parts *engine.Parts, budget, workers int) (*Ensemble, error) {
	all, total := r.cut()
	e := &Ensemble{step: r.Data.Step()}
	passed := 0
	for _, s := range all {
		passed += s.steps
		if e.steps == 0 || float64(e.steps+s.steps/2)*float64(total) < float64(passed)*float64(budget) {
			e.stretches = append(e.stretches, s)
			e.steps += s.steps
		}
	}
	slices.SortStableFunc(e.stretches, func(a, b stretch) int { return cmp.Compare(b.steps, a.steps) })
	width := r.Data.Dim()
	err := parallel.For(ctx, workers, len(e.stretches), func(_, i int) error {
		s := &e.stretches[i]
		values := r.Data.Values(s.trajectory)
		next := s.row + 1
		s.start = parts.WarmTo(r.Data, s.trajectory, next, longestHistory)
		// Past the run's end the inputs begin again.
		end := min(next+s.steps, len(values)/width)
		again := values[(r.Lead+1)*width:][:(next+s.steps-end)*width]
		s.inputs = append(parts.InputsOf(values[next*width:end*width]), parts.InputsOf(again)...)
		return nil
	})
	return e, err
}

// cut divides short runs, and many, into stretches that follow each other. A few long runs stand for a steady
// state, and their beginnings for nothing special: their stretches begin all over them, and may run past their ends.
func (r Record) cut() (stretches []stretch, total int) {
	rows := r.Data.Samples() - r.Lead*r.Data.Len()
	steady := r.Data.Len() < fewRuns && rows >= longRun*r.Data.Len()
	for i := range r.Data.Len() {
		steps := max(0, r.Data.Rows(i)-1-r.Lead)
		pieces := (steps + longestStretch - 1) / longestStretch
		starts := pieces
		if steady {
			starts = max(pieces, int(math.Round(float64(steadyStarts)*float64(steps)/float64(rows))))
		}
		for k := 0; k < starts && steps > 0; k++ {
			s := stretch{trajectory: i, row: r.Lead + int(int64(k)*int64(steps)/int64(starts)), steps: steps / pieces}
			stretches = append(stretches, s)
			total += s.steps
		}
	}
	return stretches, total
}

// Longest returns the steps of the longest stretch.
func (e *Ensemble) Longest() int { return e.stretches[0].steps }

// A Group is paths that advance together. Each stands for its first Steps[i] steps, and the first has the most.
type Group struct {
	Paths []engine.Path
	Steps []int
}

// Groups returns as many replicas as come nearest to a budget of steps, and at least one.
// They depend on the seed alone, and are to be summed over in order.
func (e *Ensemble) Groups(parts *engine.Parts, budget int, seed uint64) []Group {
	copies := max(1, (budget+e.steps/2)/e.steps)
	count := copies * len(e.stretches)
	pairs := (count + 2*groupSize - 1) / (2 * groupSize) // an odd group would leave a core idle
	groups := make([]Group, min(2*pairs, count))
	for i := range count {
		s := e.stretches[i/copies]
		g := &groups[int64(i)*int64(len(groups))/int64(count)]
		g.Paths = append(g.Paths, engine.Path{
			State: s.start, Normals: random.New(seed, i), Drive: parts.Looping(s.inputs),
		})
		g.Steps = append(g.Steps, s.steps)
	}
	return groups
}

// Rows returns room for each path's rows, with its starting row in front.
func (g Group) Rows(steps int) [][]float64 {
	rows := make([][]float64, len(g.Paths))
	for i, path := range g.Paths {
		rows[i] = make([]float64, (1+steps)*len(path.State.Current))
		copy(rows[i], path.State.Current)
	}
	return rows
}

// Run simulates the group, and returns each path's rows, with its starting row in front.
func (g Group) Run(ctx context.Context, parts *engine.Parts) ([][]float64, error) {
	width := len(parts.Columns)
	rows := g.Rows(g.Steps[0])
	for i := range g.Paths {
		g.Paths[i].Values = rows[i][width:]
	}
	if err := parts.Advance(ctx, g.Paths, g.Steps[0], 1); err != nil {
		return nil, err
	}
	for i := range g.Paths {
		if g.Paths[i].Err != nil {
			return nil, g.Paths[i].Err
		}
		g.Paths[i].Values = nil
		rows[i] = rows[i][:(1+g.Steps[i])*width]
	}
	return rows, nil
}

// Simulate returns the replicas of [Ensemble.Groups]. If one diverges, the error wraps [engine.ErrNotFinite].
func (e *Ensemble) Simulate(
	ctx context.Context, parts *engine.Parts, budget int, seed uint64, workers int,
) (*series.Set, error) {
	groups := e.Groups(parts, budget, seed)
	runs := make([][][]float64, len(groups))
	var starts []float64
	for _, g := range groups {
		for _, path := range g.Paths {
			starts = append(starts, path.State.Time()*e.step)
		}
	}
	err := parallel.For(ctx, workers, len(groups), func(_, g int) (err error) {
		runs[g], err = groups[g].Run(ctx, parts)
		return err
	})
	if err != nil {
		return nil, err
	}
	replicas, err := series.FromValues(e.step, parts.Columns, slices.Concat(runs...)...)
	if err != nil {
		return nil, err
	}
	return replicas.WithStarts(starts...)
}

// Endure runs a few paths for that many steps, however short the record's own runs are, and returns why one stopped.
func (e *Ensemble) Endure(ctx context.Context, parts *engine.Parts, steps int, seed uint64) error {
	paths := make([]engine.Path, groupSize)
	for i := range paths {
		s := e.stretches[i*len(e.stretches)/len(paths)]
		paths[i] = engine.Path{State: s.start, Normals: random.New(seed, i), Drive: parts.Looping(s.inputs)}
	}
	err := parts.Advance(ctx, paths, steps, 1)
	for _, path := range paths {
		err = cmp.Or(err, path.Err)
	}
	return err
}
