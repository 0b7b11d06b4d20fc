package langevin

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/step/signal"
)

// A Support is the values that a column takes in simulations, as they were declared or found.
type Support struct {
	Column string `json:"column"`
	// Low and High are its walls, or nil on an open side. Values may lie on them.
	Low  *float64 `json:"low,omitempty"`
	High *float64 `json:"high,omitempty"`
	// Atoms are single values that carry mass, such as no rain.
	Atoms []float64 `json:"atoms,omitempty"`
	// Grid is the spacing of its values, or 0 if they are continuous.
	Grid float64 `json:"grid,omitempty"`
	// Step is a change that carries mass, as where a store is drawn down steadily, or nil.
	Step *float64 `json:"step,omitempty"`
}

// A Season is a cycle that a model follows.
type Season struct {
	Period    float64 `json:"period"` // in the data's units of time
	Harmonics int     `json:"harmonics"`
}

// length writes the period out in full: in seconds, a year has eight digits.
func (s Season) length() string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(s.Period, 'g', 8, 64), 64) // it was just printed
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func supportsOf(layout *signal.Layout) (supports []Support) {
	for j, c := range layout.Columns {
		own := layout.Supports[j]
		if layout.LinkOf(j).IsSet() {
			own.Warp, own.Reach = signal.Warp{}, 0 // its channel is its remainder's
		}
		if !c.Input && !own.IsUnlimited() {
			supports = append(supports, newSupport(c.Name, own))
		}
	}
	return supports
}

func newSupport(column string, own signal.Support) Support {
	s := Support{Column: column, Atoms: own.Warp.Atoms(), Grid: own.Spacing}
	low, high := own.Ends()
	if !math.IsInf(low, 0) {
		s.Low = &low
	}
	if !math.IsInf(high, 0) {
		s.High = &high
	}
	if own.Reach > 0 {
		s.Step = &own.Step
	}
	return s
}

// relationsOf says in a sentence each how a layout's columns are linked, and what range they keep to together.
func relationsOf(layout *signal.Layout) (relations []string) {
	for j, link := range layout.Links {
		name, facts := layout.Columns[j].Name, newSupport("", link.Support).facts()
		switch {
		case link.Tied && link.Step:
			relations = append(relations, name+" is the running sum of "+layout.Columns[link.Summed].Name)
		case link.Tied:
			relations = append(relations, fmt.Sprintf("%s = %s", name, formula(layout, nil, link.Weights, link.Offset)))
		case link.Step:
			relations = append(relations, fmt.Sprintf("The step of %s %s", name, cmp.Or(facts, "is warped")))
		case link.IsSet():
			gap := formula(layout, nil, floats.ScaleTo(make([]float64, j), -1, link.Weights), 0)
			if !strings.HasPrefix(gap, "-") {
				gap = "+ " + gap
			}
			facts = cmp.Or(facts, "varies around a steady mean")
			relations = append(relations, fmt.Sprintf("The gap %s %s %s", name, gap, facts))
		}
	}
	for _, c := range layout.Closures {
		closed := 0.0
		for _, isClosed := range c.Closed {
			if isClosed {
				closed += 100 / float64(len(c.Closed))
			}
		}
		relations = append(relations, fmt.Sprintf("%s is always zero for %.0f%% of a cycle of %.7g steps",
			layout.Columns[c.Column].Name, closed, c.Cycles[0].Period))
	}
	for _, f := range layout.Region.Faces {
		if isOrdering := f.Bound == 0 && slices.Equal(f.Weights, []float64{1, -1}); isOrdering {
			low, high := layout.Columns[f.Columns[0]].Name, layout.Columns[f.Columns[1]].Name
			relations = append(relations, low+" is never above "+high)
			continue
		}
		sum := formula(layout, f.Columns, f.Weights, 0)
		relations = append(relations, fmt.Sprintf("%s is at most %.6g", sum, f.Bound))
	}
	for _, b := range layout.Region.Balls {
		var names []string
		for _, j := range b.Columns {
			names = append(names, layout.Columns[j].Name)
		}
		vector := strings.Join(names, ", ")
		center := strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.4g", b.Center), "[]"), " ", ", ")
		relations = append(relations, fmt.Sprintf("(%s) stays within %.4g of (%s)", vector, b.Radius, center))
	}
	return relations
}

// formula writes out a constant plus a combination of some columns, or of the first ones.
func formula(layout *signal.Layout, columns []int, weights []float64, constant float64) string {
	text := ""
	if constant != 0 {
		text = fmt.Sprintf("%.6g", constant)
	}
	for k, w := range weights {
		name := layout.Columns[k].Name
		if columns != nil {
			name = layout.Columns[columns[k]].Name
		}
		if math.Abs(w) != 1 {
			name = fmt.Sprintf("%.6g %s", math.Abs(w), name)
		}
		if w > 0 {
			text += " + " + name
		} else if w < 0 {
			text += " - " + name
		}
	}
	return strings.TrimPrefix(strings.TrimSpace(text), "+ ")
}

func (s Support) clone() Support {
	for _, wall := range []**float64{&s.Low, &s.High, &s.Step} {
		if *wall != nil {
			value := **wall
			*wall = &value
		}
	}
	s.Atoms = slices.Clone(s.Atoms)
	return s
}

// String describes the support in a sentence.
func (s Support) String() string {
	return fmt.Sprintf("Column %q %s", s.Column, cmp.Or(s.facts(), "is warped"))
}

func (s Support) facts() string {
	var facts []string
	if s.Low != nil {
		facts = append(facts, fmt.Sprintf("is at least %.6g", *s.Low))
	}
	if s.High != nil {
		facts = append(facts, fmt.Sprintf("is at most %.6g", *s.High))
	}
	if s.Grid > 0 {
		facts = append(facts, fmt.Sprintf("moves in steps of %.6g", s.Grid))
	}
	if s.Atoms != nil {
		facts = append(facts, "is often exactly "+strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.6g", s.Atoms), "[]"),
			" ", ", "))
	}
	if s.Step != nil {
		facts = append(facts, fmt.Sprintf("often changes by exactly %.6g", *s.Step))
	}
	return strings.Join(facts, ", and ")
}
