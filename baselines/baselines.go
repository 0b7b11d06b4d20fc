// Package baselines has the rivals that a memory model is measured against.
//
// Every model here is a validate.Forecaster, as a langevin.Model is, so one
// evaluation serves all. The [LSTM] and the [Autoregression] take every column as a real number.
//
// Most comparisons need only [Autoregression.Fit].
package baselines

import (
	"fmt"
	"math"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// Memoryless returns the published recipe conditioned on the state alone.
func Memoryless() langevin.Learner { return langevin.Published().Memory(memory.None{}) }

// RawHistory returns the published recipe conditioned on the state and the k before it.
func RawHistory(k int) langevin.Learner { return langevin.Published().Memory(memory.Window(k)) }

// newPaths checks a request for continuations, and makes room for them.
func newPaths(histories *series.Set, dim int, step float64, paths, steps int) ([][]float64, error) {
	if histories == nil || histories.Dim() != dim || math.Abs(histories.Step()/step-1) > 1e-3 {
		return nil, fmt.Errorf("the histories must have the model's %d column(s) and its step of %g", dim, step)
	}
	values := float64(histories.Len()) * float64(paths) * float64(steps) * float64(dim)
	if paths < 1 || steps < 1 || values > series.MaxValues {
		return nil, fmt.Errorf("cannot simulate %d paths of %d steps: give 1 or more of each, "+
			"and at most %d values in all", paths, steps, series.MaxValues)
	}
	runs := make([][]float64, histories.Len()*paths)
	for i := range runs {
		runs[i] = make([]float64, steps*dim)
	}
	return runs, nil
}
