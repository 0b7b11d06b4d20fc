package learn

import (
	"context"
	"fmt"
	"math"

	"github.com/langevin/langevin/internal/learn/shrink"
	"github.com/langevin/langevin/internal/objective"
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

// fidelityOf returns the largest gaps of some kinds, in the units of a summary.
func fidelityOf(gaps objective.Gaps) (f validate.Fidelity, crossings float64) {
	for k, target := range gaps.Targets.All {
		gap := math.Abs(gaps.Excess[k])
		switch target.Kind {
		case objective.Correlation:
			f.Correlation = max(f.Correlation, gap)
		case objective.Spread: // it is 2 (1 - the correlation), in variances, unless the column wanders
			f.Correlation = max(f.Correlation, gap/max(2, target.Value))
		case objective.Variance:
			f.Variance = max(f.Variance, gap/target.Value)
		case objective.Values, objective.Atom:
			f.Values = max(f.Values, gap)
		case objective.Increments:
			f.Increments = max(f.Increments, gap)
		case objective.Tails:
			f.Tails = max(f.Tails, gap/target.Value)
		case objective.Rate:
			crossings = max(crossings, math.Abs(math.Log(max(1+gaps.Clear(k)/target.Value, tolerable))))
		default:
		}
	}
	return f, crossings
}

// A Wait is the mean time between crossings, in the data's units. Package langevin's Wait documents each field.
type Wait struct {
	States            string
	Crossings         int
	Data              float64
	Model, ModelError float64
}

// waitsOf returns a candidate's waits beside the record's. They are nil if its simulations diverge.
func waitsOf(c *candidate) (waits []Wait) {
	if c.evidence.Diverged {
		return nil
	}
	data := c.data.Data
	for k, target := range c.gaps.Targets.All {
		if target.Kind != objective.Rate {
			continue
		}
		states := c.data.States[target.Column]
		w := Wait{States: states.String(), Crossings: states.Crossings(data), Data: states.Wait(data) * data.Step()}
		if rate := target.Value + c.gaps.Excess[k]; rate > tolerable*target.Value {
			w.Model = w.Data * target.Value / rate
			w.ModelError = w.Model * c.gaps.Noise[k] / rate
		}
		waits = append(waits, w)
	}
	return waits
}

// doubts says where the chosen model, or the record itself, should not be trusted.
func doubts(ctx context.Context, c *candidate, waits []Wait) (warnings []string) {
	d := c.data
	samples := d.Data.Samples()
	time := min(d.targets.CorrelationTime, d.CorrelationTimeGivenInputs(ctx))
	// A variance needs twice the events that a mean does. A run's own level never decorrelates.
	if spans := float64(samples) / time; spans < 2*objective.Enough && !d.OwnLevels {
		warnings = append(warnings, fmt.Sprintf(
			"the record is only %.0f times as long as its correlation time of %.3g, "+
				"too little to pin the slowest scale down: expect its variance and slow correlations to be off by "+
				"%.0f%% or more", spans, time*d.Data.Step(), 100*math.Sqrt(2/spans)))
	}
	// With fewer rows a column, the 1% tails rest on under ten each.
	if samples < 1000*min(len(d.Layout.Predicted), shrink.Widest) {
		warnings = append(warnings,
			fmt.Sprintf("%d samples are few: expect errors, most of all in the rare extremes", samples))
	}
	for _, w := range waits {
		if w.Crossings < objective.Enough {
			warnings = append(warnings, fmt.Sprintf("the record has only %d crossings between %s, so its wait, "+
				"and with it the model's, is uncertain by %.0f%% or more",
				w.Crossings, w.States, 100/math.Sqrt(float64(w.Crossings))))
		}
	}
	if e := c.trap; e != nil {
		warnings = append(warnings, fmt.Sprintf("a simulation that stays for long at the record's extreme of column %q "+
			"may never come back: start within the data, and watch Simulator.StepsOutside",
			d.Layout.Columns[d.Layout.Predicted[e.channel]].Name))
	}
	const remedy = "see where with report.Check, mark columns that are positive, bounded, angles or inputs, " +
		"and give any seasons"
	if c.evidence.Diverged {
		return append(warnings, "the model's simulations of the record diverge: "+remedy)
	}
	if k := c.gaps.Worst(objective.Rate); k >= 0 && c.gaps.Off(k) > 1 {
		warnings = append(warnings, c.gaps.Describe(k)+": do not trust the model's rates")
	}
	if k := c.gaps.Worst(); k >= 0 && c.gaps.Off(k) > 1 && d.targets.All[k].Kind != objective.Rate {
		warnings = append(warnings, "the model's simulations differ clearly from the data: "+
			c.gaps.Describe(k)+"; "+remedy)
	}
	return warnings
}
