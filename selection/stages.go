package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// Stages is the paper's selection. Stage A keeps, for each number of filters,
// the bands whose held-out risk is near the best. Stage B takes the fewest
// filters, and the best band for them, that meet a tolerance in closed loop.
//
// A zero field takes the value of the paper's Example 1.
type Stages struct {
	MaxFilters int // 10
	// Threshold, 0.05, sets the slowest rate: one over the last lag at which the autocorrelation exceeds it.
	Threshold  float64
	LowerEnds  int       // 8, log-spaced from the slowest rate to 1/Δt
	UpperEnds  []float64 // 1, 2 and 3, over Δt
	Dictionary int       // 40 log-spaced rates, on which Stage A is solved
	// RiskTolerance, 0.02, is how far above the best, relatively, a band's risk may be.
	RiskTolerance float64
	Tolerance     float64 // of Stage B, 0.05
	Lags          int     // of Stage B, 2000, but at most a quarter of a trajectory
	Trajectories  int     // how many are used, 20; the first 60% of their rows are fitted
	Forget        float64 // the burn-in's δ, 0.03
	// Workers caps the goroutines; 0 means one for each CPU.
	Workers int
}

// Validate reports settings that cannot be used.
func (s Stages) Validate() error {
	valid := min(s.MaxFilters, s.LowerEnds, s.Dictionary, s.Lags, s.Trajectories) >= 0 &&
		max(s.MaxFilters, s.LowerEnds, s.Dictionary) <= 1000 &&
		min(s.Threshold, s.RiskTolerance, s.Tolerance, s.Forget) >= 0 &&
		!slices.ContainsFunc(s.UpperEnds, func(c float64) bool { return !(c > 0 && c < 1000) })
	if !valid {
		return fmt.Errorf("the selection cannot be %+v: give positive numbers, with sizes up to 1000, "+
			"or 0 for the paper's", s)
	}
	return nil
}

// Select runs both stages. A missed tolerance is no error: the result then has
// the bank with the least closed-loop error, and Met is false.
func (s Stages) Select(ctx context.Context, data *series.Set) (Result, error) {
	if err := errors.Join(s.Validate(), checkData(data)); err != nil {
		return Result{}, err
	}
	// The first trajectories, among those of a length worth using.
	var used []int
	for i := 0; i < data.Len() && len(used) < cmp.Or(s.Trajectories, 20); i++ {
		if data.Rows(i) >= max(minRows, validate.MaxLag(data)/5) {
			used = append(used, i)
		}
	}
	data = data.Subset(used...)
	covariances, err := validate.AutocovarianceContext(ctx, data, min(cmp.Or(s.Lags, 2000), validate.MaxLag(data)/4))
	if err != nil {
		return Result{}, err
	}
	s.Forget = cmp.Or(s.Forget, 0.03)
	slowest := 1 / (float64(max(2, lastAbove(covariances, walk.Predicted(data),
		cmp.Or(s.Threshold, 0.05)))) * data.Step())
	candidates, err := s.stageA(ctx, data, slowest)
	if err != nil {
		return Result{}, err
	}
	return s.stageB(ctx, data, candidates, covariances)
}

// walkOf discards a bank's burn-in, but at most a fifth of a record.
func (s Stages) walkOf(data *series.Set, bank *memory.Bank) walk.Walk {
	return walk.Walk{
		Data: data, Memory: bank, BurnIn: min(bank.ForgetTo(s.Forget).BurnIn(), validate.MaxLag(data)/5),
		Workers: s.Workers,
	}
}

// stageA scores every band from the moments of one dictionary of filters.
func (s Stages) stageA(ctx context.Context, data *series.Set, slowest float64) (candidates []Candidate, err error) {
	if len(s.UpperEnds) == 0 {
		s.UpperEnds = []float64{1, 2, 3}
	}
	dt, dim, size := data.Step(), data.Dim(), max(2, cmp.Or(s.Dictionary, 40))
	fastest := max(slices.Max(s.UpperEnds), 1) / dt
	dictionary, err := memory.LogSpaced(dt, size, slowest, fastest)
	if err != nil {
		return nil, err
	}
	w := s.walkOf(data, dictionary)
	starts := make([]int, data.Len()+1)
	for i := range data.Len() {
		starts[i+1] = starts[i] + w.Count(i)
	}
	fitted, held, err := w.StepMoments(ctx, func(i, row int) bool {
		return 5*(starts[i]+row-w.BurnIn) >= 3*starts[data.Len()]
	})
	if err != nil {
		return nil, err
	}
	for k := 1; k <= cmp.Or(s.MaxFilters, 10) && ctx.Err() == nil; k++ {
		for _, low := range memory.LogSpacedRates(cmp.Or(s.LowerEnds, 8), slowest, 1/dt) {
			for _, upper := range s.UpperEnds {
				if low >= upper/dt*(1-1e-9) {
					continue
				}
				variables := affine.Span(0, dim)
				for _, rate := range memory.LogSpacedRates(k, low, upper/dt) {
					nearest := 1 + int(math.Round(float64(size-1)*math.Log(rate/slowest)/math.Log(fastest/slowest)))
					variables = append(variables, affine.Span(nearest*dim, (nearest+1)*dim)...)
				}
				features := len(variables)
				variables = append(variables, affine.Span((size+1)*dim, len(fitted.Mean))...)
				fit, err := fitted.Pick(variables).Regress(features)
				if err != nil {
					return nil, err
				}
				candidates = append(candidates, Candidate{
					Filters: k, Low: low, High: upper / dt, Risk: mat.Trace(held.Pick(variables).Misfit(fit.Predictor)),
				})
			}
		}
	}
	return candidates, ctx.Err()
}

// shortlist returns the candidates of k filters whose risk is near the best of them.
func (s Stages) shortlist(candidates []Candidate, k int) (kept []*Candidate) {
	best := math.Inf(1)
	for _, c := range candidates {
		if c.Filters == k {
			best = min(best, c.Risk)
		}
	}
	for i, c := range candidates {
		if c.Filters == k && c.Risk <= best*(1+cmp.Or(s.RiskTolerance, 0.02)) {
			kept = append(kept, &candidates[i])
		}
	}
	return kept
}

func (s Stages) stageB(
	ctx context.Context, data *series.Set, candidates []Candidate, covariances validate.Covariances,
) (Result, error) {
	result := Result{Candidates: candidates, Tolerance: cmp.Or(s.Tolerance, 0.05)}
	var best *Candidate
	for k := 1; k <= cmp.Or(s.MaxFilters, 10) && !result.Met; k++ {
		kept := s.shortlist(candidates, k)
		err := parallel.For(ctx, s.Workers, len(kept), func(_, i int) error {
			c := kept[i]
			bank, err := memory.LogSpaced(data.Step(), k, c.Low, c.High)
			if err != nil {
				return err
			}
			w := s.walkOf(data, bank)
			w.Workers = 1
			moments, _, err := w.StepMoments(ctx, nil)
			if err == nil {
				c.ClosedLoop, c.Looped, err = closedLoopError(ctx, bank, data,
					moments, observed{covariances: covariances})
			}
			return err
		})
		if err != nil {
			return Result{}, err
		}
		for _, c := range kept {
			// With inputs there is no closed-loop error, and the risk breaks the tie.
			if c.Looped && (best == nil || cmp.Or(cmp.Compare(c.ClosedLoop, best.ClosedLoop),
				cmp.Compare(c.Risk, best.Risk)) < 0) {
				best = c
			}
		}
		result.Met = best != nil && best.ClosedLoop <= result.Tolerance &&
			(walk.Predicted(data) == data.Dim() || s.settled(candidates, best))
	}
	if best == nil {
		return Result{}, ErrUnstable
	}
	bank, err := memory.LogSpaced(data.Step(), best.Filters, best.Low, best.High)
	if err != nil {
		return Result{}, err
	}
	best.Chosen, result.Bank = true, bank.ForgetTo(s.Forget)
	return result, nil
}

// settled reports whether no bank of any size has a much lower risk than c.
func (s Stages) settled(candidates []Candidate, c *Candidate) bool {
	return !slices.ContainsFunc(candidates, func(other Candidate) bool {
		return other.Risk*(1+cmp.Or(s.RiskTolerance, 0.02)) < c.Risk
	})
}

// ErrUnstable reports data on which every linear model runs away.
var ErrUnstable = errors.New("no linear model of the data is stable, so they do not look stationary: " +
	"remove the trend, or mark the column as diffusive (series.DiffusiveColumns)")
