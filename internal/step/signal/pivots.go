package signal

import (
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/series"
)

// Knee returns the value that all but a fiftieth of a positive column's samples
// are below. Up there the data are sparse, and an error in the logarithm would be exponentiated.
func Knee(data *series.Set, column int) float64 {
	var sample []float64
	for i, stride := 0, 1+data.Samples()/200_000; i < data.Len(); i++ {
		for row := 0; row < data.Rows(i); row += stride {
			sample = append(sample, data.Values(i)[row*data.Dim()+column])
		}
	}
	slices.Sort(sample)
	return sample[len(sample)*49/50]
}

// Pivot returns the angle opposite the widest arc that a column neither visits
// nor steps across. If there is none, the angle goes all the way round, and the error says so.
func Pivot(data *series.Set, column int) (float64, error) {
	const arcs = 72
	var (
		c       = data.Columns()[column]
		width   = (c.High - c.Low) / arcs
		touched [arcs]bool
	)
	for i := range data.Len() {
		values := data.Values(i)
		for at := column; at < len(values); at += data.Dim() {
			to := c.Wrap(values[at]) - c.Low
			from := to - c.Increment(values[max(column, at-data.Dim())], values[at])
			for arc := int(math.Floor(min(from, to) / width)); arc <= int(math.Floor(max(from, to)/width)); arc++ {
				touched[(arc+arcs)%arcs] = true
			}
		}
	}
	widest, end, run := 0, 0, 0
	for arc := range 2 * arcs {
		if run++; touched[arc%arcs] {
			run = 0
		}
		if run > widest {
			widest, end = run, arc+1
		}
	}
	if widest == 0 {
		return 0, fmt.Errorf("the angle %q goes all the way round, so it cannot be marked stationary: drop the mark", c.Name)
	}
	return c.Wrap(c.Low + width*(float64(end)-float64(widest)/2+arcs/2)), nil
}
