package walk

import (
	"math"

	"github.com/langevin/langevin/series"
)

// RestOf returns the state that a record's filters should start from: its means.
// It returns nil, which stands for each run's first row, if the runs begin far to one side
// of the means, as when they are released from one place.
func RestOf(data *series.Set, means []float64) []float64 {
	dim := data.Dim()
	runs := float64(data.Len())
	for j := range Predicted(data) {
		var offset, squares float64
		for i := range data.Len() {
			values := data.Values(i)
			offset += (values[j] - means[j]) / runs
			for at := j; at < len(values); at += dim {
				squares += (values[at] - means[j]) * (values[at] - means[j])
			}
		}
		// One standard deviation, and three standard errors.
		if math.Abs(offset) > math.Sqrt(squares/float64(data.Samples()))*(1+3/math.Sqrt(runs)) {
			return nil
		}
	}
	return means
}
