package describe

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/oddity"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// Oddities says where the record departs from what the method assumes.
func (d *Description) Oddities() (warnings []string) {
	var wandering []string
	for j, c := range d.Data.Columns() {
		link := d.Layout.LinkOf(j)
		explained := c.Kind == series.Angle || link.Tied || link.Weights != nil || isMonotone(d.Data, j)
		if d.unstated[j] && c.Motion == series.Diffusive && !explained {
			wandering = append(wandering, strconv.Quote(c.Name))
		}
	}
	if wandering != nil {
		warnings = append(warnings, fmt.Sprintf("column %s shows no pull back to a mean, so only its increments "+
			"were modelled, and its simulations wander without bound; if it does return, more slowly than this "+
			"record shows, mark it stationary (series.StationaryColumns)", phrase.Some(wandering)))
	}
	if d.OwnLevels {
		warnings = append(warnings, "each run returns to a mean of its own, so a simulation keeps to the level of "+
			"its history, and drifts from it only slowly; if the cause of the levels is known, give it as an input")
	}
	var found []oddity.Oddity
	for k, j := range d.Layout.Predicted {
		name := d.Layout.Columns[j].Name
		if !d.Layout.ChannelSupport(j).HasCells() && !d.Layout.Closes(j) {
			for _, message := range repeated(name, support.Sorted(d.Signals, k), d.Layout.LooksBack(j)) {
				found = append(found, oddity.Oddity{Kind: "repeated value", Column: name, Message: message})
			}
		}
		// Many short runs from one start are meant to relax, and the objective follows that.
		shift, drifts := selection.Drift(d.Signals.Select(k), 0)
		if drifts && d.Signals.Len() < objective.ManyRuns && !d.inputsExplainTrend(k) {
			found = append(found, oddity.Oddity{Kind: "trend", Column: name, Message: fmt.Sprintf(
				"the mean of column %q drifts by %.2g standard deviations from the first third of the record to "+
					"the last, and the model takes it as steady; drop the time before equilibrium, remove the trend, "+
					"or give its cause as an input", name, shift)})
		}
	}
	return slices.Concat(warnings, d.SeasonWarnings(), oddity.Messages(found))
}

// unexplained returns leading channel k with the inputs regressed out of it, and its standard deviation. It returns
// nil if there are no inputs.
func (d *Description) unexplained(k int) (left *series.Set, spread float64) {
	inputs := affine.Span(d.Layout.Generated(), d.Layout.Observed())
	if len(inputs) == 0 {
		return nil, 0
	}
	fit, err := d.Moments.Pick(append(inputs, k)).Regress(len(inputs))
	if err != nil {
		return nil, 0
	}
	predicted := make([]float64, 1)
	left, err = derive(d.Signals, 0, func(_, row []float64) float64 {
		fit.Predictor.Apply(predicted, row[inputs[0]:][:len(inputs)], nil)
		return row[k] - predicted[0]
	})
	if err != nil {
		return nil, 0
	}
	return left, math.Sqrt(fit.Noise.At(0, 0))
}

// inputsExplainTrend reports whether leading channel k has no trend once the inputs are regressed out of it.
func (d *Description) inputsExplainTrend(k int) bool {
	left, spread := d.unexplained(k)
	if left == nil {
		return false
	}
	shift, drifts := selection.Drift(left, 0)
	own, _ := selection.Drift(d.Signals.Select(k), 0)
	return !drifts || math.Abs(shift)*spread < math.Abs(own)*d.Moments.SD(k)/4
}

// CorrelationTimeGivenInputs returns the longest correlation time, in steps, of what the inputs and the seasons
// leave unexplained. A model need not learn how slow those are. It is infinite if there are none.
func (d *Description) CorrelationTimeGivenInputs(ctx context.Context) (longest float64) {
	for k := range d.Layout.Predicted {
		left, _ := d.unexplained(k)
		if left == nil && len(d.Layout.Seasons.Cycles) > 0 {
			left = d.Signals.Select(k)
		}
		if left == nil {
			return math.Inf(1)
		}
		profile, err := validate.NewProfile(ctx, left, selection.Horizon(left))
		if err != nil {
			return math.Inf(1)
		}
		longest = max(longest, profile.CorrelationTime())
	}
	return longest
}

// repeated warns of a channel that has one value in over a tenth of its rows.
func repeated(name string, sorted []float64, isStep bool) []string {
	longest := 0
	for first, i := 0, 0; i < len(sorted); i++ {
		if sorted[i] != sorted[first] {
			first = i
		}
		longest = max(longest, i-first+1)
	}
	if longest <= 10 || 10*longest <= len(sorted) {
		return nil
	}
	what := "value"
	if isStep {
		what = "step"
	}
	return []string{fmt.Sprintf("column %q has one and the same %s in %.0f%% of its rows, "+
		"but the model is of continuous values and will smear it out; average over longer intervals, "+
		"or round the output", name, what, 100*float64(longest)/float64(len(sorted)))}
}
