package screen

import (
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/series"
)

// Oddities warns of a column that has a wild outlier, or that keeps taking one value although the
// model has no atoms for it.
func Oddities(data *series.Set, j int, hasAtoms bool) (warnings []string) {
	var sample []float64
	for i, stride := 0, 1+data.Samples()/100_000; i < data.Len(); i++ {
		for row := 0; row < data.Rows(i); row += stride {
			sample = append(sample, data.Values(i)[row*data.Dim()+j])
		}
	}
	slices.Sort(sample)
	name, longest := data.Columns()[j].Name, 0
	for first, i := 0, 0; i < len(sample); i++ {
		if sample[i] != sample[first] {
			first = i
		}
		longest = max(longest, i-first+1)
	}
	if !hasAtoms && longest > 10 && 10*longest > len(sample) {
		warnings = append(warnings, fmt.Sprintf("column %q has one and the same value in %.0f%% of its rows, "+
			"but the model is of continuous values and will smear it out; average over longer intervals, "+
			"or round the output", name, 100*float64(longest)/float64(len(sample))))
	}
	low, high := sample[len(sample)/200], sample[len(sample)-1-len(sample)/200]
	for i := 0; high > low && i < data.Len(); i++ {
		for row := range data.Rows(i) {
			if x := data.Values(i)[row*data.Dim()+j]; math.Abs(x-(low+high)/2) > 20*(high-low) {
				return append(warnings, fmt.Sprintf("column %q is far outside its usual range near row %d of "+
					"trajectory %d; if that is a glitch, mark it as missing, because it weighs heavily on the fit",
					name, row+1, i+1))
			}
		}
	}
	return warnings
}
