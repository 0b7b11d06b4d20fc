package describe

import (
	"fmt"
	"math"

	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
)

// Oddities says where the record departs from what the method assumes.
func (d *Description) Oddities() (warnings []string) {
	for j, c := range d.Data.Columns() {
		link := d.Layout.LinkOf(j)
		explained := c.Kind == series.Angle || link.Tied || link.Weights != nil || isMonotone(d.Data, j)
		if d.unstated[j] && c.Motion == series.Diffusive && !explained {
			warnings = append(warnings, fmt.Sprintf("column %q shows no pull back to a mean, so only its increments "+
				"were modelled, and its simulations wander without bound; if it does return, more slowly than this "+
				"record shows, mark it stationary (series.StationaryColumns)", c.Name))
		}
	}
	if d.OwnLevels {
		warnings = append(warnings, "each run returns to a mean of its own, so a simulation keeps to the level of "+
			"its history, and drifts from it only slowly; if the cause of the levels is known, give it as an input")
	}
	warnings = append(warnings, d.SeasonWarnings()...)
	for k, j := range d.Layout.Predicted {
		name, sorted := d.Layout.Columns[j].Name, support.Sorted(d.Signals, k)
		if !d.Layout.ChannelSupport(j).HasCells() {
			warnings = append(warnings, repeated(name, sorted, d.Layout.LooksBack(j))...)
		}
		warnings = append(warnings, d.glitch(k, sorted)...)
		// Many short runs from one start are meant to relax, and the objective follows that.
		if shift, drifts := selection.Drift(d.Signals, k); drifts && d.Signals.Len() < objective.ManyRuns {
			warnings = append(warnings, fmt.Sprintf(
				"the mean of column %q drifts by %.2g standard deviations from the first third of the record to "+
					"the last, and the model takes it as steady; drop the time before equilibrium, remove the trend, "+
					"or give its cause as an input", name, shift))
		}
	}
	return warnings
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

// glitch warns of the first value of channel k that is wildly out.
func (d *Description) glitch(k int, sorted []float64) []string {
	const wild = 20 // times the span of the middle 99%, which even an exponential tail never reaches
	low, high := sorted[len(sorted)/200], sorted[len(sorted)-1-len(sorted)/200]
	for i := 0; high > low && i < d.Signals.Len(); i++ {
		for row := range d.Signals.Rows(i) {
			if x := d.Signals.Values(i)[row*d.Signals.Dim()+k]; math.Abs(x-(low+high)/2) > wild*(high-low) {
				return []string{fmt.Sprintf("column %q is far outside its usual range near row %d of "+
					"trajectory %d; if that is a glitch, mark it as missing, because it weighs heavily on the fit",
					d.Signals.Columns()[k].Name, row+1, i+1)}
			}
		}
	}
	return nil
}
