package signal

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/series"
)

// A Link is one column's part in a linear change of columns. The column's channel is made from a remainder,
// and not from the value x itself:
//
//	with weights  x - Offset - Σ Weights[i] x[i], over earlier columns of the same row
//	with Step     x less its value in the row before
//
// The first is the gap between two columns that wander together, or that keep their order. The second is the
// step of a running total. The zero value is no link.
type Link struct {
	Weights []float64
	Offset  float64
	Step    bool
	// Tied is set if the column needs no channel: the remainder is always zero, or a step is always the new value
	// of the column Summed.
	Tied   bool
	Summed int
	// Support is that of the remainder.
	Support Support
}

// IsSet reports whether the link changes its column.
func (k *Link) IsSet() bool { return k.Step || k.Weights != nil }

// Taken returns what the weights take off a column, in a row whose earlier columns are known.
func (k *Link) Taken(row []float64) float64 {
	sum := k.Offset
	for i, w := range k.Weights {
		if w != 0 { // a column that has no part in it may be missing
			sum += w * row[i]
		}
	}
	return sum
}

// transforms returns the link's transform, and the one under which its values add up.
func (k *Link) transforms() (own, scale transform) {
	own = identity{}
	if k.Support.Warp.Values != nil {
		own = k.Support.Warp
	}
	if k.Step {
		return stepwise{own}, difference{}
	}
	return own, own
}

// stepwise is a transform of a column's step.
type stepwise struct{ ofStep transform }

func (s stepwise) encode(previous, x float64) float64 { return s.ofStep.encode(0, x-previous) }
func (stepwise) looksBack() bool                      { return true }

// decode gives the step alone, which has yet to be snapped to its support.
func (s stepwise) decode(_, channel float64) float64 { return s.ofStep.decode(0, channel) }

func validateLinks(links []Link, columns []series.Column) error {
	if links != nil && len(links) != len(columns) {
		return fmt.Errorf("there are links for %d columns, and the model has %d", len(links), len(columns))
	}
	for j, link := range links {
		if !link.IsSet() && !link.Tied {
			continue
		}
		if columns[j].Input || columns[j].Kind == series.Angle || len(link.Weights) > j ||
			link.Step == (link.Weights != nil) || link.Summed < 0 || link.Summed >= len(columns) {
			return errors.New("a link needs a predicted column that is no angle, " +
				"and either its step or weights on the columns before it")
		}
		if err := link.Support.Validate(); err != nil {
			return err
		}
	}
	return nil
}

var noLink Link

// LinkOf returns a column's link, which is the zero value if it has none. It must not be changed.
func (l *Layout) LinkOf(column int) *Link {
	if l.Links == nil {
		return &noLink
	}
	return &l.Links[column]
}

// Own returns a column's value in a row, less what its link's weights take off.
func (l *Layout) Own(row []float64, column int) float64 {
	if link := l.LinkOf(column); link.Weights != nil {
		return row[column] - link.Taken(row)
	}
	return row[column]
}

// ChannelSupport returns the support that a column's channel is decoded into: its remainder's, if it is linked.
func (l *Layout) ChannelSupport(column int) *Support {
	if link := l.LinkOf(column); link.IsSet() {
		return &link.Support
	}
	return &l.Supports[column]
}

// withinWalls returns the nearest value that a linked column's own walls allow.
func (l *Layout) withinWalls(column int, x float64) float64 {
	if l.remainders[column] == nil {
		return x
	}
	if l.Columns[column].Kind == series.Positive {
		x = max(x, math.SmallestNonzeroFloat32)
	}
	return min(max(x, l.Supports[column].Low), l.Supports[column].High)
}

// Untie fills in each NaN in a row that is the only one among the columns of a tie, and returns the row.
func (l *Layout) Untie(row []float64) []float64 {
	for j := range l.Links {
		link, missing := &l.Links[j], []int{}
		if !link.Tied || link.Step {
			continue
		}
		weights := append(slices.Clone(link.Weights), make([]float64, j-len(link.Weights))...)
		weights = append(weights, -1)
		for i, w := range weights {
			if w != 0 && math.IsNaN(row[i]) {
				missing = append(missing, i)
			}
		}
		if len(missing) == 1 {
			i := missing[0]
			row[i] = 0
			row[i] = min(max(l.Own(row, j)/weights[i], l.Supports[i].Low), l.Supports[i].High)
			if l.Columns[i].Check(row[i]) != nil {
				row[i] = math.NaN()
			}
		}
	}
	return row
}

// Retie makes the ties of a row hold, by changing only values that are NaN in seen. A tied column that was not seen is
// set to what the others make it. If it was seen, those others that were not share the difference out, as far as
// their walls and grids let them.
func (l *Layout) Retie(row, seen []float64) {
	for j := range l.Links {
		link := &l.Links[j]
		if !link.Tied || link.Step {
			continue
		}
		if math.IsNaN(seen[j]) {
			row[j] = l.withinWalls(j, l.Snap(j, link.Taken(row)))
			continue
		}
		var free []int
		for i, w := range link.Weights {
			if w != 0 && math.IsNaN(seen[i]) {
				free = append(free, i)
			}
		}
		// A second pass hands on what a wall has left.
		for turn, i := range slices.Concat(free, free) {
			move := (row[j] - link.Taken(row)) / link.Weights[i] / float64(max(1, len(free)-turn))
			if x := l.Snap(i, l.withinWalls(i, row[i]+move)); l.Columns[i].Check(x) == nil {
				row[i] = x
			}
		}
	}
}
