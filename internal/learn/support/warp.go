package support

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

const (
	// knotSpacing is in scores. Closer knots would copy the record's sampling noise into the slope.
	knotSpacing = 0.3
	// leastWarpGain, in nats a step, is more than seasons or mild skew make a warp seem to gain.
	leastWarpGain = 0.03
	// fewestBeyond is the number of samples that a knot needs on either side.
	fewestBeyond = 5
)

// A builder collects a warp's knots in order.
type builder struct {
	signal.Warp
	total float64
}

func (b *builder) score(below float64) float64 { return distuv.UnitNormal.Quantile(below / b.total) }

func (b *builder) add(value, score float64) {
	b.Values = append(b.Values, value)
	b.Scores = append(b.Scores, score)
}

// offer adds a knot with that many samples below it, if it is far enough from the last and from the ends.
func (b *builder) offer(value, below float64) {
	if min(below, b.total-below) < fewestBeyond {
		return
	}
	if score := b.score(below); len(b.Scores) == 0 || score >= b.Scores[len(b.Scores)-1]+knotSpacing {
		b.add(value, score)
	}
}

// beyond returns the score that puts the middle of an end's open cell at the mean of the scores in it.
// share is that of the samples in the cell, and sign tells on which side it is.
func beyond(share, sign float64) float64 {
	border := distuv.UnitNormal.Quantile(1 - share)
	return sign * (2*distuv.UnitNormal.Prob(border)/share - border)
}

// atomWarp returns the warp to normal scores, in which each atom has the width of its share.
func atomWarp(t tally, atoms []bool) signal.Warp {
	b := builder{total: float64(t.total)}
	last := len(t.values) - 1
	below := 0.0
	for k, value := range t.values {
		count := float64(t.counts[k])
		switch {
		case atoms[k]:
			low, high := beyond(count/b.total, -1), beyond(count/b.total, 1)
			if k > 0 {
				low = b.score(below)
			}
			if k < last {
				high = b.score(below + count)
			}
			if k > 0 && !atoms[k-1] {
				b.add(t.reach(k-1, 1), low)
			}
			b.add(value, low)
			b.add(value, high)
			if k < last && !atoms[k+1] {
				b.add(t.reach(k+1, -1), high)
			}
		case k == 0 || k == last:
			// A slope must lead out of the record even where few samples do.
			b.add(value, b.score(below+count/2))
		default:
			b.offer(value, below+count/2)
		}
		below += count
	}
	return b.Warp
}

// reach returns how far value k reaches towards the atom on one side of it: by half
// its distance to the value on its other side, as a printed number does, and at most half the way.
func (t tally) reach(k, side int) float64 {
	gap := math.Abs(t.values[k+side] - t.values[k])
	if other := k - side; other >= 0 && other < len(t.values) {
		gap = min(gap, math.Abs(t.values[k]-t.values[other]))
	}
	return t.values[k] + float64(side)*gap/2
}

// gridWarp returns the warp to normal scores of a column on a grid, or none if a linear model
// does better on the values themselves. Skewed counts gain by it, and a queue does not.
func gridWarp(one *series.Set, s signal.Support, t tally) signal.Warp {
	b := builder{total: float64(t.total)}
	last := len(t.values) - 1
	half := s.Spacing / 2
	b.add(t.values[0]-half, beyond(float64(t.counts[0])/b.total, -1))
	below := float64(t.counts[0])
	b.add(t.values[0]+half, b.score(below))
	for k := 1; k < last; k++ {
		count := float64(t.counts[k])
		// A cell that is as wide as a knot's spacing keeps both of its borders.
		if wide := b.score(below+count)-b.score(below) >= knotSpacing; wide &&
			b.Scores[len(b.Scores)-1] < b.score(below) {
			b.add(t.values[k]-half, b.score(below))
		}
		below += count
		b.offer(t.values[k]+half, below)
	}
	if b.Values[len(b.Values)-1] < t.values[last]-s.Spacing*0.75 {
		b.add(t.values[last]-half, b.score(below))
	}
	b.add(t.values[last]+half, beyond(float64(t.counts[last])/b.total, 1))
	if math.IsInf(s.High, 1) && len(b.Values) > 4 {
		// A lone extreme says little of the slope out there, so the line to it goes on.
		n := len(b.Values)
		b.Values = append(b.Values[:n-2], t.values[last])
		b.Scores = append(b.Scores[:n-2], b.score(below+float64(t.counts[last])/2))
	}
	warped := s
	warped.Warp = b.Warp
	if warped.Validate() != nil || !(cellScore(one, warped) < cellScore(one, s)-leastWarpGain) {
		return signal.Warp{}
	}
	return b.Warp
}

// cellScore returns the mean of -log P(the next value's cell) under a second-order autoregression on a
// support's channel.
func cellScore(one *series.Set, s signal.Support) float64 {
	const order, floor = 2, 1e-6
	layout := signal.NewLayout(one.Columns(), signal.Shape{Supports: []signal.Support{s}})
	stride := 1 + one.Samples()/sampleSize
	row := make([]float64, order+1)
	each := func(visit func(x []float64)) {
		for i := range one.Len() {
			values := one.Values(i)
			for at := order; at < len(values); at += stride {
				for k := range row {
					x := values[at-order+k:]
					layout.Encode(row[k:k+1], x, x, x, 0)
				}
				visit(values[at:])
			}
		}
	}
	sums := affine.NewAccumulator(order + 1)
	each(func([]float64) { sums.Add(row) })
	moments := sums.Moments()
	fit, err := moments.Regress(order)
	if err != nil {
		return math.Inf(1)
	}
	law := distuv.Normal{Sigma: math.Sqrt(fit.Noise.At(0, 0))}
	total, mean := 0.0, make([]float64, 1)
	each(func(x []float64) {
		fit.Predictor.Apply(mean, row[:order], nil)
		low, high := layout.Cell(0, x, x, 0)
		total -= math.Log(max(law.CDF(high-mean[0])-law.CDF(low-mean[0]), floor))
	})
	return total / float64(moments.Count)
}
