package objective

import (
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/series"
)

// A time average is about the best estimate that there is of a share or a rate, so a model has no call to differ by a
// whole error. It may know better than the record what happens at long lags.
const average, lagged = 0.25, 1

// closeness returns the share of its standard error to which a model is held to a statistic of some data.
// They may be many short runs, and may have long-lived states.
func closeness(data *series.Set, shortRuns, hasStates bool) func(*Target) float64 {
	columns, relaxing := data.Columns(), shortRuns && beginAlike(data)
	return func(t *Target) float64 {
		const beyondChance = 3 // what the worst of a hundred statistics is off by
		switch {
		case t.Kind == Relaxation:
			return lagged
		case t.Kind == Spread && shortRuns && columns[t.Column].Motion == series.Diffusive:
			return average // it is all that there is to go by at longer lags, where a gap grows
		case relaxing:
			return beyondChance // the averages of such runs depend on a past that a replica can only guess
		case t.Kind == Tails && hasStates:
			return lagged // the same few hot spells make the tails and the crossings, and the rate comes first
		case t.Kind == Rate:
			return average / 2 // or matching the many other averages would move it
		case t.Kind == Spread || t.Kind == Correlation || t.Kind == Volatility:
			return lagged
		}
		return average
	}
}

// beginAlike reports whether the runs' first rows have under half the variance of all rows, in some steady column.
func beginAlike(data *series.Set) bool {
	for j, c := range data.Columns() {
		first := make([]float64, data.Len())
		for i := range first {
			first[i] = data.Values(i)[j]
		}
		steady := !c.Input && c.Motion != series.Diffusive
		if steady && 2*stat.Variance(first, nil) < stat.Variance(data.Pooled(j), nil) {
			return true
		}
	}
	return false
}
