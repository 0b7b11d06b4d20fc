package learn

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
)

// A value on a grid, or an atom, says only that a step's latent fell in some cell. Each such step gets one
// latent, drawn within its cell by the linear model, and every candidate learns from and is scored on those.
//
// The log score of a latent is that of its cell's probability, plus a term that is least when the
// law within the cell is right. So it is a proper score, and a density that piles up on the grid gains nothing.

// drawLatents returns the latent increment of each kept tuple, in order. Drawing
// and fitting in turn takes the linear model to its maximum likelihood (a Tobit or a probit model).
func drawLatents(ctx context.Context, s split, parts engine.Parts, seed uint64) (*mat.Dense, error) {
	tuples, err := s.streamOf(parts.Memory).Tuples(ctx, parts.Conditioner, s.kept)
	if err != nil {
		return nil, err
	}
	low, high := s.cells(tuples.Len())
	rng := random.New(seed, 0)
	for range latentRounds(tuples.Len()) {
		linear, err := flowmap.FitLinear(tuples)
		if err != nil {
			return nil, err
		}
		if err := redraw(tuples, low, high, linear, rng); err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
	}
	return tuples.Increments, nil
}

// eachKept visits the kept tuples in order, by their trajectory and row among the signals, and their
// trajectory among the rows.
func (s split) eachKept(visit func(trajectory, row, ofRows int)) {
	trajectory := 0
	for i := range s.Data.Len() {
		if s.Data.Rows(i) <= s.record.layout.LookBack() {
			continue // it has no signal
		}
		for row := s.burnIn; row < s.stream.Data.Rows(trajectory)-1; row++ {
			if s.kept(trajectory, row) {
				visit(trajectory, row, i)
			}
		}
		trajectory++
	}
}

// cells returns the bounds of each kept tuple's latent increment.
func (s split) cells(count int) (low, high *mat.Dense) {
	layout := s.record.layout
	low, high = mat.NewDense(count, len(layout.Predicted), nil), mat.NewDense(count, len(layout.Predicted), nil)
	width, tuple := s.Data.Dim(), 0
	s.eachKept(func(trajectory, row, ofRows int) {
		now := s.stream.Data.Values(trajectory)[row*layout.Dim():]
		row += layout.LookBack()
		rows := s.Data.Values(ofRows)[row*width:]
		for k := range layout.Predicted {
			from, to := layout.Cell(k, rows, rows[width:], signal.TimeOf(s.Data, ofRows, row+1))
			low.Set(tuple, k, from-now[k])
			high.Set(tuple, k, to-now[k])
		}
		tuple++
	})
	return low, high
}

// redraw draws each increment that has a cell anew, given the tuple's other increments: a sweep of Gibbs sampling.
func redraw(tuples memory.Tuples, low, high *mat.Dense, linear *flowmap.Linear, rng *rand.Rand) error {
	_, dim := tuples.Dims()
	// The inverse of the correlations, since columns in unlike units would pass for ill conditioning.
	noise, sd := linear.Noise(), make([]float64, dim)
	for k := range sd {
		sd[k] = math.Sqrt(noise.At(k, k))
	}
	var correlations, precision mat.Dense
	correlations.Apply(func(i, j int, v float64) float64 { return v / sd[i] / sd[j] }, noise)
	if precision.Inverse(&correlations) != nil {
		return affine.ErrDeterministic
	}
	mean, zeros := make([]float64, dim), make([]float64, dim)
	meanOf := linear.Batch(1)
	for i := range tuples.Len() {
		meanOf(mean, tuples.Conditions.RawRowView(i), zeros, 1)
		z := tuples.Increments.RawRowView(i)
		for k := range z {
			from, to := low.At(i, k), high.At(i, k)
			if from >= to {
				continue
			}
			shift := 0.0
			for other := range z {
				if other != k {
					shift -= precision.At(k, other) / precision.At(k, k) * (z[other] - mean[other]) / sd[other]
				}
			}
			center, spread := mean[k]+shift*sd[k], sd[k]/math.Sqrt(precision.At(k, k))
			z[k] = center + spread*normalWithin((from-center)/spread, (to-center)/spread, rng)
		}
	}
	return nil
}

// normalWithin draws a standard normal value in [low, high].
func normalWithin(low, high float64, rng *rand.Rand) float64 {
	if low > 0 { // the lower tail keeps its digits
		return -normalWithin(-high, -low, rng)
	}
	from, to := distuv.UnitNormal.CDF(low), distuv.UnitNormal.CDF(high)
	u := from + (to-from)*(1-rng.Float64())
	if !(u > 0 && u < 1) {
		return min(max(0, low), high) // the cell is beyond the range of numbers
	}
	return min(max(distuv.UnitNormal.Quantile(u), low), high)
}

// latentsOf returns the latents of the held-out tuples, or of the rest.
func (s split) latentsOf(heldOut bool) *mat.Dense {
	var values []float64
	tuple := 0
	s.eachKept(func(trajectory, row, _ int) {
		if s.heldOut(trajectory, row) == heldOut {
			values = append(values, s.latents.RawRowView(tuple)...)
		}
		tuple++
	})
	dim := len(s.record.layout.Predicted)
	return mat.NewDense(len(values)/dim, dim, values)
}
