package calibrate

import "math"

const (
	// phaseCells divide a cycle as months do a year.
	phaseCells = 12
	// A mean in one cell that is off by a thirtieth of the standard deviation there, or a variance
	// that is off by a fifteenth, has the gap of the tolerance.
	phaseMeanWeight     = 30 * tolerance
	phaseVarianceWeight = 15 * tolerance
)

// A cycle follows each observable's mean and variance through a season. A network's small
// errors at some phase add up in closed loop, like any others. Its statistics are, for
// each cell and observable, the value and its square, both standardized within the cell.
type cycle struct {
	period   float64 // in steps
	cells    int
	mean, sd []float64 // by cell and observable; nil while they are being measured
}

func newCycle(period float64) *cycle {
	return &cycle{period: period, cells: max(1, min(phaseCells, int(period+1e-6)))}
}

func (c *cycle) count(dim int) int { return 2 * c.cells * dim }

// add adds one row of the observables, which is at a time, to the sums and to the numbers of their terms.
func (c *cycle) add(sums, terms []float64, columns [][]float64, row int, time float64) {
	turns := time/c.period + 1e-9
	cell := int((turns-math.Floor(turns))*float64(c.cells)) % c.cells
	for j, x := range columns {
		at := cell*len(columns) + j
		if c.mean == nil {
			sums[2*at] += x[row]
			sums[2*at+1] += x[row] * x[row]
		} else {
			u := (x[row] - c.mean[at]) / c.sd[at]
			sums[2*at] += phaseMeanWeight * u
			sums[2*at+1] += phaseVarianceWeight * u * u
		}
		terms[2*at]++
		terms[2*at+1]++
	}
}

// standardize takes each cell's mean and spread from the plain averages.
func (c *cycle) standardize(averages []float64) {
	const leastSpread = 0.2 // of an observable's own, for a cell that holds one value
	for at := 0; at < len(averages); at += 2 {
		mean := averages[at]
		c.mean = append(c.mean, mean)
		c.sd = append(c.sd, max(leastSpread, math.Sqrt(max(0, averages[at+1]-mean*mean))))
	}
}
