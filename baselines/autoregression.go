package baselines

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// Autoregression fits a vector autoregression with Gaussian noise by least
// squares, and chooses its order by Akaike's criterion. Columns may be tied exactly: a trace of noise is added to each.
type Autoregression struct {
	MaxOrder int // 40 if not positive, and less if the record is short
}

// nugget is the share of a step's variance that is added to its noise, so that tied columns have a density too.
// It is far above rounding, and widens no forecast by more than a ten-thousandth of a step.
const nugget = 1e-8

// Fit returns the model and its order. Its memory is a [memory.Window] of one step less than that.
func (a Autoregression) Fit(ctx context.Context, data *series.Set) (model *langevin.Model, order int, err error) {
	if data == nil {
		return nil, 0, series.ErrNoData
	}
	dim := data.Dim()
	if data, err = data.Complete(); err != nil {
		return nil, 0, err
	}
	if data, err = data.WithColumns(nil); err != nil {
		return nil, 0, err
	}
	most := min(cmp.Or(max(a.MaxOrder, 0), 40), validate.MaxLag(data)/2, data.Samples()/(10*dim))
	if most < 1 {
		return nil, 0, fmt.Errorf("%w: an autoregression needs at least %d, in a trajectory of 3 rows or more",
			memory.ErrTooFewSamples, 10*dim)
	}
	// Every order is fitted to the same rows, from the moments of the longest window.
	moments, _, err := walk.Walk{Data: data, Memory: memory.Window(most - 1), BurnIn: most - 1}.StepMoments(ctx, nil)
	if err != nil {
		return nil, 0, err
	}
	var best affine.Regression
	for p, least := 1, math.Inf(1); p <= most && ctx.Err() == nil; p++ {
		fit, err := moments.Pick(append(affine.Span(0, p*dim), affine.Span(most*dim, (most+1)*dim)...)).Regress(p * dim)
		if err != nil {
			return nil, 0, err
		}
		for j := range dim {
			fit.Noise.SetSym(j, j, fit.Noise.At(j, j)+nugget*moments.Covariance.At(most*dim+j, most*dim+j))
		}
		if aic := 2*float64(dim*moments.Count)*affine.LogScore(fit.Noise, fit.Noise) +
			float64(2*p*dim*dim); aic < least {
			best, order, least = fit, p, aic
		}
	}
	if order == 0 || ctx.Err() != nil {
		return nil, 0, cmp.Or(ctx.Err(), affine.ErrDeterministic)
	}
	model, err = compose(data, memory.Window(order-1), best)
	return model, order, err
}

func compose(data *series.Set, window memory.Window, fit affine.Regression) (*langevin.Model, error) {
	mean, err := memory.NewAffine(fit.Predictor.Center(), fit.Predictor.Weights(), fit.Predictor.Offset())
	if err != nil {
		return nil, err
	}
	same := mat.NewDense(data.Dim(), data.Dim(), nil)
	for j := range data.Dim() {
		same.Set(j, j, 1)
	}
	flow, err := flowmap.NewLinear(same, nil, fit.Noise)
	if err != nil {
		return nil, err
	}
	return langevin.Compose(data.Step(), data.Columns(), langevin.Parts{
		Memory: window, Conditioner: mean, FlowMap: flow,
	})
}
