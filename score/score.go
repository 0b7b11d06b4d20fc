// Package score estimates, without training, the score of the diffused law of
// the next increment given a condition.
//
// The law at a condition is taken to be a weighted set of atoms, the increments
// that followed the nearest conditions in the data. Diffusing it gives a
// Gaussian mixture, whose score is known in closed form.
//
// A fit by package langevin needs nothing from here. [NewKernel] makes the paper's estimator, and one of
// your own implements [ScoreEstimator].
package score

import "github.com/langevin/langevin/internal/step/seam"

// A ScoreEstimator estimates ∇ log p(z | condition), where z = alpha z₀ + β ξ,
// z₀ is the next increment, ξ is standard normal and beta2 is β². Goroutines may share it.
type ScoreEstimator interface {
	// Score sets dst to the score at z.
	Score(dst, z, condition []float64, alpha, beta2 float64)
}

// A Field is the score at one condition. It belongs to one goroutine.
type Field interface {
	Score(dst, z []float64, alpha, beta2 float64)
}

// A Localizer is a [ScoreEstimator] that can do the work that depends only on
// the condition once, ahead of the hundreds of evaluations of a solve.
type Localizer interface {
	ScoreEstimator
	// Localize makes dst the law at condition, reusing its memory.
	Localize(dst *Mixture, condition []float64)
}

// At returns the field of e, which must not be nil, at condition. If e is a
// [Localizer] that is scratch, localized, or a new [Mixture] if scratch is nil.
// A type that embeds a Localizer and overrides Score is asked for every score,
// unless it declares a Localize of its own.
func At(e ScoreEstimator, condition []float64, scratch *Mixture) Field {
	if localizer, ok := e.(Localizer); ok && seam.StandsFor(e, "Localize", "Score") {
		if scratch == nil {
			scratch = &Mixture{}
		}
		localizer.Localize(scratch, condition)
		return scratch
	}
	return fixed{e, condition}
}

type fixed struct {
	estimator ScoreEstimator
	condition []float64
}

func (f fixed) Score(dst, z []float64, alpha, beta2 float64) {
	f.estimator.Score(dst, z, f.condition, alpha, beta2)
}
