package report

import (
	"fmt"

	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

const (
	// A batch holds at most this many values and stretches, which bounds the memory that its replicas take.
	maxValues    = 200_000
	maxStretches = 2000

	// Two rows of history give a diffusive column its first increment.
	minHistory = 2
	maxHistory = 3000

	// minStretch leaves a diffusive column two increments. The curves need one stretch of
	// minLongest rows, and minCompared rows in all.
	minStretch  = 3
	minLongest  = fewestLags + 2
	minCompared = 45
)

// A stretch is rows of a trajectory that the model simulates again, and the rows before them that it starts from.
type stretch struct {
	history, outcome []float64
	begins           float64 // the time of the history's first row
}

// outcomeBegins returns the time of the outcome's first row.
func (s stretch) outcomeBegins(data *series.Set) float64 {
	return s.begins + float64(len(s.history)/data.Dim())*data.Step()
}

// historyIn returns the history as a set of the data's kind. It keeps its time, which a model with seasons needs.
func (s stretch) historyIn(data *series.Set) (*series.Set, error) {
	history, err := series.FromValues(data.Step(), data.Columns(), s.history)
	if err != nil {
		return nil, err
	}
	return history.WithClock(data.Clock()).WithStarts(s.begins)
}

// batchesOf cuts all but the first tenth of each trajectory into stretches, and deals them into batches in order.
func batchesOf(data *series.Set) ([][]stretch, error) {
	var batches [][]stretch
	dim := data.Dim()
	room := 0 // the rows that the last batch can still take
	for i := range data.Len() {
		values := data.Values(i)
		start := min(max(data.Rows(i)/10, minHistory), maxHistory)
		for data.Rows(i)-start >= minStretch {
			if room < minCompared || len(batches[len(batches)-1]) == maxStretches {
				batches = append(batches, nil)
				room = max(maxValues/dim, minCompared)
			}
			end := min(data.Rows(i), start+room)
			first := max(0, start-maxHistory)
			next := stretch{
				history: values[first*dim : start*dim],
				outcome: values[start*dim : end*dim],
				begins:  data.Start(i) + float64(first)*data.Step(),
			}
			batches[len(batches)-1] = append(batches[len(batches)-1], next)
			room -= end - start
			start = end
		}
	}
	if len(batches) == 0 || !enough(batches[0], dim) {
		return nil, fmt.Errorf("%w: a check needs a trajectory of at least %d rows, and %d rows to compare "+
			"beyond the first tenth of each", memory.ErrTooFewSamples, minHistory+minLongest, minCompared)
	}
	return batches, nil
}

func enough(batch []stretch, dim int) bool {
	total, longest := 0, 0
	for _, s := range batch {
		total += len(s.outcome) / dim
		longest = max(longest, len(s.outcome)/dim)
	}
	return total >= minCompared && longest >= minLongest
}
