package systems

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

// A ParticleFilter approximates the law of the future of [Pulses] given its past.
//
// It is guided. Arrival times come from the prior, but the amplitude of the
// arrival that shows most is drawn from its posterior given the observation, and
// the weight is corrected for that. A bootstrap filter would collapse at a large burst.
type ParticleFilter struct {
	System    Pulses
	Particles int // 8000 if not positive
}

// Continue draws continuations of each history, of which it reads the last ten
// of the slowest decay times. It makes the filter a validate.Forecaster.
func (f ParticleFilter) Continue(
	ctx context.Context, histories *series.Set, paths, steps int, seed uint64,
) (*series.Set, error) {
	if err := f.System.Validate(); err != nil {
		return nil, err
	}
	if histories == nil || histories.Dim() != 1 || f.System.NoiseShare == 0 {
		return nil, errors.New("the particle filter needs histories of one column, and some observation noise")
	}
	return simulateEach(ctx, histories.Len(), paths, steps, 1, f.System.Step,
		func(h, first int, runs [][]float64) error {
			history := histories.Values(h)
			// The cloud depends on the history alone, so two seeds sample one and the same law.
			cloud, err := f.filter(ctx, history[max(0, len(history)-int(10*f.System.slowest())-1):])
			for i := 0; err == nil && i < len(runs); i++ {
				s := f.System.stepper(random.New(seed, first+i))
				state := slices.Clone(cloud[s.rng.IntN(len(cloud))])
				for t := range runs[i] {
					runs[i][t] = s.next(state)
				}
			}
			return err
		})
}

// filter returns equally weighted states at the end of a history.
func (f ParticleFilter) filter(ctx context.Context, history []float64) ([][]float64, error) {
	s, count := f.System.stepper(random.New(random.Absorb(0, history), 0)), cmp.Or(max(f.Particles, 0), 8000)
	cloud, spare, weights := make([][]float64, count), make([][]float64, count), make([]float64, count)
	for i, state := 0, s.stationary(5); i < count; i++ {
		for range 1 + int(f.System.slowest()/2) {
			s.next(state)
		}
		cloud[i], spare[i] = slices.Clone(state), slices.Clone(state)
	}
	for _, y := range history {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for i, state := range cloud {
			weights[i] = s.guide(state, y)
		}
		top := floats.Max(weights)
		if math.IsNaN(top) || math.IsInf(top, 0) {
			return nil, errors.New("the history holds a value that these pulses cannot produce")
		}
		for i, w := range weights {
			weights[i] = math.Exp(w - top)
		}
		// Systematic resampling: one draw places all the points.
		floats.CumSum(weights, weights)
		offset, parent := s.rng.Float64(), 0
		for i := range spare {
			for parent < count-1 && weights[parent] < (float64(i)+offset)/float64(count)*weights[count-1] {
				parent++
			}
			copy(spare[i], cloud[parent])
		}
		cloud, spare = spare, cloud
	}
	return cloud, nil
}

// guide advances a state towards the observation y, and returns its log weight.
func (s *stepper) guide(state []float64, y float64) float64 {
	arrivals, guided, effect := s.arrive(state), -1, 1e-3*s.noise
	for k, a := range arrivals {
		if a.decaying-a.rising > effect {
			guided, effect = k, a.decaying-a.rising
		}
	}
	for k, a := range arrivals {
		if k != guided {
			a.add(state, s.rng.ExpFloat64())
		}
	}
	left := (y - signalOf(state)) / s.noise
	if guided < 0 {
		return -left*left/2 - math.Log(2*math.Pi)/2
	}
	// In units of the noise, the pulse's share of what is left has an exponential
	// prior of this rate, so its posterior is a normal law cut off at zero.
	rate := s.noise / effect
	arrivals[guided].add(state, rate*excessOver(rate-left, s.rng))
	return math.Log(rate) - rate*left + rate*rate/2 + logNormalTail(rate-left)
}
