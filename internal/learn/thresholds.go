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
	// longestHistory is the number of rows that the model's own state is taken from, far more than any
	// fitted pole needs.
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
	// growthMargin is the share of the gain so far that a larger network must add, to pay for its slower step:
	// once, or for each growthProducts multiplications that it adds to a component's step.
	growthMargin   = 0.01
	growthProducts = 1500
	// leastNetworkGain over its linear mean shows that a network has something to learn.
	leastNetworkGain = 0.005
	// closedLoopChance is about the sampling error of a candidate's total error in its rollouts.
	closedLoopChance = 0.02
	// plainError is a total error in closed loop that no record's own sampling error explains, unless it is very short.
	plainError = 0.3
	// An enlargement strays if its error exceeds strayRatio times that before by plainError. Less than
	// that, calibration mends.
	strayRatio = 2
	// unfinishedHandicap multiplies the error of a network that was not trained on all the data and calibrated.
	// Calibration saw many more simulations than the few that judge it, so chance alone must not undo it.
	unfinishedHandicap = 1.5
	// crossingWeight makes a wait that is off by a fifth count like a correlation that is off by 0.05.
	crossingWeight = 0.25
	// A candidate whose variance is off by a factor of explodedVariance has diverged, though its values
	// are still finite.
	explodedVariance = 1000
	// enduredSteps is how long a candidate must run without diverging, however short the record's runs are.
	enduredSteps = 3000
	// From manyRuns on, a lag of half a run's length has enough independent pairs. Beyond longestHorizon
	// none is compared.
	manyRuns       = 50
	longestHorizon = 2000
)

// rolloutSteps returns the steps of all of a candidate's rollouts together. They must outweigh
// the record, so they depend on its length, but sixty times it is enough, and memory bounds them.
func rolloutSteps(samples, dim int) int {
	return min(max(1_000_000, 2*samples), 60*min(samples, 1_000_000), 4_000_000/dim)
}

// calibrationSteps is [rolloutSteps] for one round of calibration, which also takes gradients.
func calibrationSteps(samples, predicted int) int {
	return min(max(1_000_000, 2*samples), 60*min(samples, 1_000_000), 3_000_000/predicted)
}

// Supports and seasons.
const (
	// Periods that differ by less than samePeriod, as 365 and 365.2425 days do, are one.
	samePeriod = 0.01
	// fewTurns of a cycle cannot tell it from the weather.
	fewTurns = 3
	// seasonRounds of recentring: one would do but for atoms, whose mean follows only a third of a shift,
	// and for slow fluctuations, which leave one round's mean uncertain.
	seasonRounds = 5
	// A channel is rough if the linear model leaves roughShare of its increments' spread.
	roughShare = 0.3
	// tailSample bounds the values that a tail's scale is read from.
	tailSample = 400_000
)

// latentRounds returns the rounds of drawing latents and fitting to them. With four fifths of the values at an
// atom each round leaves about that share of the error. A long record gets fewer, and its networks make up for it.
func latentRounds(tuples int) int { return min(max(3_000_000/tuples, 8), 30) }

// Short runs.
const (
	// Runs are short if more than spoiledShare of their rows come while the memory keeps more than
	// startLeft of its start.
	spoiledShare = 0.1
	startLeft    = 0.03
	// A run can spare one in sparedShare of its rows. Behind a drawn past it gives up at most mostSkipped.
	sparedShare = 20
	mostSkipped = 6
	// pastRounds of drawing and fitting bring the linear model to within its sampling error on tracks of
	// 15 to 200 rows.
	pastRounds = 3
	// pastBudget is the number of values that all the drawn pasts may hold: 128 MB.
	pastBudget = 16_000_000
	// levelTime is the decay time, in steps, of the filter that finds a run's own mean, unless that is
	// over levelRuns lengths of a run.
	levelTime = 1000
	levelRuns = 8
)

// Settling a doubtful motion. The error is the |log| of a ratio of mean squared changes.
const (
	// The likelier motion stands unless its error is above clearSpreadError, and overturningRatio times the other's.
	clearSpreadError = 0.1
	overturningRatio = 2
)

// Expanding the memory in polynomials.
const (
	// mostExpanded bounds the channels: the regression has about a hundred values for each.
	mostExpanded = 6
	// glanceDegree follows a double well's force well enough to choose poles by.
	glanceDegree = 5
	// An expansion must gain leastExpansionGain nats a step for each component, and chanceGain over the
	// number of tuples.
	leastExpansionGain = 0.005
	// Between long-lived states a force matters even if a step hardly feels it.
	leastForceGain = 1e-4
	chanceGain     = 30
	// A pole must gain poleMargin. A degree needs far less, since a rate hangs on errors of the force that
	// the score hardly sees.
	poleMargin   = 5e-4
	degreeMargin = 5e-5
	// rowsBeyondExpansion are left outside each end of its range.
	rowsBeyondExpansion = 40
	// rowsPerFeature keeps a short record from being overfitted.
	rowsPerFeature = 50
	// expansionWork bounds the multiplications of a search's pass over the data to about a fifth of a second.
	expansionWork = 1e10
)

// expansionPoles are those that an expansion chooses from. Each is near enough to its neighbours for
// two to stand in for any between.
var expansionPoles = []complex128{0, -0.45, 0.45, -0.75, 0.75, 0.9, 0.97, 0.99}

// expansionDegree returns the highest degree that is tried.
func expansionDegree(channels int) int {
	if channels > 2 {
		return 7
	}
	return 13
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
	clearTailError        = 2
	clearDistance         = 0.08
	clearWaitError        = 0.2 // in its logarithm, beyond chance
	// fewCrossings leave a wait uncertain by a fifth.
	fewCrossings = 25
)
