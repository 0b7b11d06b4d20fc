package main

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/internal/format/table"
)

var simulateCommand = command{
	name: "simulate", arguments: "MODEL -o OUT.npy|OUT.csv",
	summary: "Generate trajectories from a model", least: 1, most: 1,
	example: "langevin simulate model.lgv --paths 100 --steps 10000 --seed 7 -o paths.npy",
	define: func(flags *pflag.FlagSet) action {
		output := flags.StringP("output", "o", "", "the `FILE` to write, .npy or .csv; /dev/stdout gets CSV")
		first := flags.Int("first-path", 0, "number the paths from `I`, to run an ensemble in pieces")
		run := defineRunFlags(flags, 1, 1000)
		flags.BoolVar(&run.keepGaps, "keep-gaps", false,
			"take a history with missing values for one history, and not each unbroken piece of it")
		return func(ctx context.Context, out *console, args []string) error {
			ext, err := formatOf(*output)
			if err != nil {
				return err
			}
			if err := checkOutputs([]string{args[0], run.history, run.drive}, *output); err != nil {
				return err
			}
			e, err := run.prepare(ctx, out, args[0])
			if err != nil {
				return err
			}
			e.forecast, e.first = e.forecast.FirstPath(*first), *first
			return safefile.Write(*output, func(w io.Writer) error { return e.write(ctx, out, w, ext) })
		}
	},
}

// write streams the paths to w. In CSV, path i of history h is the trajectory
// i × histories + h, which does not depend on how an ensemble is cut into pieces.
func (e ensemble) write(ctx context.Context, out *console, w io.Writer, ext string) error {
	width, histories := len(e.model.Columns()), 1
	if e.histories != nil {
		histories = e.histories.Len()
	}
	var (
		csv    *table.Writer
		buffer []byte
	)
	if ext == ".csv" {
		names := []string{"trajectory", "time"}
		for _, c := range e.model.Columns() {
			names = append(names, c.Name)
		}
		csv = table.NewWriter(w, names)
	} else {
		buffer = npy.Float64Header(histories*e.paths, e.steps, width)
	}
	done := 0
	for chunk, err := range e.forecast.Stream(ctx) {
		rows := len(chunk.Values) / width
		for row := 0; csv != nil && err == nil && row < rows; row++ {
			time := e.stamp(chunk.History, chunk.Step+row)
			err = csv.Sample(chunk.Path*histories+chunk.History, time, chunk.Values[row*width:][:width])
		}
		if csv == nil && err == nil {
			buffer = npy.Append(buffer, chunk.Values)
			_, err = w.Write(buffer)
			buffer = buffer[:0]
		}
		if err != nil {
			return err
		}
		done += rows
		out.progress(langevin.Progress{Stage: "simulating", Done: done, Total: histories * e.paths * e.steps})
	}
	if csv != nil {
		return csv.Flush()
	}
	return nil
}
