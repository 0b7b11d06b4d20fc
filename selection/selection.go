// Package selection chooses a memory's filters from data.
//
// [Stages] is the paper's search among log-spaced banks. [Poles] fits the poles
// themselves. Both judge a bank by the linear model on it: first by its error
// one step ahead, and then by its autocovariance in closed loop, that is, when it runs on its own output.
// The first hardly notices the slow filters.
//
// Data are taken as [memory.Stream] takes them.
//
// A fit by package langevin selects by itself. To do so by hand, call [Poles.Select] or [Stages.Select].
package selection

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/surrogate"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A Candidate is one bank that was tried.
type Candidate struct {
	Filters int `json:"filters"` // a complex pole counts twice
	// Low and High are the band of a log-spaced bank, in rates per unit of time.
	Low  float64 `json:"low,omitempty"`
	High float64 `json:"high,omitempty"`
	// Risk is the error of the next increment on held-out data: for [Stages] its
	// mean square, and for [Poles] the log score for each component.
	Risk float64 `json:"risk"`
	// Looped is set if the bank went on to the closed loop and was stable there.
	// ClosedLoop is then its largest autocovariance error, relative to the variance.
	Looped     bool    `json:"looped"`
	ClosedLoop float64 `json:"closed_loop"`
	Chosen     bool    `json:"chosen,omitempty"`
}

// A Result is the chosen bank and the evidence for it.
type Result struct {
	Bank       *memory.Bank
	Candidates []Candidate
	// Met reports whether the chosen bank's closed-loop error is within Tolerance.
	Met       bool
	Tolerance float64
}

// Chosen returns the candidate that was chosen.
func (r Result) Chosen() Candidate {
	for _, c := range r.Candidates {
		if c.Chosen {
			return c
		}
	}
	return Candidate{}
}

// minRows is the length of the shortest trajectory that a bank can be chosen from.
const minRows = 12

func checkData(data *series.Set) error {
	if data != nil && data.HasMissing() {
		return series.ErrMissing
	}
	if data == nil || walk.Predicted(data) == 0 {
		return series.ErrNoData
	}
	if rows := validate.MaxLag(data) + 1; rows < minRows {
		return fmt.Errorf("%w: finding how far the past matters needs a trajectory of at least %d rows, and the "+
			"longest has %d; give longer runs, or fill the gaps between them if the values there are known",
			memory.ErrTooFewSamples, minRows, rows)
	}
	return nil
}

// closedLoopError fits the linear model on a bank and returns its largest
// autocovariance error. With inputs, which have no model, it only tests stability.
func closedLoopError(
	ctx context.Context, bank *memory.Bank, data *series.Set, moments affine.Moments, seen observed,
) (gap float64, stable bool, err error) {
	predicted := walk.Predicted(data)
	fit, err := moments.Regress(len(moments.Mean) - predicted)
	if err != nil {
		return 0, false, err
	}
	model := surrogate.Model{Memory: bank, Dim: data.Dim(), Weights: fit.Predictor.Weights(), Noise: fit.Noise}
	covariances, err := model.Autocovariance(ctx, len(seen.covariances)-1)
	if errors.Is(err, surrogate.ErrUnstable) {
		return 0, false, ctx.Err()
	}
	if err != nil || predicted < data.Dim() {
		return 0, err == nil, err
	}
	return seen.errorOf(covariances), true, nil
}

// lastAbove returns the last lag at which some column's autocorrelation exceeds the threshold in size.
func lastAbove(c validate.Covariances, columns int, threshold float64) int {
	for l := len(c) - 1; l > 0; l-- {
		for j := range columns {
			if math.Abs(c[l].At(j, j)) > threshold*c[0].At(j, j) {
				return l
			}
		}
	}
	return 0
}
