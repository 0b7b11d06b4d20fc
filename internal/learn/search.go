package learn

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/learn/calibrate"
	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/learn/shrink"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/numeric/train"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/mixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/selection"
)

// A search starts from the linear model, and tries one move after another. It keeps a move if the loss falls
// beyond chance.
type search struct {
	Settings
	// best is the candidate to keep, and former the one that it replaced.
	best, former *candidate
	// latest is the one that moves start from: the best, or a later one that forecasts better. A further move may
	// mend what is wrong with its simulations.
	latest *candidate
	// fall is by how much the move to the latest lowered the loss one step ahead.
	fall        float64
	tried       []*Evidence
	baseline    *regression       // that of the plain linear model
	labels      *sampler.Labels   // nil unless the diffusion sampler is wanted
	polynomials *memory.Expansion // nil if the linear model gains by none
	// polynomialGain is what it gains by them.
	polynomialGain float64
	notes          Notes
	// toBeCalibrated is set while calibration is still to come.
	toBeCalibrated bool
	// isRetry is set in the second climb, which may skip the polynomials.
	isRetry, skipsPolynomials bool
}

// A move returns a candidate to try in place of the best, or nil if it has none.
type move func(ctx context.Context) (*candidate, error)

// firstWidth is that of the first network's two layers: one unit of the kernels, so a narrower one is no faster.
const firstWidth = 16

// run leaves the model to keep in s.best.
func (s *search) run(ctx context.Context, d *describe.Description) error {
	if err := s.start(ctx, d); err != nil {
		return err
	}
	if s.wantsLabels() {
		var err error
		if s.labels, s.notes, err = labelResiduals(ctx, s.best.regression, s.Settings); err != nil {
			return err
		}
		if s.FlowMap != nil || s.Score != nil {
			return s.impose(ctx)
		}
	}
	second := *s
	err := s.climb(ctx)
	// Only calibration shows what cannot be mended. A wide model has some statistic off whatever is tried.
	if err == nil && s.best.isOff() && s.has(Networks) && !s.best.data.IsWide() {
		err = s.retry(ctx, &second)
	}
	if err == nil && s.best.evidence.Diverged {
		return errors.Join(errors.New("the simulations of every model that was tried diverged"), selection.ErrUnstable)
	}
	return err
}

// climb tries every move, trains the best on all the data, and calibrates it.
func (s *search) climb(ctx context.Context) error {
	s.latest, s.toBeCalibrated = s.best, s.calibrates()
	for _, next := range s.moves() {
		rival, err := next(ctx)
		if err == nil && rival != nil {
			err = s.try(ctx, rival, rival.data.quick())
		}
		if err != nil {
			return err
		}
	}
	err := s.calibrate(ctx)
	// It may take the longest simulation to show that a model runs away.
	if s.best.farOff() && s.former != nil && s.former.loss(false) < s.best.loss(false) {
		s.best = s.former
	}
	return err
}

// retry climbs once more from the linear model, and keeps the better result. Its networks start from other weights and
// are all trained to the end. If the best has polynomials it does without, since those can make a false well where the
// record is thin.
func (s *search) retry(ctx context.Context, second *search) error {
	second.isRetry, second.tried = true, s.tried
	second.Seed = random.Derive(s.Seed, -1)
	second.skipsPolynomials = s.best.spec.polynomials != nil
	err := second.climb(ctx)
	if s.tried = second.tried; err == nil && second.best.loss(false) < s.best.loss(false) {
		s.best = second.best
	}
	return err
}

// try simulates a rival for some steps, and keeps it if its loss is below the best's beyond chance.
func (s *search) try(ctx context.Context, rival *candidate, steps int) error {
	best, latest := s.best, s.latest
	chance := rival.chanceBeside(best)
	// Networks fade into their linear mean, so a change of that must prove itself in closed loop first.
	fall := latest.forecastLoss() - rival.forecastLoss()
	if fall > rival.chanceBeside(latest) && rival.spec.polynomials == best.spec.polynomials {
		s.latest, s.fall = rival, fall
	}
	if !(rival.forecastLoss()+chance < best.loss(s.toBeCalibrated)) {
		return nil // no simulation could make up for that
	}
	// All candidates get the same draws, so that chance favours none.
	if err := rival.simulate(ctx, steps, s.seedOf(replicaStream)); err != nil {
		return err
	}
	s.tried = append(s.tried, rival.evidence)
	if rival.loss(s.toBeCalibrated)+chance < best.loss(s.toBeCalibrated) {
		s.former, s.best, s.latest = best, rival, rival
		if fall > chance { // a rival that is kept for its simulations alone says nothing of what more may be gained
			s.fall = fall
		}
	}
	return nil
}

// build returns the candidate that a spec gives, trained on the steps that are not held out.
func (s *search) build(ctx context.Context, wanted spec, r *regression) (_ *candidate, err error) {
	progress := s.begin("fitting: " + wanted.String())
	if r.features != wanted.features {
		if r, err = regress(ctx, r.data, wanted.features, r, s.Settings); err != nil {
			return nil, err
		}
	}
	head := r.linear
	if wanted.hidden != nil && !s.has(LinearMean) {
		base, err := r.meanless()
		if err != nil {
			return nil, err
		}
		head = r.newMixture(base)
	}
	if wanted.hidden != nil {
		head = head.WithNetworks(wanted.hidden, wanted.gaussians, s.seedOf(networkStream))
	}
	if !s.has(Guard) {
		head = head.Unbounded()
	}
	if wanted.hidden == nil && r.data.IsWide() { // as a mixture it skips the weights that are zero
		return s.newCandidate(wanted.String(), wanted, r, head, head.Unbounded(), r.scores)
	}
	if wanted.hidden == nil {
		return s.newCandidate(wanted.String(), wanted, r, head, r.base, r.scores)
	}
	if s.labels == nil && !s.refines() {
		return nil, nil // a network has nothing to learn from
	}
	if from := s.latest; from != nil && from.hidden != nil && from.spec.polynomials == wanted.polynomials {
		head = head.After(from.flow, r.plainSize)
	}
	training := s.training(r.train.Len(), progress)
	if s.labels != nil {
		labels := mixture.Steps{}
		labels.Conditions, labels.Increments = r.conditionsOf(s.labels), s.labels.Increments
		head, err = head.Train(ctx, s.training(labels.Len(), nil), mixture.Steps{}, labels)
	}
	if err == nil && s.refines() {
		head, err = s.refine(ctx, head, r, training)
	}
	if err != nil || head == nil {
		return nil, within("training a network", err)
	}
	return s.newCandidate(wanted.String(), wanted, r, head, head, head.LogScores(r.heldOut))
}

// refine trains a network on the observed steps. A fifth of the updates shows whether it has anything to add to
// its linear mean. Only then does it get the rest, or if the search is in trouble.
func (s *search) refine(
	ctx context.Context, head *mixture.Map, r *regression, training mixture.Training,
) (*mixture.Map, error) {
	pilot := training
	pilot.Updates /= 5
	training.Updates -= pilot.Updates
	head, err := head.Train(ctx, pilot, r.heldOut, r.train)
	if err != nil {
		return nil, err
	}
	if gain, _ := gainOver(head.LogScores(r.heldOut), r.scores); gain < tolerable && !s.best.farOff() && !s.isRetry {
		return nil, nil
	}
	return head.Train(ctx, training, r.heldOut, r.train)
}

// refines reports whether networks learn from the observed steps.
func (s Settings) refines() bool { return s.has(Refinement) && (s.Score == nil || !s.has(Diffusion)) }

func (s Settings) calibrates() bool { return s.has(Networks) && s.has(Calibration) && s.refines() }

// training returns the training that suits this many tuples: the penalty is that of a standard normal prior.
func (s *search) training(tuples int, progress func(done, total int)) mixture.Training {
	const (
		rate   = 0.005 // Adam's; twice as much unsettles sharp peaks
		batch  = 256   // rows: fewer would not fill the kernels
		passes = 100   // over the tuples, after which held-out scores have ceased to improve
		// mostUpdates bound a network's training to about half a second.
		mostUpdates = 8000
	)
	r := mixture.Training{
		Optimizer: train.Adam, Rate: rate, Batch: batch, Decay: 1 / float64(tuples),
		Relevance: true, Seed: s.seedOf(networkStream), Workers: s.Workers, Progress: progress,
	}
	// A wide model's wiring has chosen dozens of inputs that each tell a little, and dropping those would loosen its
	// columns. Held-out scores are best with a prior that is a third as wide.
	if s.best.data.IsWide() {
		r.Relevance, r.Decay = false, 10*r.Decay
	}
	if tuples > passes*4*batch { // a long record needs more rows, and a lone component has both cores for them
		r.Batch *= max(2, 4/len(s.best.data.Layout.Predicted))
	}
	// Two components train side by side. More of them share the time, but each gets at least half.
	share := min(1, math.Sqrt(2/float64(min(len(s.best.data.Layout.Predicted), shrink.Widest))))
	r.Updates = min(max(passes*tuples/r.Batch, mostUpdates/20), int(share*mostUpdates))
	return r
}

// newCandidate returns the candidate that steps by a flow map, given its held-out scores. It is yet to be simulated.
func (s *search) newCandidate(
	name string, of spec, r *regression, head *mixture.Map, stepped flow.Map, scores []float64,
) (_ *candidate, err error) {
	if s.isRetry {
		name += " (second search)"
	}
	c := &candidate{spec: of, regression: r, flow: head, scores: scores, evidence: &Evidence{Name: name}}
	parts := r.parts
	parts.Flow = stepped
	// A plain linear model is as good beyond the data as within it.
	if s.has(Guard) && (of.hidden != nil || of.polynomials != nil) {
		parts.Ranges = r.limits()
	}
	if c.parts, err = parts.Wired(); err != nil || s.baseline == nil {
		return c, err
	}
	// Each coefficient that was fitted to the held-out steps too has flattered their score by 1/n (Akaike).
	c.gain, c.evidence.GainError = gainOver(scores, s.baseline.scores)
	c.gain -= (r.freedom - s.baseline.freedom) / float64(r.data.tupleCount())
	if !engine.Finite(c.gain, c.evidence.GainError) {
		c.gain, c.evidence.GainError = -math.MaxFloat32, 0
	}
	c.evidence.Gain = c.gain
	return c, nil
}

// calibrate measures the best candidate closely, and tries it with its statistics tuned to the record's.
func (s *search) calibrate(ctx context.Context) error {
	best, d := s.best, s.best.data
	s.toBeCalibrated = false
	seed := s.seedOf(calibrationStream)
	if best.evidence.Diverged {
		return nil
	}
	if !s.calibrates() || best.gaps.Misfit() < calibrate.Near {
		s.begin("simulating the record")
		if err := best.simulate(ctx, d.thorough(), random.Derive(seed, -1)); err != nil {
			return err
		}
	}
	if !s.calibrates() || best.evidence.Diverged {
		return nil
	}
	// The solver interpolates between its simulations. If the last one belies that, or much is left, it gets one more try.
	belied, err := s.tryCalibrated(ctx, seed)
	again := belied || s.best.gaps.Misfit() > calibrate.Near/2
	if d.IsWide() { // the worst of many columns is always some errors off
		again = s.best.gaps.Misfit() > calibrate.Near
	}
	if err == nil && again {
		_, err = s.tryCalibrated(ctx, random.Derive(seed, -2))
	}
	return err
}

// tryCalibrated reports whether the result was clearly worse than the solver expected.
func (s *search) tryCalibrated(ctx context.Context, seed uint64) (belied bool, err error) {
	best, d := s.best, s.best.data
	// A nat costs what it does in the loss, and more where a long record pins the one-step law down. A network that has
	// gained many can spare more, as in [worth].
	gained, _ := gainOver(best.scores, best.regression.scores)
	if d.IsWide() { // each column pays for itself
		gained /= float64(len(d.Layout.Predicted))
	}
	price := (1/(2*tolerable) + float64(d.tupleCount())/100) / (1 + max(gained, 0)/plainGain)
	head, expected, err := calibrate.Problem{
		Parts: *best.parts, Ensemble: best.ensemble, Steps: d.thorough(), QuickSteps: d.quick(), Apart: d.IsWide(),
		Price: price, Seed: seed, Workers: s.Workers, Progress: s.begin("calibrating"),
	}.Solve(ctx, best.flow, best.gaps)
	if err != nil || head == best.flow {
		return false, within("calibrating", err)
	}
	// The best's own scores may be flattered, so only their change counts.
	scores := head.LogScores(best.heldOut)
	floats.Sub(scores, best.flow.LogScores(best.heldOut))
	floats.Add(scores, best.scores)
	rival, err := s.newCandidate("calibrated "+best.String(), best.spec, best.regression, head, head, scores)
	if err != nil {
		return false, err
	}
	err = s.try(ctx, rival, d.thorough())
	return rival.gaps.Targets != nil && rival.gaps.Misfit() > expected+3*calibrate.Settled, err
}

// impose keeps what the user's own flow map or score gives, whatever its loss.
func (s *search) impose(ctx context.Context) (err error) {
	best := s.best
	own := spec{hidden: s.firstHidden(), gaussians: mixture.MaxGaussians}
	if s.FlowMap == nil {
		s.best, err = s.build(ctx, own, best.regression)
	} else {
		head, errFlow := fitOwnFlowMap(ctx, s.labels, s.Settings)
		if errFlow != nil {
			return within("fitting the flow map", errFlow)
		}
		s.best, err = s.newCandidate("given (not scored)", own, best.regression, nil, head, s.baseline.scores)
	}
	if err != nil {
		return err
	}
	s.tried = append(s.tried, s.best.evidence)
	return s.best.simulate(ctx, best.data.quick(), s.seedOf(replicaStream))
}
