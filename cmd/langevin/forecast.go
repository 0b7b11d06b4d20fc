package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/internal/format/table"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
	"github.com/langevin/langevin/validate/report"
)

var forecastCommand = command{
	name: "forecast", arguments: "MODEL --history FILE --steps N -o QUANTILES.csv",
	summary: "Give the mean, quantiles and threshold probabilities of what comes next", least: 1, most: 1,
	example: "langevin forecast flow.lgv --history recent.csv --steps 30 --threshold 800 --plot fan.png -o outlook.csv",
	define: func(flags *pflag.FlagSet) action {
		output := flags.StringP("output", "o", "", "the CSV `FILE` to write, in place of standard output")
		plot := flags.String("plot", "", "the PNG `FILE` for a fan chart")
		quantiles := flags.Float64Slice("quantiles", []float64{0.05, 0.25, 0.5, 0.75, 0.95},
			"the `LIST` of probabilities")
		thresholds := flags.StringSlice("threshold", nil,
			"give the chance of being above, and of having passed, this `LEVEL`; COLUMN=LEVEL for one column")
		flags.Lookup("quantiles").DefValue = "0.05,0.25,0.5,0.75,0.95"
		run := defineRunFlags(flags, 2000, 20)
		flags.Lookup("history").Usage = "continue the last trajectory of this `FILE`, " +
			"in place of the state kept in the model"
		return func(ctx context.Context, out *console, args []string) error {
			if _, err := extension("--plot", *plot, ".png"); err != nil && *plot != "" {
				return err
			}
			if err := checkOutputs([]string{args[0], run.history, run.drive}, *output, *plot); err != nil {
				return err
			}
			run.lastOnly, run.keepGaps = true, true
			e, err := run.prepare(ctx, out, args[0])
			if err != nil {
				return err
			}
			levels, err := parseThresholds(*thresholds, e.model.Columns())
			if err != nil {
				return err
			}
			var fan *report.Fan
			if *plot != "" {
				fan = &report.Fan{}
			}
			write := func(w io.Writer) error { return e.writeOutlooks(ctx, out, w, *quantiles, levels, fan) }
			if *output == "" {
				err = write(out.stdout)
			} else {
				err = safefile.Write(*output, write)
			}
			if err != nil || *plot == "" {
				return err
			}
			return safefile.Write(*plot, func(w io.Writer) error { return fan.Write(w, e.histories) })
		}
	},
}

// parseThresholds returns the level of each column that has one.
func parseThresholds(items []string, columns []series.Column) (map[int]float64, error) {
	levels := map[int]float64{}
	for _, item := range items {
		name, text, named := strings.Cut(item, "=")
		if !named {
			text = name
		}
		level, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(level) {
			return nil, usage(fmt.Sprintf("--threshold %s: give a number, or COLUMN=NUMBER", item))
		}
		for j := 0; !named && j < len(columns); j++ {
			levels[j] = level
		}
		if named {
			j, err := series.Index(columns, name)
			if err != nil {
				return nil, usageError{fmt.Errorf("--threshold: %w", err)}
			}
			levels[j] = level
		}
	}
	return levels, nil
}

// lookouts returns one for each predicted column, and the names of all their cells.
func lookouts(
	columns []series.Column, probabilities []float64, levels map[int]float64,
) (all []*validate.Lookout, names []string) {
	for j, c := range columns {
		if c.Input {
			continue
		}
		level, hasLevel := levels[j]
		all = append(all, &validate.Lookout{Column: j, Probabilities: probabilities, Threshold: level})
		names = append(names, c.Name+"_mean", c.Name+"_sd")
		for _, p := range probabilities {
			names = append(names, fmt.Sprintf("%s_q%g", c.Name, p))
		}
		if hasLevel {
			names = append(names, fmt.Sprintf("%s_above_%g", c.Name, level), fmt.Sprintf("%s_passed_%g", c.Name, level))
		}
	}
	return all, names
}

// writeOutlooks runs the forecast, and writes a row for each horizon, with a group of cells for each predicted
// column. It feeds the fan too, unless that is nil.
func (e ensemble) writeOutlooks(
	ctx context.Context, out *console, w io.Writer, probabilities []float64, levels map[int]float64, fan *report.Fan,
) error {
	all, names := lookouts(e.model.Columns(), probabilities, levels)
	csv, done := table.NewWriter(w, append([]string{"time"}, names...)), 0
	for paths, err := range e.forecast.Stretches(ctx) {
		if err == nil && fan != nil {
			err = fan.Add(paths)
		}
		if err != nil {
			return err
		}
		rows := make([][]float64, paths.Rows(0))
		for _, lookout := range all {
			outlooks, err := lookout.Next(paths)
			if err != nil {
				return err
			}
			for h, o := range outlooks {
				rows[h] = append(append(rows[h], o.Mean, o.SD), o.Quantiles...)
				if _, hasLevel := levels[lookout.Column]; hasLevel {
					rows[h] = append(rows[h], o.Above, o.Passed)
				}
			}
		}
		for _, row := range rows {
			if err := csv.Row(e.stamp(0, done), row); err != nil {
				return err
			}
			done++
		}
		if w != out.stdout { // a bar would break into the rows
			out.progress(langevin.Progress{Stage: "forecasting", Done: done, Total: e.steps})
		}
	}
	return csv.Flush()
}
