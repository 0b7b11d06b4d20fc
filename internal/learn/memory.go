package learn

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// chooseMemory returns the user's memory, or else the bank that suits the record.
func chooseMemory(ctx context.Context, d *describe.Description, s Settings) (memory.MemoryModel, Notes, error) {
	if s.Memory != nil {
		if s.Memory.BurnIn() < 0 || s.Memory.Size(d.Layout.Dim()) < 0 {
			return nil, Notes{}, fmt.Errorf("the memory %T has a negative size or burn-in", s.Memory)
		}
		return s.Memory, Notes{}, nil
	}
	signals, err := d.Unseasoned()
	if err == nil && d.OwnLevels {
		signals, err = centred(signals)
	}
	if err != nil {
		return nil, Notes{}, err
	}
	result, err := selectBank(ctx, d, signals, s)
	if err != nil {
		return nil, Notes{}, within("choosing the memory", err)
	}
	bank, notes := result.Bank, Notes{Banks: result.Candidates}
	if s.Published && !result.Met { // the default learner has its objective to warn by
		notes.Warnings = []string{fmt.Sprintf(
			"no choice of filters met the tolerance of %.3g: the best linear model's autocovariance is off by %.3g of the "+
				"variance, so check the model's correlations against the data",
			result.Tolerance, result.Chosen().ClosedLoop)}
	}
	if d.OwnLevels {
		bank, err = memory.NewBank(append(bank.Poles(), complex(math.Exp(-1/levelTime(d.Data)), 0))...)
	}
	if err == nil && bank.Size(d.Layout.Dim()) > bank.Size(d.Layout.Observed()) {
		bank = bank.Leading(d.Layout.Observed()) // the channels of the time need no filters
	}
	return bank, notes, err
}

// levelTime returns the decay time, in steps, of the filter that finds a run's own mean. It is long beside a run,
// but its burn-in of three and a half decay times must fit each run's drawn past.
func levelTime(data *series.Set) float64 {
	const longest = 1000 // a start's drawn past is at most a few times that
	return float64(max(1, min(8*data.Samples()/data.Len(), budget/4/data.Dim()/data.Len(), longest)))
}

// centred returns signals less each run's own mean.
func centred(signals *series.Set) (*series.Set, error) {
	runs := make([][]float64, signals.Len())
	for i := range runs {
		runs[i] = slices.Clone(signals.Values(i))
		means := validate.Means(signals.Subset(i))
		for row := range slices.Chunk(runs[i], len(means)) {
			floats.Sub(row, means)
		}
	}
	return series.FromValues(signals.Step(), signals.Columns(), runs...)
}

func selectBank(
	ctx context.Context, d *describe.Description, signals *series.Set, s Settings,
) (selection.Result, error) {
	layout := d.Layout
	if s.Selection == nil && !s.Published && s.has(FittedPoles) {
		poles := selection.Poles{Workers: s.Workers, Progress: s.begin("fitting the memory")}
		if d.IsWide() || d.Shrinks() && signals.Dim() > 1 && signals.Samples() < 2*rowsPerCoefficient*signals.Dim() {
			return selectShared(ctx, poles, signals, len(layout.Predicted))
		}
		for k, j := range layout.Predicted {
			if layout.LooksBack(j) && !layout.GoesRound(j) {
				poles.Increments = append(poles.Increments, k)
			}
		}
		return poles.Select(ctx, signals)
	}
	s.begin("choosing the memory")
	var stages selection.Stages
	if s.Selection != nil {
		stages = *s.Selection
	}
	stages.Workers = s.Workers
	return stages.Select(ctx, signals)
}

// selectShared chooses the poles that suit the predicted channels best, each taken by itself. That needs no more
// rows for many channels than for one, and no more time.
func selectShared(ctx context.Context, p selection.Poles, signals *series.Set, channels int) (selection.Result, error) {
	p.MaxFilters = 3 // a channel's neighbours tell it the rest
	var runs [][]float64
	var sampled []*series.Set
	every := 1 + channels*signals.Samples()/(2*objective.Sample)
	for k := 0; k < channels; k += every {
		mean, sd := stat.PopMeanStdDev(signals.Pooled(k), nil)
		for i := range signals.Len() {
			run := signals.Subset(i).Pooled(k)
			floats.AddConst(-mean, run)
			floats.Scale(1/sd, run)
			runs = append(runs, run)
		}
		sampled = append(sampled, signals.Select(k))
	}
	pooled, err := series.FromValues(signals.Step(), make([]series.Column, 1), runs...)
	if err != nil {
		return selection.Result{}, err
	}
	result, err := p.Select(ctx, pooled)
	if err == nil && !pays(ctx, result.Bank, sampled) {
		result.Bank, err = memory.NewBank()
		result.Candidates = nil
	}
	return result, err
}

// pays reports whether a bank lets some channels predict themselves better, by Schwarz's criterion. Pooled channels
// that merely forget at different rates pass for one with a long memory.
func pays(ctx context.Context, bank *memory.Bank, channels []*series.Set) bool {
	worth, filters := 0.0, bank.Size(1)
	for _, channel := range channels {
		moments, _, err := walk.Walk{Data: channel, Memory: bank, BurnIn: 1, Workers: 1}.StepMoments(ctx, nil)
		if err != nil {
			continue
		}
		with, errWith := moments.Regress(1 + filters)
		without, errWithout := moments.Pick([]int{0, 1 + filters}).Regress(1)
		if n := float64(moments.Count); errWith == nil && errWithout == nil {
			worth += n*math.Log(without.Noise.At(0, 0)/with.Noise.At(0, 0)) - float64(filters)*math.Log(n)
		}
	}
	return worth >= 0
}

// rises returns what a network may need of the recent past, and a linear model does not: filters of the increment's
// positive part, and plain ones, which give it the falls too. They have no burn-in of their own, so that every
// candidate has the same rows.
func rises(channels int) (memory.Stack, error) {
	// Decay times of 4 and 16 steps span a pulse, and tell calm from turmoil.
	rising, err := memory.LogSpaced(1, 2, 1.0/16, 1.0/4)
	if err != nil {
		return nil, err
	}
	// Two poles near zero give the last two increments, which show the way past one wild value.
	plain, err := memory.NewBank(append(rising.Poles(), 0, complex(math.Exp(-4), 0))...)
	if err != nil {
		return nil, err
	}
	return memory.Stack{rising.Leading(channels).ForgetTo(1).Rectified(), plain.Leading(channels).ForgetTo(1)}, nil
}

// checkTuples refuses a stream that leaves too few tuples, and warns of trajectories that leave none.
func checkTuples(stream memory.Stream, shrinks bool) (Notes, error) {
	warning, err := describe.CheckTuples(stream, shrinks)
	if warning == "" {
		return Notes{}, err
	}
	return Notes{Warnings: []string{warning}}, err
}
