package main

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

var generateCommand = command{
	name: "generate", arguments: "multiscale|viscoelastic|pulses|well|wells -o OUT.npy|OUT.csv", least: 1, most: 1,
	summary: "Simulate one of the paper's systems, or wells with memory",
	example: "langevin generate pulses --paths 20 --steps 4000 -o pulses.npy",
	define: func(flags *pflag.FlagSet) action {
		output := flags.StringP("output", "o", "", "the `FILE` to write, .npy or .csv; /dev/stdout gets CSV")
		paths := flags.Int("paths", 0, "`P` trajectories, in place of the system's usual number")
		steps := flags.Int("steps", 0, "`N` steps after the first row, in place of the system's usual number")
		seed := flags.Uint64("seed", 0, "the random seed `S`")
		return func(ctx context.Context, out *console, args []string) error {
			ext, err := formatOf(*output)
			if err == nil {
				err = checkOutputs(nil, *output)
			}
			if err != nil {
				return err
			}
			data, err := generate(ctx, args[0], *paths, *steps, *seed)
			if err != nil {
				return err
			}
			write := data.WriteNPY
			if ext == ".csv" {
				write = data.WriteCSV
			}
			if err := safefile.Write(*output, write); err != nil {
				return err
			}
			say := out.print
			if isStream(*output) {
				say = out.note
			}
			say(fmt.Sprintf("%s: %d trajectories of %d rows; the step is --dt %g",
				*output, data.Len(), data.Rows(0), data.Step()))
			return nil
		}
	},
}

func generate(ctx context.Context, name string, paths, steps int, seed uint64) (*series.Set, error) {
	linear := func(embed func() (*systems.Linear, error), paperPaths, paperSteps int) (*series.Set, error) {
		system, err := embed()
		if err != nil {
			return nil, err
		}
		return system.Simulate(ctx, cmp.Or(paths, paperPaths), cmp.Or(steps, paperSteps), seed)
	}
	switch name {
	case "multiscale":
		return linear(systems.Multiscale().Embed, 100, 20_000)
	case "viscoelastic":
		return linear(systems.Viscoelastic().Embed, 32, 25_000)
	case "pulses":
		return systems.ScrapeOffLayer().Simulate(ctx, cmp.Or(paths, 400), cmp.Or(steps, 4000), seed)
	case "well":
		return systems.DoubleWell(3).Simulate(ctx, cmp.Or(paths, 100), cmp.Or(steps, 10_000), seed)
	case "wells":
		w := systems.DoubleWell(3)
		w.Potential = func(x float64) float64 { return 2*math.Cos(3*x) + 0.5*math.Sin(x) }
		w.Force = func(x float64) float64 { return 6*math.Sin(3*x) - 0.5*math.Cos(x) }
		w.Low, w.High, w.Periodic, w.Drag = -math.Pi, math.Pi, true, 2
		return w.Simulate(ctx, cmp.Or(paths, 20), cmp.Or(steps, 50_000), seed)
	}
	return nil, usage(fmt.Sprintf("there is no system %q: give multiscale, viscoelastic, pulses, well or wells", name))
}
