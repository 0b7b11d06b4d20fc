package main

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate/report"
)

var checkCommand = command{
	name: "check", arguments: "MODEL FILE... [-o REPORT.html]", summary: "Compare a model with data, " +
		"best data that it has not seen", least: 2,
	example: "langevin check model.lgv later_run.xvg -o report.html",
	define: func(flags *pflag.FlagSet) action {
		output := flags.StringP("output", "o", "", "the HTML `FILE` to write")
		asJSON := flags.Bool("json", false, "print the verdicts and every curve as JSON, for scripts")
		seed := flags.Uint64("seed", 0, "the random seed `N`")
		start := flags.String("start", "", "the `TIME` or date of the data's first row, for a model with seasons")
		data := defineDataFlags(flags)
		return func(ctx context.Context, out *console, args []string) error {
			if err := checkOutputs(args, *output); err != nil {
				return err
			}
			model, err := loadModel(args[0])
			if err != nil {
				return err
			}
			set, err := data.read(out, args[1:], append(like(model, model.Columns()), series.KeepMissing())...)
			if err != nil {
				return err
			}
			placed, err := place(out, model, set, baseNames(args[1:]), *start)
			if err != nil {
				return err
			}
			settings := report.Check{Title: baseNames(args[:1]) + " against " + baseNames(args[1:]), Seed: *seed}
			r, err := check(ctx, out, settings, model, placed.timed, *output)
			if err != nil {
				return err
			}
			if !*asJSON {
				printReport(out, r, *output)
				return nil
			}
			return out.printJSON(json.MarshalIndent(r, "", " "))
		}
	},
}

// check runs a check, and writes its page if there is a path for it.
func check(
	ctx context.Context, out *console, c report.Check, model *langevin.Model, data *series.Set, path string,
) (*report.Report, error) {
	c.Progress = func(done, total int) { out.progress(langevin.Progress{Stage: "checking", Done: done, Total: total}) }
	c.Progress(0, 1)
	r, err := c.Run(ctx, model, data)
	if err == nil && path != "" {
		err = safefile.Write(path, pageWithFlags(r.WriteHTML))
	}
	return r, err
}

func printReport(out *console, r *report.Report, path string) {
	if out.print(r.String()); path != "" {
		out.print("\nReport: " + path)
	}
}

func baseNames(paths []string) string {
	if len(paths) > 3 {
		return fmt.Sprintf("%s and %d more files", filepath.Base(paths[0]), len(paths)-1)
	}
	names := make([]string, len(paths))
	for i, path := range paths {
		names[i] = filepath.Base(path)
	}
	return strings.Join(names, ", ")
}
