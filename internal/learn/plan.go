package learn

import (
	"cmp"
	"context"
	"fmt"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/selection"
)

// A plan is every choice that does not depend on the data. Stages read it, and never the settings.
type plan struct {
	seed     uint64
	workers  int
	progress func(stage string, done, total int)

	periods      []float64 // of the seasons that were given
	findSeasons  bool
	findSupports bool
	knees        bool

	// The memory is given, or else chosen by stages, or else its poles are fitted.
	memory    memory.MemoryModel
	stages    *selection.Stages
	reduction memory.Reduction // gives the conditioner
	kappa     float64          // 0 to take it from the data
	tuples    int              // 0 for as many as fit

	labeling labeling
	// flowMap, if set, turns the labels into the model's flow map, and no network is trained.
	flowMap  func(context.Context, *sampler.Labels) (flowmap.FlowMap, error)
	training flowmap.Training // of the published recipe
	networks networkPlan      // of the default learner
}

// A labeling says how labels are drawn.
type labeling struct {
	// estimator is nil for the kernel score.
	estimator func(context.Context, memory.Tuples) (score.ScoreEstimator, error)
	kernel    score.Settings
	solver    sampler.Solver
	count     int // 0 to suit the record
}

// A networkPlan says which networks are tried, and how far each is taken.
type networkPlan struct {
	sizes      [][]int // the hidden layers to try, in order; none for no networks
	linearMean bool
	distill    bool
	guard      bool
	nonlinear  bool
	refine     bool
	calibrate  bool
	coarse     bool
}

// resolve makes the plan. Its notes name each setting that is ignored, or that switches something else off.
func resolve(s Settings) (plan, Notes) {
	p := plan{
		seed: s.Seed, workers: s.Workers, progress: s.Progress,
		memory: s.Memory, stages: s.Selection, reduction: s.Reduction,
		kappa: s.IncrementScale, tuples: s.Tuples, flowMap: s.FlowMap, training: s.Training, periods: s.Seasons,
	}
	if s.Conditioner != nil {
		p.reduction = fixed{s.Conditioner}
	}
	if p.memory == nil && p.stages == nil && (s.Published || !s.has(FittedPoles)) {
		p.stages = &selection.Stages{}
	}
	if s.Published {
		p.labeling = resolveLabeling(s, publishedLabeling)
		if len(p.training.Hidden) == 0 {
			p.training.Hidden = publishedHidden
		}
		if p.reduction == nil {
			p.reduction = fixed{memory.Full{}}
		}
	} else {
		p.labeling = resolveLabeling(s, defaultLabeling)
		p.networks = resolveNetworks(s)
		p.findSeasons = s.has(FoundSeasons)
		p.findSupports = s.has(FoundSupport)
		p.knees = true
		if p.reduction == nil {
			p.reduction = memory.Whitened{}
		}
	}
	return p, Notes{Settings: map[string]string{"seed": fmt.Sprint(s.Seed)}, Warnings: ignored(s)}
}

func resolveLabeling(s Settings, open labeling) labeling {
	l := labeling{estimator: s.Score, solver: s.Solver, count: cmp.Or(s.Labels, open.count)}
	if l.solver == nil {
		l.solver = open.solver
	}
	l.kernel = score.Settings{
		Neighbors: cmp.Or(s.Kernel.Neighbors, open.kernel.Neighbors),
		Bandwidth: cmp.Or(s.Kernel.Bandwidth, open.kernel.Bandwidth),
		Floor:     cmp.Or(s.Kernel.Floor, open.kernel.Floor),
		Search:    s.Kernel.Search,
	}
	return l
}

func resolveNetworks(s Settings) networkPlan {
	n := networkPlan{linearMean: s.has(LinearMean)}
	if !s.has(Networks) || s.FlowMap != nil {
		return n
	}
	n.sizes = networkSizes
	if s.Training.Hidden != nil {
		n.sizes = [][]int{s.Training.Hidden}
	}
	// A memory or a conditioner of the user's would not fit the learner's other memories.
	ownsMemory := s.Memory == nil && s.Conditioner == nil && s.Reduction == nil
	n.distill = s.has(Diffusion)
	n.guard = s.has(Guard)
	n.nonlinear = s.has(NonlinearFilters) && ownsMemory
	n.refine = s.has(Refinement)
	n.calibrate = s.has(Calibration) && n.refine
	n.coarse = s.has(CoarseRetry) && ownsMemory
	return n
}

// The random streams of a fit.
const (
	labelStream       = 0
	networkStream     = 1
	rolloutStream     = 2
	calibrationStream = 3
	pastStream        = 4
	latentStream      = 6
	waitStream        = 5
)

func (p plan) seedOf(stream int) uint64 { return random.Derive(p.seed, stream) }

// begin announces a stage, and returns its progress function, which may be nil.
func (p plan) begin(stage string) func(done, total int) {
	if p.progress == nil {
		return nil
	}
	p.progress(stage, 0, 1)
	return func(done, total int) { p.progress(stage, done, total) }
}
