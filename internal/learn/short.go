package learn

import (
	"context"
	"slices"

	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/learn/screen"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/past"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// A corpus is what a memory is run over: the record's trajectories, each perhaps behind a drawn past.
// The first Lead rows of each only fill the memory.
type corpus struct {
	replica.Record
	stream memory.Stream // of the chosen memory, with its own burn-in
	// burnIn is the lead in signals. Where those look back, they begin a row after the rows do.
	burnIn int
}

// streamOf returns the stream of a memory over the corpus, in which the lead is the burn-in.
func (c corpus) streamOf(m memory.MemoryModel) memory.Stream {
	stream := c.stream
	stream.Memory = m
	if m.BurnIn() != c.burnIn {
		stream.Memory = led{m, c.burnIn}
	}
	return stream
}

// tupleCount returns the number of steps that are learned from.
func (c corpus) tupleCount() int { return c.streamOf(c.stream.Memory).Len() }

// led is a memory with another burn-in.
type led struct {
	memory.MemoryModel
	burnIn int
}

func (l led) BurnIn() int { return l.burnIn }

// newCorpus leaves long runs as they are, and gives short ones a past.
//
// A filter that starts from rest is wrong for a few of its decay times. A long run can spare those
// rows, and a short one has no others. So each gets a past that is drawn given its own rows, by the linear
// model, which is then fitted again (stochastic expectation-maximization). Only real steps are learned from.
func newCorpus(ctx context.Context, r record, stream memory.Stream, p plan) (corpus, error) {
	burnIn := stream.Memory.BurnIn()
	if stream.Rest == nil && !r.ownLevels {
		// Runs that begin far from equilibrium have no past in it. They are taken to have been held at their
		// first rows.
		return r.corpusOf(r.data, stream, 0), nil
	}
	c := r.corpusOf(r.data, stream, burnIn)
	if !areShort(r, stream.Memory) {
		return c, nil
	}
	// A drawn past is least exact in the fine detail that fast filters read, and they soon forget it.
	spared := min(burnIn, r.signals.Samples()/r.signals.Len()/sparedShare)
	skip := min(spared, mostSkipped)
	c = r.corpusOf(r.data, stream, spared)
	if r.ownLevels {
		var err error
		c, err = r.extended(stream, skip, levelPasts(r, min(burnIn, pastBudget/r.data.Dim()/r.data.Len())))
		if err != nil {
			return c, err
		}
	}
	p.begin("drawing the runs' pasts")
	for round := range pastRounds {
		pasts, err := drawPasts(ctx, r, c, random.Derive(p.seedOf(pastStream), round), p)
		if err != nil || pasts == nil {
			return c, err
		}
		c, err = r.extended(stream, skip, pasts)
		if err != nil {
			return c, err
		}
	}
	return c, nil
}

// areShort reports whether a memory's start would spoil much of the record.
func areShort(r record, m memory.MemoryModel) bool {
	spoiled := max(m.BurnIn(), past.Forgets(m, r.layout.Dim(), startLeft))
	lost := 0
	for i := range r.signals.Len() {
		lost += min(spoiled, r.signals.Rows(i))
	}
	return r.ownLevels || float64(lost) > spoiledShare*float64(r.signals.Samples())
}

// drawPasts returns rows to go before each trajectory, or nil if the corpus's linear model can make none.
func drawPasts(ctx context.Context, r record, c corpus, seed uint64, p plan) ([][]float64, error) {
	if _, err := screen.Tuples(c.streamOf(c.stream.Memory)); err != nil {
		return nil, err
	}
	pilot, err := regress(ctx, r, c, c.stream.Memory, memory.Whitened{})
	if err != nil {
		return nil, err
	}
	parts, err := pilot.parts.Wired()
	if err != nil {
		return nil, err
	}
	origins := past.OriginsIn(parts, c.Data, c.Lead)
	starter := past.NewStarter(parts, origins[0].State, origins)
	width := r.data.Dim()
	rows := min(starter.Reach(), pastBudget/width/r.data.Len())
	pasts := make([][]float64, r.data.Len())
	err = parallel.For(ctx, p.workers, len(pasts), func(_, i int) error {
		drawn := starter.DrawPast(r.data.Values(i), signal.TimeOf(r.data, i, 0), random.New(seed, i))
		if drawn != nil && isLike(drawn, r.data) {
			pasts[i] = drawn[len(drawn)-rows*width:]
		}
		return nil
	})
	if slices.ContainsFunc(pasts, func(rows []float64) bool { return rows == nil }) {
		return nil, err
	}
	return pasts, err
}

// isLike reports whether some rows could stand in a set.
func isLike(rows []float64, data *series.Set) bool {
	_, err := series.FromValues(data.Step(), data.Columns(), rows)
	return err == nil
}

// levelPasts returns a past for each trajectory that stays at its own mean.
func levelPasts(r record, rows int) [][]float64 {
	width := r.data.Dim()
	pasts := make([][]float64, r.data.Len())
	for i := range pasts {
		values := r.data.Values(i)
		begin := signal.TimeOf(r.data, i, 0)
		coordinates := r.layout.Coordinates(values, begin)
		level := make([]float64, width)
		for at, u := range coordinates {
			if j := at % width; !r.layout.LooksBack(j) {
				level[j] += (u - coordinates[j]) / float64(r.data.Rows(i))
			}
		}
		pasts[i] = slices.Repeat(level, rows)
		r.layout.Displace(pasts[i], begin-float64(rows), values[:width], begin)
	}
	return pasts
}

// extended returns the corpus in which each trajectory follows its past. The pasts are equally long.
func (r record) extended(stream memory.Stream, skip int, pasts [][]float64) (corpus, error) {
	runs, starts := make([][]float64, len(pasts)), make([]float64, len(pasts))
	for i, rows := range pasts {
		runs[i] = slices.Concat(rows, r.data.Values(i))
		starts[i] = r.data.Start(i) - float64(len(rows)/r.data.Dim())*r.data.Step()
	}
	data, err := series.FromValues(r.data.Step(), r.data.Columns(), runs...)
	if err == nil {
		data, err = data.WithClock(r.data.Clock()).WithStarts(starts...)
	}
	if err != nil {
		return corpus{}, err
	}
	stream.Data, err = r.layout.Signals(data)
	return r.corpusOf(data, stream, len(pasts[0])/data.Dim()+skip), err
}

func (r record) corpusOf(data *series.Set, stream memory.Stream, burnIn int) corpus {
	return corpus{
		Record: replica.Record{Data: data, Lead: burnIn + r.layout.LookBack()}, stream: stream, burnIn: burnIn,
	}
}
