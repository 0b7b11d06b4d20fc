package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/internal/format/table"
	"github.com/langevin/langevin/series"
)

var simulateCommand = command{
	name: "simulate", arguments: "MODEL -o OUT.npy|OUT.csv", summary: "Generate trajectories from a model", least: 1, most: 1,
	example: "langevin simulate model.lgv --paths 100 --steps 10000 --seed 7 -o paths.npy",
	define: func(flags *pflag.FlagSet) action {
		output := flags.StringP("output", "o", "", "the `FILE` to write, .npy or .csv")
		first := flags.Int("first-path", 0, "number the paths from `I`, to run an ensemble in pieces")
		run := defineRunFlags(flags, 1, 1000)
		return func(ctx context.Context, out *console, args []string) error {
			ext, err := extension("-o", *output, ".npy", ".csv")
			if err != nil {
				return err
			}
			if err := checkOutputs([]string{args[0], run.history, run.drive}, *output); err != nil {
				return err
			}
			e, err := run.prepare(out, args[0])
			if err != nil {
				return err
			}
			e.forecast, e.first = e.forecast.FirstPath(*first), *first
			return safefile.Write(*output, func(w io.Writer) error { return e.write(ctx, out, w, ext) })
		}
	},
}

// runFlags are shared by the commands that run a model forward.
type runFlags struct {
	history, drive        string
	paths, steps, workers int
	seed                  uint64
	lastOnly              bool // only the history file's last trajectory is continued
	data                  *dataFlags
}

func defineRunFlags(flags *pflag.FlagSet, paths, steps int) *runFlags {
	r := &runFlags{}
	flags.StringVar(&r.history, "history", "", "continue each trajectory of this `FILE`, in place of the state kept in the model")
	flags.IntVar(&r.steps, "steps", steps, "`N` steps on each path")
	flags.IntVar(&r.paths, "paths", paths, "`P` paths from each history")
	flags.Uint64Var(&r.seed, "seed", 0, "the random seed `S`")
	flags.StringVar(&r.drive, "drive", "", "the `FILE` of a model's input columns: a row for each step, or one for all")
	flags.IntVar(&r.workers, "workers", 0, "use at most `N` cores")
	r.data = defineDataFlags(flags)
	return r
}

// An ensemble is a forecast and what it was made from.
type ensemble struct {
	*runFlags
	model     *langevin.Model
	histories *series.Set // nil for the model's own state
	forecast  langevin.Forecast
	first     int
}

func (r *runFlags) prepare(out *console, modelPath string) (e ensemble, err error) {
	e.runFlags = r
	if e.model, err = loadModel(modelPath); err != nil {
		return e, err
	}
	if e.forecast = e.model.Forecast(nil); r.history != "" {
		if e.histories, err = r.data.read(out, []string{r.history}, series.Like(e.model.Step(), e.model.Columns())); err != nil {
			return e, err
		}
		if n := e.histories.Len(); r.lastOnly && n > 1 {
			out.warn(fmt.Sprintf("%s holds %d trajectories, and the forecast continues the last", r.history, n))
			e.histories = e.histories.Subset(n - 1)
		}
		e.forecast = e.model.ForecastEach(e.histories)
	}
	e.forecast = e.forecast.Paths(r.paths).Steps(r.steps).Seed(r.seed).Workers(r.workers)
	if r.drive == "" {
		return e, nil
	}
	inputs := slices.DeleteFunc(e.model.Columns(), func(c series.Column) bool { return !c.Input })
	if len(inputs) == 0 {
		return e, usage("the model has no input columns: leave --drive out")
	}
	drive, err := (&dataFlags{}).read(out, []string{r.drive}, series.Like(e.model.Step(), inputs))
	if err != nil {
		return e, err
	}
	if ratio := drive.Step() / e.model.Step(); drive.Len() > 1 || ratio < 0.999 || ratio > 1.001 {
		return e, fmt.Errorf("%s has %d trajectories with a step of %g: the inputs must be one unbroken record at the model's step of %g", r.drive, drive.Len(), drive.Step(), e.model.Step())
	}
	e.forecast = e.forecast.Inputs(drive.Trajectory(0))
	return e, nil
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
			err = csv.Sample(chunk.Path*histories+chunk.History, float64(chunk.Step+row+1)*e.model.Step(), chunk.Values[row*width:][:width])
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
