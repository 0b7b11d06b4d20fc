package learn

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/learn/calibrate"
	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/learn/shrink"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/mixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/validate"
)

// A spec says what a model is made of. The linear model is the one with no hidden layers.
type spec struct {
	features
	hidden    []int
	gaussians int
}

// features are what the memory has besides the chosen bank.
type features struct {
	polynomials *memory.Expansion
	rises       bool
}

func (s spec) String() string {
	name := "linear"
	if s.gaussians > 1 {
		name = fmt.Sprint("mixture ", s.hidden)
	} else if s.hidden != nil {
		name = fmt.Sprint("network ", s.hidden)
	}
	switch {
	case s.polynomials != nil && s.rises:
		return name + " with polynomials and rises"
	case s.polynomials != nil:
		return name + " with polynomials"
	case s.rises:
		return name + " with rises"
	}
	return name
}

// A regression is a memory, the linear model on it, and its steps, for candidates to be built on.
type regression struct {
	features
	data  *dataset
	parts engine.Parts
	// base is the mean under its networks.
	base           *flow.Linear
	train, heldOut mixture.Steps
	// linear is base as a mixture, and scores are its log scores of the held-out steps.
	linear     *mixture.Map
	scores     []float64
	newMixture func(base *flow.Linear) *mixture.Map
	// coefficients is the number that its linear mean has beyond the bank's.
	coefficients int
	// freedom is the effective number of all its coefficients, and errors is their law in a short record.
	freedom float64
	errors  []engine.Errors
	// plainSize is the number of conditions that come from the state and the bank. They are the first.
	plainSize int
	ensemble  *replica.Ensemble
}

// regress fits the linear model on a dataset's memory with some features. from is an earlier regression, which
// the first has no need of.
func regress(ctx context.Context, d *dataset, f features, from *regression, s Settings) (r *regression, err error) {
	r = &regression{features: f, data: d}
	var fit shrunk
	if f == (features{}) && d.isShrunk() {
		r.parts = engine.Parts{Layout: d.Layout, Memory: d.stream.Memory, Rest: d.stream.Rest}
		if fit, err = d.fitShrunk(ctx, &r.parts, d.kept); err != nil {
			return nil, err
		}
		r.base, r.freedom, r.errors, r.plainSize = fit.Linear, fit.Freedom, fit.Errors, fit.design.Linear
	} else if fit.tuples, err = r.fitLeastSquares(ctx, from, s); err != nil {
		return nil, err
	}
	r.train, r.heldOut = d.split(fit.tuples)
	if r.train.Len() < 2 || r.heldOut.Len() < 2 {
		return nil, fmt.Errorf("%w: of %d steps too few can be held out; keep more",
			memory.ErrTooFewSamples, fit.tuples.Len())
	}
	r.newMixture = func(base *flow.Linear) *mixture.Map { return mixture.New(base, r.train.Tuples, r.plainSize) }
	if d.IsWide() {
		wiring := fit.wiring(d)
		r.newMixture = func(base *flow.Linear) *mixture.Map { return mixture.NewSparse(base, r.train.Tuples, wiring) }
	}
	r.linear = r.newMixture(r.base)
	r.scores = r.linear.LogScores(r.heldOut)
	return r, nil
}

// fitLeastSquares fits the regression's conditioner and its mean, and returns the kept tuples.
func (r *regression) fitLeastSquares(ctx context.Context, from *regression, s Settings) (t memory.Tuples, err error) {
	d, predicted := r.data, len(r.data.Layout.Predicted)
	m, reduction := d.stream.Memory, s.reduction()
	if r.features != (features{}) {
		stack := memory.Stack{m}
		if r.rises {
			more, err := rises(predicted)
			if err != nil {
				return t, err
			}
			stack = append(stack, more...)
		}
		if r.polynomials != nil {
			stack, reduction = append(stack, r.polynomials), predicting{r.polynomials}
			r.coefficients = r.polynomials.Size(d.Layout.Dim()) * predicted
		}
		m = stack
	}
	if r.parts, t, err = d.condition(ctx, m, reduction); err != nil {
		return t, err
	}
	r.plainSize, _ = t.Dims()
	if from != nil {
		r.plainSize = min(r.plainSize, from.bankSize())
	}
	switch {
	case r.rises:
		r.base, err = flow.FitLinear(withoutRises(t, r.plainSize, r.polynomials != nil))
	case d.latents == nil && t.Len() < d.tupleCount(): // a linear mean can afford every row
		r.base, err = flow.FitLinearStream(ctx, d.streamOf(m), r.parts.Conditioner)
	default:
		r.base, err = flow.FitLinear(t)
	}
	r.freedom = float64((1+r.plainSize)*predicted + r.coefficients)
	if err == nil && d.isShort() {
		r.errors = shrink.LeastSquaresErrors(affine.Span(0, r.plainSize), r.base.Noise(), t.Len())
	}
	return t, err
}

// bankSize returns the number of conditions that whitening makes of the signal and the bank.
func (r *regression) bankSize() int {
	if d := r.data; r.features == (features{}) && d.isShrunk() {
		return r.plainSize + d.Layout.Dim() - d.Layout.Observed() // a shrunk fit has the harmonics further on
	}
	return r.plainSize
}

// withoutRises returns tuples whose conditions of the rises are zero. Those are for the networks alone: a mean that
// is linear in them can run away. What polynomials predict comes after them.
func withoutRises(tuples memory.Tuples, first int, hasPolynomials bool) memory.Tuples {
	end, dim := tuples.Dims()
	if hasPolynomials {
		end = max(first, end-dim)
	}
	tuples.Conditions = mat.DenseCopyOf(tuples.Conditions)
	for i := range tuples.Len() {
		clear(tuples.Conditions.RawRowView(i)[first:end])
	}
	return tuples
}

// meanless returns the map that has the increments' own covariance, and no mean.
func (r *regression) meanless() (*flow.Linear, error) {
	size, dim := r.train.Dims()
	channels := r.data.Layout.Dim()
	noise := r.data.Moments.Covariance.SliceSym(channels, channels+dim)
	return flow.NewLinear(mat.NewDense(size, dim, nil), nil, noise)
}

// A candidate is a model, and the evidence on it.
type candidate struct {
	spec
	*regression
	evidence *Evidence
	parts    *engine.Parts
	// flow is the parts' flow map, or else the mixture that equals their linear one.
	flow *mixture.Map
	// scores are the log scores of the held-out steps, and gain is their mean below the plain linear model's.
	scores []float64
	gain   float64
	gaps   objective.Gaps
	// sawAll is set if it was trained on the held-out steps too. Its scores are then those from before that.
	sawAll bool
	// trap is the edge of the record at which it has a false well, if there is one.
	trap *edge
}

const (
	// tolerable is a loss too small to matter, in nats a step: it moves a forecast's error by a thousandth.
	tolerable = 0.001
	// Gains far beyond plainGain nats a step mean only still finer detail, and count by their logarithm.
	plainGain = 0.2
	// A step's multiplications cost a tolerable loss for each so many: about 30 ns, or a fifth of a small model's step.
	tolerableProducts = 750
	// rowsPerCoefficient are needed to fit a regression without overfitting it.
	rowsPerCoefficient = 50
)

// loss is what the search minimizes: the misfit in closed loop, less the gain one step ahead, plus the cost of a step.
//
// An error of misfit weighs as two tolerable losses, so a model that is plainly wrong, by some dozens of errors, loses
// to one that forecasts a few percent worse. Calibration mends a near misfit, and three quarters of the rest. So while
// that is still to come, only the last quarter counts. A trap counts as a near misfit that nothing mends.
func (c *candidate) loss(toBeCalibrated bool) float64 {
	if c.evidence.Diverged {
		return math.Inf(1)
	}
	misfit := c.gaps.Misfit()
	if toBeCalibrated {
		misfit = max(0, misfit-calibrate.Near) / 4
	}
	if c.trap != nil {
		misfit += calibrate.Near
	}
	return 2*tolerable*misfit + c.forecastLoss()
}

// farOff reports whether it was simulated, and is further from the record than calibration is likely to mend.
func (c *candidate) farOff() bool {
	return c.evidence.Diverged || c.gaps.Targets != nil && c.gaps.Misfit() > 2*calibrate.Near
}

// isOff reports whether its simulations diverge, or have a statistic that would get a warning.
func (c *candidate) isOff() bool {
	if c.evidence.Diverged {
		return true
	}
	worst := c.gaps.Worst()
	return worst >= 0 && c.gaps.Off(worst) > 1
}

// forecastLoss is the loss without the misfit.
func (c *candidate) forecastLoss() float64 { return c.cost() - worth(c.gain) }

// chanceBeside returns by how much the candidate's loss must be below another's: one standard error of their gains'
// difference. One that has also seen the held-out steps knows more than its scores show, and may be somewhat above.
func (c *candidate) chanceBeside(other *candidate) float64 {
	if c.sawAll {
		return -10 * tolerable
	}
	_, standardError := gainOver(c.scores, other.scores)
	return worth(other.gain+standardError) - worth(other.gain)
}

// cost is the price of the candidate's multiplications.
func (c *candidate) cost() float64 {
	if c.parts.Flow != flow.Map(c.flow) {
		return tolerable * float64(c.coefficients) / tolerableProducts
	}
	return tolerable * (1 + float64(c.coefficients+c.flow.Products())/tolerableProducts)
}

// worth returns what a gain counts for.
func worth(gain float64) float64 {
	if gain < 0 {
		return gain
	}
	return plainGain * math.Log1p(gain/plainGain)
}

// gainOver returns by how much some held-out scores beat others, and the standard error of that.
func gainOver(scores, others []float64) (gain, standardError float64) {
	return validate.BlockMean(floats.SubTo(make([]float64, len(scores)), others, scores))
}

// The lengths of simulations, in steps.
const (
	// quickSteps, over the number of columns, tell candidates apart in a tenth of a second.
	quickSteps = 500_000
	// mostSteps, likewise, bound a measurement to about a second.
	mostSteps = 8_000_000
)

// drawn returns the number of columns that a simulation makes, the tied ones too.
func (d *dataset) drawn() int { return d.Data.Dim() - len(d.Layout.Inputs) }

// quick returns the steps that compare candidates, and that show how their statistics respond.
func (d *dataset) quick() int { return min(quickSteps/d.drawn(), d.thorough()) }

// thorough returns the steps whose noise is within one error, or within half of one where that is quick.
func (d *dataset) thorough() int {
	steps, columns := d.targets.Steps(), float64(d.drawn())
	steps = max(steps, min(4*steps, quickSteps/columns), quickSteps/4)
	return int(min(steps, mostSteps/columns))
}

// simulate measures the candidate's gaps in that many steps, or notes that it diverges.
func (c *candidate) simulate(ctx context.Context, steps int, seed uint64) (err error) {
	d, workers := c.data, c.data.stream.Workers
	if c.ensemble == nil {
		if c.ensemble, err = d.record.Ensemble(ctx, c.parts, d.thorough(), workers); err != nil {
			return err
		}
	}
	// A model with no ranges may rightly go anywhere, and a wide one has no polynomials to make a trap.
	if c.parts.Ranges != nil && !d.IsWide() && c.gaps.Targets == nil {
		if c.trap, err = c.findTrap(ctx, seed); err != nil {
			return err
		}
	}
	if err = c.ensemble.Endure(ctx, c.parts, seed); err == nil {
		c.gaps, err = c.ensemble.Measure(ctx, c.parts, d.targets, steps, seed, workers)
	}
	if errors.Is(err, engine.ErrNotFinite) {
		c.evidence.Diverged = true
		return ctx.Err()
	}
	if err == nil {
		c.evidence.Fidelity, c.evidence.Crossings = fidelityOf(c.gaps)
	}
	return within("simulating the candidate "+c.evidence.Name, err)
}
