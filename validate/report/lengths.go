package report

import (
	"math"
	"slices"
	"sort"

	"github.com/langevin/langevin/series"
)

// fewestLags is the least that the curves need: a spectrum takes windows of four rows.
const fewestLags = 3

// A scope says how far in time the statistics of a set can look, in steps.
type scope struct {
	// reach is the longest lag that has enough pairs of rows.
	reach int
	// lags is how far correlations are shown: three times as far as they stand out, within the reach.
	lags int
	// window is the set's [typicalRows], which bounds what needs an unbroken run of rows.
	window int
}

func scopeOf(set *series.Set) (scope, error) {
	reach := reachOf(set)
	correlations, err := correlationsOf(set, reach)
	if err != nil {
		return scope{}, err
	}
	last := 7
	noise := max(0.1, 6/math.Sqrt(float64(set.Samples())))
	for j := range set.Dim() {
		for lag, r := range correlations(j, j) {
			if math.Abs(r) > noise {
				last = max(last, lag)
			}
		}
	}
	return scope{reach: reach, lags: min(reach, 3*last), window: max(typicalRows(set), fewestLags+1)}, nil
}

// reachOf returns the longest lag that fits some twenty times into the pairs of rows that it has. That
// is a twentieth of a single trajectory, and nearly the whole length of each of a thousand.
func reachOf(set *series.Set) int {
	const longest, spans = 1500, 19
	reach := sort.Search(longest, func(shorter int) bool {
		lag := shorter + 1
		pairs := 0
		for i := range set.Len() {
			pairs += max(0, set.Rows(i)-lag)
		}
		return pairs < spans*lag
	})
	return max(reach, fewestLags)
}

// typicalRows returns the greatest length such that trajectories at least that long hold half of the rows.
func typicalRows(set *series.Set) int {
	lengths := make([]int, set.Len())
	for i := range lengths {
		lengths[i] = set.Rows(i)
	}
	slices.Sort(lengths)
	left := (set.Samples() + 1) / 2
	at := len(lengths) - 1
	for ; lengths[at] < left; at-- {
		left -= lengths[at]
	}
	return lengths[at]
}
