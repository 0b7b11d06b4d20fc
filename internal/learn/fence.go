package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/series"
)

// fencesOf returns a fence around each leading channel, given the linear model's noise. An input,
// or a run's own level, may rightly take a column anywhere, and then there are none.
func fencesOf(r record, noise mat.Symmetric) []engine.Fence {
	if len(r.layout.Inputs) > 0 || r.ownLevels {
		return nil
	}
	low, high := rangesOf(r.signals, len(r.layout.Predicted))
	fences := make([]engine.Fence, len(low))
	for k, j := range r.layout.Predicted {
		// A smooth signal would ring at a fence. It cannot jump either, and its own force turns it back.
		if !r.isRough(k, noise) {
			fences[k] = engine.Fence{Low: -math.MaxFloat64, High: math.MaxFloat64}
			continue
		}
		fences[k] = engine.Fence{Low: low[k], High: high[k], Push: math.Sqrt(noise.At(k, k))}
		fences[k].LowGive, fences[k].HighGive = gives(r, k)
		// Beyond a wall that holds mass lie the latents of that mass, which the signal never shows.
		support := r.layout.Supports[j]
		lowest, highest := support.Ends()
		if support.HasCells() && engine.Finite(lowest) {
			fences[k].LowGive = 0
		}
		if support.HasCells() && engine.Finite(highest) {
			fences[k].HighGive = 0
		}
	}
	return fences
}

// isRough reports whether the linear model, whose noise is given, leaves much of a leading channel's step open.
func (r record) isRough(k int, noise mat.Symmetric) bool {
	return math.Sqrt(noise.At(k, k)) >= roughShare*r.moments.SD(r.layout.Dim()+k)
}

// gives returns twice the distance in which each of a channel's tails falls by a factor of e, far out.
func gives(r record, k int) (low, high float64) {
	sample := sortedChannel(r.signals, k)
	// The tenth and the hundredth from the end, which one glitch does not move.
	last := len(sample) - 1
	rank := min(10, last/50)
	scale := 2 / math.Ln10
	return scale * (sample[10*rank] - sample[rank]), scale * (sample[last-rank] - sample[last-10*rank])
}

// sortedChannel returns values of a channel that are spread over the record, in order.
func sortedChannel(signals *series.Set, k int) []float64 {
	var sample []float64
	stride := 1 + signals.Samples()/tailSample
	for i := range signals.Len() {
		for row := i % stride; row < signals.Rows(i); row += stride {
			sample = append(sample, signals.Values(i)[row*signals.Dim()+k])
		}
	}
	slices.Sort(sample)
	return sample
}
