package langevin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/learn/screen"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
)

// A fitting is one run of a learner.
type fitting struct {
	Learner
	data, signals *series.Set
	layout        *signal.Layout
	moments       affine.Moments // of the signal and its next increment
	summary       Summary
}

// The random streams of a fit.
const (
	labelStream = iota
	networkStream
	rolloutStream
	calibrationStream
)

// Fit learns a model. It returns the context's error soon after the context ends.
func (l Learner) Fit(ctx context.Context, data *series.Set) (*Model, error) {
	var problems []error
	for _, setting := range slices.Sorted(maps.Keys(l.problems)) {
		problems = append(problems, l.problems[setting])
	}
	if data == nil || data.Len() == 0 {
		problems = append(problems, series.ErrNoData)
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	f := &fitting{Learner: l, data: data, summary: Summary{Trajectories: data.Len(), Samples: data.Samples(), Settings: map[string]string{"seed": fmt.Sprint(l.seed)}}}
	recipe := f.fitDefault
	if l.published {
		recipe = f.fitPublished
	}
	parts, err := recipe(ctx)
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	return f.model(parts), nil
}

// model finishes the summary, and starts the model from the end of the longest trajectory.
func (f *fitting) model(parts *engine.Parts) *Model {
	f.summary.TimeScales = timeScales(parts.Memory, f.data.Step())
	f.summary.Settings["memory"], f.summary.Settings["conditioner"] = fmt.Sprintf("%T", parts.Memory), fmt.Sprintf("%T", parts.Conditioner)
	f.summary.Settings["flow map"] = fmt.Sprintf("%T", parts.Flow)
	longest := 0
	for i := range f.data.Len() {
		if f.data.Rows(i) > f.data.Rows(longest) {
			longest = i
		}
	}
	history := f.data.Values(longest)
	history = history[max(0, len(history)-200_000*f.data.Dim()):]
	return &Model{parts: parts, step: f.data.Step(), timeUnit: f.data.TimeUnit(), start: parts.NewBlock(1).Warm(history), summary: f.summary}
}

func (f *fitting) warn(warning string) { f.summary.Warnings = append(f.summary.Warnings, warning) }

// reporter returns the progress function of a stage.
func (f *fitting) reporter(stage string) func(done, total int) {
	if f.progress == nil {
		return nil
	}
	f.progress(Progress{Stage: stage, Total: 1})
	return func(done, total int) { f.progress(Progress{stage, done, total}) }
}

// prepare turns the data into signals, and refuses those that cannot be learned.
func (f *fitting) prepare(ctx context.Context, columns []series.Column, withKnees bool) (err error) {
	pivots := make([]float64, len(columns))
	for j, c := range columns {
		if c.Kind == series.Positive && withKnees {
			pivots[j] = signal.Knee(f.data, j)
		} else if c.Kind == series.Angle && c.Motion == series.Stationary {
			if pivots[j], err = signal.Pivot(f.data, j); err != nil {
				return err
			}
		}
	}
	f.layout = signal.NewLayout(columns, pivots)
	if err := screen.Size(f.data, f.layout); err != nil {
		return err
	}
	if f.signals, err = f.layout.Signals(f.data); err != nil {
		return err
	}
	f.moments, err = screen.Columns(ctx, f.data, f.signals, f.workers)
	return err
}

// settleAngles returns the columns with a motion for each predicted angle: diffusive if it goes all the way round.
func settleAngles(data *series.Set) []series.Column {
	columns := data.Columns()
	for j, c := range columns {
		if c.Kind != series.Angle || c.Input || c.Motion != series.Unstated {
			continue
		}
		columns[j].Motion = series.Stationary
		if _, goesRound := signal.Pivot(data, j); goesRound != nil {
			columns[j].Motion = series.Diffusive
		}
	}
	return columns
}

// selectStages chooses the bank as the paper does.
func (f *fitting) selectStages(ctx context.Context) (*memory.Bank, error) {
	f.reporter("choosing the memory")
	var stages selection.Stages
	if f.stages != nil {
		stages = *f.stages
	}
	stages.Workers = f.workers
	return f.noteSelection(stages.Select(ctx, f.signals))
}

func (f *fitting) noteSelection(result selection.Result, err error) (*memory.Bank, error) {
	if err != nil {
		return nil, within("choosing the memory", err)
	}
	if f.summary.Banks = result.Candidates; !result.Met {
		f.warn(fmt.Sprintf("no bank met the tolerance of %.3g: the best linear model's autocovariance is off by %.3g of the variance, "+
			"so check the model's correlations against the data", result.Tolerance, result.Chosen().ClosedLoop))
	}
	return result.Bank, nil
}

// checkStream refuses a memory that leaves too few tuples, and warns of trajectories that leave none.
func (f *fitting) checkStream(s memory.Stream) error {
	warning, err := screen.Tuples(s)
	if warning != "" {
		f.warn(warning)
	}
	return err
}

// conditionerFor returns the conditioner that was set or asked for, or else the one that fallback fits.
func (f *fitting) conditionerFor(ctx context.Context, s memory.Stream, fallback memory.Conditioner) (memory.Conditioner, error) {
	if f.reduction == nil {
		return cmp.Or(f.conditioner, fallback), nil
	}
	c, err := f.reduction.Fit(ctx, s)
	if err == nil && c == nil {
		err = errors.New("it returned no conditioner")
	}
	return c, within("fitting the reduction", err)
}

// stride returns the spacing in time that leaves at most about limit tuples.
func stride(s memory.Stream, limit int) int {
	return max(1, int(math.Round(float64(s.Len())/float64(limit))))
}

// label estimates the score on the tuples, and solves the flow at count of their conditions.
func (f *fitting) label(ctx context.Context, tuples memory.Tuples, settings score.Settings, solver sampler.Solver, count int) (*sampler.Labels, error) {
	report := f.reporter("drawing labels")
	fit := f.estimator
	if fit == nil {
		fit = func(ctx context.Context, t memory.Tuples) (score.ScoreEstimator, error) {
			return score.NewKernel(ctx, t, settings)
		}
		f.summary.Settings["neighbors"] = strconv.Itoa(min(settings.Neighbors, tuples.Len()))
		f.summary.Settings["bandwidth"], f.summary.Settings["metric floor"] = fmt.Sprint(settings.Bandwidth), fmt.Sprint(settings.Floor)
	}
	estimator, err := fit(ctx, tuples)
	if err != nil {
		return nil, within("estimating the score", err)
	}
	if f.solver != nil {
		solver = f.solver
	}
	f.summary.Settings["labels"], f.summary.Settings["solver"] = strconv.Itoa(count), fmt.Sprintf("%T%+.60v", solver, solver)
	_, dim := tuples.Dims()
	s := sampler.Sampler{Estimator: estimator, Dim: dim, Solver: solver, Seed: random.Derive(f.seed, labelStream), Workers: f.workers, Progress: report}
	labels, err := s.Label(ctx, tuples.Conditions, count)
	if err != nil {
		return nil, within("drawing labels", err)
	}
	if labels.Radii != nil {
		f.summary.Radius, f.summary.EffectiveSize = median(labels.Radii), median(labels.EffectiveSizes)
	}
	return labels, nil
}

func median(values []float64) float64 {
	return stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// kernelSettings fills in the settings of the kernel score that were left open.
func (f *fitting) kernelSettings(neighbors int, bandwidth, floor float64) score.Settings {
	k := f.kernel
	return score.Settings{Neighbors: cmp.Or(k.Neighbors, neighbors), Bandwidth: cmp.Or(k.Bandwidth, bandwidth), Floor: cmp.Or(k.Floor, floor), Search: k.Search}
}
