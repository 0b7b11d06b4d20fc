package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/baselines"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

// A benchmark is a record, and how to score what is learned from it.
type benchmark struct {
	name      string
	figures   []string
	record    *series.Set
	published langevin.Learner
	// statistics gives the first figures, from long runs. Each of starts gets that many, as long as the record's.
	statistics func(runs *series.Set) ([]float64, error)
	starts     *series.Set
	paths      int
	// forecasts, if set, gives the other figures.
	forecasts func(context.Context, validate.Forecaster) ([]float64, error)
}

// systems compares the learners on the paper's three systems, with as much data as the paper has.
func (s study) systems(ctx context.Context) (table, error) {
	t := table{{"system", "figure", "default", "autoregression", "record"}}
	if s.published {
		t[0] = slices.Insert(t[0], 3, "published")
	}
	for _, prepare := range []func(context.Context) (benchmark, error){s.multiscale, s.viscoelastic, s.pulses} {
		b, err := prepare(ctx)
		if err != nil {
			return nil, err
		}
		log.Print(b.name)
		columns, err := s.compare(ctx, b)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", b.name, err)
		}
		for k, figure := range b.figures {
			row := []string{b.name, figure}
			for _, column := range columns {
				cell := ""
				if k < len(column) {
					cell = fmt.Sprintf("%#.2g", column[k])
				}
				row = append(row, cell)
			}
			t = append(t, row)
		}
	}
	return t, nil
}

// compare returns the figures of each model, and then the record's own.
func (s study) compare(ctx context.Context, b benchmark) (columns [][]float64, err error) {
	fits := []func(context.Context, *series.Set) (*langevin.Model, error){s.learner.Seed(s.seed).Fit}
	if s.published {
		fits = append(fits, b.published.Seed(s.seed).Training(flowmap.Training{Epochs: 400}).Fit)
	}
	fits = append(fits, func(ctx context.Context, data *series.Set) (*langevin.Model, error) {
		model, _, err := baselines.Autoregression{}.Fit(ctx, data)
		return model, err
	})
	for _, fit := range fits {
		model, err := fit(ctx, b.record)
		if err != nil {
			return nil, err
		}
		figures, err := s.score(ctx, b, model)
		if err != nil {
			return nil, err
		}
		columns = append(columns, figures)
	}
	own, err := b.statistics(b.record)
	return append(columns, own), err
}

func (s study) score(ctx context.Context, b benchmark, model *langevin.Model) ([]float64, error) {
	runs, err := model.Continue(ctx, b.starts, b.paths, b.record.Rows(0), s.seedOf(simulationStream))
	if err != nil {
		return nil, err
	}
	figures, err := b.statistics(runs)
	if err != nil || b.forecasts == nil {
		return figures, err
	}
	more, err := b.forecasts(ctx, model)
	return append(figures, more...), err
}

// linear returns the benchmark of a linear system, whose figures come from the autocovariance.
func (s study) linear(
	ctx context.Context, system *systems.Linear, runs, steps, lags int,
	errorsOf func(estimate, exact validate.Covariances) []float64,
) (benchmark, error) {
	record, errRecord := system.Simulate(ctx, s.runs(runs), steps, s.seedOf(recordStream))
	starts, errStarts := system.Simulate(ctx, s.runs(runs), 3000, s.seedOf(truthStream))
	return benchmark{
		record: record, starts: starts, paths: 10,
		statistics: func(runs *series.Set) ([]float64, error) {
			estimate, err := validate.Autocovariance(runs, lags)
			if err != nil {
				return nil, err
			}
			return errorsOf(estimate, system.Autocovariance(lags)), nil
		},
	}, errors.Join(errRecord, errStarts)
}

func (s study) multiscale(ctx context.Context) (benchmark, error) {
	system, errSystem := systems.Multiscale().Embed()
	bank, errBank := memory.LogSpaced(0.2, 6, 0.038, 15)
	if err := errors.Join(errSystem, errBank); err != nil {
		return benchmark{}, err
	}
	b, err := s.linear(ctx, system, 100, 20_000, 1000, func(estimate, exact validate.Covariances) []float64 {
		ours, theirs := estimate.Curve(0, 0), exact.Curve(0, 0)
		return []float64{validate.SlowTailError(ours, theirs, 250, 1000), validate.ShoulderError(ours, theirs, 150)}
	})
	b.name, b.figures = "multiscale", []string{"Slow-tail error", "Shoulder error"}
	b.published = langevin.Published().Memory(bank)
	return b, err
}

func (s study) viscoelastic(ctx context.Context) (benchmark, error) {
	system, err := systems.Viscoelastic().Embed()
	if err != nil {
		return benchmark{}, err
	}
	b, err := s.linear(ctx, system, 32, 25_000, 150, func(estimate, exact validate.Covariances) []float64 {
		largest := 0.0
		for lag := range exact {
			var gap mat.Dense
			gap.Sub(estimate[lag], exact[lag])
			largest = max(largest, mat.Max(&gap), -mat.Min(&gap))
		}
		return []float64{largest}
	})
	b.name, b.figures = "viscoelastic", []string{"Largest covariance error, to lag 150"}
	b.published = langevin.Published()
	return b, err
}

func (s study) pulses(ctx context.Context) (benchmark, error) {
	system := systems.ScrapeOffLayer()
	record, errRecord := system.Simulate(ctx, s.runs(400), 4000, s.seedOf(recordStream))
	truth, errTruth := system.Simulate(ctx, s.runs(4000), history+4000, s.seedOf(truthStream))
	if err := errors.Join(errRecord, errTruth); err != nil {
		return benchmark{}, err
	}
	starts, futures, err := split(truth)
	if err != nil {
		return benchmark{}, err
	}
	mean, sd := system.Cumulant(1), math.Sqrt(system.Cumulant(2))
	bursts := validate.Detector{Threshold: mean + 2.5*sd, Merge: 2}
	rate, share := bursts.Rate(futures), validate.Exceedance(futures, 0, mean+5*sd)
	forecasts, err := s.oneStepErrors(ctx, system, starts)
	return benchmark{
		name: "pulses", record: record, published: langevin.Published(), starts: starts, paths: 1, forecasts: forecasts,
		figures: []string{
			"Relative error of the burst rate", "The same, of the share above 5 standard deviations",
			"One-step error from quiet histories", "One-step error from active histories",
		},
		statistics: func(runs *series.Set) ([]float64, error) {
			return []float64{
				math.Abs(bursts.Rate(runs)/rate - 1), math.Abs(validate.Exceedance(runs, 0, mean+5*sd)/share - 1),
			}, nil
		},
	}, err
}

// oneStepErrors returns the function that gives a model's median distance from a particle filter. It does so
// for histories that end in the lower half of the values, and for those that end in the top fifth.
func (s study) oneStepErrors(
	ctx context.Context, system systems.Pulses, starts *series.Set,
) (func(context.Context, validate.Forecaster) ([]float64, error), error) {
	ends := validate.Members(starts, history-1, 0)
	sorted := slices.Sorted(slices.Values(ends))
	var quiet, active []int
	for i, end := range ends {
		if end < stat.Quantile(0.5, stat.Empirical, sorted, nil) {
			quiet = append(quiet, i)
		} else if end >= stat.Quantile(0.8, stat.Empirical, sorted, nil) {
			active = append(active, i)
		}
	}
	count, draws := min(s.runs(48), len(active)), s.runs(20_000)
	cases, err := rowsOf(starts.Subset(slices.Concat(quiet[:count], active[:count])...), 0, history)
	if err != nil {
		return nil, err
	}
	filter := systems.ParticleFilter{System: system, Particles: s.runs(8000)}
	reference, err := filter.Continue(ctx, cases, draws, 1, s.seedOf(referenceStream))
	return func(ctx context.Context, model validate.Forecaster) ([]float64, error) {
		drawn, err := model.Continue(ctx, cases, draws, 1, s.seedOf(simulationStream))
		if err != nil {
			return nil, err
		}
		distances := make([]float64, cases.Len())
		for h := range distances {
			exact := members(reference, h, draws, 0)
			distances[h] = validate.SquaredWasserstein(members(drawn, h, draws, 0), exact) / stat.Variance(exact, nil)
		}
		return []float64{median(distances[:count]), median(distances[count:])}, nil
	}, err
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return stat.Mean(sorted[(len(sorted)-1)/2:len(sorted)/2+1], nil)
}
