package langevin

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/learn"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/selection"
)

// A Learner is a recipe for fitting a model. It is a value: each setter returns
// a changed copy, and [Learner.Fit] reports every bad setting. The zero value is [New]'s.
//
// A setting that another leaves without effect, or that switches an [Addition]
// off, is named in the warnings of the model's [Summary].
type Learner struct {
	settings learn.Settings
	problems map[string]error // by setting, so that setting it again mends it
}

// New returns the default learner, which chooses every setting from the data. It starts from a linear model on
// fitted filters, and adds polynomials, a network and a mixture of Gaussians for as long as each pays. It then
// calibrates the model until its long simulations have the record's statistics.
func New() Learner { return Learner{} }

// Published returns the recipe of Yang and He's Algorithm 1, with the settings
// of their Example 1: a log-spaced bank chosen by [selection.Stages], the full
// state and bank as the condition, 1024 neighbours at a bandwidth of 0.2, 400
// Euler steps, 200,000 labels, and three layers of 128 units.
func Published() Learner { return Learner{settings: learn.Settings{Published: true}} }

// A Progress says how far one stage of a fit has got. A stage may end before Done reaches Total.
type Progress struct {
	Stage       string
	Done, Total int
}

// A ScoreFunc fits an estimator to tuples. They are not in the data's own units.
//
// Under [New], a condition is the state and the memory, whitened unless
// [Learner.Conditioner] or [Learner.Reduction] says otherwise. An increment is the
// residual of the linear model, whitened to unit covariance.
//
// Under [Published], a condition is the state and the memory as they are, unless
// those setters say otherwise. An increment is divided by [Parts.Unit], to be of order one.
//
// To plug in a law that you know in the data's own units, use [Compose].
type ScoreFunc func(ctx context.Context, tuples memory.Tuples) (score.ScoreEstimator, error)

// A FlowMapFunc fits a flow map to a sampler's labels. The map is then run on
// conditions like the labels', and must give increments like theirs.
//
// The conditions are those of a [ScoreFunc]: whitened under [New], and as they are
// under [Published]. Under New the increments are whole steps of the signal: the
// sampler draws residuals, and the linear mean is added back. Under Published they
// are divided by [Parts.Unit].
//
// To plug in a law that you know in the data's own units, use [Compose].
type FlowMapFunc func(ctx context.Context, labels *sampler.Labels) (flowmap.FlowMap, error)

// An Addition is something that the default learner does and the paper does not.
type Addition string

// The additions. docs/accuracy.md says what each is worth.
const (
	FoundSupport     Addition = "support"     // without: no walls, atoms, grids or orderings but the declared bounds
	FoundSeasons     Addition = "seasons"     // without: no seasons but those given
	FittedPoles      Addition = "poles"       // without: the paper's selection among log-spaced banks
	NonlinearFilters Addition = "nonlinear"   // without: linear filters only
	LinearMean       Addition = "mean"        // without: the networks model the whole increment
	Refinement       Addition = "refinement"  // without: the networks learn from the sampler's labels alone
	Calibration      Addition = "calibration" // without: no tuning to the record's statistics
	Guard            Addition = "guard"       // without: the networks are trusted outside the data
	Networks         Addition = "networks"    // without: the linear model, which fits and steps fastest

	// Diffusion is the paper's sampler. The default learner runs it only if one of its settings is given, such as
	// [Learner.Labels] or [Learner.Score], or if Refinement is left out. Without it, no labels are drawn even then.
	Diffusion Addition = "diffusion"

	// CoarseRetry names nothing that the learner does, and leaving it out changes nothing.
	//
	// Deprecated: remove it from [Learner.Without].
	CoarseRetry Addition = "coarse"
)

// checked notes whether a setting is valid.
func (l Learner) checked(setting string, valid bool, problem string) Learner {
	problems := map[string]error{}
	for name, err := range l.problems {
		if name != setting {
			problems[name] = err
		}
	}
	if !valid {
		problems[setting] = fmt.Errorf("%s: %s", setting, problem)
	}
	l.problems = problems
	return l
}

func (l Learner) counted(setting string, n, least int) Learner {
	return l.checked(setting, n >= least && n <= math.MaxInt32,
		fmt.Sprintf("%d cannot be used: give from %d to 2³¹", n, least))
}

func (l Learner) positive(setting string, v float64) Learner {
	return l.checked(setting, v > 0 && !math.IsInf(v, 0), fmt.Sprintf("%g cannot be used: give a positive number", v))
}

func (l Learner) given(setting string, present bool) Learner {
	return l.checked(setting, present, "it is nil: give one, or leave the setting out")
}

// replacing notes that a setting takes the place of an earlier one, if that was given.
func (l Learner) replacing(earlier string, given bool, later string) Learner {
	replaced := slices.DeleteFunc(slices.Clone(l.settings.Replaced), func(r learn.Replacement) bool {
		return r.Earlier == later
	})
	if given {
		replaced = append(replaced, learn.Replacement{Earlier: earlier, Later: later})
	}
	l.settings.Replaced = replaced
	return l
}

// Seed sets the seed, which is 0 by default. On one kind of CPU, the same seed,
// data and settings give the same model to the bit, whatever the number of workers.
func (l Learner) Seed(seed uint64) Learner {
	l.settings.Seed = seed
	return l
}

// Workers caps the goroutines that compute at once; 0, the default, means one for each CPU.
func (l Learner) Workers(n int) Learner {
	l.settings.Workers = n
	return l.counted("Workers", n, 0)
}

// Progress sets a function that is told how the fit is going. Calls never overlap.
func (l Learner) Progress(report func(Progress)) Learner {
	l.settings.Progress = nil
	if report != nil {
		l.settings.Progress = func(stage string, done, total int) { report(Progress{stage, done, total}) }
	}
	return l
}

// Without leaves additions out of the default learner.
func (l Learner) Without(left ...Addition) Learner {
	without := slices.Clone(l.settings.Without)
	for _, addition := range left {
		without = append(without, learn.Addition(addition))
	}
	l.settings.Without = without
	unknown := slices.ContainsFunc(without, func(a learn.Addition) bool { return !slices.Contains(learn.Additions, a) })
	return l.checked("Without", !unknown && !l.settings.Published, fmt.Sprintf(
		"%q cannot be left out: only the default learner has additions, and they are %q", without, learn.Additions))
}

// Seasons gives the periods of the record's cycles, in its units of time. [series.Clock.Period] has those of the
// calendar. The mean, the spread and the chance of an atom may then depend on the phase, which comes from the times
// of the set ([series.Set.Start]). If the set has dates, the default learner also tries the day, the week and
// the year by itself.
func (l Learner) Seasons(periods ...float64) Learner {
	l.settings.Seasons = slices.Clone(periods)
	valid := engine.Finite(periods...) && !slices.ContainsFunc(periods, func(p float64) bool { return p <= 0 })
	return l.checked("Seasons", valid, fmt.Sprintf("%v cannot be used: give positive periods", periods))
}

// Memory sets the memory, in place of choosing one from the data.
func (l Learner) Memory(m memory.MemoryModel) Learner {
	l = l.replacing("Selection", l.settings.Selection != nil, "Memory")
	l.settings.Memory = engine.Detached(m)
	l.settings.Selection = nil
	return l.given("Memory", !seam.HoldsNil(m))
}

// Selection has the memory chosen by the paper's two stages, with these settings.
func (l Learner) Selection(stages selection.Stages) Learner {
	l = l.replacing("Memory", l.settings.Memory != nil, "Selection")
	l.settings.Memory = nil
	l.settings.Selection = &stages
	err := stages.Validate()
	return l.given("Memory", true).checked("Selection", err == nil, fmt.Sprint(err))
}

// Conditioner sets how the condition is read from the state and the memory.
func (l Learner) Conditioner(c memory.Conditioner) Learner {
	l = l.replacing("Reduction", l.settings.Reduction != nil, "Conditioner")
	l.settings.Conditioner = c
	l.settings.Reduction = nil
	return l.given("Conditioner or Reduction", !seam.IsNil(c))
}

// Reduction has the conditioner fitted to the data, as by [memory.Predictive].
func (l Learner) Reduction(r memory.Reduction) Learner {
	l = l.replacing("Conditioner", l.settings.Conditioner != nil, "Reduction")
	l.settings.Conditioner = nil
	l.settings.Reduction = r
	return l.given("Conditioner or Reduction", !seam.IsNil(r))
}

// IncrementScale sets the published recipe's κ, which multiplies the increments of the
// standardized columns. By default it is one over the standard deviation of those increments.
func (l Learner) IncrementScale(kappa float64) Learner {
	l.settings.IncrementScale = kappa
	return l.positive("IncrementScale", kappa).onlyPublished("IncrementScale")
}

func (l Learner) onlyPublished(setting string) Learner {
	return l.checked(setting+" with New", l.settings.Published, "the default learner chooses this itself: "+
		"start from Published to set it")
}

// Tuples thins the tuples evenly in time, to at most about n.
func (l Learner) Tuples(n int) Learner {
	l.settings.Tuples = n
	return l.counted("Tuples", n, 10)
}

// Neighbors sets J, the number of neighbours in the kernel score.
func (l Learner) Neighbors(n int) Learner {
	l.settings.Kernel.Neighbors = n
	return l.counted("Neighbors", n, 1)
}

// Bandwidth sets ν, the width of the kernel on conditions.
func (l Learner) Bandwidth(nu float64) Learner {
	l.settings.Kernel.Bandwidth = nu
	return l.positive("Bandwidth", nu)
}

// MetricFloor sets ε, the weight of the directions that do not predict the mean.
func (l Learner) MetricFloor(epsilon float64) Learner {
	l.settings.Kernel.Floor = epsilon
	return l.positive("MetricFloor", epsilon)
}

// Search sets the neighbour search: [score.FlatTree], [score.KDTree] or the caller's own.
func (l Learner) Search(s score.Search) Learner {
	l.settings.Kernel.Search = s
	return l.given("Search", s != nil)
}

// Score sets how the score is estimated, in place of the kernel estimator. The model is then distilled from the
// labels that this score gives, under [New] too, and is neither trained on the observed steps nor calibrated.
func (l Learner) Score(fit ScoreFunc) Learner {
	l.settings.Score = fit
	return l.given("Score", fit != nil)
}

// Solver sets the solver of the probability flow, such as sampler.Euler{Steps: 800}.
func (l Learner) Solver(s sampler.Solver) Learner {
	l.settings.Solver = s
	return l.given("Solver", !seam.IsNil(s))
}

// Labels sets the number of labels that are distilled. Under [New] they give the networks their first weights.
func (l Learner) Labels(n int) Learner {
	l.settings.Labels = n
	return l.counted("Labels", n, 10)
}

// Hidden sets the widths of a network's hidden layers. The default learner still keeps its linear model if no
// network pays.
func (l Learner) Hidden(widths ...int) Learner {
	l.settings.Training.Hidden = slices.Clone(widths)
	err := flowmap.Training{Hidden: widths}.Validate()
	if len(widths) == 0 {
		err = errors.New("give the width of at least one layer")
	}
	return l.checked("Hidden", err == nil, fmt.Sprint(err))
}

// Training sets how the published recipe's network is trained. Its Hidden applies
// only if it is set; the seed, the workers and the progress are the learner's.
func (l Learner) Training(t flowmap.Training) Learner {
	t.Hidden = slices.Clone(t.Hidden)
	if len(t.Hidden) == 0 {
		t.Hidden = l.settings.Training.Hidden
	}
	l.settings.Training = t
	err := t.Validate()
	return l.checked("Training", err == nil, fmt.Sprint(err)).onlyPublished("Training")
}

// FlowMap sets how the labels become a flow map, in place of training a network.
// The default learner then keeps that map, and weighs no other.
func (l Learner) FlowMap(fit FlowMapFunc) Learner {
	l.settings.FlowMap = nil
	if fit != nil {
		l.settings.FlowMap = func(ctx context.Context, labels *sampler.Labels) (flow.Map, error) {
			fitted, err := fit(ctx, labels)
			return unwrapped(fitted), err
		}
	}
	return l.given("FlowMap", fit != nil)
}
