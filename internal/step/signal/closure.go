package signal

import (
	"errors"
	"slices"

	"github.com/langevin/langevin/series"
)

// A Closure is the times at which a column is always zero, such as a shop's Sundays or a solar panel's nights.
// The turns of one or two cycles are cut into equal parts, and each cell of that grid is open or closed.
type Closure struct {
	Column int
	Cycles []Cycle // whose harmonics are not read
	Parts  []int   // of each
	Closed []bool  // by cell: the last cycle's part counts fastest
}

// Cells returns the number of cells.
func (c *Closure) Cells() int {
	cells := 1
	for _, parts := range c.Parts {
		cells *= parts
	}
	return cells
}

// Cell returns the one that a time falls in.
func (c *Closure) Cell(time float64) (cell int) {
	const slack = 1e-3 // steps: rounding must not decide the part of a row that lies on an edge
	for i, parts := range c.Parts {
		cell = cell*parts + min(max(int(c.Cycles[i].share(time+slack)*float64(parts)), 0), parts-1)
	}
	return cell
}

func (c *Closure) validate(columns []series.Column) error {
	isBad := func(cycle Cycle) bool { return !(cycle.Period > 0) }
	if c.Column < 0 || c.Column >= len(columns) || columns[c.Column].Check(0) != nil || len(c.Cycles) > 2 ||
		len(c.Parts) != len(c.Cycles) || slices.ContainsFunc(c.Parts, func(n int) bool { return n < 1 }) ||
		slices.ContainsFunc(c.Cycles, isBad) || len(c.Closed) != c.Cells() {
		return errors.New("a closure needs a column that can be zero, positive periods, and a mark for each cell")
	}
	return nil
}

// Closes reports whether a column is always zero at some times.
func (s *Shape) Closes(column int) bool {
	return slices.ContainsFunc(s.Closures, func(c Closure) bool { return c.Column == column })
}

// IsClosed reports whether a column is always zero at a time.
func (s *Shape) IsClosed(column int, time float64) bool {
	for i := range s.Closures {
		if c := &s.Closures[i]; c.Column == column && c.Closed[c.Cell(time)] {
			return true
		}
	}
	return false
}
