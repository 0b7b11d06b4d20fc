package season

import (
	"math"

	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// longParts are those of a long period, beside a short one. In a thirty-sixth of a year sunrise moves by under half
// an hour, outside the polar regions.
const longParts = 36

// Closures returns the times at which a column is always zero: by the rows of each short period, and then by those
// of the shortest and the parts of the longest together. The periods come shortest first. The data may have holes.
func Closures(data *series.Set, column int, periods []Period) []signal.Closure {
	var grids []signal.Closure
	for _, p := range periods {
		if isWhole(p.Steps) && p.Steps > 1.5 && p.Steps*FewestTurns <= min(float64(data.Samples()), math.MaxInt16) {
			grids = append(grids, signal.Closure{
				Column: column, Cycles: []signal.Cycle{p.Cycle(0)}, Parts: []int{int(math.Round(p.Steps))},
			})
		}
	}
	if last := len(periods) - 1; grids != nil && periods[last].Steps > longParts*grids[0].Cycles[0].Period {
		grids = append(grids, signal.Closure{
			Column: column, Cycles: []signal.Cycle{periods[last].Cycle(0), grids[0].Cycles[0]},
			Parts: []int{longParts, grids[0].Parts[0]},
		})
	}
	var found signal.Shape
	for _, grid := range grids {
		if grid.Closed = closedCells(data, grid, &found); grid.Closed != nil {
			found.Closures = append(found.Closures, grid)
		}
	}
	return found.Closures
}

// closedCells returns the cells that have only zeros, beyond those that are known, or nil if chance could have left
// them so. If it had, about as many would have a single other value (Good and Turing).
func closedCells(data *series.Set, grid signal.Closure, known *signal.Shape) []bool {
	const (
		fewest = 5  // values that a cell must have to be closed, and that the open ones must have on average
		odds   = 10 // closed cells for each that has a single other value
	)
	seen, active := make([]int, grid.Cells()), make([]int, grid.Cells())
	for i := range data.Len() {
		for row, x := range data.Subset(i).Pooled(grid.Column) {
			time := signal.TimeOf(data, i, row)
			if math.IsNaN(x) || known.IsClosed(grid.Column, time) {
				continue
			}
			seen[grid.Cell(time)]++
			if x != 0 {
				active[grid.Cell(time)]++
			}
		}
	}
	closed := make([]bool, len(seen))
	var empty, single, open, total int
	for cell, count := range active {
		closed[cell] = count == 0 && seen[cell] >= fewest
		switch {
		case closed[cell]:
			empty++
		case count == 1:
			single++
		}
		open, total = open+min(count, 1), total+count
	}
	if empty <= odds*single || total < fewest*open || empty*total < objective.Enough*open {
		return nil
	}
	return closed
}
