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
	// radius is the divergence that its next step may cost, and cost is that of its last: 0 if it took none.
	radius, cost float64
}

// tasks returns one for everything, or one for each component if those are tuned apart.
func (p Problem) tasks(flow *mixture.Map, targets *objective.Targets) (tasks []task) {
	// A slow system adds a change up over its correlation time, and half a nat over that time moves it by its own spread.
	radius := min(firstRadius, 1/(2*targets.CorrelationTime))
	sizes, first := flow.Parameters(), 0
	for i, size := range sizes {
		if own := targets.OfColumn(p.Parts.Predicted[i]); own != nil {
			tasks = append(tasks, task{own, sizes[i : i+1], first, first + size, radius, 0})
		}
		first += size
	}
	if p.Apart {
		return tasks
	}
	return []task{{affine.Span(0, len(targets.All)), sizes, 0, first, radius * float64(len(sizes)), 0}}
}

// stepAll returns the change of all the parameters, or nil if no task has a step to take.
func (p Problem) stepAll(tasks []task, responses []response, gaps objective.Gaps) (change []float64) {
	for i := range tasks {
		t := &tasks[i]
		own := gaps.Only(t.statistics)
		var step []float64
		if step, t.cost = responses[i].step(own, weightsOf(own), p.Price, t.radius); step != nil {
			change = append(append(change, make([]float64, t.first-len(change))...), step...)
		}
	}
	return change
}

// shorten scales each task's part of a change to its own best share, and returns the gaps that should be left.
// A task whose step did harm gets a smaller radius, and one whose step fell short a larger.
func shorten(change []float64, tasks []task, before, after objective.Gaps) objective.Gaps {
	left := before.Toward(after, 0)
	for i := range tasks {
		t := &tasks[i]
		from, to := before.Only(t.statistics), after.Only(t.statistics)
		share := bestShare(from, to, weightsOf(from))
		if t.cost > 0 && share < 0.5 && to.Misfit() > from.Misfit() {
			t.retreat()
		} else if share == 1 {
			t.radius *= 2
		}
		floats.Scale(share, change[t.first:t.end])
		own := from.Toward(to, share)
		for i, k := range t.statistics {
			left.Excess[k], left.Noise[k] = own.Excess[i], own.Noise[i]
		}
	}
	return left
}

// retreat halves the length of the task's last step.
func (t *task) retreat() { t.radius = t.cost / 4 }

// meanMisfit returns the tasks' mean misfit. The worst of many is always far off, and would never let the others be
// measured closely.
func meanMisfit(tasks []task, gaps objective.Gaps) (mean float64) {
	for _, t := range tasks {
		mean += gaps.Only(t.statistics).Misfit() / float64(len(tasks))
	}
	return mean
}
