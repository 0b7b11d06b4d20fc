package learn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
)

// A labeling says how labels are drawn, where the settings leave that open.
type labeling struct {
	kernel score.Settings
	solver sampler.Solver
	count  int
}

// drawLabels estimates the score on the tuples, and solves the flow at some of their conditions.
func drawLabels(ctx context.Context, tuples memory.Tuples, open labeling, s Settings) (*sampler.Labels, Notes, error) {
	progress := s.begin("drawing labels")
	estimator, notes, err := estimateScore(ctx, tuples, open.kernel, s)
	if err != nil {
		return nil, notes, within("estimating the score", err)
	}
	count, solver := cmp.Or(s.Labels, open.count), s.Solver
	if solver == nil {
		solver = open.solver
	}
	notes.Settings["labels"] = strconv.Itoa(count)
	notes.Settings["solver"] = describeSolver(solver)
	_, dim := tuples.Dims()
	diffusion := sampler.Sampler{
		Estimator: estimator, Dim: dim, Solver: solver,
		Seed: s.seedOf(labelStream), Workers: s.Workers, Progress: progress,
	}
	labels, err := diffusion.Label(ctx, tuples.Conditions, count)
	if err != nil {
		return nil, notes, within("drawing labels", err)
	}
	if labels.Radii != nil {
		notes.Radius = median(labels.Radii)
		notes.EffectiveSize = median(labels.EffectiveSizes)
	}
	return labels, notes, nil
}

func estimateScore(
	ctx context.Context, tuples memory.Tuples, open score.Settings, s Settings,
) (score.ScoreEstimator, Notes, error) {
	notes := Notes{Settings: map[string]string{}}
	if s.Score != nil {
		estimator, err := s.Score(ctx, tuples)
		if err == nil && seam.IsNil(estimator) {
			err = errors.New("it returned a nil estimator and no error: return one or the other")
		}
		return estimator, notes, err
	}
	kernel := score.Settings{
		Neighbors: cmp.Or(s.Kernel.Neighbors, open.Neighbors), Bandwidth: cmp.Or(s.Kernel.Bandwidth, open.Bandwidth),
		Floor: cmp.Or(s.Kernel.Floor, open.Floor), Search: s.Kernel.Search,
	}
	notes.Settings["neighbors"] = strconv.Itoa(min(kernel.Neighbors, tuples.Len()))
	notes.Settings["bandwidth"] = fmt.Sprint(kernel.Bandwidth)
	notes.Settings["metric floor"] = fmt.Sprint(kernel.Floor)
	estimator, err := score.NewKernel(ctx, tuples, kernel)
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

// fitOwnFlowMap fits the user's flow map, and tries it on the labels that it was fitted to.
func fitOwnFlowMap(ctx context.Context, labels *sampler.Labels, s Settings) (flow.Map, error) {
	fitted, err := s.FlowMap(ctx, labels)
	if err != nil {
		return nil, err
	}
	if seam.IsNil(fitted) {
		return nil, errors.New("it returned a nil flow map and no error: return one or the other")
	}
	size, dim := labels.Dims()
	takes, gives := fitted.Dims()
	if takes != size || gives != dim {
		return nil, fmt.Errorf("it takes conditions of %d values and gives %d, but the labels have %d and %d: "+
			"size the map by Labels.Dims", takes, gives, size, dim)
	}
	increment := make([]float64, dim)
	for i := range labels.Len() {
		condition := labels.Conditions.RawRowView(i)
		fitted.Map(increment, condition, labels.Latents.RawRowView(i))
		if !engine.Finite(increment...) {
			return nil, fmt.Errorf("its Map gives %v at the condition %.4g, which is one of the labels': "+
				"it must give finite increments", increment, condition)
		}
	}
	return fitted, nil
}

// wantsLabels reports whether the default learner runs the diffusion sampler: only if the user has given it
// something, or has left nothing else to train on. As a network's start it gains nothing.
func (s Settings) wantsLabels() bool {
	k := s.Kernel
	given := s.Score != nil || s.Solver != nil || s.Labels > 0 || k.Search != nil ||
		k.Neighbors > 0 || k.Bandwidth > 0 || k.Floor > 0
	return s.FlowMap != nil || s.has(Networks) && s.has(Diffusion) && (given || !s.has(Refinement))
}

// labelResiduals runs the sampler on what a regression's linear mean leaves over.
// The labels that it returns are whole increments at whole conditions.
func labelResiduals(ctx context.Context, r *regression, s Settings) (*sampler.Labels, Notes, error) {
	// Residuals hardly depend on the condition, so their labels may be fewer and smoother than the paper's.
	open := publishedLabeling
	open.kernel = score.Settings{Neighbors: open.kernel.Neighbors / 4, Bandwidth: 2 * open.kernel.Bandwidth, Floor: 1}
	open.solver, open.count = sampler.Fast{}, min(open.count/4, 2*r.train.Len())
	residuals := memory.Tuples{Conditions: r.train.Conditions, Increments: r.base.Residuals(r.train.Tuples)}
	if s.Score == nil {
		conditions, err := compressed(r.train.Tuples)
		if err != nil {
			return nil, Notes{}, err
		}
		residuals.Conditions = conditions
	}
	labels, notes, err := drawLabels(ctx, residuals, open, s)
	if err != nil {
		return nil, notes, err
	}
	labels.Conditions = r.conditionsOf(labels)
	_, dim := r.train.Dims()
	residual := make([]float64, dim)
	for i := range labels.Len() {
		copy(residual, labels.Increments.RawRowView(i))
		r.base.Map(labels.Increments.RawRowView(i), labels.Conditions.RawRowView(i), residual)
	}
	return labels, notes, nil
}

// conditionsOf returns the regression's conditions at the rows that some labels came from.
func (r *regression) conditionsOf(labels *sampler.Labels) *mat.Dense {
	size, _ := r.train.Dims()
	conditions := mat.NewDense(len(labels.Sources), size, nil)
	for i, source := range labels.Sources {
		conditions.SetRow(i, r.train.Conditions.RawRowView(source))
	}
	return conditions
}

// compressed returns the conditions in the few dimensions in which neighbours are found.
func compressed(tuples memory.Tuples) (*mat.Dense, error) {
	const compressedSize = 4 // in more dimensions no neighbour is near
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
