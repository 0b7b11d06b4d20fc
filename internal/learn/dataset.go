package learn

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/mixture"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/validate"
)

// budget is the number of values that the tuples of a candidate may hold, and so may the drawn pasts: 128 MB.
const budget = 16_000_000

// A dataset is what every candidate learns from and is judged on: a described record, with what was not seen
// of it drawn.
type dataset struct {
	*describe.Description
	// record is the trajectories, each perhaps behind a drawn past, and stream runs the chosen memory over them.
	record replica.Record
	stream memory.Stream
	// burnIn is the record's lead, in signals. Where those look back, they begin a row after the rows do.
	burnIn int
	// kept thins the tuples, and heldOut says which are not trained on.
	kept, heldOut func(trajectory, row int) bool
	// latents, if the record has cells, take the place of the kept tuples' increments.
	latents *mat.Dense
	targets *objective.Targets
	notes   Notes
	// edges are found when the first candidate is searched for a trap.
	edges []edge
}

// newDataset returns the dataset that has drawn nothing yet.
func newDataset(d *describe.Description, stream memory.Stream, burnIn int) *dataset {
	season := 0.0
	for _, c := range d.Layout.Seasons.Cycles {
		season = max(season, c.Period)
	}
	return &dataset{
		Description: d, stream: stream, burnIn: burnIn,
		record: replica.Record{
			Data: d.Data, Seen: d.Seen, Lead: burnIn + d.Layout.LookBack(),
			Steady: d.Start == describe.Steady && len(d.Layout.Inputs) == 0, Season: season,
		},
	}
}

// prepare chooses the memory for a record, draws what was not seen of it, and measures its statistics.
func prepare(ctx context.Context, description *describe.Description, s Settings) (*dataset, error) {
	m, notes, err := chooseMemory(ctx, description, s)
	if err != nil {
		return nil, err
	}
	d := newDataset(description, memory.Stream{Data: description.Signals, Memory: m, Workers: s.Workers}, m.BurnIn())
	switch {
	case d.Start == describe.Released:
		d = newDataset(description, d.stream, 0)
	case !d.OwnLevels: // filters start from the mean, unless each run has its own: then its first row is nearer
		d.stream.Rest = validate.Means(d.Signals)
	}
	if err := impute(ctx, &pasts{data: d}, s); err != nil {
		return nil, err
	}
	d.notes, err = checkTuples(d.streamOf(m), d.shrinks())
	if err != nil {
		return nil, err
	}
	if d.record.Data != d.Data {
		d.notes = Notes{} // a run that has too few rows of its own holds next to nothing
	}
	d.notes = joined(notes, d.notes)
	limit := s.Tuples
	if limit == 0 {
		limit = budget / (m.Size(d.Layout.Dim()) + 8*d.Layout.Dim()) // with room for the rises
		if d.IsWide() {
			limit *= 2 // it has none
		}
	}
	d.kept, d.heldOut = thinned(d.streamOf(m), (d.tupleCount()-1)/limit+1), walk.HeldOut(d.stream.Data)
	d.holdOutEnough()
	if err := impute(ctx, &latents{data: d}, s); err != nil {
		return nil, err
	}
	compared, err := d.record.Compared()
	if err != nil {
		return nil, err
	}
	d.targets, err = objective.New(ctx, compared, d.States, d.Layout.Seasons.Fed(), s.Workers)
	return d, err
}

// holdOutEnough holds out every third kept tuple, if they are so few that they miss the blocks that were set aside.
// They are then too far apart to be alike.
func (d *dataset) holdOutEnough() {
	thirds, held, trained := map[[2]int]bool{}, 0, 0
	d.eachKept(func(tuple int, s step) {
		if s.isHeldOut {
			held++
		} else {
			trained++
		}
		if tuple%3 == 1 && min(held, trained) < 2 {
			thirds[[2]int{s.run, s.row - d.Layout.LookBack()}] = true
		}
	})
	if min(held, trained) < 2 {
		d.heldOut = func(run, row int) bool { return thirds[[2]int{run, row}] }
	}
}

// streamOf returns the stream of a memory over the record, in which the lead is the burn-in.
func (d *dataset) streamOf(m memory.MemoryModel) memory.Stream {
	stream := d.stream
	stream.Memory = m
	if m.BurnIn() != d.burnIn {
		stream.Memory = led{m, d.burnIn}
	}
	return stream
}

// led is a memory with another burn-in.
type led struct {
	memory.MemoryModel
	burnIn int
}

func (l led) BurnIn() int { return l.burnIn }

// tupleCount returns the number of steps that are learned from.
func (d *dataset) tupleCount() int { return d.streamOf(d.stream.Memory).Len() }

// reduce fits a reduction, which may be the user's.
func reduce(ctx context.Context, stream memory.Stream, reduction memory.Reduction) (memory.Conditioner, error) {
	conditioner, err := reduction.Fit(ctx, stream)
	if err == nil && seam.IsNil(conditioner) {
		err = errors.New("it returned no conditioner")
	}
	return conditioner, within("fitting the reduction", err)
}

// condition fits a reduction to a memory. It returns parts that lack only their flow map, and the kept tuples.
func (d *dataset) condition(
	ctx context.Context, m memory.MemoryModel, reduction memory.Reduction,
) (parts engine.Parts, tuples memory.Tuples, err error) {
	parts = engine.Parts{Layout: d.Layout, Memory: m, Rest: d.stream.Rest}
	if parts.Conditioner, err = reduce(ctx, d.streamOf(m), reduction); err != nil {
		return parts, tuples, err
	}
	tuples, err = d.streamOf(m).Tuples(ctx, parts.Conditioner, d.kept)
	if d.latents != nil {
		tuples.Increments = d.latents
	}
	return parts, tuples, err
}

// A step is one of the record's, from a row of a trajectory to the next.
type step struct {
	*dataset
	trajectory, row int
	run             int       // the trajectory's place among those that have a signal
	signal          []float64 // that it begins with
	isHeldOut       bool
}

// outcome returns that of leading channel k's increment.
func (s step) outcome(k int) signal.Outcome {
	data := s.record.Data
	rows := data.Values(s.trajectory)[s.row*data.Dim():]
	o := s.Layout.Outcome(k, rows, rows[data.Dim():], signal.TimeOf(data, s.trajectory, s.row+1))
	return signal.Outcome{Low: o.Low - s.signal[k], High: o.High - s.signal[k], Mirror: o.Mirror - s.signal[k]}
}

// isSeen reports whether the record has the value of leading channel k, so many rows after the step's first.
func (s step) isSeen(k, after int) bool {
	if s.Seen == nil {
		return true
	}
	row := s.row + after - (s.record.Data.Rows(s.trajectory) - s.Seen.Rows(s.trajectory)) // less the drawn past
	return row < 0 || !math.IsNaN(s.Layout.Own(s.Seen.Values(s.trajectory)[row*s.Seen.Dim():], s.Layout.Predicted[k]))
}

// eachKept visits the kept tuples in order.
func (d *dataset) eachKept(visit func(tuple int, s step)) {
	tuple, run, lookBack := 0, 0, d.Layout.LookBack()
	for i := range d.record.Data.Len() {
		if d.record.Data.Rows(i) <= lookBack {
			continue // it has no signal
		}
		for row := d.burnIn; row < d.stream.Data.Rows(run)-1; row++ {
			if d.kept(run, row) {
				signal := d.stream.Data.Values(run)[row*d.Layout.Dim():]
				visit(tuple, step{d, i, row + lookBack, run, signal, d.heldOut(run, row)})
				tuple++
			}
		}
		run++
	}
}

// unseen returns, for each kept tuple and leading channel, whether either end of its step was missing. A channel that
// has too few other steps has none marked: what was drawn of it is then all that there is to go by.
func (d *dataset) unseen(tuples int) []bool {
	if d.Seen == nil {
		return nil
	}
	dim := len(d.Layout.Predicted)
	unseen, whole := make([]bool, tuples*dim), make([]int, dim)
	d.eachKept(func(tuple int, s step) {
		for k := range dim {
			unseen[tuple*dim+k] = !s.isSeen(k, 0) || !s.isSeen(k, 1)
			if !unseen[tuple*dim+k] && !s.isHeldOut {
				whole[k]++
			}
		}
	})
	for at := range unseen {
		unseen[at] = unseen[at] && whole[at%dim] > max(tuples/objective.Enough, rowsPerCoefficient)
	}
	return unseen
}

// split returns the kept tuples as steps to train on, and steps that are held out.
func (d *dataset) split(tuples memory.Tuples) (train, heldOut mixture.Steps) {
	size, dim := tuples.Dims()
	last := dim - 1
	hasOutcomes := !d.Layout.ChannelSupport(d.Layout.Predicted[last]).IsUnlimited()
	var parts [2]struct{ conditions, increments, outcomes []float64 }
	parts[0].conditions = make([]float64, 0, tuples.Len()*size)
	var steps [2]mixture.Steps
	unseen := d.unseen(tuples.Len())
	d.eachKept(func(tuple int, s step) {
		part, own := &parts[0], &steps[0]
		if s.isHeldOut {
			part, own = &parts[1], &steps[1]
		}
		if unseen != nil {
			own.Unseen = append(own.Unseen, unseen[tuple*dim:][:dim]...)
		}
		part.conditions = append(part.conditions, tuples.Conditions.RawRowView(tuple)...)
		part.increments = append(part.increments, tuples.Increments.RawRowView(tuple)...)
		if hasOutcomes {
			o := s.outcome(last)
			part.outcomes = append(part.outcomes, o.Low, o.High, o.Mirror)
		}
	})
	for i, part := range parts {
		if rows := len(part.increments) / dim; rows > 0 {
			steps[i].Conditions = mat.NewDense(rows, size, part.conditions)
			steps[i].Increments = mat.NewDense(rows, dim, part.increments)
			if hasOutcomes {
				steps[i].Outcomes = mat.NewDense(rows, 3, part.outcomes)
			}
		}
	}
	return steps[0], steps[1]
}
