package calibrate

import (
	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/mixture"
)

// A task is some components, side by side, and the statistics that they are tuned to.
type task struct {
	statistics []int
	sizes      []int // the number of each component's parameters
	first, end int   // their places among all the parameters
}

// tasks returns one for everything, or one for each component if those are tuned apart.
func (p Problem) tasks(flow *mixture.Map, targets *objective.Targets) (tasks []task) {
	sizes, first := flow.Parameters(), 0
	for i, size := range sizes {
		if own := targets.OfColumn(p.Parts.Predicted[i]); own != nil {
			tasks = append(tasks, task{own, sizes[i : i+1], first, first + size})
		}
		first += size
	}
	if p.Apart {
		return tasks
	}
	return []task{{affine.Span(0, len(targets.All)), sizes, 0, first}}
}

// stepAll returns the change of all the parameters and its divergence, or nil if no task has a step to take.
// The tasks share the radius.
func (p Problem) stepAll(
	tasks []task, responses []response, gaps objective.Gaps, radius float64,
) (change []float64, cost float64) {
	for i, t := range tasks {
		own := gaps.Only(t.statistics)
		step, divergence := responses[i].step(own, weightsOf(own), p.Price, radius/float64(len(tasks)))
		if step != nil {
			change = append(append(change, make([]float64, t.first-len(change))...), step...)
			cost += divergence
		}
	}
	return change, cost
}

// shorten scales each task's part of a change to its own best share, and returns the gaps that should be left.
func shorten(change []float64, tasks []task, before, after objective.Gaps) objective.Gaps {
	left := before.Toward(after, 0)
	for _, t := range tasks {
		from, to := before.Only(t.statistics), after.Only(t.statistics)
		share := bestShare(from, to, weightsOf(from))
		floats.Scale(share, change[t.first:t.end])
		own := from.Toward(to, share)
		for i, k := range t.statistics {
			left.Excess[k], left.Noise[k] = own.Excess[i], own.Noise[i]
		}
	}
	return left
}

// meanMisfit returns the tasks' mean misfit. The worst of many is always far off, and would never let the others be
// measured closely.
func meanMisfit(tasks []task, gaps objective.Gaps) (mean float64) {
	for _, t := range tasks {
		mean += gaps.Only(t.statistics).Misfit() / float64(len(tasks))
	}
	return mean
}
