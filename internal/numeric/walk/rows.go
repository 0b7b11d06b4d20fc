package walk

import (
	"iter"

	"github.com/langevin/langevin/series"
)

// Rows yields the rows of all trajectories in turn.
func Rows(data *series.Set) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for i := range data.Len() {
			values, width := data.Values(i), data.Dim()
			for at := 0; at < len(values); at += width {
				if !yield(values[at : at+width]) {
					return
				}
			}
		}
	}
}

// Steps yields the two rows of each step. No step leads from one trajectory to the next.
func Steps(data *series.Set) iter.Seq2[[]float64, []float64] {
	return func(yield func(from, to []float64) bool) {
		for i := range data.Len() {
			values, width := data.Values(i), data.Dim()
			for at := width; at < len(values); at += width {
				if !yield(values[at-width:at], values[at:at+width]) {
					return
				}
			}
		}
	}
}
