package systems

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

// A Population is pulses that arrive at random, with exponentially distributed amplitudes.
type Population struct {
	Decay         float64 // τ_d
	Intermittency float64 // the decay time over the mean waiting time
	Amplitude     float64 // the mean
}

// Pulses is a filtered Poisson process seen through white noise. A pulse of
// amplitude A and age s contributes A τ_d/(τ_d - Rise) (exp(-s/τ_d) - exp(-s/Rise)).
//
// The closed forms hold for parameters that pass [Pulses.Validate].
type Pulses struct {
	Populations []Population
	Rise        float64
	NoiseShare  float64 // of the observed variance
	Step        float64
}

// ScrapeOffLayer returns the paper's Example 3: two populations of equal variance.
func ScrapeOffLayer() Pulses {
	return Pulses{
		Populations: []Population{{1, 2, 1}, {10, 1, math.Sqrt(101.0 / 55)}}, Rise: 0.1, NoiseShare: 0.01, Step: 0.5,
	}
}

// Validate reports parameters that make no process.
func (p Pulses) Validate() error {
	valid := len(p.Populations) > 0 && p.Rise > 0 && p.Step > 0 && p.NoiseShare >= 0 && p.NoiseShare < 1
	for _, c := range p.Populations {
		valid = valid && c.Decay > p.Rise && c.Intermittency > 0 && c.Amplitude > 0 &&
			c.Decay/p.Step < 1e6 && c.Intermittency/c.Decay*p.Step < 1e6
	}
	if !valid || math.IsInf(p.Cumulant(2), 0) {
		return errors.New("the pulses need a positive step and rise time, a noise share below 1, " +
			"and populations with a positive intermittency and amplitude and a decay that is longer than the rise, " +
			"all within a million steps or arrivals a step")
	}
	return nil
}

func (c Population) rate() float64             { return c.Intermittency / c.Decay }
func (c Population) gain(rise float64) float64 { return c.Decay / (c.Decay - rise) }

// signalCumulant is Campbell's theorem: Σ rate E[Aⁿ] ∫ψⁿ.
func (p Pulses) signalCumulant(n int) (sum float64) {
	for _, c := range p.Populations {
		integral := 0.0
		for k := 0; k <= n; k++ {
			integral += float64((1-2*(k%2))*combin.Binomial(n, k)) / (float64(n-k)/c.Decay + float64(k)/p.Rise)
		}
		sum += c.rate() * math.Gamma(float64(n+1)) * math.Pow(c.Amplitude*c.gain(p.Rise), float64(n)) * integral
	}
	return sum
}

// NoiseSD returns the standard deviation of the observation noise.
func (p Pulses) NoiseSD() float64 {
	return math.Sqrt(p.signalCumulant(2) * p.NoiseShare / (1 - p.NoiseShare))
}

// Cumulant returns the observed signal's nth cumulant, for n from 1: its mean, its variance, and so on.
func (p Pulses) Cumulant(n int) float64 {
	if n == 2 {
		return p.signalCumulant(2) / (1 - p.NoiseShare)
	}
	return p.signalCumulant(n)
}

// Autocovariance returns the exact autocovariance at each lag from 0.
func (p Pulses) Autocovariance(lags int) []float64 {
	curve := make([]float64, max(lags+1, 0))
	for l := range curve {
		t := float64(l) * p.Step
		for _, c := range p.Populations {
			shared := c.Decay * p.Rise / (c.Decay + p.Rise)
			curve[l] += 2 * c.rate() * math.Pow(c.Amplitude*c.gain(p.Rise),
				2) * ((c.Decay/2-shared)*math.Exp(-t/c.Decay) + (p.Rise/2-shared)*math.Exp(-t/p.Rise))
		}
		if l == 0 {
			curve[0] = p.Cumulant(2)
		}
	}
	return curve
}

// slowest returns the longest decay, in steps.
func (p Pulses) slowest() (steps float64) {
	for _, c := range p.Populations {
		steps = max(steps, c.Decay/p.Step)
	}
	return steps
}

// A stepper advances the hidden state exactly: a decaying sum for each population, then the rising one.
type stepper struct {
	Pulses
	rng      *rand.Rand
	decays   []float64
	noise    float64
	arrivals []arrival
}

// An arrival is a pulse within the last step, and what a unit amplitude of it leaves in the two sums.
type arrival struct {
	population       int
	decaying, rising float64
}

func (p Pulses) stepper(rng *rand.Rand) *stepper {
	s := &stepper{Pulses: p, rng: rng, noise: p.NoiseSD()}
	for _, c := range p.Populations {
		s.decays = append(s.decays, math.Exp(-p.Step/c.Decay))
	}
	s.decays = append(s.decays, math.Exp(-p.Step/p.Rise))
	return s
}

// arrive lets the state decay, and draws the times of the step's arrivals.
func (s *stepper) arrive(state []float64) []arrival {
	for i, decay := range s.decays {
		state[i] *= decay
	}
	s.arrivals = s.arrivals[:0]
	for j, c := range s.Populations {
		scale := c.Amplitude * c.gain(s.Rise)
		for age := s.rng.ExpFloat64() / c.rate(); age < s.Step; age += s.rng.ExpFloat64() / c.rate() {
			s.arrivals = append(s.arrivals, arrival{j, scale * math.Exp(-age/c.Decay), scale * math.Exp(-age/s.Rise)})
		}
	}
	return s.arrivals
}

// add adds a pulse whose amplitude is size times its population's mean.
func (a arrival) add(state []float64, size float64) {
	state[a.population] += size * a.decaying
	state[len(state)-1] += size * a.rising
}

func signalOf(state []float64) float64 {
	sum := -state[len(state)-1]
	for _, v := range state[:len(state)-1] {
		sum += v
	}
	return sum
}

// next advances the state, and returns what is observed of it.
func (s *stepper) next(state []float64) float64 {
	for _, a := range s.arrive(state) {
		a.add(state, s.rng.ExpFloat64())
	}
	return signalOf(state) + s.noise*s.rng.NormFloat64()
}

// stationary returns a state that has run for that many of the slowest decay times.
func (s *stepper) stationary(times float64) []float64 {
	state := make([]float64, len(s.decays))
	for j, c := range s.Populations {
		state[j] = c.Intermittency * c.Amplitude * c.gain(s.Rise)
	}
	for range int(times*s.slowest()) + 1 {
		s.next(state)
	}
	return state
}

// Simulate returns count stationary trajectories of steps steps, and so of steps + 1 rows.
func (p Pulses) Simulate(ctx context.Context, count, steps int, seed uint64) (*series.Set, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	return simulateEach(ctx, 1, count, steps+1, 1, p.Step, func(_, first int, paths [][]float64) error {
		for i, path := range paths {
			s := p.stepper(random.New(seed, first+i))
			state := s.stationary(25)
			for t := range path {
				path[t] = s.next(state)
			}
		}
		return nil
	})
}

// logNormalTail returns log P(N > x) for a standard normal N.
func logNormalTail(x float64) float64 {
	if x < 25 {
		return math.Log(math.Erfc(x/math.Sqrt2) / 2)
	}
	return distuv.UnitNormal.LogProb(x) - math.Log(x) - 1/(x*x)
}

// excessOver returns N - bound for a standard normal N that is conditioned to exceed bound.
func excessOver(bound float64, rng *rand.Rand) float64 {
	for bound < 0.5 {
		if x := rng.NormFloat64(); x > bound {
			return x - bound
		}
	}
	for {
		if x := rng.ExpFloat64() / bound; 2*rng.ExpFloat64() > x*x {
			return x
		}
	}
}
