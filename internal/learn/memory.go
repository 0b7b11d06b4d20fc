package learn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/learn/screen"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// chooseMemory returns the default learner's memory, and the corpus that it runs over.
func chooseMemory(ctx context.Context, r record, p plan) (corpus, Notes, error) {
	choose := plannedStream
	if r.ownLevels && p.memory == nil {
		choose = levelledStream
	}
	stream, notes, err := choose(ctx, r, p)
	if err != nil {
		return corpus{}, notes, err
	}
	// Filters start from the mean, unless each run has its own: then its first row is nearer.
	if !r.ownLevels {
		stream.Rest = walk.RestOf(r.signals, validate.Means(r.signals))
	}
	if stream.Memory.BurnIn() < 0 || stream.Memory.Size(r.layout.Dim()) < 0 {
		return corpus{}, notes, fmt.Errorf("the memory %T has a negative size or burn-in", stream.Memory)
	}
	c, err := newCorpus(ctx, r, stream, p)
	if err != nil {
		return c, notes, err
	}
	screened, err := screenTuples(c.streamOf(stream.Memory))
	if c.Data != r.data {
		screened = Notes{} // a run that has too few rows of its own holds next to nothing
	}
	if (c.Data != r.data || stream.Rest == nil) && !r.ownLevels {
		// The bank was judged in a steady state, and the candidates will be from the runs' own starts.
		notes.Warnings = nil
	}
	return c, joined(notes, screened), errors.Join(err, ctx.Err())
}

// plannedStream runs the planned memory over the signals.
func plannedStream(ctx context.Context, r record, p plan) (memory.Stream, Notes, error) {
	stream := memory.Stream{Data: r.signals, Memory: p.memory, Workers: p.workers}
	if p.memory != nil {
		return stream, Notes{}, nil
	}
	signals, err := r.unseasoned()
	if err != nil {
		return stream, Notes{}, err
	}
	result, err := selectBank(ctx, r.layout, signals, p)
	if err != nil {
		return stream, Notes{}, within("choosing the memory", err)
	}
	stream.Memory = unseasonedBank(result.Bank, r.layout)
	return stream, bankNotes(result), nil
}

// levelledStream is for runs that each return to a mean of their own. It chooses the bank on
// what is left once those means are taken away, and adds a very slow filter that finds a run's mean.
func levelledStream(ctx context.Context, r record, p plan) (memory.Stream, Notes, error) {
	stream := memory.Stream{Data: r.signals, Workers: p.workers}
	signals, err := r.unseasoned()
	if err != nil {
		return stream, Notes{}, err
	}
	runs := make([][]float64, signals.Len())
	for i := range runs {
		runs[i] = slices.Clone(signals.Values(i))
		means := validate.Means(signals.Subset(i))
		for row := range slices.Chunk(runs[i], len(means)) {
			floats.Sub(row, means)
		}
	}
	centred, err := series.FromValues(signals.Step(), signals.Columns(), runs...)
	if err != nil {
		return stream, Notes{}, err
	}
	result, err := selectBank(ctx, r.layout, centred, p)
	if err != nil {
		return stream, Notes{}, within("choosing the memory", err)
	}
	// Its burn-in is three and a half decay times, which each run's drawn past must hold.
	rows := min(levelRuns*r.data.Samples(), pastBudget/r.data.Dim()/4) / r.data.Len()
	time := float64(min(max(rows, 10), levelTime))
	bank, err := memory.NewBank(append(result.Bank.Poles(), complex(math.Exp(-1/time), 0))...)
	if err != nil {
		return stream, Notes{}, err
	}
	stream.Memory = unseasonedBank(bank, r.layout)
	return stream, Notes{Banks: result.Candidates, Warnings: []string{
		"each run returns to a mean of its own, so a simulation keeps to the level of its history, " +
			"and drifts from it only slowly; if the cause of the levels is known, give it as an input"}}, nil
}

// unseasonedBank returns a bank that leaves the channels of the time unfiltered.
func unseasonedBank(bank *memory.Bank, layout *signal.Layout) *memory.Bank {
	if bank.Size(layout.Dim()) > bank.Size(layout.Observed()) {
		return bank.Leading(layout.Observed())
	}
	return bank
}

// screenTuples refuses a stream that leaves too few tuples, and warns of trajectories that leave none.
func screenTuples(stream memory.Stream) (Notes, error) {
	warning, err := screen.Tuples(stream)
	if warning == "" {
		return Notes{}, err
	}
	return Notes{Warnings: []string{warning}}, err
}

func selectBank(ctx context.Context, layout *signal.Layout, signals *series.Set, p plan) (selection.Result, error) {
	if p.stages == nil {
		poles := selection.Poles{Workers: p.workers, Progress: p.begin("fitting the memory")}
		for k, j := range layout.Predicted {
			if layout.LooksBack(j) && !layout.GoesRound(j) {
				poles.Increments = append(poles.Increments, k)
			}
		}
		return poles.Select(ctx, signals)
	}
	p.begin("choosing the memory")
	stages := *p.stages
	stages.Workers = p.workers
	return stages.Select(ctx, signals)
}

func bankNotes(result selection.Result) Notes {
	notes := Notes{Banks: result.Candidates}
	if !result.Met {
		notes.Warnings = []string{fmt.Sprintf(
			"no bank met the tolerance of %.3g: the best linear model's autocovariance is off by %.3g of the "+
				"variance, so check the model's correlations against the data",
			result.Tolerance, result.Chosen().ClosedLoop)}
	}
	return notes
}

// fixed is the reduction that returns a given conditioner.
type fixed struct{ conditioner memory.Conditioner }

func (f fixed) Fit(context.Context, memory.Stream) (memory.Conditioner, error) {
	return f.conditioner, nil
}

// reduce fits a reduction, which may be the user's.
func reduce(ctx context.Context, stream memory.Stream, reduction memory.Reduction) (memory.Conditioner, error) {
	conditioner, err := reduction.Fit(ctx, stream)
	if err == nil && seam.IsNil(conditioner) {
		err = errors.New("it returned no conditioner")
	}
	return conditioner, within("fitting the reduction", err)
}
