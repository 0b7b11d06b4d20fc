// Package replica simulates a record again, like with like: each stretch of it from
// its own start, for its own length, and under its own inputs. Short runs that
// never reach a steady state are thus never compared with one.
package replica

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/series"
)

const (
	// Longest is the most steps of a stretch, and the most rows that its start is taken from: ten times the
	// longest lag that is compared.
	Longest = 20_000
	// A long stretch outlasts that lag.
	long = Longest / 8
	// GroupSize is the most paths that advance together: one band of the engine's lanes.
	GroupSize = 48
	// Shards of some work are summed apart and then in order, so that the sum does not depend on the workers.
	Shards = 4
)

// A Record is trajectories that each begin with Lead rows that serve only as history.
type Record struct {
	Data *series.Set
	// Seen, if the record had holes, is its last rows as they were seen: all but a drawn past.
	Seen *series.Set
	Lead int
	// Steady is set if a later row is as good a start as the first: no input drives the runs, and they do not relax.
	Steady bool
	// Season is the longest period, in steps, or 0. Such a start must be a whole number of those later.
	Season float64
}

// Compared returns the rows that replicas stand for.
func (r Record) Compared() (*series.Set, error) {
	var (
		runs   [][]float64
		starts []float64
	)
	for i := range r.Data.Len() {
		if r.Data.Rows(i) > r.Lead+1 {
			rows := cmp.Or(r.Seen, r.Data).Values(i)
			runs = append(runs, rows[len(rows)-(r.Data.Rows(i)-r.Lead)*r.Data.Dim():])
			starts = append(starts, r.Data.Start(i)+float64(r.Lead)*r.Data.Step())
		}
	}
	compared, err := series.FromPartialValues(r.Data.Step(), r.Data.Columns(), runs...)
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
	stretches []stretch // longest first
}

// Ensemble cuts the record into stretches, and runs the parts' memory up to each. Of a
// record that has more than the budget of steps, it keeps stretches spread evenly over it.
func (r Record) Ensemble(ctx context.Context, parts *engine.Parts, budget, workers int) (*Ensemble, error) {
	var all []stretch
	for i := range r.Data.Len() {
		steps := max(0, r.Data.Rows(i)-1-r.Lead)
		pieces := (steps + Longest - 1) / Longest
		for k := range pieces {
			all = append(all, stretch{trajectory: i, row: r.Lead + k*(steps/pieces), steps: steps / pieces})
		}
	}
	if r.Steady {
		all = staggered(all, max(r.Season, 1))
	}
	e := &Ensemble{stretches: spread(all, budget)}
	slices.SortStableFunc(e.stretches, func(a, b stretch) int { return cmp.Compare(b.steps, a.steps) })
	width := r.Data.Dim()
	err := parallel.For(ctx, workers, len(e.stretches), func(_, i int) error {
		s := &e.stretches[i]
		s.start = parts.WarmTo(r.Data, s.trajectory, s.row+1, Longest)
		if !r.Steady {
			s.inputs = parts.InputsOf(r.Data.Values(s.trajectory)[(s.row+1)*width:][:s.steps*width])
		}
		return nil
	})
	return e, err
}

// staggered starts a few long stretches from places all along them. From their first rows alone, a slow model could
// have the record's averages on its way to a steady state that is quite another.
func staggered(all []stretch, period float64) (more []stretch) {
	if len(all) >= GroupSize || slices.ContainsFunc(all, func(s stretch) bool { return s.steps < long }) {
		return all
	}
	places := (GroupSize + len(all) - 1) / len(all)
	for _, s := range all {
		for k := range places {
			later := math.Floor(float64(k*s.steps/places)/period) * period
			more = append(more, stretch{trajectory: s.trajectory, row: s.row + int(math.Round(later)), steps: s.steps})
		}
	}
	return more
}

// spread returns stretches with about a budget of steps in all: each as often as the others, or an even choice.
func spread(all []stretch, budget int) (picked []stretch) {
	total := 0
	for _, s := range all {
		total += s.steps
	}
	if copies := (budget + total/2) / total; copies > 0 {
		return all
	}
	passed, taken := 0, 0
	for _, s := range all {
		passed += s.steps
		if taken == 0 || float64(taken+s.steps/2)*float64(total) < float64(passed)*float64(budget) {
			picked = append(picked, s)
			taken += s.steps
		}
	}
	return picked
}

// A Group is paths that advance together. Each stands for its first Steps[i] steps, and the first has the most.
type Group struct {
	Paths []engine.Path
	Steps []int
	// First is the number of paths in the groups before.
	First int
}

// Groups returns as many replicas as come nearest to a budget of steps, and at least one.
// They depend on the seed alone, and are to be summed over in order.
func (e *Ensemble) Groups(parts *engine.Parts, budget int, seed uint64) []Group {
	stretches, steps := spread(e.stretches, budget), 0
	for _, s := range stretches {
		steps += s.steps
	}
	copies := max(1, (budget+steps/2)/steps)
	count := copies * len(stretches)
	pairs := (count + 2*GroupSize - 1) / (2 * GroupSize) // an odd group would leave a core idle
	groups := make([]Group, min(2*pairs, count))
	for i := range count {
		s := stretches[i/copies]
		g := &groups[int64(i)*int64(len(groups))/int64(count)]
		g.Paths = append(g.Paths, engine.Path{
			State: s.start, Normals: random.New(seed, i), Drive: parts.Looping(s.inputs),
		})
		g.Steps = append(g.Steps, s.steps)
		g.First = i + 1 - len(g.Paths)
	}
	return groups
}

// A Run advances a group's paths to their ends. It writes each path's rows after the first, which is its start.
type Run func(g Group, rows [][]float64) error

// Plainly returns the run that does nothing else.
func Plainly(ctx context.Context, parts *engine.Parts) Run {
	return func(g Group, rows [][]float64) error {
		for i := range g.Paths {
			g.Paths[i].Values = rows[i][len(parts.Columns):]
		}
		return parts.Advance(ctx, g.Paths, g.Steps[0], 1)
	}
}

// Each runs the group, and calls visit with each path in turn. If one diverges, the error wraps [engine.ErrNotFinite].
func (g Group) Each(targets *objective.Targets, run Run, visit func(i int, path objective.Path)) error {
	width, begins := len(g.Paths[0].State.Current), make([]float64, len(g.Paths))
	rows := make([][]float64, len(g.Paths))
	for i, path := range g.Paths {
		rows[i] = make([]float64, (1+g.Steps[0])*width)
		copy(rows[i], path.State.Current)
		begins[i] = path.State.Time()
	}
	if err := run(g, rows); err != nil {
		return err
	}
	var read objective.Path
	for i, path := range g.Paths {
		if path.Err != nil {
			return path.Err
		}
		g.Paths[i] = engine.Path{} // frees its buffers
		read = targets.Read(read, rows[i][:(1+g.Steps[i])*width], begins[i])
		visit(i, read)
	}
	return nil
}

// Measure compares replicas with the record. If they diverge, the error wraps [engine.ErrNotFinite].
func (e *Ensemble) Measure(
	ctx context.Context, parts *engine.Parts, targets *objective.Targets, budget int, seed uint64, workers int,
) (objective.Gaps, error) {
	groups := e.Groups(parts, budget, seed)
	tallies := make([]*objective.Tally, len(groups))
	err := parallel.For(ctx, workers, len(groups), func(_, i int) error {
		tallies[i] = targets.NewTally()
		return groups[i].Each(targets, Plainly(ctx, parts), func(member int, path objective.Path) {
			tallies[i].Add(groups[i].First+member, path)
		})
	})
	if err != nil {
		return objective.Gaps{}, err
	}
	for _, tally := range tallies[1:] {
		tallies[0].Merge(tally)
	}
	gaps := tallies[0].Gaps()
	if !engine.Finite(floats.Sum(gaps.Excess), floats.Sum(gaps.Noise)) {
		return gaps, fmt.Errorf("%w in a simulation's statistics", engine.ErrNotFinite)
	}
	return gaps, nil
}

// Endure runs a few paths for longer than the record's own runs, if those are short, and returns why one stopped.
func (e *Ensemble) Endure(ctx context.Context, parts *engine.Parts, seed uint64) error {
	if e.stretches[0].steps >= long {
		return nil
	}
	// Each of many columns is a chance to run away, so a wide model needs fewer paths.
	paths := make([]engine.Path, max(2, GroupSize/(1+len(parts.Predicted)/10)))
	for i := range paths {
		s := e.stretches[i*len(e.stretches)/len(paths)]
		paths[i] = engine.Path{State: s.start, Normals: random.New(seed, i), Drive: parts.Looping(s.inputs)}
	}
	err := parts.Advance(ctx, paths, long, 1)
	for _, path := range paths {
		err = cmp.Or(err, path.Err)
	}
	return err
}
