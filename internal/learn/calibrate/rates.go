package calibrate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
)

const (
	// rateError is the standard error, in the logarithm of a rate, to which simulations go on.
	// A record needs thousands of crossings to know its own rate that well.
	rateError = 0.02
	// mostRateSteps bounds one measurement of the rates to a second or two.
	mostRateSteps = 24_000_000
	rateRounds    = 5
	// rateEmphasis puts the rates before the other statistics, which are only to be held where they are.
	rateEmphasis = 10
	// ratePrice, of a nat of divergence, is high enough that noise in the other statistics' Jacobian is not worth following.
	ratePrice = 1e5
)

// Rates holds, for each of a problem's States, the logarithm of a model's rate over the record's, and its standard error.
type Rates struct{ Gaps, Errors []float64 }

// worst returns the largest gap, in units of what chance and the tolerance allow.
func (r Rates) worst() (largest float64) {
	for i, gap := range r.Gaps {
		largest = max(largest, math.Abs(gap)/max(r.Errors[i], rateError))
	}
	return largest
}

// MeasureRates counts the crossings of a flow map, in as many steps as it takes. Counting needs no gradients, so it is cheap.
func (p Problem) MeasureRates(ctx context.Context, flow flowmap.FlowMap, seed uint64) (Rates, error) {
	parts := p.Parts
	parts.Flow = flow
	var rows []float64 // of each group
	counts := make([][]float64, len(p.States))
	r := Rates{Gaps: make([]float64, len(p.States)), Errors: make([]float64, len(p.States))}
	observed := make([]float64, len(p.States))
	for i, s := range p.States {
		observed[i] = 1 / s.Wait(p.Data)
	}
	most := float64(min(mostRateSteps, 200*int64(p.Data.Samples())))
	for round := 0; len(p.States) > 0 && floats.Sum(rows) < most; round++ {
		groups := p.Ensemble.Groups(&parts, 2*p.Steps, random.Derive(seed, round))
		runs := make([][][]float64, len(groups))
		err := parallel.For(ctx, p.Workers, len(groups), func(_, g int) error {
			paths, err := groups[g].Run(ctx, &parts)
			for _, path := range paths {
				tally := []float64{float64(len(path) / len(parts.Columns))}
				for _, s := range p.States {
					tally = append(tally, float64(s.CrossingsIn(path)))
				}
				runs[g] = append(runs[g], tally)
			}
			return err
		})
		if err != nil {
			return r, err
		}
		for _, tally := range slices.Concat(runs...) {
			rows = append(rows, tally[0])
			for i := range counts {
				counts[i] = append(counts[i], tally[1+i])
			}
		}
		settled := true
		for i := range counts {
			simulated, standardError := ratioOfSums(counts[i], rows)
			simulated = max(simulated, 0.5/floats.Sum(rows))
			r.Gaps[i] = math.Log(simulated / observed[i])
			r.Errors[i] = max(standardError/simulated, 1/math.Sqrt(simulated*floats.Sum(rows)))
			// A gap that is plain to see needs no finer measure.
			settled = settled && r.Errors[i] <= max(rateError, math.Abs(r.Gaps[i])/6)
		}
		if settled {
			break
		}
	}
	return r, nil
}

// pinRates moves the rates of crossing to the record's, and holds the other statistics where they are.
// A round of calibration sees too few crossings for that. It does know in which direction to go, and
// longer simulations tell how far.
func (p Problem) pinRates(ctx context.Context, best *flowmap.Spline, e *experiment, radius float64) (*flowmap.Spline, error) {
	seed := random.Derive(p.Seed, maxRounds)
	rates, err := p.MeasureRates(ctx, best, seed)
	response := 1.0 // how much of its aim a step has reached so far
	for round := 1; err == nil && round < rateRounds && rates.worst() > 1; round++ {
		change := e.rateStep(rates.Gaps, radius)
		if change == nil {
			break
		}
		floats.Scale(1/response, change)
		moved := best.Turned(change)
		var next Rates
		next, err = p.MeasureRates(ctx, moved, random.Derive(seed, round))
		if os.Getenv("LGDEBUG") != "" {
			fmt.Println("pin", rates, next, response, mat.Inner(mat.NewVecDense(len(change), change), e.fisher, mat.NewVecDense(len(change), change))/2)
		}
		if err != nil {
			break
		}
		// The prior weight of a full response keeps a step that is lost in the noise from teaching anything.
		prior := 8 * floats.Dot(next.Errors, next.Errors)
		aimed := floats.Dot(rates.Gaps, rates.Gaps)
		reached := (aimed - floats.Dot(rates.Gaps, next.Gaps) + prior) / (aimed + prior)
		response *= min(max(reached, 0.33), 4)
		if floats.Norm(next.Gaps, 2) < floats.Norm(rates.Gaps, 2) {
			best, rates = moved, next
		}
	}
	if errors.Is(err, engine.ErrNotFinite) {
		err = nil
	}
	return best, err
}

// rateStep returns the change that is to close these gaps in the logarithms of the rates.
func (e *experiment) rateStep(logGaps []float64, radius float64) []float64 {
	gaps, weights := make([]float64, len(e.gap)), e.weights()
	for k := range gaps {
		if e.kinds[k] == rate {
			// The Jacobian is that of the rate itself, where the experiment found it.
			gaps[k] = logGaps[0] * max(rateWeight+e.gap[k], rateWeight/10)
			weights[k] = rateEmphasis / tolerance
			logGaps = logGaps[1:]
		}
	}
	change, _ := e.step(gaps, weights, ratePrice, radius)
	return change
}
