package learn

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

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

// chooseExpansion returns the polynomials and their filters that the linear model gains by, or nil if
// it gains too little.
func chooseExpansion(
	ctx context.Context, s split, plain regression, hasStates bool, p plan,
) (*memory.Expansion, error) {
	channels := s.record.layout.Own()
	if channels > mostExpanded {
		return nil, nil
	}
	p.begin("expanding the memory")
	low, high := expansionRanges(s.record, plain.linear.Noise())
	least := leastExpansionGain
	if hasStates {
		least = leastForceGain
	}
	least += chanceGain / float64(s.tupleCount())
	// A small expansion shows at little cost whether a large one is worth its pass over the data.
	glance, err := newExpansionSearch(ctx, s, expansionPoles[:2], glanceDegree, low, high)
	if err != nil {
		return nil, err
	}
	glanced := min(glance.risk(shape{degree: 3}), glance.risk(shape{glanceDegree, []int{0, 1}}))
	if !(glance.risk(shape{})-glanced > least/2) {
		return nil, nil
	}
	slowest := float64(s.record.signals.Samples() / s.record.signals.Len() / 4)
	poles := slices.DeleteFunc(slices.Clone(expansionPoles), func(pole complex128) bool {
		return real(pole) > math.Exp(-1/slowest)
	})
	search, err := newExpansionSearch(ctx, s, poles, expansionDegree(channels), low, high)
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

// expansionRanges returns the range of each channel that is expanded. A polynomial is wildest at its ends and keeps
// that value beyond them, so a rough channel leaves enough rows out there to pin it down. A smooth one needs
// the whole range: its step is a fine balance of filters, which fails where the polynomials stop.
func expansionRanges(r record, noise mat.Symmetric) (low, high []float64) {
	low, high = rangesOf(r.signals, r.layout.Own())
	for k := range r.layout.Predicted {
		sample := sortedChannel(r.signals, k)
		last := len(sample) - 1
		rank := min(rowsBeyondExpansion, last/50)
		if r.isRough(k, noise) && sample[rank] < sample[last-rank] {
			low[k], high[k] = sample[rank], sample[last-rank]
		}
	}
	return low, high
}

// rangesOf returns the extremes of the first channels.
func rangesOf(signals *series.Set, channels int) (low, high []float64) {
	low = slices.Clone(signals.Values(0)[:channels])
	high = slices.Clone(low)
	for i := range signals.Len() {
		for row := range slices.Chunk(signals.Values(i), signals.Dim()) {
			for k := range channels {
				low[k] = min(low[k], row[k])
				high[k] = max(high[k], row[k])
			}
		}
	}
	return low, high
}

func newExpansionSearch(
	ctx context.Context, s split, poles []complex128, degree int, low, high []float64,
) (*expansionSearch, error) {
	expansion, err := newExpansion(poles, degree, low, high)
	if err != nil {
		return nil, err
	}
	stream := s.streamOf(memory.Stack{s.stream.Memory, expansion})
	dim := stream.Data.Dim()
	e := &expansionSearch{
		plain: dim + s.stream.Memory.Size(dim), channels: len(low), degree: degree, poles: poles,
		predicted: len(s.record.layout.Predicted),
	}
	features := e.plain + expansion.Size(dim)
	kept := thinned(stream, 1+int(float64(stream.Len())*float64(features*features)/expansionWork))
	moments, err := walkOf(stream).Moments(ctx, features+e.predicted, 2, func(row []float64, sample *walk.Sample) int {
		if !kept(sample.Trajectory, sample.Row) {
			return -1
		}
		copy(row[copy(row, sample.X):], sample.M)
		sample.Increment(row[features:])
		if s.heldOut(sample.Trajectory, sample.Row) {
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
	if e.fitted.Count < rowsPerFeature*features || e.held.Count == 0 {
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
	best := shape{degree: glanceDegree}
	for range len(e.poles) {
		from := best
		risk := e.risk(from) - poleMargin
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
		if r := e.risk(shape{degree, best.poles}); r < risk-degreeMargin {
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
