package systems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/surrogate"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// responses returns the observed response to each source of noise, and its
// negative. Sums of products along these are twice the exact stationary moments
// of any linear function of the past, so the estimators that serve for data serve here too.
func (s *Linear) responses(tail int) (*series.Set, error) {
	kicks := root(s.noise)
	n, _ := kicks.Dims()
	var runs [][]float64
	for j := range n {
		run, state := make([]float64, s.dim), mat.VecDenseCopyOf(kicks.ColView(j))
		for floor := 1e-9 * math.Sqrt(mat.Trace(s.noise)); state.Norm(2) > floor; state.MulVec(s.transition, state) {
			if run = append(run, state.RawVector().Data[:s.dim]...); len(run) > 10_000_000 {
				return nil, errors.New("the system's slowest mode is too long against its step for an exact reference")
			}
		}
		run = append(run, make([]float64, (tail+1)*s.dim)...)
		runs = append(runs, run, floats.ScaleTo(make([]float64, len(run)), -1, run))
	}
	return series.FromValues(s.step, make([]series.Column, s.dim), runs...)
}

// An Ideal is the exact law of a linear system's next step given only its state
// and a linear memory: what a learner with that memory would reach without any learning error.
type Ideal struct {
	// Model simulates that law in closed loop.
	Model *langevin.Model

	system *Linear
	loop   surrogate.Model
}

// Ideal returns the ideal model for a memory that is linear in the increments,
// such as a [memory.Bank], a [memory.Window] or [memory.None].
func (s *Linear) Ideal(ctx context.Context, m memory.MemoryModel) (*Ideal, error) {
	if m == nil {
		return nil, errors.New("the memory is nil: give memory.None{} for none")
	}
	responses, err := s.responses(6 * m.BurnIn())
	if err != nil {
		return nil, err
	}
	moments, _, err := walk.Walk{Data: responses, Memory: m}.StepMoments(ctx, nil)
	if err != nil {
		return nil, err
	}
	moments.Covariance.ScaleSym(float64(moments.Count)/2, moments.Covariance)
	fit, err := moments.Regress(s.dim + m.Size(s.dim))
	if err != nil {
		return nil, err
	}
	flow, err := flowmap.NewLinear(fit.Predictor.Weights(), nil, fit.Noise)
	if err != nil {
		return nil, err
	}
	model, err := langevin.Compose(s.step, responses.Columns(), langevin.Parts{Memory: m, FlowMap: flow})
	if err != nil {
		return nil, err
	}
	return &Ideal{model, s, surrogate.Model{Memory: m, Dim: s.dim, Weights: flow.Weights(), Noise: fit.Noise}}, nil
}

// Risk returns the mean squared error of the next step: the paper's V_mem, or V_markov for no memory.
func (i *Ideal) Risk() float64 { return mat.Trace(mat.DenseCopyOf(i.loop.Noise)) }

// Autocovariance returns the model's exact covariances in closed loop.
func (i *Ideal) Autocovariance(ctx context.Context, lags int) (validate.Covariances, error) {
	if lags < 0 {
		return nil, fmt.Errorf("there is no lag %d: give 0 or more", lags)
	}
	return i.loop.Autocovariance(ctx, lags)
}

// Forecast returns the model's exact law of each of the next steps rows, given a history.
func (i *Ideal) Forecast(history mat.Matrix, steps int) ([]Law, error) {
	// The model is linear, so each latent draw adds the same response, later by later.
	dim, laws := i.loop.Dim, make([]Law, max(steps, 0))
	simulators := make([]*langevin.Simulator, dim+1)
	for j := range simulators {
		var err error
		if simulators[j], err = i.Model.Start(history, rand.NewPCG(0, 0)); err != nil {
			return nil, err
		}
	}
	covariance := mat.NewSymDense(dim, nil)
	for h := range laws {
		mean, sum := simulators[dim].StepWith(nil, make([]float64, dim)), mat.NewSymDense(dim, nil)
		for j, kicked := range simulators[:dim] {
			latent := make([]float64, dim)
			if h == 0 {
				latent[j] = 1
			}
			response := kicked.StepWith(nil, latent)
			floats.Sub(response, mean)
			covariance.SymRankOne(covariance, 1, mat.NewVecDense(dim, response))
		}
		sum.CopySym(covariance)
		laws[h] = Law{mean, sum}
	}
	return laws, simulators[dim].Err()
}

// Conditional returns, for each history, the exact law of each of the next steps
// rows given only the state and the memory at its end. Unlike [Ideal.Forecast] it
// conditions once, and so is free of the errors that add up in closed loop.
func (i *Ideal) Conditional(ctx context.Context, histories *series.Set, steps int) ([][]Law, error) {
	dim, m := i.loop.Dim, i.Model.Parts().Memory
	if histories == nil || histories.Dim() != dim || steps < 1 || steps*dim > 4096 {
		return nil, fmt.Errorf("give histories of %d column(s), and from 1 to %d steps", dim, 4096/dim)
	}
	responses, err := i.system.responses(6*m.BurnIn() + steps)
	if err != nil {
		return nil, err
	}
	features := dim + m.Size(dim)
	moments, err := walk.Walk{Data: responses, Memory: m}.Moments(ctx, features+steps*dim,
		1, func(row []float64, s *walk.Sample) int {
			if copy(row[copy(row, s.X):], s.M); copy(row[features:], s.Future) < steps*dim {
				return -1
			}
			return 0
		})
	if err != nil {
		return nil, err
	}
	moments[0].Covariance.ScaleSym(float64(moments[0].Count)/2, moments[0].Covariance)
	fit, err := moments[0].Regress(features)
	if err != nil {
		return nil, err
	}
	laws := make([][]Law, histories.Len())
	for k := range laws {
		x, summary, means := histories.Values(k), make([]float64, features-dim), make([]float64, steps*dim)
		for ; len(x) > dim; x = x[dim:] {
			m.Update(summary, x[:dim], x[dim:2*dim])
		}
		fit.Predictor.Apply(means, x, summary)
		for h := range steps {
			var left mat.SymDense
			left.SymRankK(i.system.stationary.SliceSym(0, dim), -1,
				fit.Slopes.Slice(0, len(fit.Kept), h*dim, (h+1)*dim).T())
			laws[k] = append(laws[k], Law{means[h*dim:][:dim], &left})
		}
	}
	return laws, nil
}

// Risks are the mean squared errors of the best prediction of the next step.
type Risks struct {
	Markov float64 // from the state
	Memory float64 // from the state and a memory
	Full   float64 // from the whole past
}

// Epsilon returns the paper's ε_k: the share of what the past can add that the memory misses.
func (r Risks) Epsilon() float64 {
	if r.Markov-r.Full <= 1e-9*r.Full {
		return 0 // the system is Markovian, so nothing can be missed
	}
	return min(max((r.Memory-r.Full)/(r.Markov-r.Full), 0), 1)
}

// Risks returns the three risks for a linear memory.
func (s *Linear) Risks(ctx context.Context, m memory.MemoryModel) (Risks, error) {
	ideal, err := s.Ideal(ctx, m)
	if err != nil {
		return Risks{}, err
	}
	markov, err := s.Ideal(ctx, memory.None{})
	if err != nil {
		return Risks{}, err
	}
	return Risks{markov.Risk(), ideal.Risk(), mat.Trace(s.Innovation())}, nil
}

// PredictiveSpectrum returns a bank's exact predictive spectrum, for the states over that many horizons.
func (s *Linear) PredictiveSpectrum(ctx context.Context, bank *memory.Bank, horizons int) (*memory.Spectrum, error) {
	if bank == nil {
		return nil, errors.New("the bank is nil: give one")
	}
	responses, err := s.responses(6*bank.BurnIn() + max(horizons, 0))
	if err != nil {
		return nil, err
	}
	spectrum, err := memory.Predictive{Horizons: horizons}.Spectrum(ctx,
		memory.Stream{Data: responses, Memory: bank.ForgetTo(1)})
	if err != nil {
		return nil, err
	}
	floats.Scale(math.Sqrt(float64(responses.Samples()-responses.Len()*horizons)/2), spectrum.Values)
	return spectrum, nil
}

// A BankRule chooses a log-spaced bank from exact references, as for the paper's Example 2.
// A zero field takes the value that gives that example's bank.
type BankRule struct {
	// Threshold, 0.02, sets the slowest rate: one over the last lag at which an
	// autocorrelation exceeds it in size. The fastest rate is 1/Δt.
	Threshold float64
	// Epsilon, 0.01, bounds ε_k, and Tolerance, 0.03, the closed-loop correlation error up to twice that lag.
	Epsilon, Tolerance float64
}

// ChooseBank returns the smallest bank that meets the rule.
func (s *Linear) ChooseBank(ctx context.Context, rule BankRule) (*memory.Bank, error) {
	const maxFilters, maxLag = 12, 20_000
	exact, last := s.Autocovariance(2*maxLag).Normalized(), 2
	for l, c := range exact[:maxLag] {
		for j := range s.dim {
			if math.Abs(c.At(j, j)) > cmp.Or(rule.Threshold, 0.02) {
				last = max(last, l)
			}
		}
	}
	for k := 1; k <= maxFilters; k++ {
		bank, err := memory.LogSpaced(s.step, k, 1/(float64(last)*s.step), 1/s.step)
		if err != nil {
			return nil, err
		}
		risks, errRisks := s.Risks(ctx, bank)
		ideal, errIdeal := s.Ideal(ctx, bank)
		if err := errors.Join(errRisks, errIdeal); err != nil {
			return nil, err
		}
		looped, err := ideal.Autocovariance(ctx, 2*last)
		if err == nil && risks.Epsilon() <= cmp.Or(rule.Epsilon, 0.01) &&
			looped.Normalized().MaxDifference(exact) <= cmp.Or(rule.Tolerance, 0.03) {
			return bank, nil
		}
	}
	return nil, errors.Join(fmt.Errorf("no bank of up to %d filters meets the rule: loosen it", maxFilters), ctx.Err())
}
