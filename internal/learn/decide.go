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
	Crossings       float64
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
	// finished marks the last stage of a network's training.
	finished bool
	// proven is set if it forecasts clearly better than the linear model, or did so before calibration
	// spent some of that.
	proven bool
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

// decide keeps the best challenger that earns its place against the incumbent, or else that.
func decide(candidates []*candidate) (*candidate, error) {
	if own := find(candidates, imposed); own != nil {
		return own, nil
	}
	linear := find(candidates, incumbent)
	chosen := cmp.Or(leader(candidates, func(c *candidate) bool { return c.earns(linear) }), linear)
	if chosen.Diverged {
		return nil, errors.Join(errors.New("every candidate diverged in closed loop"), selection.ErrUnstable)
	}
	return chosen, nil
}

// earns reports whether a challenger may take the incumbent's place: if it forecasts clearly better and
// simulates no worse, or if it forecasts no worse and mends simulations that are plainly wrong.
func (c *candidate) earns(linear *candidate) bool {
	if linear.Diverged {
		return true
	}
	own := linear.closedLoop()
	if c.proven {
		return c.closedLoop() <= own+closedLoopChance
	}
	return c.Gain > -clearErrors*c.GainError-leastGain && own > plainError && c.closedLoop() < own/2
}

// promises reports whether a challenger is worth finishing. That mends errors
// in closed loop, so the challenger need not beat the incumbent there yet.
func (c *candidate) promises(linear *candidate) bool {
	return c.proven || linear.Diverged || linear.closedLoop() > plainError && c.Gain > 0
}

// leader returns the best of the challengers that are eligible and do not diverge, or nil.
func leader(candidates []*candidate, isEligible func(*candidate) bool) *candidate {
	var eligible []*candidate
	bestGain := 0.0
	for _, c := range candidates {
		if c.role == challenger && !c.Diverged && isEligible(c) {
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

// closedLoop is one figure for all of a candidate's errors in closed loop.
func (e Evidence) closedLoop() float64 { return e.Fidelity.Total() + crossingWeight*e.Crossings }

// regret weighs a candidate's errors in closed loop against the share of the best gain that it gives up.
// Past a nat or so, gain only means still finer detail, and counts for less.
func (c *candidate) regret(bestGain float64) float64 {
	closedLoop := c.closedLoop()
	if !c.finished {
		closedLoop = unfinishedHandicap*closedLoop + closedLoopChance
	}
	return closedLoop + (bestGain-c.Gain)/max(0.2, bestGain, bestGain*bestGain)
}

// doubts says where the chosen model, or the record itself, should not be trusted.
func doubts(r record, correlationTime float64, chosen Evidence, waits []Wait) Notes {
	var warnings []string
	spans := float64(r.data.Samples()) / correlationTime
	if spans < fewestSpans && !r.ownLevels { // a run's own level never decorrelates
		warnings = append(warnings, fmt.Sprintf(
			"the record is only %.0f times as long as its correlation time of %.3g, "+
				"too little to pin the slowest scale down: expect its variance and slow correlations to be off by "+
				"%.0f%% or more",
			spans, correlationTime*r.data.Step(), 100*math.Sqrt(2/spans)))
	}
	if r.data.Samples() < fewSamples*len(r.layout.Predicted) {
		warnings = append(warnings,
			fmt.Sprintf("%d samples are few: expect a rough model, most of all in the tails", r.data.Samples()))
	}
	f := chosen.Fidelity
	differs := f.Correlation > clearCorrelationError || f.Variance > clearVarianceError ||
		max(f.Values, f.Increments) > clearDistance || f.Tails > clearTailError
	if chosen.Diverged || differs {
		warnings = append(warnings, "even the best candidate's long simulations differ clearly from the data: "+
			"see where with langevin check, mark columns that are positive, bounded, angles or inputs, "+
			"and give any seasons")
	}
	for _, w := range waits {
		warnings = append(warnings, w.doubts()...)
	}
	return Notes{Warnings: warnings}
}

// doubts says whether the record has too few crossings, and whether the model misses their rate.
func (w Wait) doubts() (warnings []string) {
	chance := 1 / math.Sqrt(float64(w.Crossings))
	if w.Crossings < fewCrossings {
		warnings = append(warnings, fmt.Sprintf("the record has only %d crossings between %s, so its wait, "+
			"and with it the model's, is uncertain by %.0f%% or more", w.Crossings, w.States, 100*chance))
	}
	if w.Model == 0 {
		return append(warnings, "the model's simulations never cross between "+w.States+": do not trust its rates")
	}
	if math.Abs(math.Log(w.Model/w.Data)) > clearWaitError+2*w.ModelError/w.Model+chance {
		warnings = append(warnings, fmt.Sprintf("the model waits %.2g times as long as the data between %s: "+
			"do not trust its rates", w.Model/w.Data, w.States))
	}
	return warnings
}
