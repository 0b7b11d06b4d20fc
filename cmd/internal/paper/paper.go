// Package paper runs the three examples of Yang and He's paper, and sets the results beside theirs.
package paper

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/baselines"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A Size says how much work a run does.
type Size int

// The sizes.
const (
	Full  Size = iota // the paper's
	Quick             // under a minute
	Smoke             // seconds; for tests
)

// A Run is one reproduction. Finished stages are kept under Dir, and a later run
// of the same size and seed takes them from there.
type Run struct {
	Dir  string
	Size Size
	Seed uint64
	// Study adds Example 1's nine LSTMs of three context lengths.
	Study    bool
	Progress func(langevin.Progress)
	// Note is told of each stage, as it starts or is found finished.
	Note func(string)

	example int
	text    strings.Builder
}

// Example runs an example, from 1 to 3. It writes the figures and the tables to Dir, and returns the
// tables as Markdown.
func (r *Run) Example(ctx context.Context, n int) (string, error) {
	examples := []func(context.Context) error{r.multiscale, r.viscoelastic, r.pulses}
	if n < 1 || n > len(examples) {
		return "", fmt.Errorf("there is no example %d: give 1, 2 or 3", n)
	}
	r.example = n
	r.text.Reset()
	if err := os.MkdirAll(filepath.Join(r.Dir, "stages"), 0o750); err != nil {
		return "", err
	}
	if r.Size != Full {
		r.paragraph("This is a quick run, on little data and with little training. Its figures are not comparable " +
			"with the paper's.")
	}
	if err := examples[n-1](ctx); err != nil {
		return "", err
	}
	return r.text.String(), safefile.Write(filepath.Join(r.Dir, fmt.Sprintf("example%d.md", n)),
		func(w io.Writer) error {
			_, err := io.WriteString(w, r.text.String())
			return err
		})
}

// stage returns the kept result of a named stage, or computes and keeps it.
func stage[T any](r *Run, name string, compute func() (T, error)) (result T, err error) {
	file := fmt.Sprintf("example%d-size%d-seed%d-%s.gob", r.example, r.Size, r.Seed, strings.ReplaceAll(name, " ", "-"))
	path := filepath.Join(r.Dir, "stages", file)
	f, err := os.Open(path)
	if err == nil {
		defer func() { _ = f.Close() }()
		r.Note(name + ": kept from an earlier run")
		if err := gob.NewDecoder(f).Decode(&result); err != nil {
			return result, fmt.Errorf("%s cannot be read; delete it to run the stage again: %w", path, err)
		}
		return result, nil
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return result, err
	}
	r.Note(name + ": running")
	if result, err = compute(); err != nil {
		return result, fmt.Errorf("%s: %w", name, err)
	}
	return result, safefile.Write(path, func(w io.Writer) error { return gob.NewEncoder(w).Encode(result) })
}

// sized picks the number for the run's size.
func (r *Run) sized(full, quick, smoke int) int { return [...]int{full, quick, smoke}[r.Size] }

// seed returns the seed of a numbered part of the example.
func (r *Run) seed(part int) uint64 { return random.Derive(random.Derive(r.Seed, r.example), part) }

// The numbered parts of an example.
const (
	trainingData = iota
	testData
	learning
	rollouts
	forecasts
	references
	otherRecords
)

// learner scales a published recipe to the run.
func (r *Run) learner(l langevin.Learner, labels int) langevin.Learner {
	l = l.Seed(r.seed(learning)).Progress(r.Progress).Labels(r.sized(labels, 30_000, 300))
	if r.Size == Full {
		return l
	}
	return l.Neighbors(r.sized(0, 256, 32)).Training(flowmap.Training{
		Hidden: []int{48, 48}, Rate: 0.005, Batch: 512, Epochs: r.sized(0, 300, 2), Patience: 20,
	})
}

// lstm scales the recurrent baseline to the run.
func (r *Run) lstm(l baselines.LSTM) baselines.LSTM {
	if l.Progress = nil; r.Progress != nil {
		l.Progress = func(done, total int) {
			r.Progress(langevin.Progress{Stage: "training the LSTM", Done: done, Total: total})
		}
	}
	if r.Size != Full {
		l.Units, l.Context, l.Skip, l.Rate, l.Updates = r.sized(0, 32, 16), l.Context/r.sized(0,
			4, 50), 0, 0.005, r.sized(0, 1000, 10)
	}
	return l
}

// A contender is a model to be fitted and evaluated.
type contender struct {
	name string
	fit  func(context.Context, *series.Set) (validate.Forecaster, error)
}

// The names of the models, and their colours.
const (
	exactName, idealName           = "exact", "ideal bank"
	memoryName, lstmName           = "memory model", "LSTM"
	memorylessName, rawHistoryName = "memoryless", "raw history"
)

// line returns a model's curve in its own style.
func line(name string, x, y []float64) chart.Line {
	l := map[string]chart.Line{
		idealName: {Color: chart.Grey, Dashed: true}, memoryName: {Color: chart.Red},
		lstmName:       {Color: chart.Blue, Dashed: true},
		memorylessName: {Color: chart.Green}, rawHistoryName: {Color: chart.Purple},
	}[name]
	if l.Color.A == 0 { // a reference
		l.Color, l.Width = chart.Black, 2.4
	}
	l.Label, l.X, l.Y = name, x, y
	return l
}

func diffusion(name string, l langevin.Learner) contender {
	return contender{name, func(ctx context.Context, data *series.Set) (validate.Forecaster, error) {
		return l.Fit(ctx, data)
	}}
}

func recurrent(name string, l baselines.LSTM) contender {
	return contender{name, func(ctx context.Context, data *series.Set) (validate.Forecaster, error) {
		return l.Fit(ctx, data)
	}}
}

func given(name string, f validate.Forecaster) contender {
	return contender{name, func(context.Context, *series.Set) (validate.Forecaster, error) { return f, nil }}
}

// A named is one model's results.
type named[T any] struct {
	name   string
	result T
}

// contest fits and evaluates each contender, as a stage of its own.
func contest[T any](
	ctx context.Context, r *Run, train *series.Set, evaluate func(context.Context, validate.Forecaster) (T, error),
	contenders ...contender,
) ([]named[T], error) {
	results := make([]named[T], len(contenders))
	for i, c := range contenders {
		result, err := stage(r, c.name, func() (result T, err error) {
			model, err := c.fit(ctx, train)
			if err != nil {
				return result, err
			}
			return evaluate(ctx, model)
		})
		if err != nil {
			return nil, err
		}
		results[i] = named[T]{c.name, result}
	}
	return results, nil
}

// A cut is the rows of a trajectory before End.
type cut struct{ trajectory, end int }

// histories returns the length rows before each cut.
func histories(data *series.Set, length int, cuts ...cut) (*series.Set, error) {
	runs := make([][]float64, len(cuts))
	for i, c := range cuts {
		runs[i] = data.Values(c.trajectory)[(c.end-length)*data.Dim() : c.end*data.Dim()]
	}
	return series.FromValues(data.Step(), data.Columns(), runs...)
}

// spread returns count cuts with length rows before them, which go round the trajectories and along them.
func spread(data *series.Set, length, count int) []cut {
	cuts := make([]cut, count)
	for k := range cuts {
		cuts[k] = cut{k % data.Len(), length + k*(data.Rows(0)-length)/count}
	}
	return cuts
}

// pathsOf returns the paths of history h from an ensemble with that many for each.
func pathsOf(ensemble *series.Set, h, paths int) *series.Set {
	indices := make([]int, paths)
	for i := range indices {
		indices[i] = h*paths + i
	}
	return ensemble.Subset(indices...)
}

func quantile(p float64, values []float64) float64 {
	return stat.Quantile(p, stat.LinInterp, slices.Sorted(slices.Values(values)), nil)
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

func (r *Run) paragraph(text string) { r.text.WriteString(text + "\n\n") }

// table writes a Markdown table whose first row is its header, lined up for a terminal.
func (r *Run) table(title string, rows ...[]string) {
	r.paragraph(title)
	widths, rule := make([]int, len(rows[0])), make([]string, len(rows[0]))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], len([]rune(cell)), 3)
			rule[j] = strings.Repeat("-", widths[j])
		}
	}
	for _, row := range slices.Insert(rows, 1, rule) {
		for j, cell := range row {
			fmt.Fprintf(&r.text, "| %-*s ", widths[j], cell)
		}
		r.text.WriteString("|\n")
	}
	r.text.WriteString("\n")
}

func (r *Run) figure(name string, columns int, panels ...chart.Panel) error {
	for i := 0; r.Size != Full && i < len(panels); i++ {
		panels[i].Title += " (quick run)"
	}
	return safefile.Write(filepath.Join(r.Dir, name+".png"), chart.Figure{Panels: panels, Columns: columns}.WritePNG)
}

func number(v float64) string { return strings.TrimSuffix(fmt.Sprintf("%#.3g", v), ".") }
