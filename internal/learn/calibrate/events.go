package calibrate

import (
	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/series"
)

const (
	// cellBins of a coordinate's bins make one cell of its density.
	cellBins = 8
	// eventWeight is the gap of a rate or a density that is twice the record's. Over the tolerance, it asks for 2%.
	eventWeight = 0.4
	// fewestInCell is the number of the record's rows from which a cell's density is worth matching.
	fewestInCell = 100
)

// A crossing counts how often a record passes between long-lived states, and how much time it spends
// in each cell of their coordinate. Correlations and quantiles miss both, since a barrier holds almost no mass.
// Its statistics are the rate and then the cells, each relative to the record's.
type crossing struct {
	states  *basin.States
	weights []float64
}

func newCrossing(states *basin.States, data *series.Set) crossing {
	c := crossing{states: states, weights: make([]float64, 1+states.Bins()/cellBins)}
	counts := make([]float64, len(c.weights))
	for i := range data.Len() {
		c.each(data.Values(i), func(_, statistic int) { counts[statistic]++ })
	}
	steps := float64(data.Samples() - data.Len())
	c.weights[0] = eventWeight * steps / counts[0]
	for k := 1; k < len(counts); k++ {
		if counts[k] >= fewestInCell {
			c.weights[k] = eventWeight * steps / counts[k]
		}
	}
	return c
}

// each calls count with every statistic that a step adds to. Step 0 leads to the second row.
func (c crossing) each(rows []float64, count func(step, statistic int)) {
	c.states.Walk(rows, func(row, bin int, crossed bool) {
		if crossed {
			count(row-1, 0)
		}
		if row > 0 {
			count(row-1, 1+bin/cellBins)
		}
	})
}
