package describe

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/learn/season"
	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// Sketch returns the layout that a record with holes shows before they are filled: each column's support, from the
// values that it has, and the ties and the joint range, from the complete rows. It refuses a column with too few.
func Sketch(data *series.Set, s Settings) (*signal.Layout, error) {
	columns := data.Columns()
	if err := checkWidth(len(columns)); err != nil {
		return nil, err
	}
	shape := signal.Shape{Pivots: make([]float64, len(columns)), Links: make([]signal.Link, len(columns))}
	if complete := completeRows(data); complete != nil {
		copy(shape.Links, tiesThroughHoles(data, complete))
		steady := complete.Columns()
		for j := range steady {
			steady[j].Motion = cmp.Or(steady[j].Motion, series.Stationary)
		}
		if complete, err := complete.WithColumns(steady); err == nil && s.FindSupports {
			shape.Region = findRegion(complete, shape.Links)
		}
	}
	for j := range columns {
		one, err := seenValues(data, j)
		if err != nil {
			return nil, err
		}
		columns[j] = settleTotals(one, shape.Links[j:j+1])[0]
		if one, err = one.WithColumns(columns[j : j+1]); err != nil {
			return nil, err
		}
		own := signal.Declared(columns[j])
		if s.FindSupports {
			own = support.Find(one)
		}
		shape.Supports = append(shape.Supports, own)
		if columns[j].Kind == series.Angle && columns[j].Motion == series.Stationary {
			shape.Pivots[j], err = signal.Pivot(one, 0)
		} else if columns[j].Kind != series.Angle && isMonotone(one, 0) && !shape.Links[j].IsSet() {
			shape.Links[j], err = directionOf(one)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, period := range periodsOf(data, s) {
		most := min(signal.FedHarmonics, period.Resolved())
		if most > 0 && float64(data.Samples()) >= season.FewestTurns*period.Steps {
			shape.Seasons.Cycles = append(shape.Seasons.Cycles, period.Cycle(most))
		}
	}
	return signal.NewLayout(columns, shape), nil
}

// completeRows returns those of a record with holes, or nil if there is none such or they are too few to show ties.
func completeRows(seen *series.Set) *series.Set {
	if seen == nil {
		return nil
	}
	complete, err := seen.Complete()
	if err != nil || complete.Samples() < stepsFor(seen.Dim()) {
		return nil
	}
	return complete
}

// tiesThroughHoles returns the ties of a record's complete rows that also hold wherever their own columns were seen.
func tiesThroughHoles(seen, complete *series.Set) []signal.Link {
	links := findSums(complete, findTies(complete))
	for j, link := range links {
		if !link.Tied {
			continue
		}
		// Twice the worst rounding that the complete rows show allows for the others' being more.
		limit := 2*worstMiss(complete, link, j, math.Inf(1)) + exact*StepSize(complete, j)
		if worstMiss(seen, link, j, limit) > limit {
			links[j] = signal.Link{}
		}
	}
	return links
}

// seenValues returns a set of the values that a column has, one after another.
func seenValues(data *series.Set, column int) (*series.Set, error) {
	c := data.Columns()[column]
	if count := data.Samples() - data.Missing(column); count < objective.Enough {
		return nil, fmt.Errorf("%w: column %q has only %s, and at least %d are needed to learn it: "+
			"leave it out (series.Columns)", memory.ErrTooFewSamples, c.Name, phrase.Count(count, "value"),
			objective.Enough)
	}
	var runs [][]float64
	for i := range data.Len() {
		if run := slices.DeleteFunc(data.Subset(i).Pooled(column), math.IsNaN); len(run) > 0 {
			runs = append(runs, run)
		}
	}
	c.Input = false
	one, err := series.FromValues(data.Step(), []series.Column{c}, runs...)
	if err == nil && constant(one, 0) {
		err = errConstant(column, c)
	}
	return one, err
}

// directionOf returns the link that keeps a running total from turning back.
func directionOf(one *series.Set) (signal.Link, error) {
	link := signal.Link{Step: true, Support: signal.Unlimited()}
	steps, err := remainderOf(one, link, 0)
	if err == nil {
		keepSign(&link.Support, support.Sorted(steps, 0))
	}
	return link, err
}
