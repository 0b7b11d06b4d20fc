package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/series"
)

var fitCommand = command{
	name: "fit", arguments: "FILE... -o MODEL.lgv", summary: "Learn a model from trajectories", least: 1,
	example: "langevin fit flow.csv --columns discharge --positive 1 --report flow.html -o flow.lgv",
	define: func(flags *pflag.FlagSet) action {
		output := flags.StringP("output", "o", "", "the model `FILE` to write")
		page := flags.String("report", "",
			"hold a fifth of the data out of the fit, and write a check against it to this HTML `FILE`")
		details := flags.Bool("details", false, detailsHelp)
		settings := defineLearnerFlags(flags)
		data := defineDataFlags(flags)
		return func(ctx context.Context, out *console, paths []string) error {
			if *output == "" {
				return usage("name the model file with -o")
			}
			if err := checkOutputs(paths, *output, *page); err != nil {
				return err
			}
			set, err := data.read(out, paths, series.KeepMissing())
			if err != nil {
				return err
			}
			learner, err := settings.learner(set)
			if err != nil {
				return err
			}
			var model *langevin.Model
			if *page == "" {
				model, err = fit(ctx, out, learner, set, *output)
			} else {
				model, err = fitAndReport(ctx, out, learner, set, *output, *page, baseNames(paths))
			}
			if err != nil {
				return err
			}
			if *details {
				out.print(model.Summary().Details())
			}
			out.print("Model: " + *output)
			return nil
		}
	},
}

const detailsHelp = "also print the model's filters, and the scores of every candidate that the fit tried"

// fit fits and saves a model, and prints its summary with the warnings apart.
func fit(
	ctx context.Context, out *console, l langevin.Learner, data *series.Set, path string,
) (*langevin.Model, error) {
	model, err := l.Progress(out.progress).Fit(ctx, data)
	if err == nil {
		err = safefile.Write(path, model.Save)
	}
	if err != nil {
		return nil, err
	}
	summary := model.Summary()
	warnings := summary.Warnings
	summary.Warnings = nil
	out.print(summary.String())
	out.warn(warnings...)
	return model, nil
}

type learnerFlags struct {
	flags                                       *pflag.FlagSet
	published                                   bool
	seed                                        uint64
	workers, filters, neighbors, labels, epochs int
	solverSteps                                 int
	bandwidth                                   float64
	band                                        []float64
	hidden                                      []int
	seasons                                     []string
	without                                     []string
}

func defineLearnerFlags(flags *pflag.FlagSet) *learnerFlags {
	l := &learnerFlags{flags: flags}
	flags.Uint64Var(&l.seed, "seed", 0, "the random seed `N`")
	flags.IntVar(&l.workers, "workers", 0, "use at most `N` cores")
	flags.BoolVar(&l.published, "published", false, "follow the paper's recipe, in place of the default learner")
	flags.StringSliceVar(&l.seasons, "season", nil,
		"the `PERIODS` of cycles, in the data's units of time, or year, week or day")
	flags.IntVar(&l.filters, "filters", 0, "use `K` filters with log-spaced rates, with --band")
	flags.Float64SliceVar(&l.band, "band", nil, "the filters' rates `LOW,HIGH`, per unit of time")
	flags.IntVar(&l.neighbors, "neighbors", 0, "the kernel score's `N` neighbours")
	flags.Float64Var(&l.bandwidth, "bandwidth", 0, "the kernel score's bandwidth `X`")
	flags.IntVar(&l.solverSteps, "ode-steps", 0, "solve the flow in `N` Euler steps")
	flags.IntVar(&l.labels, "labels", 0, "distil `N` labels")
	flags.IntSliceVar(&l.hidden, "hidden", nil, "the `WIDTHS` of the hidden layers")
	flags.IntVar(&l.epochs, "epochs", 0, "with --published, train for at most `N` epochs")
	flags.StringSliceVar(&l.without, "without", nil,
		"the `LIST` of additions to leave out: support, seasons, poles, nonlinear, mean, "+
			"diffusion, refinement, calibration, coarse, guard, networks")
	flags.Lookup("band").DefValue = ""
	return l
}

func (f *learnerFlags) learner(data *series.Set) (langevin.Learner, error) {
	l := langevin.New()
	if f.published {
		l = langevin.Published()
	}
	l = l.Seed(f.seed).Workers(f.workers)
	for name, set := range map[string]func(){
		"neighbors": func() { l = l.Neighbors(f.neighbors) },
		"bandwidth": func() { l = l.Bandwidth(f.bandwidth) },
		"ode-steps": func() { l = l.Solver(sampler.Euler{Steps: f.solverSteps}) },
		"labels":    func() { l = l.Labels(f.labels) },
		"hidden":    func() { l = l.Hidden(f.hidden...) },
		"epochs":    func() { l = l.Training(flowmap.Training{Epochs: f.epochs}) },
	} {
		if f.flags.Changed(name) {
			set()
		}
	}
	for _, addition := range f.without {
		l = l.Without(langevin.Addition(addition))
	}
	periods, err := parsePeriods(f.seasons, data.Clock())
	if err != nil {
		return l, usageError{fmt.Errorf("--season: %w", err)}
	}
	l = l.Seasons(periods...)
	if f.solverSteps < 0 {
		return l, usage("give --ode-steps a positive number")
	}
	if !f.flags.Changed("filters") && f.band == nil {
		return l, nil
	}
	if !f.flags.Changed("filters") || len(f.band) != 2 {
		return l, usage("give --filters K and --band LOW,HIGH together")
	}
	bank, err := memory.LogSpaced(data.Step(), f.filters, f.band[0], f.band[1])
	if err != nil {
		return l, usageError{fmt.Errorf("--filters and --band: %w", err)}
	}
	return l.Memory(bank), nil
}

func parsePeriods(items []string, clock series.Clock) ([]float64, error) {
	var periods []float64
	for _, item := range items {
		period, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
		if err != nil {
			period, err = clock.Period(strings.TrimSpace(item))
		}
		if err != nil {
			return nil, err
		}
		periods = append(periods, period)
	}
	return periods, nil
}
