package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/series"
)

var inspectCommand = command{
	name: "inspect", arguments: "FILE...|MODEL", summary: "Show what was understood of a data file, or what a model's fit found", least: 1,
	example: "langevin inspect COLVAR --columns phi,psi",
	define: func(flags *pflag.FlagSet) action {
		asJSON := flags.Bool("json", false, "print JSON, for scripts")
		data := defineDataFlags(flags)
		return func(_ context.Context, out *console, paths []string) error {
			found, err := inspect(data, paths)
			if err != nil {
				return err
			}
			if !*asJSON {
				out.print(found.String())
				return nil
			}
			out.warn(found.Warnings...)
			return out.printJSON(json.MarshalIndent(found, "", "  "))
		}
	},
}

// An inspection describes data, or a model and the data that it was fitted to.
type inspection struct {
	Trajectories int               `json:"trajectories"`
	Samples      int               `json:"samples"`
	Step         float64           `json:"dt"`
	TimeUnit     string            `json:"time_unit,omitempty"`
	Columns      []columnView      `json:"columns"`
	Gaps         int               `json:"gaps"`
	Warnings     []string          `json:"warnings"`
	Summary      *langevin.Summary `json:"summary,omitempty"`
}

type columnView struct {
	Name     string    `json:"name"`
	Kind     string    `json:"kind"`
	Periodic []float64 `json:"periodic,omitempty"`
	Motion   string    `json:"motion,omitempty"`
	Input    bool      `json:"input,omitempty"`
	*spread
}

// A spread is of the values as they are, angles too. A model has none.
type spread struct {
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
}

func viewColumns(columns []series.Column) []columnView {
	views := make([]columnView, len(columns))
	for j, c := range columns {
		if views[j] = (columnView{Name: c.Name, Kind: string(c.Kind), Motion: string(c.Motion), Input: c.Input}); c.Kind == series.Real {
			views[j].Kind = "real"
		}
		if c.Kind == series.Angle {
			views[j].Periodic = []float64{c.Low, c.High}
		}
	}
	return views
}

func inspect(data *dataFlags, paths []string) (inspection, error) {
	if info, err := os.Stat(paths[0]); err == nil && info.Mode().IsRegular() && len(paths) == 1 {
		model, err := loadModel(paths[0])
		if err == nil {
			summary := model.Summary()
			return inspection{summary.Trajectories, summary.Samples, model.Step(), model.TimeUnit(), viewColumns(model.Columns()), 0, []string{}, &summary}, nil
		}
		// An .npz file is a zip too, so only the name tells a damaged one from a damaged model.
		if !errors.Is(err, langevin.ErrNotModel) && info.Size() > 0 && !strings.HasSuffix(paths[0], ".npz") {
			return inspection{}, err
		}
	}
	set, err := readFiles(paths, data.options)
	if err != nil {
		return inspection{}, err
	}
	found := inspection{set.Len(), set.Samples(), set.Step(), set.TimeUnit(), viewColumns(set.Columns()), set.Gaps(), append([]string{}, set.Warnings()...), nil}
	for j := range found.Columns {
		values := set.Pooled(j)
		s := &spread{Min: floats.Min(values), Max: floats.Max(values)}
		// Scaling by a power of two loses nothing, and keeps the squares finite.
		_, exponent := math.Frexp(max(-s.Min, s.Max))
		for i, v := range values {
			values[i] = math.Ldexp(v, -exponent)
		}
		mean, sd := stat.PopMeanStdDev(values, nil)
		s.Mean, s.SD = math.Ldexp(mean, exponent), math.Ldexp(sd, exponent)
		found.Columns[j].spread = s
	}
	return found, nil
}

func (i inspection) String() string {
	lines := []string{fmt.Sprintf("%s, %d samples, step %s, %s", phrase.Count(i.Trajectories, "trajectory"), i.Samples,
		strings.TrimSpace(fmt.Sprint(i.Step, " ", i.TimeUnit)), phrase.Count(i.Gaps, "gap")),
		"", "\tcolumn\tkind\tmean\tsd\tmin\tmax"}
	if i.Summary != nil {
		lines = []string{"A model with a step of " + strings.TrimSpace(fmt.Sprint(i.Step, " ", i.TimeUnit)), "", "\tcolumn\tkind"}
	}
	for j, c := range i.Columns {
		kind := []string{c.Kind}
		if c.Periodic != nil {
			kind[0] += fmt.Sprintf(" on [%.6g, %.6g)", c.Periodic[0], c.Periodic[1])
		}
		if c.Motion != "" {
			kind = append(kind, c.Motion)
		}
		if c.Input {
			kind = append(kind, "input")
		}
		line := fmt.Sprintf("%d\t%s\t%s", j+1, strings.Trim(fmt.Sprintf("%q", c.Name), `"`), strings.Join(kind, ", "))
		if c.spread != nil {
			line += fmt.Sprintf("\t%.6g\t%.6g\t%.6g\t%.6g", c.Mean, c.SD, c.Min, c.Max)
		}
		lines = append(lines, line)
	}
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(w, strings.Join(lines, "\n")+"\n") // a strings.Builder never fails to write
	_ = w.Flush()
	for _, warning := range i.Warnings {
		text.WriteString("Warning: " + warning + ".\n")
	}
	if i.Summary != nil {
		text.WriteString(i.Summary.String())
	}
	return text.String()
}
