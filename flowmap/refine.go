package flowmap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/numeric/train"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/memory"
)

// A Refinement configures the training of a [Spline]. A zero field takes its default.
type Refinement struct {
	Rate    float64 // Adam's at the start, 0.005; it falls linearly to zero
	Batch   int     // 512
	Updates int     // 4000
	Decay   float64 // the weight of an L2 penalty, none
	Seed    uint64
	// Workers caps the goroutines that run at once; 0 means one for each CPU.
	Workers int
	// Progress, if set, is called as training goes on, one call at a time.
	Progress func(done, total int)
}

// Refine returns the spline trained further on the tuples by the log score.
// Given a sampler's labels in their place, it distils the sampler.
//
// If heldOut has rows, the weights that score best on them are kept, and
// training stops once they have long ceased to improve.
//
// A wild row is left out: one with a value that is ten times as far from the mean as all others of its kind, but for
// one in ten thousand.
func (s *Spline) Refine(
	ctx context.Context, r Refinement, heldOut memory.Tuples, tuples ...memory.Tuples,
) (*Spline, error) {
	if s == nil {
		return nil, errors.New("the spline is nil: make one with NewSpline")
	}
	if !(r.Rate >= 0 && r.Decay >= 0) || math.IsInf(r.Rate+r.Decay, 0) || r.Batch < 0 || r.Updates < 0 {
		return nil, fmt.Errorf("cannot refine at rate %g and decay %g, with %d updates of %d rows: "+
			"give positive numbers, or 0 for the defaults", r.Rate, r.Decay, r.Updates, r.Batch)
	}
	if len(tuples) == 0 {
		return nil, fmt.Errorf("%w: there are no tuples to refine on", memory.ErrTooFewSamples)
	}
	var problems []error
	for _, t := range tuples {
		problems = append(problems, flow.CheckTuples(s, t))
	}
	if heldOut.Len() > 0 {
		problems = append(problems, flow.CheckTuples(s, heldOut))
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	nets := slices.Clone(s.inner().Networks())
	run := refinement{
		Refinement: r, table: withoutWildRows(s.inner().Table(tuples...)),
		finished: parallel.Counter(rounds*len(nets), r.Progress),
	}
	if run.together() > 1 {
		run.table.Shuffle(random.New(r.Seed, -1))
	}
	if heldOut.Len() > 0 {
		run.heldOut = withoutWildRows(s.inner().Table(heldOut))
	}
	// The networks do not depend on each other, so they share the cores out.
	workers := parallel.Workers(r.Workers, math.MaxInt)
	run.Workers = max(1, workers/len(nets))
	err := parallel.Turns(ctx, workers, len(nets), func(i int, pause func()) error {
		nets[i] = nets[i].Clone()
		return run.fit(ctx, nets[i], i, pause)
	})
	if err != nil {
		return nil, err
	}
	return (*Spline)(s.inner().WithNetworks(nets)), nil
}

// tameRows reports, for each row of a table of standardized values, that it is not wild. A log score grows as the
// square of a value, so one wild row would outweigh all the others.
func tameRows(table nn.Table) []bool {
	const (
		wild   = 10     // times as large
		oneOf  = 10_000 // rows may be
		fewest = 3      // rows that can outvote one
	)
	all := slices.Repeat([]bool{true}, table.Len())
	if table.Len() < fewest {
		return all
	}
	tame, sizes := slices.Clone(all), make([]float64, table.Len())
	for j := range table.Stride {
		for i := range sizes {
			sizes[i] = math.Abs(float64(table.Row(i)[j]))
		}
		slices.Sort(sizes)
		limit := wild * max(1, sizes[len(sizes)-2-len(sizes)/oneOf])
		for i := range tame {
			tame[i] = tame[i] && math.Abs(float64(table.Row(i)[j])) <= limit
		}
	}
	if !slices.Contains(tame, true) {
		return all
	}
	return tame
}

// rowsWhere returns the rows that are to be kept, one after another.
func rowsWhere[T float32 | float64](keep []bool, row func(i int) []T) (values []T) {
	for i, kept := range keep {
		if kept {
			values = append(values, row(i)...)
		}
	}
	return values
}

func withoutWildRows(table nn.Table) nn.Table {
	tame := tameRows(table)
	if !slices.Contains(tame, false) {
		return table
	}
	return nn.Table{Data: rowsWhere(tame, table.Row), Stride: table.Stride}
}

// rarity is how often a row is shown for each showing of an ordinary one. Extremes
// grow out of rare states, which would otherwise hardly be learned. A condition
// begins with the state, so value i of a row stands for component i.
//
// In a short record rare rows are too few to learn from, and stressing them only overfits.
func (r refinement) rarity(state float32) int {
	return 1 + int(min(0.4*min(1, float32(r.table.Len())/500_000)*state*state, 15))
}

// rounds is the number of validations in a refinement.
const rounds = 40

// together returns how many neighbouring rows a batch takes at a time. A small table stays in cache, and needs no runs.
func (r refinement) together() int {
	const cachedRows, longestRun = 50_000, 8
	if r.table.Len() <= cachedRows {
		return 1
	}
	return longestRun
}

type refinement struct {
	Refinement
	table, heldOut nn.Table
	finished       func(rounds int)
}

func (r refinement) fit(ctx context.Context, net *nn.MLP, component int, pause func()) error {
	shape := nn.ShapeOf(min(cmp.Or(r.Batch, 512), r.table.Len()), 1)
	schedule := nn.Schedule{
		Rate: cmp.Or(r.Rate, 0.005), Anneal: true, Rounds: rounds,
		Updates: (cmp.Or(r.Updates, 4000) + rounds - 1) / rounds, Patience: rounds / 2,
		Next: r.table.Batches(shape, r.together(), random.New(r.Seed, component),
			func(row []float32) int { return r.rarity(row[min(component, net.Inputs()-1)]) }),
		Progress: func(int, int) {
			r.finished(1)
			pause()
		},
	}
	if r.heldOut.Data != nil {
		schedule.Validate = func() (float64, error) { return r.heldOut.MeanLoss(ctx, net, 1, flow.NewLogLoss, r.Workers) }
	}
	// One row far out in a thin tail has a huge gradient; clipping keeps it from undoing the rest.
	return train.Adam(ctx, net, nn.Job{
		Shape: shape, Schedule: schedule, NewLoss: flow.NewLogLoss, Decay: r.Decay, MaxNorm: 5, Workers: r.Workers,
	})
}
