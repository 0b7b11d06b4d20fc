// Package shrink fits the linear model of a record that has few rows for its coefficients.
//
// Each component has a Bayesian regression of its own. The coefficient of its own value is free. The others come in
// groups, such as its own filters, or the other columns' values, and those of group g have the prior N(0, τ_g²). The
// widths τ are those that make the record likeliest (MacKay's evidence), so a group that adds nothing is left out.
package shrink

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/memory"
)

const (
	// Widest is the most predicted columns that each see all the others. With more, each sees its neighbours: the few
	// that predict it best.
	Widest = 8
	// neighbours are as many as a cell of a grid in three dimensions has.
	neighbours = 6
)

// A Fit is a linear model, and what is known of it.
type Fit struct {
	Linear *flow.Linear
	// Errors is nil for a field that common patterns carry. Its columns' errors nearly cancel between neighbours, and
	// drawn one by one they would inflate its variance.
	Errors []engine.Errors
	// Freedom is the effective number of coefficients, over all components.
	Freedom float64
	// Neighbours has the channels that predict each component best, the best first.
	Neighbours [][]int
}

// Fit fits some tuples of the design's conditions.
func (d *Design) Fit(ctx context.Context, t memory.Tuples, workers int) (*Fit, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	size, dim := t.Dims()
	m := affine.MomentsOf(t.Conditions, t.Increments)
	f := &Fit{Errors: make([]engine.Errors, dim), Neighbours: make([][]int, dim)}
	regressions, isField, err := d.regressAll(ctx, m, f.Neighbours, workers)
	if err != nil {
		return nil, err
	}
	weights, offset, freedom := mat.NewDense(size, dim, nil), make([]float64, dim), make([]float64, dim)
	for i, r := range regressions {
		offset[i] = m.Mean[size+i]
		for k, read := range r.reads {
			weights.Set(read, i, r.mean.AtVec(k))
			offset[i] -= r.mean.AtVec(k) * m.Mean[read]
		}
		f.Errors[i], freedom[i] = r.errors(m), r.freedom
	}
	if isField {
		f.Errors = nil
	}
	f.Freedom = floats.Sum(freedom)
	noise := noiseOf(t, affine.New(nil, weights, offset), freedom)
	f.Linear, err = flow.NewLinear(weights, offset, noise)
	return f, err
}

// regressAll returns each component's regression, and fills in its neighbours.
//
// Where the common patterns carry the field, their values' coefficients are left free. Shrunk by another amount in each
// column, they would no longer move the columns together as the record does.
func (d *Design) regressAll(
	ctx context.Context, m affine.Moments, near [][]int, workers int,
) (_ []*regression, isField bool, _ error) {
	regressions, sure, size := make([]*regression, len(near)), make([]int, len(near)), len(m.Mean)-len(near)
	err := parallel.For(ctx, workers, len(near), func(_, i int) (err error) {
		near[i], sure[i] = d.neighboursOf(m, i, size+i)
		regressions[i], err = maximizeEvidence(m, d.groupsOf(i, near[i][:sure[i]], false), size+i)
		return err
	})
	determined := 0.0
	for i := 0; err == nil && i < len(near); i++ {
		for _, factor := range d.Factors {
			determined += regressions[i].determined[factor[0]] / float64(len(near)*len(d.Factors))
		}
	}
	const carrying = 0.25 // of the patterns' coefficients, which the record fixes; chance gives under a tenth
	if err != nil || determined < carrying && !d.spanned {
		return regressions, false, err
	}
	return regressions, true, parallel.For(ctx, workers, len(near), func(_, i int) (err error) {
		regressions[i], err = maximizeEvidence(m, d.groupsOf(i, near[i][:sure[i]], true), size+i)
		return err
	})
}

// neighboursOf picks the blocks that add most to the prediction of a target, one after another. The first so many
// are sure: they pass Schwarz's criterion, allowing for the number of blocks that were tried.
func (d *Design) neighboursOf(m affine.Moments, own, target int) (picked []int, sure int) {
	// left is each condition's covariance with what is left of the target, and free the variance that is left of it.
	left, free := make([]float64, d.Linear), make([]float64, d.Linear)
	for k := range left {
		left[k], free[k] = m.Covariance.At(k, target), m.Covariance.At(k, k)
	}
	noise := m.Covariance.At(target, target)
	var basis [][]float64 // each condition's covariance with the orthonormal directions that have been taken
	take := func(block []int) {
		for _, k := range block {
			if free[k] < leastFree {
				continue
			}
			direction := mat.Row(nil, k, m.Covariance.SliceSym(0, d.Linear))
			for _, earlier := range basis {
				floats.AddScaled(direction, -earlier[k], earlier)
			}
			sd := math.Sqrt(free[k])
			floats.Scale(1/sd, direction)
			slope := left[k] / sd
			noise -= slope * slope
			for j, c := range direction {
				left[j] -= slope * c
				free[j] -= c * c
			}
			basis = append(basis, direction)
		}
	}
	take(d.Blocks[own])
	gains := make([]float64, d.predicted)
	for len(picked) < min(neighbours, d.predicted-1) {
		for j := range gains {
			gains[j] = 0
			for _, k := range d.Blocks[j] {
				gains[j] += left[k] * left[k] / max(free[k], leastFree)
			}
			if j == own || slices.Contains(picked, j) {
				gains[j] = -1
			}
		}
		best, before := floats.MaxIdx(gains), noise
		take(d.Blocks[best])
		n := float64(m.Count)
		price := float64(len(d.Blocks[best]))*math.Log(n) + 2*math.Log(float64(d.predicted))
		if sure == len(picked) && n*math.Log(before/noise) > price {
			sure++
		}
		picked = append(picked, best)
	}
	return picked, sure
}

// leastFree is the share of a condition's variance below which what the others leave of it is rounding error.
const leastFree = 1e-9

// noiseOf returns the covariance of what a mean leaves over, allowing for each component's fitted coefficients.
//
// The correlations are left as they are, so that simulations have them. Only a trace of independent noise is added,
// which gives full rank also to a record that has fewer patterns than columns.
func noiseOf(t memory.Tuples, mean *affine.Map, freedom []float64) *mat.SymDense {
	sums := affine.NewAccumulator(len(freedom))
	mean.Each(t.Conditions, func(i int, predicted []float64) {
		floats.Sub(predicted, t.Increments.RawRowView(i))
		sums.Add(predicted)
	})
	m, n := sums.Moments(), float64(t.Len())
	const trace = 1e-6 // of the variance: single precision still resolves its root
	for i := range freedom {
		for j := range i + 1 {
			c := m.Covariance.At(i, j) * n / math.Sqrt((n-freedom[i])*(n-freedom[j]))
			if j == i && len(freedom) > Widest {
				c *= 1 + trace
			}
			m.Covariance.SetSym(i, j, c)
		}
	}
	return m.Covariance
}

// LeastSquaresErrors returns the errors of coefficients that were fitted to n rows of whitened conditions, at some
// of those, with that noise.
func LeastSquaresErrors(reads []int, noise mat.Symmetric, n int) (errs []engine.Errors) {
	for i := range noise.SymmetricDim() {
		root := mat.NewDense(1+len(reads), 1+len(reads), nil)
		for k := range 1 + len(reads) {
			root.Set(k, k, math.Sqrt(noise.At(i, i)/float64(n)))
		}
		errs = append(errs, engine.Errors{Reads: reads, Root: root})
	}
	return errs
}
