package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/internal/format/table"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/physics/analysis"
	"github.com/langevin/langevin/series"
)

var analyzeCommand = command{
	name: "analyze", arguments: "FILE...|MODEL|--umbrellas FILE [-o PAGE.html]",
	summary: "Read the free energy, the friction and the rates out of data or a model",
	example: "langevin analyze COLVAR --columns phi --periodic phi -o page.html",
	define: func(flags *pflag.FlagSet) action {
		output := flags.StringP("output", "o", "", "the `FILE` of plots to write, .html or .png")
		asJSON := flags.Bool("json", false, "print every figure and curve as JSON, for scripts")
		umbrellas := flags.String("umbrellas", "",
			"join the windows that this `FILE` lists, a line for each: its data file, its centre and its spring")
		settings := defineAnalysisFlags(flags)
		data := defineDataFlags(flags)
		return func(ctx context.Context, out *console, args []string) error {
			if (len(args) == 0) == (*umbrellas == "") {
				return usage("give data files or a model, or else a list of windows with --umbrellas")
			}
			run := analyze
			if *umbrellas != "" {
				args, run = []string{*umbrellas}, analyzeWindows
			}
			if err := checkAnalysis(flags, settings, args, *output); err != nil {
				return err
			}
			settings.Title = baseNames(args)
			settings.Progress = out.progress
			result, err := run(ctx, out, *settings, data, args)
			if err != nil {
				return err
			}
			if err := writePlots(result, *output); err != nil {
				return err
			}
			if *asJSON {
				out.warn(result.Notes...)
				return out.printJSON(json.MarshalIndent(result, "", " "))
			}
			out.print(result.String())
			if *output != "" {
				out.print("\nPlots: " + *output)
			}
			return nil
		}
	},
}

func defineAnalysisFlags(flags *pflag.FlagSet) *analysis.Settings {
	s := &analysis.Settings{}
	flags.Func("states", "the levels `LOW,HIGH` to count crossings between, in place of the free energy's minima",
		func(text string) (err error) {
			s.States, err = parseStates(text)
			return err
		})
	flags.Float64Var(&s.KT, "kT", 0, "the thermal energy `X`, for energies in its unit and not in units of kT")
	flags.StringSliceVar(&s.Along, "along", nil,
		"the `COLUMN` to analyze, then a second for the free-energy surface, and any more to seek states in")
	flags.Func("centres", "the `STATES` of the network, in place of finding them: 0,1,2 in one column, or -1:0,1:0 in two",
		func(text string) (err error) {
			s.Centres, err = parseCentres(text)
			return err
		})
	flags.StringVar(&s.Bias, "bias", "",
		"the `COLUMN` of each row's bias energy, in the unit of --kT, to reweight by; several add up")
	flags.BoolVar(&s.KeepJumps, "keep-jumps", false, "take jumps for the system's own, and not for joins between runs")
	flags.Float64Var(&s.Exposure, "exposure", 0, "the time `X` over which a camera averaged each row")
	flags.Float64Var(&s.Memory, "kernel-time", 0, "the time `X` up to which the kernel is followed")
	flags.IntVar(&s.Steps, "steps", 0, "`N` steps in each of a model's 20 paths, after a burn-in of half as many")
	flags.Uint64Var(&s.Seed, "seed", 0, "the random seed `S` of a model's paths")
	return s
}

func parseStates(text string) (*physics.States, error) {
	first, second, _ := strings.Cut(text, ",")
	low, isLow := table.ParseBound(strings.TrimSpace(first))
	high, isHigh := table.ParseBound(strings.TrimSpace(second))
	if !isLow || !isHigh || !(low < high) {
		return nil, errors.New("write two levels as LOW,HIGH, the lower first, such as -0.8,0.8")
	}
	return &physics.States{Low: low, High: high}, nil
}

func parseCentres(text string) (centres [][]float64, err error) {
	for _, state := range list(text) {
		var centre []float64
		for _, word := range strings.Split(state, ":") {
			x, ok := table.ParseBound(strings.TrimSpace(word))
			if !ok {
				return nil, errors.New("write the states apart by commas, and each one's values by colons")
			}
			centre = append(centre, x)
		}
		centres = append(centres, centre)
	}
	return centres, nil
}

func analyzeWindows(
	ctx context.Context, out *console, s analysis.Settings, data *dataFlags, paths []string,
) (*analysis.Result, error) {
	windows, err := unlessInterrupted(func() ([]physics.Window, error) {
		return physics.ReadWindows(paths[0], data.options...)
	})
	if err != nil {
		return nil, err
	}
	var warned []string // windows mostly share their warnings
	for _, w := range windows {
		for _, warning := range w.Data.Warnings() {
			if !slices.Contains(warned, warning) {
				out.warn(w.Name + ": " + warning)
				warned = append(warned, warning)
			}
		}
	}
	return s.Umbrellas(ctx, windows)
}

// checkAnalysis finds mistakes in the command line ahead of the work.
func checkAnalysis(flags *pflag.FlagSet, s *analysis.Settings, inputs []string, output string) error {
	for name, value := range map[string]float64{"kT": s.KT, "kernel-time": s.Memory, "steps": float64(s.Steps)} {
		if flags.Changed(name) && (!(value > 0) || math.IsInf(value, 0)) {
			return usage(fmt.Sprintf("--%s is %g: give a positive number", name, value))
		}
	}
	if output == "" {
		return nil
	}
	if _, err := extension("-o", output, ".html", ".png"); err != nil {
		return err
	}
	return checkOutputs(inputs, output)
}

func analyze(
	ctx context.Context, out *console, s analysis.Settings, data *dataFlags, paths []string,
) (*analysis.Result, error) {
	model, err := modelAmong(paths)
	if err != nil {
		return nil, err
	}
	if model != nil {
		if len(data.options) > 0 {
			return nil, usage("a model takes no data flags: to choose among its columns, use --along")
		}
		return s.Model(ctx, model)
	}
	if s.Steps != 0 {
		return nil, usage("--steps is for a model's simulations, and these files are data")
	}
	var bias []series.Option
	for name := range strings.FieldsFuncSeq(s.Bias, func(r rune) bool { return r == ',' }) {
		bias = append(bias, series.Also(name))
	}
	set, err := data.read(out, paths, bias...)
	if err != nil {
		return nil, err
	}
	return s.Data(ctx, set)
}

// modelAmong returns the model that the paths name, or nil if they name data.
func modelAmong(paths []string) (*langevin.Model, error) {
	// A pipe can be read only once, and an .npz file is a zip like a model.
	info, err := os.Stat(paths[0])
	isCandidate := err == nil && info.Mode().IsRegular() && info.Size() > 0 && !strings.HasSuffix(paths[0], ".npz")
	if !isCandidate {
		return nil, nil
	}
	model, err := loadModel(paths[0])
	switch {
	case errors.Is(err, langevin.ErrNotModel):
		return nil, nil
	case err == nil && len(paths) > 1:
		return nil, usage("give either one model or data files; langevin check compares the two")
	}
	return model, err
}

func writePlots(result *analysis.Result, path string) error {
	if path == "" {
		return nil
	}
	if strings.HasSuffix(strings.ToLower(path), ".png") {
		return safefile.Write(path, result.WritePNG)
	}
	return safefile.Write(path, pageWithFlags(result.WriteHTML))
}
