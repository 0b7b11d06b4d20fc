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
	"text/tabwriter"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/format/table"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

var inspectCommand = command{
	name: "inspect", arguments: "FILE...|MODEL", summary: "Show what was understood of a data file, " +
		"or what a model's fit found", least: 1,
	example: "langevin inspect COLVAR --columns phi,psi",
	define: func(flags *pflag.FlagSet) action {
		asJSON := flags.Bool("json", false, "print JSON, for scripts")
		details := flags.Bool("details", false, detailsHelp)
		data := defineDataFlags(flags)
		return func(_ context.Context, out *console, paths []string) error {
			found, err := inspect(data, paths)
			if err != nil {
				return err
			}
			if !*asJSON {
				out.print(found.String())
				if *details && found.Summary != nil {
					out.print(found.Summary.Details())
				}
				return nil
			}
			out.warn(found.Warnings...)
			return out.printJSON(json.MarshalIndent(found, "", "  "))
		}
	},
}

// An inspection describes data, or a model and the data that it was fitted to.
type inspection struct {
	Trajectories int     `json:"trajectories"`
	Samples      int     `json:"samples"`
	Step         float64 `json:"dt"`
	TimeUnit     string  `json:"time_unit,omitempty"`
	Dated        bool    `json:"dated,omitempty"`
	// Starts and Dates say when each trajectory begins, unless all do at 0.
	Starts []float64 `json:"starts,omitempty"`
	Dates  []string  `json:"start_dates,omitempty"`
	// FullHistory and End are a model's. End is the time of the state that it keeps.
	FullHistory int          `json:"full_history,omitempty"`
	End         string       `json:"end,omitempty"`
	Columns     []columnView `json:"columns"`
	Gaps        int          `json:"gaps"`
	// Rows is set if values are missing. Unlike Samples it counts the empty rows and those of short gaps too.
	Rows      int               `json:"rows,omitempty"`
	Oddities  []validate.Oddity `json:"oddities,omitempty"`
	Warnings  []string          `json:"warnings"`
	holedRuns int               // the trajectories, if holes do not part them
	Summary   *langevin.Summary `json:"summary,omitempty"`
}

type columnView struct {
	Name     string       `json:"name"`
	Kind     string       `json:"kind"`
	Periodic []float64    `json:"periodic,omitempty"`
	Bounds   *[2]*float64 `json:"bounds,omitempty"` // nil on an open side
	Motion   string       `json:"motion,omitempty"`
	Input    bool         `json:"input,omitempty"`
	// Missing is the share of the Rows in which it has no value.
	Missing float64 `json:"missing,omitempty"`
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
		views[j] = (columnView{Name: c.Name, Kind: string(c.Kind), Motion: string(c.Motion), Input: c.Input})
		if c.Kind == series.Real {
			views[j].Kind = "real"
		}
		if c.Kind == series.Angle {
			views[j].Periodic = []float64{c.Low, c.High}
		}
		if c.Kind == series.Bounded {
			views[j].Bounds = &[2]*float64{wall(c.Low), wall(c.High)}
		}
	}
	return views
}

func wall(bound float64) *float64 {
	if math.IsInf(bound, 0) {
		return nil
	}
	return &bound
}

func inspectModel(model *langevin.Model) (inspection, error) {
	summary := model.Summary()
	end, err := endOf(model)
	if err != nil {
		return inspection{}, err
	}
	return inspection{
		Trajectories: summary.Trajectories, Samples: summary.Samples, Summary: &summary, Warnings: []string{},
		Step: model.Step(), TimeUnit: model.TimeUnit(), Dated: model.Clock().Dated, End: end.Stamp(0, 0),
		Columns: viewColumns(model.Columns()), FullHistory: model.FullHistory(),
	}, nil
}

// addStarts notes when the trajectories begin.
func (i *inspection) addStarts(set *series.Set) {
	for k := range set.Len() {
		i.Starts = append(i.Starts, set.Start(k))
		if i.Dated {
			i.Dates = append(i.Dates, set.Stamp(k, 0))
		}
	}
	if !i.Dated && floats.Norm(i.Starts, math.Inf(1)) == 0 {
		i.Starts = nil
	}
}

// times returns the lines that say when the data begin, or how a model starts.
func (i inspection) times() []string {
	if i.Summary != nil {
		return []string{
			"The state that it keeps is at " + i.End + ".",
			"Its memory is fixed by a history of " + phrase.Count(i.FullHistory, "row") + ". A start needs only one.",
		}
	}
	starts := i.Dates
	for k := 0; !i.Dated && k < len(i.Starts); k++ {
		starts = append(starts, table.FormatTime(i.Starts[k], i.Step))
	}
	if starts == nil {
		return nil
	}
	return []string{"Begins at " + phrase.Some(starts)}
}

func inspect(data *dataFlags, paths []string) (inspection, error) {
	if info, err := os.Stat(paths[0]); err == nil && info.Mode().IsRegular() && len(paths) == 1 {
		model, err := loadModel(paths[0])
		if err == nil {
			return inspectModel(model)
		}
		// An .npz file is a zip too, so only the name tells a damaged one from a damaged model.
		if !errors.Is(err, langevin.ErrNotModel) && info.Size() > 0 && !strings.HasSuffix(paths[0], ".npz") {
			return inspection{}, err
		}
	}
	holed, err := readFiles(paths, append(data.options, series.KeepMissing()))
	if err != nil {
		return inspection{}, err
	}
	set, err := holed.SplitAtGaps(0)
	if err != nil {
		return inspection{}, err
	}
	found := inspection{
		Trajectories: set.Len(), Samples: set.Samples(), Gaps: set.Gaps(), Columns: viewColumns(set.Columns()),
		Step: set.Step(), TimeUnit: set.TimeUnit(), Dated: set.Clock().Dated,
		Warnings: append([]string{}, set.Warnings()...),
	}
	found.addStarts(set)
	found.Oddities = validate.Oddities(holed)
	for _, oddity := range found.Oddities {
		found.Warnings = append(found.Warnings, oddity.Message)
	}
	if holed.HasMissing() {
		found.Rows, found.holedRuns = holed.Samples(), holed.Len()
	}
	for j := range found.Columns {
		found.Columns[j].Missing = float64(holed.Missing(j)) / float64(holed.Samples())
		values := slices.DeleteFunc(set.Pooled(j), math.IsNaN)
		if len(values) == 0 {
			continue
		}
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
		lines = []string{
			"A model with a step of " + strings.TrimSpace(fmt.Sprint(i.Step, " ", i.TimeUnit)), "", "\tcolumn\tkind",
		}
	}
	if i.Rows > 0 {
		lines[2] += "\tmissing"
		lines = slices.Insert(lines, 1, fmt.Sprintf("With its holes it is %s of %d rows in all. A fit uses every value, "+
			"and bridges the gaps that are short.", phrase.Count(i.holedRuns, "trajectory"), i.Rows))
	}
	lines = slices.Insert(lines, 1, i.times()...)
	for j, c := range i.Columns {
		kind := []string{c.Kind}
		if c.Periodic != nil {
			kind[0] += fmt.Sprintf(" on [%.6g, %.6g)", c.Periodic[0], c.Periodic[1])
		}
		if c.Bounds != nil && c.Bounds[0] != nil {
			kind[0] += fmt.Sprintf(" from %.6g", *c.Bounds[0])
		}
		if c.Bounds != nil && c.Bounds[1] != nil {
			kind[0] += fmt.Sprintf(" up to %.6g", *c.Bounds[1])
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
		if c.spread == nil && i.Rows > 0 {
			line += "\t\t\t\t"
		}
		if i.Rows > 0 {
			line += fmt.Sprintf("\t%.3g%%", 100*c.Missing)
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
