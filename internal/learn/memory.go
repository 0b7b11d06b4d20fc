package learn

import (
	"context"
	"errors"
	"fmt"

	"github.com/langevin/langevin/internal/learn/screen"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/validate"
)

// chooseMemory returns the default learner's stream. Its filters start from the mean.
func chooseMemory(ctx context.Context, r record, p plan) (memory.Stream, Notes, error) {
	stream, notes, err := newStream(ctx, r, p)
	stream.Rest = validate.Means(r.signals)
	return stream, notes, err
}

// newStream runs the planned memory over the signals. It refuses one that leaves too few tuples.
func newStream(ctx context.Context, r record, p plan) (memory.Stream, Notes, error) {
	var notes Notes
	stream := memory.Stream{Data: r.signals, Memory: p.memory, Workers: p.workers}
	if p.memory == nil {
		result, err := selectBank(ctx, r, p)
		if err != nil {
			return stream, notes, within("choosing the memory", err)
		}
		stream.Memory = result.Bank
		notes = bankNotes(result)
	}
	warning, err := screen.Tuples(stream)
	if warning != "" {
		notes.Warnings = append(notes.Warnings, warning)
	}
	return stream, notes, errors.Join(err, ctx.Err())
}

func selectBank(ctx context.Context, r record, p plan) (selection.Result, error) {
	if p.stages == nil {
		poles := selection.Poles{Workers: p.workers, Progress: p.begin("fitting the memory")}
		return poles.Select(ctx, r.signals)
	}
	p.begin("choosing the memory")
	stages := *p.stages
	stages.Workers = p.workers
	return stages.Select(ctx, r.signals)
}

func bankNotes(result selection.Result) Notes {
	notes := Notes{Banks: result.Candidates}
	if !result.Met {
		notes.Warnings = []string{fmt.Sprintf(
			"no bank met the tolerance of %.3g: the best linear model's autocovariance is off by %.3g of the variance, "+
				"so check the model's correlations against the data", result.Tolerance, result.Chosen().ClosedLoop)}
	}
	return notes
}

// conditionerFor returns the planned conditioner, fitted to the stream if it is a reduction.
func conditionerFor(ctx context.Context, stream memory.Stream, p plan) (memory.Conditioner, error) {
	if p.reduction == nil {
		return p.conditioner, nil
	}
	conditioner, err := p.reduction.Fit(ctx, stream)
	if err == nil && engine.IsNil(conditioner) {
		err = errors.New("it returned no conditioner")
	}
	return conditioner, within("fitting the reduction", err)
}
