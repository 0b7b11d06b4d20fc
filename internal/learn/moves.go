package learn

import (
	"context"
	"slices"

	"github.com/langevin/langevin/internal/step/mixture"
)

// moves lists those that the settings allow, in order.
func (s *search) moves() (moves []move) {
	if !s.has(Networks) {
		return nil
	}
	nonlinear := s.has(NonlinearFilters) && s.ownsMemory() && !s.best.data.IsWide()
	if nonlinear && !s.skipsPolynomials {
		moves = append(moves, s.addPolynomials)
	}
	moves = append(moves, s.withHead(1), s.withHead(mixture.MaxGaussians))
	if nonlinear {
		moves = append(moves, s.togglePolynomials, s.addRises)
	}
	if s.Training.Hidden == nil {
		moves = append(moves, s.widenTo(2*firstWidth))
	}
	if s.Training.Hidden == nil && !s.best.data.IsWide() { // there a network reads too few values to fill it
		moves = append(moves, s.widenTo(4*firstWidth))
	}
	return append(moves, s.trainOnAll)
}

// addPolynomials lets the linear mean follow a force.
func (s *search) addPolynomials(ctx context.Context) (*candidate, error) {
	s.begin("expanding the memory")
	var err error
	if s.polynomials, err = chooseExpansion(ctx, s.best.data); err != nil || s.polynomials == nil {
		return nil, err
	}
	wanted := s.best.spec
	wanted.polynomials = s.polynomials
	c, err := s.build(ctx, wanted, s.best.regression)
	if err == nil {
		s.polynomialGain = c.gain
	}
	return c, err
}

// togglePolynomials goes back on the first move, if the best or the latest is far off, or the latest has a trap.
// Polynomials that help the linear model may unsettle a network, and the other way round.
func (s *search) togglePolynomials(ctx context.Context) (*candidate, error) {
	if s.polynomials == nil || !s.best.farOff() && !s.latest.farOff() && s.latest.trap == nil {
		return nil, nil
	}
	wanted := spec{hidden: s.firstHidden(), gaussians: mixture.MaxGaussians}
	if s.latest.spec.polynomials == nil {
		wanted.polynomials = s.polynomials
	}
	return s.build(ctx, wanted, s.latest.regression)
}

// withHead returns the move to the first network, with that many Gaussians.
func (s *search) withHead(gaussians int) move {
	return func(ctx context.Context) (*candidate, error) {
		wanted := s.latest.spec
		wanted.hidden, wanted.gaussians = s.firstHidden(), gaussians
		return s.build(ctx, wanted, s.latest.regression)
	}
}

func (s *search) firstHidden() []int {
	if s.Training.Hidden != nil {
		return s.Training.Hidden
	}
	return []int{firstWidth, firstWidth}
}

// addRises gives a network the filters that tell a new pulse from a decay, and calm from turmoil.
func (s *search) addRises(ctx context.Context) (*candidate, error) {
	wanted := s.latest.spec
	if wanted.hidden == nil {
		return nil, nil
	}
	wanted.rises = true
	// Polynomials take a tenth of a step. Where the network has gained far more than they did, it does without them.
	const far = 20
	if far*s.polynomialGain < s.latest.gain {
		wanted.polynomials = nil
	}
	return s.build(ctx, wanted, s.latest.regression)
}

// widenTo returns the move that doubles the width of the latest network. That can quadruple its cost, so it is
// tried only if the last move gained as much, or if the best is still far off.
func (s *search) widenTo(width int) move {
	return func(ctx context.Context) (*candidate, error) {
		wanted := s.latest.spec
		promising := s.fall > 4*s.latest.cost() || s.best.farOff()
		if !promising || !slices.Equal(wanted.hidden, []int{width / 2, width / 2}) {
			return nil, nil
		}
		wanted.hidden = []int{width, width}
		return s.build(ctx, wanted, s.latest.regression)
	}
}

// trainOnAll lets the best network see the held-out steps too, and for longer than the search could afford.
func (s *search) trainOnAll(ctx context.Context) (*candidate, error) {
	best := s.best
	if best.hidden == nil || !s.refines() {
		return nil, nil
	}
	training := s.training(best.train.Len()+best.heldOut.Len(), s.begin("training on all the data"))
	training.Rate /= 2
	head, err := best.flow.Train(ctx, training, mixture.Steps{}, best.train, best.heldOut)
	if err != nil {
		return nil, within("training a network", err)
	}
	name := best.String() + ", on all the data"
	c, err := s.newCandidate(name, best.spec, best.regression, head, head, best.scores)
	c.sawAll = true
	return c, err
}
