package learn

import (
	"context"
	"slices"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/selection"
)

// Settings are what the user asked for, already checked. A zero field was left
// open. Package langevin's Learner documents each.
type Settings struct {
	Published bool
	Seed      uint64
	Workers   int
	Progress  func(stage string, done, total int)
	Without   []Addition

	Seasons        []float64
	Memory         memory.MemoryModel
	Selection      *selection.Stages
	Conditioner    memory.Conditioner
	Reduction      memory.Reduction
	IncrementScale float64
	Tuples         int

	Kernel score.Settings
	Score  func(context.Context, memory.Tuples) (score.ScoreEstimator, error)
	Solver sampler.Solver
	Labels int

	Training flowmap.Training
	FlowMap  func(context.Context, *sampler.Labels) (flow.Map, error)

	Replaced []Replacement
}

// A Replacement names two settings that exclude each other, in the order in which they were given.
type Replacement struct{ Earlier, Later string }

// An Addition is something that the default learner does and the paper does not.
type Addition string

// The additions, under the names that the user knows.
const (
	FoundSupport     Addition = "support"
	FoundSeasons     Addition = "seasons"
	FittedPoles      Addition = "poles"
	NonlinearFilters Addition = "nonlinear"
	LinearMean       Addition = "mean"
	Diffusion        Addition = "diffusion"
	Refinement       Addition = "refinement"
	Calibration      Addition = "calibration"
	CoarseRetry      Addition = "coarse"
	Guard            Addition = "guard"
	Networks         Addition = "networks"
)

// Additions lists all that can be left out.
var Additions = []Addition{
	FoundSupport, FoundSeasons, FittedPoles, NonlinearFilters, LinearMean, Diffusion,
	Refinement, Calibration, CoarseRetry, Guard, Networks,
}

func (s Settings) has(a Addition) bool { return !slices.Contains(s.Without, a) }

// ownsMemory reports whether the learner may enlarge the memory. One of the user's, or a conditioner that was
// made for it, would not fit another.
func (s Settings) ownsMemory() bool {
	return s.Memory == nil && s.Conditioner == nil && s.Reduction == nil
}

// reduction returns what gives the conditioner.
func (s Settings) reduction() memory.Reduction {
	switch {
	case s.Conditioner != nil:
		return fixed{s.Conditioner}
	case s.Reduction != nil:
		return s.Reduction
	case s.Published:
		return fixed{memory.Full{}}
	}
	return memory.Whitened{}
}

// fixed is the reduction that returns a given conditioner.
type fixed struct{ conditioner memory.Conditioner }

func (f fixed) Fit(context.Context, memory.Stream) (memory.Conditioner, error) {
	return f.conditioner, nil
}

func (s Settings) describing() describe.Settings {
	_, isBank := s.Memory.(*memory.Bank)
	return describe.Settings{
		Periods: s.Seasons, Workers: s.Workers,
		FindSeasons: !s.Published && s.has(FoundSeasons), FindSupports: !s.Published && s.has(FoundSupport),
		Shrinks: !s.Published && s.Conditioner == nil && s.Reduction == nil && (s.Memory == nil || isBank),
	}
}

// The random streams of a fit.
const (
	labelStream = iota
	networkStream
	replicaStream
	calibrationStream
	unknownStream
)

func (s Settings) seedOf(stream int) uint64 { return random.Derive(s.Seed, stream) }

// begin announces a stage, and returns its progress function, which may be nil.
func (s Settings) begin(stage string) func(done, total int) {
	if s.Progress == nil {
		return nil
	}
	s.Progress(stage, 0, 1)
	return func(done, total int) { s.Progress(stage, done, total) }
}
