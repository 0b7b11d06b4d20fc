package learn

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/step/engine"
)

// ranges returns the extremes of the first channels in the record, and the lengths of their tails. Beyond the
// extremes, polynomials keep their last value and a step is compressed.
func (d *dataset) ranges(channels int) []engine.Range {
	ranges := make([]engine.Range, channels)
	for k := range ranges {
		sorted := support.Sorted(d.Signals, k)
		ranges[k] = engine.Range{Low: sorted[0], High: sorted[len(sorted)-1], LowTail: tailOf(sorted)}
		slices.Reverse(sorted)
		ranges[k].HighTail = tailOf(sorted)
	}
	return ranges
}

// tailOf returns twice the length in which the tail at the start of a sorted sample falls by a factor of e. So the
// rule spares what the record's own tail reaches. A tail falls tenfold between any rank and ten times that rank. Of two
// such stretches the shorter counts: a glitch lengthens the outer one, and an edge shortens it.
func tailOf(sorted []float64) float64 {
	length := math.Inf(1)
	for _, rank := range []int{2, 10} {
		rank = max(1, min(rank, len(sorted)/rowsPerCoefficient))
		length = min(length, math.Abs(sorted[10*rank]-sorted[rank]))
	}
	return 2 * length / math.Ln10
}

// limits returns the ranges that simulations are kept near. An input, or a run's own level, may rightly take a
// column anywhere, and then there are none.
func (r *regression) limits() []engine.Range {
	d, noise := r.data, r.base.Noise()
	if len(d.Layout.Inputs) > 0 || d.OwnLevels {
		return nil
	}
	ranges := d.ranges(len(d.Layout.Predicted))
	for k, j := range d.Layout.Predicted {
		// The strength is the share of a step's variance that is noise. A smooth signal has next to none: it
		// magnifies any push, and is braked on its way back instead.
		ranges[k].Strength = min(1, noise.At(k, k)/math.Pow(d.Moments.SD(d.Layout.Dim()+k), 2))
		// Beyond a wall lie the latents that it turns back, which the signal never shows.
		low, high := d.Layout.ChannelSupport(j).Ends()
		if engine.Finite(low) {
			ranges[k].LowTail = 0
		}
		if engine.Finite(high) {
			ranges[k].HighTail = 0
		}
	}
	return ranges
}

// releaseOf returns the range of the runs' first rows. A column that has no level to be held at may be anywhere.
func releaseOf(d *dataset) engine.Coverage {
	var release engine.Coverage
	for j, c := range d.Data.Columns() {
		low, high := -math.MaxFloat64, math.MaxFloat64
		if !c.Input && !d.Layout.LooksBack(j) {
			low, high = high, low
			for i := range d.Data.Len() {
				low, high = min(low, d.Data.Values(i)[j]), max(high, d.Data.Values(i)[j])
			}
			// A start that was typed in is the same place, if it is nearer than one step moves.
			near := describe.StepSize(d.Data, j)
			low, high = low-near, high+near
		}
		release.Low, release.High = append(release.Low, low), append(release.High, high)
	}
	return release
}
