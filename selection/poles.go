package selection

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// Poles fits real and complex poles to the data, and chooses how many.
//
// Banks of growing size are fitted to the one-step risk of all the data. Of
// those whose held-out risk is near the best, the smallest whose closed-loop
// error is also near the best is chosen. The bank expects a [memory.Stream] whose Rest is the mean,
// or is nil if the runs all begin far to one side of that.
type Poles struct {
	MaxFilters int // 12 if not positive
	// Increments lists the columns that are the steps of a position. The closed
	// loop then also compares that position's mean squared change.
	Increments []int
	// Workers caps the goroutines; 0 means one for each CPU.
	Workers int
	// Progress, if set, is called after each size.
	Progress func(done, total int)
}

// Select fits the banks and chooses among them.
func (p Poles) Select(ctx context.Context, data *series.Set) (Result, error) {
	if err := checkData(data); err != nil {
		return Result{}, err
	}
	sets, err := p.fit(ctx, data)
	if err != nil {
		return Result{}, err
	}
	seen, err := p.observe(ctx, data)
	if err != nil {
		return Result{}, err
	}
	var (
		result = Result{Tolerance: max(0.05, 4*samplingError(seen.covariances, data))}
		banks  []*memory.Bank
	)
	// All banks are scored on the same rows.
	w := walk.Walk{
		Data: data, BurnIn: min((data.Samples()/data.Len()-1)/20, 200),
		Rest: walk.RestOf(data, validate.Means(data)), Workers: p.Workers,
	}
	for _, set := range sets {
		bank, err := memory.NewBank(set.poles...)
		if err != nil {
			return Result{}, err
		}
		for _, variant := range withAndWithoutInputs(bank, data) {
			c, err := judge(ctx, w, variant, seen)
			if err != nil {
				return Result{}, err
			}
			banks, result.Candidates = append(banks, variant), append(result.Candidates, c)
		}
	}
	chosen := choose(result.Candidates, data.Samples())
	if chosen < 0 {
		return Result{}, ErrUnstable
	}
	result.Candidates[chosen].Chosen = true
	result.Bank, result.Met = limitBurnIn(banks[chosen],
		w.BurnIn), result.Candidates[chosen].ClosedLoop <= result.Tolerance
	return result, nil
}

func (p Poles) observe(ctx context.Context, data *series.Set) (observed, error) {
	if slices.ContainsFunc(p.Increments, func(j int) bool { return j < 0 || j >= walk.Predicted(data) }) {
		return observed{}, fmt.Errorf("the increments are said to be columns %v: give predicted columns, from 0",
			p.Increments)
	}
	covariances, err := validate.AutocovarianceContext(ctx, data, Horizon(data))
	if err != nil {
		return observed{}, err
	}
	displacements, err := displacementsOf(data, p.Increments, Horizon(data))
	return observed{covariances: covariances, displacements: displacements, samples: data.Samples()}, err
}

// fit returns the best set of poles that was found for each size from 0, until more stop paying.
func (p Poles) fit(ctx context.Context, data *series.Set) ([]poleSet, error) {
	model, err := newRiskModel(ctx, data, p.Workers)
	if err != nil {
		return nil, err
	}
	// A filter is of use only if the record shows it in many independent states.
	slowest := min(float64(model.lags())/8, max(50, float64(data.Samples())/100))
	// Many short runs show one that lasts half their length.
	slowest = max(3, slowest, min(50, float64(data.Samples())/float64(2*data.Len()), float64(data.Samples())/100))
	fitter := newPoleFitter(model, slowest)
	// A filter's coefficients gain this much on noise alone, and it needs rows to be fitted on.
	chance := float64(data.Dim()+1) / float64(2*data.Samples())
	most := min(cmp.Or(max(p.MaxFilters, 0), 12), (data.Samples()-data.Len()-60)/(25*data.Dim()))
	sets := []poleSet{{risk: model.risk(nil)}}
	for k := 1; k <= most && (k < 4 || sets[k-4].risk-sets[k-1].risk > 6*chance+1e-6); k++ {
		set := fitter.grow(ctx, sets[k-1], fitter.reals)
		if k > 1 {
			if paired := fitter.grow(ctx, sets[k-2], fitter.pairs); paired.risk < set.risk {
				set = paired
			}
		}
		if set.poles == nil {
			break
		}
		if sets = append(sets, set); p.Progress != nil {
			p.Progress(k, most)
		}
	}
	return sets, ctx.Err()
}

// withAndWithoutInputs offers a bank that leaves the inputs unfiltered ahead of the whole one.
func withAndWithoutInputs(bank *memory.Bank, data *series.Set) []*memory.Bank {
	if predicted := walk.Predicted(data); predicted < data.Dim() && bank.Size(1) > 0 {
		return []*memory.Bank{bank.Leading(predicted), bank}
	}
	return []*memory.Bank{bank}
}

func judge(ctx context.Context, w walk.Walk, bank *memory.Bank, seen observed) (Candidate, error) {
	w.Memory = bank
	c := Candidate{Filters: bank.Size(1)}
	fitted, held, err := w.StepMoments(ctx, walk.HeldOut(w.Data))
	if err != nil {
		return c, err
	}
	features := len(fitted.Mean) - walk.Predicted(w.Data)
	if fitted.Count <= features || held.Count == 0 {
		return c, fmt.Errorf("%w: only %d rows are left to fit %d coefficients; record more",
			memory.ErrTooFewSamples, fitted.Count, features)
	}
	fit, err := fitted.Regress(features)
	if err != nil {
		return c, err
	}
	if c.Risk = affine.LogScore(fit.Noise, held.Misfit(fit.Predictor)); math.IsInf(c.Risk, 0) || math.IsNaN(c.Risk) {
		return c, affine.ErrDeterministic
	}
	c.ClosedLoop, c.Looped, err = closedLoopError(ctx, bank, w.Data, fitted.Merge(held), seen)
	return c, err
}

// choose returns the first stable candidate that is near the best in both risk and closed loop, or -1.
func choose(candidates []Candidate, samples int) int {
	leastRisk, leastError := math.Inf(1), math.Inf(1)
	for _, c := range candidates {
		if c.Looped {
			leastRisk = min(leastRisk, c.Risk)
		}
	}
	predicts := func(c Candidate) bool { return c.Looped && c.Risk <= leastRisk+0.002+30/float64(samples) }
	for _, c := range candidates {
		if predicts(c) {
			leastError = min(leastError, c.ClosedLoop)
		}
	}
	return slices.IndexFunc(candidates, func(c Candidate) bool {
		return predicts(c) && c.ClosedLoop <= 1.15*leastError+0.0005
	})
}

// limitBurnIn shortens a bank's burn-in to at most steps: started from rest, its filters are nearly right at once.
func limitBurnIn(bank *memory.Bank, steps int) *memory.Bank {
	if bank.BurnIn() <= steps {
		return bank
	}
	return bank.ForgetTo(math.Pow(0.03, float64(steps)/float64(bank.BurnIn())))
}

// Horizon returns the number of lags over which a model's correlations are
// worth comparing with the data's: far enough to see the slow ones, and short
// against the record, so that they are not mostly noise.
func Horizon(data *series.Set) int {
	return max(1, min(validate.MaxLag(data)/4, max(20, data.Samples()/100), 2000))
}

// samplingError returns Bartlett's standard error of a far autocorrelation, for the worst column.
func samplingError(c validate.Covariances, data *series.Set) (worst float64) {
	correlations := c.Normalized()
	for j := range walk.Predicted(data) {
		sum := -1.0
		for _, r := range correlations.Curve(j, j) {
			sum += 2 * r * r
		}
		worst = max(worst, math.Sqrt(max(sum, 0)/float64(data.Samples())))
	}
	return worst
}
