package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// starts scores forecasts from a few rows, and a model of short runs.
func (s study) starts(ctx context.Context) (table, error) {
	t := table{{"case", "figure", "result"}}
	for _, w := range []well{inertial, longMemory} {
		log.Print(w.name, ", from a few rows")
		rows, err := s.shortHistories(ctx, w)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", w.name, err)
		}
		t = append(t, rows...)
	}
	log.Print(shotWell.name)
	rows, err := s.shots(ctx, shotWell)
	return append(t, rows...), err
}

// An outlook sums up the forecasts from histories of one length.
type outlook struct {
	strays   float64 // the share of paths that go 15% beyond the record's extreme
	variance float64 // the ensemble's over the system's, at the step where that is largest
	crps     float64 // three steps ahead
}

const outlookPaths, outlookSteps = 20, 100

func (s study) shortHistories(ctx context.Context, w well) (table, error) {
	record, errRecord := w.system().Simulate(ctx, s.runs(30), wellSteps, s.seedOf(recordStream))
	truth, errTruth := w.system().Simulate(ctx, s.runs(500), history+outlookSteps, s.seedOf(truthStream))
	if err := errors.Join(errRecord, errTruth); err != nil {
		return nil, err
	}
	model, err := s.learner.Seed(s.seed).Fit(ctx, record)
	if err != nil {
		return nil, err
	}
	values := record.Pooled(0)
	var worst outlook
	crps := map[int]float64{}
	for _, rows := range []int{1, 2, 3, 5, 10, history} {
		o, err := s.lookAhead(ctx, model, truth, rows, 1.15*floats.Norm(values, math.Inf(1)))
		if err != nil {
			return nil, err
		}
		if rows < history {
			worst.strays = max(worst.strays, o.strays)
			worst.variance = max(worst.variance, o.variance)
		}
		crps[rows] = o.crps / stat.StdDev(values, nil)
	}
	return table{
		{
			"The " + w.name + " well, from 1 to 10 rows", "Paths of 100 steps that go 15% beyond the record's extreme",
			fmt.Sprintf("%.2f%%", 100*worst.strays),
		},
		{"", "The ensemble's variance over the system's, at its largest", fmt.Sprintf("%.2f", worst.variance)},
		{
			"", "CRPS three steps ahead from 1, 2, 10 and 1000 rows, in standard deviations",
			fmt.Sprintf("%.3f, %.3f, %.3f, %.3f", crps[1], crps[2], crps[10], crps[history]),
		},
	}, nil
}

// lookAhead forecasts each true run from the last rows of its history.
func (s study) lookAhead(
	ctx context.Context, model *langevin.Model, truth *series.Set, rows int, bound float64,
) (o outlook, err error) {
	histories, err := rowsOf(truth, history-rows, history)
	if err != nil {
		return o, err
	}
	paths, err := model.Continue(ctx, histories, outlookPaths, outlookSteps, s.seedOf(simulationStream))
	if err != nil {
		return o, err
	}
	for i := range paths.Len() {
		if slices.ContainsFunc(paths.Values(i), func(x float64) bool { return math.Abs(x) > bound }) {
			o.strays += 1 / float64(paths.Len())
		}
	}
	for step := range outlookSteps {
		exact := stat.Variance(validate.Members(truth, history+step, 0), nil)
		o.variance = max(o.variance, stat.Variance(validate.Members(paths, step, 0), nil)/exact)
	}
	for h := range truth.Len() {
		o.crps += validate.CRPS(members(paths, h, outlookPaths, 2), truth.Values(h)[history+2]) / float64(truth.Len())
	}
	return o, nil
}

// shots learns from short runs off the barrier's top, which are far shorter than a wait.
func (s study) shots(ctx context.Context, w well) (table, error) {
	const steps = 200
	record, errRecord := w.system().SimulateFrom(ctx, 0, s.runs(1000), steps, s.seedOf(recordStream))
	truth, errTruth := w.system().SimulateFrom(ctx, 0, s.runs(20_000), steps, s.seedOf(referenceStream))
	histories, exactWait, errExact := s.exactRuns(ctx, w)
	if err := errors.Join(errRecord, errTruth, errExact); err != nil {
		return nil, err
	}
	model, err := s.learner.Seed(s.seed).Fit(ctx, record)
	if err != nil {
		return nil, err
	}
	top := record.Trajectory(0).Slice(0, 1, 0, 1)
	paths, errShots := model.Forecast(top).Paths(truth.Len()).Steps(steps).Seed(s.seedOf(simulationStream)).Run(ctx)
	runs, errRuns := model.Continue(ctx, histories, 1, wellSteps, s.seedOf(simulationStream))
	if err := errors.Join(errShots, errRuns); err != nil {
		return nil, err
	}
	meanSquare := func(runs *series.Set, row int) float64 {
		return stat.MomentAbout(2, validate.Members(runs, row, 0), 0, nil)
	}
	largest := 0.0
	for step := range steps {
		largest = max(largest, math.Abs(meanSquare(paths, step)-meanSquare(truth, step+1)))
	}
	return table{
		{
			"1000 runs of 200 steps, shot from the top of a 5 kT barrier",
			"Restarted from that one row: largest error of the mean of x² over time", fmt.Sprintf("%.2f", largest),
		},
		{"", "The wait in equilibrium over the exact one", fmt.Sprintf("%.2f", wait(runs)/exactWait)},
	}, nil
}
