package learn

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/memory"
)

const (
	// mostExpanded bounds the channels: the regression has about a hundred values for each.
	mostExpanded = 6
	// glanceDegree follows a double well's force well enough to choose poles by, and highestDegree three wells'.
	glanceDegree, highestDegree = 5, 13
	// expansionWork bounds the multiplications of a pass over the data to about a fifth of a second.
	expansionWork = 1e10
)

// expansionPoles are those that an expansion chooses from. Each is near enough to its neighbours for
// two to stand in for any between.
var expansionPoles = []complex128{0, -0.45, 0.45, -0.75, 0.75, 0.9, 0.97, 0.99}

// An expansionSearch holds the moments of a large expansion. Any smaller one's regression follows from them.
type expansionSearch struct {
	fitted, held     affine.Moments
	plain            int // the values before the expansion's: the signal, and the chosen memory
	channels, degree int
	poles            []complex128
	predicted        int
}

// A shape is an expansion's degree, and its poles by their places in the search's.
type shape struct {
	degree int
	poles  []int
}

// chooseExpansion returns the polynomials and their filters that the linear model gains most by, or nil if
// it gains nothing beyond chance.
func chooseExpansion(ctx context.Context, d *dataset) (*memory.Expansion, error) {
	channels := d.Layout.Generated()
	if channels > mostExpanded {
		return nil, nil
	}
	var low, high []float64
	for _, r := range d.ranges(channels) {
		low, high = append(low, r.Low), append(high, r.High)
	}
	// A useless coefficient gains 1/(2n) by chance. This is what some dozens of them could.
	least := rowsPerCoefficient / float64(d.tupleCount())
	// A small expansion shows at little cost whether a large one is worth its pass over the data.
	glance, err := newExpansionSearch(ctx, d, expansionPoles[:2], glanceDegree, low, high)
	if err != nil {
		return nil, err
	}
	glanced := min(glance.risk(shape{degree: 3}), glance.risk(shape{glanceDegree, []int{0, 1}}))
	if !(glance.risk(shape{})-glanced > least/2) {
		return nil, nil
	}
	slowest := float64(d.Signals.Samples() / d.Signals.Len() / 4)
	poles := slices.DeleteFunc(slices.Clone(expansionPoles), func(pole complex128) bool {
		return real(pole) > math.Exp(-1/slowest)
	})
	degree := max(highestDegree/((channels+1)/2), glanceDegree+2)
	search, err := newExpansionSearch(ctx, d, poles, degree, low, high)
	if err != nil {
		return nil, err
	}
	best := search.best()
	if !(search.risk(shape{})-search.risk(best) > least) {
		return nil, nil
	}
	var chosen []complex128
	for _, place := range best.poles {
		chosen = append(chosen, poles[place])
	}
	return newExpansion(chosen, best.degree, low, high)
}

// newExpansion has no burn-in of its own, so that every candidate has the same rows.
func newExpansion(poles []complex128, degree int, low, high []float64) (*memory.Expansion, error) {
	bank, err := memory.NewBank(poles...)
	if err != nil {
		return nil, err
	}
	return memory.NewExpansion(bank.ForgetTo(1), degree, low, high)
}

func newExpansionSearch(
	ctx context.Context, d *dataset, poles []complex128, degree int, low, high []float64,
) (*expansionSearch, error) {
	expansion, err := newExpansion(poles, degree, low, high)
	if err != nil {
		return nil, err
	}
	stream := d.streamOf(memory.Stack{d.stream.Memory, expansion})
	dim := stream.Data.Dim()
	e := &expansionSearch{
		plain: dim + d.stream.Memory.Size(dim), channels: len(low), degree: degree, poles: poles,
		predicted: len(d.Layout.Predicted),
	}
	features := e.plain + expansion.Size(dim)
	kept := thinned(stream, 1+int(float64(stream.Len())*float64(features*features)/expansionWork))
	moments, err := walkOf(stream).Moments(ctx, features+e.predicted, 2, func(row []float64, sample *walk.Sample) int {
		if !kept(sample.Trajectory, sample.Row) {
			return -1
		}
		copy(row[copy(row, sample.X):], sample.M)
		sample.Increment(row[features:])
		if d.heldOut(sample.Trajectory, sample.Row) {
			return 1
		}
		return 0
	})
	if err != nil {
		return nil, err
	}
	e.fitted, e.held = moments[0], moments[1]
	return e, nil
}

func walkOf(s memory.Stream) walk.Walk {
	return walk.Walk{Data: s.Data, Memory: s.Memory, BurnIn: s.Memory.BurnIn(), Rest: s.Rest, Workers: s.Workers}
}

// risk returns the held-out log score, for each component, of the linear model with an expansion of this shape.
func (e *expansionSearch) risk(s shape) float64 {
	variables := affine.Span(0, e.plain)
	for channel := range e.channels {
		for degree := range s.degree {
			value := e.plain + (channel*e.degree+degree)*(1+len(e.poles))
			variables = append(variables, value)
			for _, pole := range s.poles {
				variables = append(variables, value+1+pole)
			}
		}
	}
	features := len(variables)
	if e.fitted.Count < rowsPerCoefficient*features || e.held.Count == 0 {
		return math.Inf(1)
	}
	variables = append(variables, affine.Span(len(e.fitted.Mean)-e.predicted, len(e.fitted.Mean))...)
	fit, err := e.fitted.Pick(variables).Regress(features)
	if err != nil {
		return math.Inf(1)
	}
	return affine.LogScore(fit.Noise, e.held.Pick(variables).Misfit(fit.Predictor))
}

// best adds the most useful pole for as long as that pays, and then takes the lowest degree that loses nothing.
func (e *expansionSearch) best() shape {
	// A rate hangs on errors of the force that the score hardly sees, so very little is enough.
	const margin = tolerable / 20
	best := shape{degree: glanceDegree}
	for range len(e.poles) {
		from := best
		// A pole must also add a share of the gain so far. At four times this share, a well loses the force of the step
		// before, and its friction is a fifth too high. But poles that only refine a fine balance have large weights
		// of opposite sign, which can pump energy into an oscillation beyond the record's range.
		risk := e.risk(from)
		risk -= max(margin, tolerable/4*(e.risk(shape{})-risk))
		for pole := range e.poles {
			if slices.Contains(from.poles, pole) {
				continue
			}
			wider := shape{from.degree, append(slices.Clone(from.poles), pole)}
			if r := e.risk(wider); r < risk {
				best, risk = wider, r
			}
		}
		if len(best.poles) == len(from.poles) {
			break
		}
	}
	risk := math.Inf(1)
	for degree := 3; degree <= e.degree; degree += 2 {
		if r := e.risk(shape{degree, best.poles}); r < risk-margin {
			best.degree, risk = degree, r
		}
	}
	return best
}

// predicting is the reduction for a memory that ends with an expansion. The networks would drown in its
// many values, so they get what it predicts: the conditions are the rest, and the linear model's
// increment, whitened in that order.
type predicting struct{ expansion *memory.Expansion }

func (r predicting) Fit(ctx context.Context, s memory.Stream) (memory.Conditioner, error) {
	moments, _, err := walkOf(s).StepMoments(ctx, nil)
	if err != nil {
		return nil, err
	}
	dim, predicted := s.Data.Dim(), walk.Predicted(s.Data)
	features := dim + s.Memory.Size(dim)
	fit, err := moments.Regress(features)
	if err != nil {
		return nil, err
	}
	// Whitened values are uncorrelated, so the expansion's part of the prediction is uncorrelated with the rest.
	plain, _ := slices.BinarySearch(fit.Kept, features-r.expansion.Size(dim))
	added := min(predicted, len(fit.Kept)-plain)
	mixing := mat.NewDense(len(fit.Kept), plain+added, nil)
	for k := range plain {
		mixing.Set(k, k, 1)
	}
	var (
		svd        mat.SVD
		directions mat.Dense
	)
	if added > 0 && svd.Factorize(fit.Slopes.Slice(plain, len(fit.Kept), 0, predicted), mat.SVDThinU) {
		svd.UTo(&directions)
		mixing.Slice(plain, len(fit.Kept), plain, plain+added).(*mat.Dense).Copy(&directions)
	}
	reduced := fit.Whitening.Then(mixing).Folded(func(int) float64 { return 1 })
	return memory.NewAffine(reduced.Center(), reduced.Weights(), reduced.Offset())
}
