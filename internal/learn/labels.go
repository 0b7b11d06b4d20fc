package learn

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
)

// drawLabels estimates the score on the tuples, and solves the flow at some of their conditions.
func drawLabels(ctx context.Context, tuples memory.Tuples, p plan) (*sampler.Labels, Notes, error) {
	progress := p.begin("drawing labels")
	estimator, notes, err := estimateScore(ctx, tuples, p.labeling)
	if err != nil {
		return nil, notes, within("estimating the score", err)
	}
	count := p.labeling.count
	if count == 0 {
		count = min(mostLabels, 2*tuples.Len())
	}
	notes.Settings["labels"] = strconv.Itoa(count)
	notes.Settings["solver"] = describeSolver(p.labeling.solver)
	_, dim := tuples.Dims()
	s := sampler.Sampler{
		Estimator: estimator, Dim: dim, Solver: p.labeling.solver,
		Seed: p.seedOf(labelStream), Workers: p.workers, Progress: progress,
	}
	labels, err := s.Label(ctx, tuples.Conditions, count)
	if err != nil {
		return nil, notes, within("drawing labels", err)
	}
	if labels.Radii != nil {
		notes.Radius = median(labels.Radii)
		notes.EffectiveSize = median(labels.EffectiveSizes)
	}
	return labels, notes, nil
}

func estimateScore(ctx context.Context, tuples memory.Tuples, l labeling) (score.ScoreEstimator, Notes, error) {
	notes := Notes{Settings: map[string]string{}}
	if l.estimator != nil {
		estimator, err := l.estimator(ctx, tuples)
		if err == nil && seam.IsNil(estimator) {
			err = errors.New("it returned a nil estimator and no error: return one or the other")
		}
		return estimator, notes, err
	}
	notes.Settings["neighbors"] = strconv.Itoa(min(l.kernel.Neighbors, tuples.Len()))
	notes.Settings["bandwidth"] = fmt.Sprint(l.kernel.Bandwidth)
	notes.Settings["metric floor"] = fmt.Sprint(l.kernel.Floor)
	estimator, err := score.NewKernel(ctx, tuples, l.kernel)
	return estimator, notes, err
}

// describeSolver names a solver. The fields of a user's own may be large, or be addresses.
func describeSolver(solver sampler.Solver) string {
	if named, ok := solver.(fmt.Stringer); ok && seam.StandsFor(solver, "String", "Solve") {
		return named.String()
	}
	return fmt.Sprintf("%T", solver)
}

func median(values []float64) float64 {
	return stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// labelResiduals runs the sampler on what a design's linear mean leaves over.
// The labels that it returns are whole increments at whole conditions.
func labelResiduals(ctx context.Context, d *design, p plan) (*sampler.Labels, Notes, error) {
	residuals := memory.Tuples{Conditions: d.train.Conditions, Increments: d.base.Residuals(d.train)}
	if p.labeling.estimator == nil {
		conditions, err := compressed(d.train)
		if err != nil {
			return nil, Notes{}, err
		}
		residuals.Conditions = conditions
	}
	labels, notes, err := drawLabels(ctx, residuals, p)
	if err != nil {
		return nil, notes, err
	}
	labels.Conditions = d.conditionsOf(labels)
	_, dim := d.train.Dims()
	residual := make([]float64, dim)
	for i := range labels.Len() {
		copy(residual, labels.Increments.RawRowView(i))
		d.base.Map(labels.Increments.RawRowView(i), labels.Conditions.RawRowView(i), residual)
	}
	return labels, notes, nil
}

// compressed returns the conditions in the few dimensions in which neighbours are found.
func compressed(tuples memory.Tuples) (*mat.Dense, error) {
	size, dim := tuples.Dims()
	compression, err := memory.Compress(tuples, min(dim+1, compressedSize))
	if err != nil {
		return nil, err
	}
	conditions := mat.NewDense(tuples.Len(), compression.Size(size, 0), nil)
	for i := range tuples.Len() {
		compression.Condition(conditions.RawRowView(i), tuples.Conditions.RawRowView(i), nil)
	}
	return conditions, nil
}
