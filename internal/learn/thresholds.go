package learn

import (
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
)

// The settings of the paper's Example 1.
var (
	publishedLabeling = labeling{
		kernel: score.Settings{Neighbors: 1024, Bandwidth: 0.2, Floor: 0.3},
		solver: sampler.Euler{Steps: 400},
		count:  200_000,
	}
	publishedHidden = []int{128, 128, 128}
)

// fewestNeighbors is the effective size of a neighbourhood below which labels begin to copy the record.
const fewestNeighbors = 20

// scaleTolerance is how far the scaled increments' standard deviation may be from one. The
// flow starts from unit noise, and its regularized steps cannot resolve a much finer law.
const scaleTolerance = 20

// The default learner's labels only start a network, so they may be few and smooth.
var defaultLabeling = labeling{
	kernel: score.Settings{Neighbors: 256, Bandwidth: 0.4, Floor: 1},
	solver: sampler.Fast{},
}

const (
	// mostLabels bounds the default's labels. A short record gets two for each tuple.
	mostLabels = 50_000
	// compressedSize bounds the condition in which neighbours are found: in more dimensions none is near.
	compressedSize = 4
	// triedLabels is the number of labels on which a user's flow map must give finite increments.
	triedLabels = 2000
	// tupleBudget is the number of values that a design's tuples may hold: 128 MB.
	tupleBudget = 16_000_000
	// longestHistory is the number of rows that the model's own state is taken from, far more than any fitted pole needs.
	longestHistory = 200_000
)

// networkSizes are tried in order, for as long as each clearly forecasts better than the one before.
var networkSizes = [][]int{{16, 16}, {32, 32}, {64, 64}}

// riseTimes are the decay times, in steps, of the filters of an increment's positive part.
var riseTimes = []float64{1, 4, 16}

// Judging candidates.
const (
	// A gain in log score is clear if it is beyond this many standard errors, and this many nats a step.
	clearErrors = 2
	leastGain   = 0.001
	// growthMargin is the share of the gain so far that a larger network must add, to pay for its slower step.
	growthMargin = 0.01
	// closedLoopChance is about the sampling error of a candidate's total error in its rollouts.
	closedLoopChance = 0.02
	// strayError is the total error in closed loop from which a coarse memory is tried.
	strayError = 0.12
	// rolloutPaths fills two bands of the engine.
	rolloutPaths = 96
)

// rolloutSteps returns the steps of all of a candidate's rollouts together. They must outweigh
// the record, so they depend on its length, but sixty times it is enough, and memory bounds them.
func rolloutSteps(samples, dim int) int {
	return min(max(1_000_000, 2*samples), 60*min(samples, 1_000_000), 4_000_000/dim)
}

// Warning of doubts.
const (
	// fewestSpans is the number of correlation times below which a variance is off by a fifth or more.
	fewestSpans = 50
	// fewSamples is the number, for each predicted column, below which no tail can be learned.
	fewSamples = 1000
	// Errors in closed loop beyond these are plain to the eye in a report's plots.
	clearCorrelationError = 0.15
	clearVarianceError    = 0.25
	clearDistance         = 0.08
)
