package sampler

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/score"
)

// A Sampler draws increments from the law that an estimator describes. Its
// results depend on Seed, and not on Workers.
type Sampler struct {
	Estimator score.ScoreEstimator
	Dim       int    // of an increment
	Solver    Solver // Euler{} if nil
	Seed      uint64
	// Workers caps the goroutines; 0 means one for each CPU.
	Workers int
	// Progress, if set, is called as solves finish, one call at a time.
	Progress func(done, total int)
}

// Labels are solves, a row for each: the training data of a flow map.
type Labels struct {
	// Tuples holds each condition, and the increment that its latent flowed to.
	memory.Tuples
	Latents *mat.Dense
	// Sources are the rows that the conditions were drawn from.
	Sources []int
	// Radii and EffectiveSizes describe each neighbourhood. They are nil unless
	// [score.At] localizes the estimator.
	Radii, EffectiveSizes []float64
}

// chunk is the number of solves that a worker takes at a time.
const chunk = 16

func (s Sampler) latents(count int) (*mat.Dense, error) {
	if s.Solver != nil && seam.IsNil(s.Solver) {
		return nil, fmt.Errorf("sampler: the Solver is a nil %T: give a solver, or leave the field unset", s.Solver)
	}
	if seam.IsNil(s.Estimator) || s.Dim < 1 || count < 1 {
		return nil, fmt.Errorf("cannot make %d draws of dimension %d: set the sampler's Estimator and Dim, "+
			"and ask for 1 or more", count, s.Dim)
	}
	return mat.NewDense(count, s.Dim, random.Normals(make([]float64, count*s.Dim), random.New(s.Seed, 0))), nil
}

func (s Sampler) solve(dst, latent []float64, field score.Field) error {
	if mixture, ok := field.(*score.Mixture); ok && mixture.Dim() != s.Dim {
		return fmt.Errorf("the sampler's Dim is %d, but its estimator's increments have %d values: set Dim to that",
			s.Dim, mixture.Dim())
	}
	solver := s.Solver
	if solver == nil {
		solver = Euler{}
	}
	solver.Solve(dst, latent, field)
	if sum := floats.Sum(dst); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return errors.New("a solve ended at a value that is not finite: " +
			"check that the condition and the estimator's scores are")
	}
	return nil
}

// Draw returns count draws at one condition, a row for each.
func (s Sampler) Draw(ctx context.Context, condition []float64, count int) (*mat.Dense, error) {
	latents, err := s.latents(count)
	if err != nil {
		return nil, err
	}
	fields := parallel.NewScratch(s.Workers, func() *score.Field {
		field := score.At(s.Estimator, condition, &score.Mixture{})
		return &field
	})
	draws, finished := mat.NewDense(count, s.Dim, nil), parallel.Counter(count, s.Progress)
	err = parallel.Chunks(ctx, s.Workers, count, chunk, func(worker, low, high int) (err error) {
		for i := low; i < high && err == nil && ctx.Err() == nil; i++ {
			err = s.solve(draws.RawRowView(i), latents.RawRowView(i), *fields.Of(worker))
		}
		finished(high - low)
		return err
	})
	return draws, err
}

// Label solves count pairs of a condition and a latent. Conditions are rows of
// conditions, drawn without replacement until all are used, and then again.
func (s Sampler) Label(ctx context.Context, conditions *mat.Dense, count int) (*Labels, error) {
	latents, err := s.latents(count)
	if err != nil {
		return nil, err
	}
	if conditions == nil || conditions.IsEmpty() {
		return nil, errors.New("there are no conditions to label: give at least one row")
	}
	available, size := conditions.Dims()
	l := &Labels{
		Tuples:  memory.Tuples{Conditions: mat.NewDense(count, size, nil), Increments: mat.NewDense(count, s.Dim, nil)},
		Latents: latents,
	}
	for rng := random.New(s.Seed, 1); len(l.Sources) < count; {
		l.Sources = append(l.Sources, rng.Perm(available)[:min(available, count-len(l.Sources))]...)
	}
	for i, source := range l.Sources {
		l.Conditions.SetRow(i, conditions.RawRowView(source))
	}
	if _, ok := s.Estimator.(score.Localizer); ok && seam.StandsFor(s.Estimator, "Localize", "Score") {
		l.Radii, l.EffectiveSizes = make([]float64, count), make([]float64, count)
	}
	order, finished := s.order(l.Conditions), parallel.Counter(count, s.Progress)
	mixtures := parallel.NewScratch(s.Workers, func() *score.Mixture { return &score.Mixture{} })
	err = parallel.Chunks(ctx, s.Workers, count, chunk, func(worker, low, high int) error {
		for _, i := range order[low:high] {
			mixture := mixtures.Of(worker)
			if err := s.solve(l.Increments.RawRowView(i), latents.RawRowView(i),
				score.At(s.Estimator, l.Conditions.RawRowView(i), mixture)); err != nil {
				return fmt.Errorf("at condition %d: %w", l.Sources[i]+1, err)
			}
			if l.Radii != nil {
				l.Radii[i], l.EffectiveSizes[i] = mixture.Radius, mixture.EffectiveSize()
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		finished(high - low)
		return nil
	})
	return l, err
}

// order returns the rows in the order that the estimator answers fastest.
func (s Sampler) order(conditions *mat.Dense) []int {
	count, _ := conditions.Dims()
	order := affine.Span(0, count)
	if kernel, ok := s.Estimator.(*score.Kernel); ok {
		places := make([]int, count)
		for i := range places {
			places[i] = kernel.Locality(conditions.RawRowView(i))
		}
		slices.SortFunc(order, func(a, b int) int { return places[a] - places[b] })
	}
	return order
}

// StepDoubling is the paper's refinement check. It makes count draws at a
// condition with the scheme, and again from the same latents with twice its
// steps, and returns their mean squared difference. The sampler's Solver is not used.
func (s Sampler) StepDoubling(ctx context.Context, scheme Euler, condition []float64, count int) (float64, error) {
	var draws [2]*mat.Dense
	for i := range draws {
		var err error
		s.Solver = Euler{scheme.steps() << i}
		if draws[i], err = s.Draw(ctx, condition, count); err != nil {
			return 0, err
		}
	}
	distance := floats.Distance(draws[0].RawMatrix().Data, draws[1].RawMatrix().Data, 2)
	return distance * distance / float64(count), nil
}
