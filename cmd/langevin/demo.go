package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

var demoCommand = command{
	name: "demo", arguments: "[-o DIR]", summary: "Fit a built-in record of plasma bursts, simulate it, " +
		"and write a report", most: -1,
	example: "langevin demo -o first-try",
	define: func(flags *pflag.FlagSet) action {
		dir := flags.StringP("output", "o", "langevin-demo", "the `DIR` to write to")
		rows := flags.Int("steps", 10_000, "`N` steps in each of the record's 20 trajectories")
		return func(ctx context.Context, out *console, _ []string) error { return demo(ctx, out, *dir, *rows) }
	},
}

func demo(ctx context.Context, out *console, dir string, steps int) error {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	in := func(name string) string { return filepath.Join(dir, name) }
	record, err := systems.ScrapeOffLayer().Simulate(ctx, 20, steps, 1)
	if err == nil {
		record, err = record.WithColumns([]series.Column{{Name: "signal"}})
	}
	if err == nil {
		err = safefile.Write(in("record.csv"), record.WriteCSV)
	}
	if err != nil {
		return err
	}
	out.print(fmt.Sprintf("Record: %s, %d samples of simulated bursts at a plasma's edge",
		in("record.csv"), record.Samples()))
	model, err := fitAndReport(ctx, out, langevin.New().Seed(1), record,
		in("model.lgv"), in("report.html"), "record.csv")
	if err != nil {
		return err
	}
	paths, err := model.Forecast(nil).Paths(4).Steps(2000).Seed(1).Run(ctx)
	if err == nil {
		err = safefile.Write(in("simulated.csv"), paths.WriteCSV)
	}
	if err == nil {
		out.print(fmt.Sprintf("Model: %s\nSimulation: %s\n\nOpen the report in a browser. Then try:\n  langevin "+
			"forecast %[1]s --history %[3]s --steps 40 --threshold 8 --plot fan.png",
			in("model.lgv"), in("simulated.csv"), in("record.csv")))
	}
	return err
}
