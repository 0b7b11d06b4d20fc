package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/systems"
)

// A size says how much is simulated.
type size struct {
	training        int // steps of the record that the closures learn from
	runs, steps     int // the independent runs of each climate, and the length of each
	starts, members int // of the forecasts; the long runs begin at the first starts, so runs must not be more
}

// An outcome is how one way of simulating X did.
type outcome struct {
	name     string
	climates []climate     // of each long run
	skills   []skill       // at each lead; nil for the full system
	elapsed  time.Duration // of the long runs, one after another
	outside  int64         // their draws outside the model's training record
}

// A study compares the closures with the full system.
type study struct {
	size
	system systems.Lorenz96
	host   *solver
	seeds  *rand.Rand

	model                *langevin.Model
	truth, again         outcome // two samples of the full system, which differ by chance alone
	learned, cubic, none outcome
}

func newStudy(size size, seed uint64) *study {
	system := systems.TwoScaleLorenz96()
	return &study{
		size:   size,
		system: system,
		host:   newSolver(system.Sites, system.Forcing, system.Step),
		seeds:  rand.New(rand.NewPCG(seed, 0)),
	}
}

// conduct learns the closures and scores them. It tells progress what it turns to.
func (s *study) conduct(ctx context.Context, learner langevin.Learner, progress func(string)) error {
	progress("learning the subgrid term")
	training, err := s.simulate(ctx, s.training)
	if err != nil {
		return err
	}
	record, err := s.host.bySite(training)
	if err != nil {
		return err
	}
	s.model, err = learner.Seed(s.seeds.Uint64()).Fit(ctx, record)
	if err != nil {
		return err
	}
	rival, err := fitCubic(record)
	if err != nil {
		return err
	}

	progress("running the coarse solver with each closure")
	heldOut, err := s.simulate(ctx, (s.starts+1)*horizon)
	if err != nil {
		return err
	}
	fitted, err := startLearned(s.model, s.host.missed(heldOut).RawRowView(0), heldOut.RawRowView(0), s.seeds)
	if err != nil {
		return err
	}
	s.learned.name, s.cubic.name, s.none.name = "learned", "cubic + AR(1)", "no closure"
	closures := []closure{fitted, rival, noClosure{}}
	for i, o := range s.coupled() {
		if err := s.couple(o, closures[i], heldOut); err != nil {
			return fmt.Errorf("%s: %w", o.name, err)
		}
	}

	progress("running the full system")
	s.truth.name, s.again.name = "full system", "full system again"
	if err := s.sampleFullSystem(ctx, &s.truth); err != nil {
		return err
	}
	return s.sampleFullSystem(ctx, &s.again)
}

func (s *study) coupled() []*outcome { return []*outcome{&s.learned, &s.cubic, &s.none} }

// simulate returns a new run of the full system.
func (s *study) simulate(ctx context.Context, steps int) (*mat.Dense, error) {
	set, err := s.system.Simulate(ctx, 1, steps, s.seeds.Uint64())
	if err != nil {
		return nil, err
	}
	return set.Trajectory(0), nil
}

// couple fills o with the forecasts and the long runs of the host under a closure.
func (s *study) couple(o *outcome, c closure, heldOut *mat.Dense) error {
	starts, err := follow(s.host, c, heldOut, s.seeds)
	if err != nil {
		return err
	}
	o.skills, err = scoreForecasts(s.host, starts, s.members, s.seeds)
	if err != nil {
		return err
	}
	for _, from := range starts[:s.runs] {
		err := o.addRun(func() (*mat.Dense, error) { return s.host.run(from.closure, from.x, s.steps) })
		if err != nil {
			return err
		}
		if l, ok := from.closure.(*learned); ok {
			o.outside += l.stepsOutside()
		}
	}
	return nil
}

func (s *study) sampleFullSystem(ctx context.Context, o *outcome) error {
	for range s.runs {
		if err := o.addRun(func() (*mat.Dense, error) { return s.simulate(ctx, s.steps) }); err != nil {
			return err
		}
	}
	// The coupled runs have no spin-up, so the full system's is taken off its time.
	began := time.Now()
	_, err := s.simulate(ctx, 0)
	o.elapsed -= time.Duration(s.runs) * time.Since(began)
	return err
}

// addRun times a long run, and keeps its climate.
func (o *outcome) addRun(run func() (*mat.Dense, error)) error {
	began := time.Now()
	path, err := run()
	if err != nil {
		return err
	}
	o.elapsed += time.Since(began)
	c, err := measureClimate(path)
	if err != nil {
		return err
	}
	o.climates = append(o.climates, c)
	return nil
}

// compare returns a distance of o's climate from the truth's, with the run numbered skip left out of both.
func (s *study) compare(distance func(truth, c climate) float64, o *outcome, skip int) float64 {
	return distance(pool(s.truth.climates, skip), pool(o.climates, skip))
}

// divergenceRatio returns the learned closure's divergence over the cubic's, and its standard error.
func (s *study) divergenceRatio() (ratio, standardError float64) {
	return jackknife(s.runs, func(skip int) float64 {
		return s.compare(divergence, &s.learned, skip) / s.compare(divergence, &s.cubic, skip)
	})
}
