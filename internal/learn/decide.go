package learn

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/validate"
)

// Evidence is what is known of one candidate. Package langevin's Candidate documents each field.
type Evidence struct {
	Name            string
	Gain, GainError float64
	Fidelity        validate.Fidelity
	Diverged        bool
	Chosen          bool
}

// A role is a candidate's standing in the decision.
type role string

const (
	incumbent  role = "incumbent"  // the linear model, which is kept unless it is beaten
	challenger role = "challenger" // must earn its place
	imposed    role = "imposed"    // the user's own, which is kept regardless
)

type candidate struct {
	Evidence
	role  role
	parts *engine.Parts
}

// find returns the first candidate in a role, or nil.
func find(candidates []*candidate, wanted role) *candidate {
	for _, c := range candidates {
		if c.role == wanted {
			return c
		}
	}
	return nil
}

// decide keeps the best challenger that simulates no worse than the incumbent, or else that.
func decide(candidates []*candidate) (*candidate, error) {
	if own := find(candidates, imposed); own != nil {
		return own, nil
	}
	linear := find(candidates, incumbent)
	limit := linear.Fidelity.Total() + closedLoopChance
	if linear.Diverged {
		limit = math.Inf(1)
	}
	chosen := cmp.Or(leader(candidates, limit), linear)
	if chosen.Diverged {
		return nil, errors.Join(errors.New("every candidate diverged in closed loop"), selection.ErrUnstable)
	}
	return chosen, nil
}

// leader returns the best challenger, or nil if none earns its place. It must
// forecast clearly better than the linear model, and be within the limit in closed loop.
func leader(candidates []*candidate, limit float64) *candidate {
	var eligible []*candidate
	bestGain := 0.0
	for _, c := range candidates {
		if c.role == challenger && !c.Diverged && isClear(c.Gain, c.GainError) && c.Fidelity.Total() <= limit {
			eligible = append(eligible, c)
			bestGain = max(bestGain, c.Gain)
		}
	}
	if len(eligible) == 0 {
		return nil
	}
	return slices.MinFunc(eligible, func(a, b *candidate) int {
		return cmp.Compare(a.regret(bestGain), b.regret(bestGain))
	})
}

// isClear reports whether a gain in log score is beyond chance, and large enough to matter.
func isClear(gain, standardError float64) bool {
	return gain > max(clearErrors*standardError, leastGain)
}

// regret weighs a candidate's errors in closed loop against the share of the best gain that it gives up.
// Past a nat or so, gain only means still finer detail, and counts for less.
func (e Evidence) regret(bestGain float64) float64 {
	return e.Fidelity.Total() + (bestGain-e.Gain)/max(0.2, bestGain, bestGain*bestGain)
}

// doubts says where the chosen model, or the record itself, should not be trusted.
func doubts(r record, correlationTime float64, chosen Evidence) Notes {
	var warnings []string
	spans := float64(r.data.Samples()) / correlationTime
	if spans < fewestSpans {
		warnings = append(warnings, fmt.Sprintf(
			"the record is only %.0f times as long as its correlation time of %.3g, too little to pin the slowest scale "+
				"down: expect its variance and slow correlations to be off by %.0f%% or more",
			spans, correlationTime*r.data.Step(), 100*math.Sqrt(2/spans)))
	}
	if r.data.Samples() < fewSamples*len(r.layout.Predicted) {
		warnings = append(warnings,
			fmt.Sprintf("%d samples are few: expect a rough model, most of all in the tails", r.data.Samples()))
	}
	f := chosen.Fidelity
	differs := f.Correlation > clearCorrelationError || f.Variance > clearVarianceError ||
		max(f.Values, f.Increments) > clearDistance
	if chosen.Diverged || differs {
		warnings = append(warnings, "even the best candidate's long simulations differ clearly from the data: "+
			"see where with langevin check, and mark columns that are positive, angles or inputs")
	}
	return Notes{Warnings: warnings}
}
