package support

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// knotSpacing is in scores. Closer knots would copy the record's sampling noise into the slope.
const knotSpacing = 0.3

// withBestWarp returns the support under whichever warp lets an autoregression predict the column best: none,
// its normal scores if it has cells, or the logarithm of its distance from an edge. atoms is nil on a grid.
func withBestWarp(one *series.Set, s signal.Support, t tally, atoms []bool) signal.Support {
	// A warp must gain this many nats a step, which is more than seasons or a mild skew make it seem to. Without
	// cells it must gain five times that, as an intensity's logarithm does: a mixture copes with mere skew, and
	// pulses add up only on their own scale.
	const margin = 0.05
	var others []signal.Support
	warped := func(w signal.Warp) signal.Support {
		own := s
		own.Warp = w
		return own
	}
	best, least := s, margin
	switch hasAtoms := slices.Contains(atoms, true); {
	case hasAtoms:
		best = warped(levelWarp(t, atoms, meanStep(one, math.NaN())))
		others = append(others, warped(atomWarp(t, atoms)))
	case s.Spacing > 0:
		others = append(others, warped(gridWarp(s, t)))
	default:
		least *= 5
	}
	if s.Reach > 0 {
		return best // a steady step is one on the column's own scale
	}
	if best.Warp.Values == nil && one.Columns()[0].Kind != series.Positive {
		others = append(others, logarithms(s, t)...)
	}
	if others == nil {
		return best
	}
	bestScore := autoregressionScore(one, best) - least
	for _, other := range others {
		if other.Validate() != nil {
			continue
		}
		if score := autoregressionScore(one, other); score < bestScore {
			best, bestScore = other, score
		}
	}
	return best
}

// levelWarp returns the warp that leaves the values as they are, but gives each atom a width.
func levelWarp(t tally, atoms []bool, width float64) signal.Warp {
	var b builder
	last, added := len(t.values)-1, 0.0
	for k, value := range t.values {
		if atoms[k] || k == 0 || k == last {
			b.add(value, value+added)
		}
		if !atoms[k] {
			continue
		}
		// An atom at an end has all that lies beyond it, and needs next to no width of its own.
		if k == 0 || k == last {
			added += offGrid * width
		} else {
			added += width
		}
		b.add(value, value+added)
	}
	return b.Warp
}

// logarithms returns supports for an edge that the values crowd towards in ever smaller steps, as an intensity
// does towards zero. Each has a wall at another distance beyond the extreme, and the logarithm of the distance from it.
func logarithms(s signal.Support, t tally) (supports []signal.Support) {
	const knots = 96 // they leave slopes that differ by a few percent from one piece to the next
	below, median := 0, 0.0
	for k := 0; 2*below < t.total; k++ {
		below, median = below+t.counts[k], t.values[k]
	}
	// The edge is on the side that the median is nearer to.
	sign, extreme, other := 1.0, t.values[0], t.values[len(t.values)-1]
	if other-median < median-extreme {
		sign, extreme, other = -1, other, extreme
	}
	span := math.Abs(other - extreme)
	for near := span / 10; near > max(span/1e5, s.Spacing/2); near /= 5 {
		own, edge := s, extreme-sign*near
		for _, log := range floats.Span(make([]float64, knots), math.Log(near), math.Log(near+span)) {
			own.Warp.Values = append(own.Warp.Values, edge+sign*math.Exp(log))
			own.Warp.Scores = append(own.Warp.Scores, sign*log)
		}
		if sign*extreme >= 0 && sign*edge < 0 {
			edge = 0 // values that never change sign
		}
		if sign < 0 {
			slices.Reverse(own.Warp.Values)
			slices.Reverse(own.Warp.Scores)
		}
		if s.Spacing == 0 && sign > 0 {
			own.Low = max(s.Low, edge)
		} else if s.Spacing == 0 {
			own.High = min(s.High, edge)
		}
		supports = append(supports, own)
	}
	return supports
}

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
	if min(below, b.total-below) < enough/3 {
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

// gridWarp returns the warp to normal scores of a column on a grid.
func gridWarp(s signal.Support, t tally) signal.Warp {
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
	return b.Warp
}

// autoregressionScore returns the mean log score of the next value, under an autoregression on a support's
// channel. It is that of a cell's probability, or of a density in the column's own units.
func autoregressionScore(one *series.Set, s signal.Support) float64 {
	const order = 6 // enough to follow a smooth signal
	columns := one.Columns()
	columns[0].Input = false // an input is scored as any other column is
	layout := signal.NewLayout(columns, signal.Shape{Supports: []signal.Support{s}})
	stride := 1 + one.Samples()/(objective.Sample/10)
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
	if err != nil || moments.Count < enough*order {
		return math.NaN()
	}
	law := distuv.Normal{Sigma: math.Sqrt(fit.Noise.At(0, 0))}
	total, mean := 0.0, make([]float64, 1)
	each(func(x []float64) {
		fit.Predictor.Apply(mean, row[:order], nil)
		o := layout.Outcome(0, x, x, 0)
		if o.Low < o.High { // one row that the law all but rules out must not decide
			total -= math.Log(max(law.CDF(o.High-mean[0])-law.CDF(o.Low-mean[0]), 1.0/objective.Sample/enough))
			return
		}
		total -= law.LogProb(o.Low - mean[0])
		if s.Warp.Values == nil {
			return
		}
		if _, slope := s.Warp.At(x[0]); slope > 0 { // it is level over the little gap beside an atom
			total -= math.Log(slope)
		}
	})
	return total / float64(moments.Count)
}
