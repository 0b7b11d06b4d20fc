package support

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

const (
	// softEdgeGain, in nats a step, is what a logarithm must gain. An intensity that all but
	// vanishes between its peaks gains several times that, and a merely skewed signal much less.
	softEdgeGain = 0.25
	// logKnots leave slopes that differ by a few percent from one piece to the next.
	logKnots = 96
)

// softEdge looks for an edge that the values crowd towards in ever smaller steps, as an intensity does
// towards zero. It returns the support with a wall there and a logarithmic warp, or else as it was.
func softEdge(one *series.Set, s signal.Support, sorted []float64) signal.Support {
	best, bestScore := s, autoregressionScore(one, signal.Warp{})-softEdgeGain
	last := len(sorted) - 1
	span := sorted[last] - sorted[0]
	// The edge is on the side that the median is nearer to.
	sign, extreme, knee, other := 1.0, sorted[0], sorted[last*49/50], sorted[last]
	if sorted[last]-sorted[last/2] < span/2 {
		sign, extreme, knee, other = -1, sorted[last], sorted[last/50], sorted[0]
	}
	for _, share := range []float64{1e-4, 1e-3, 0.01, 0.03, 0.1} {
		edge := extreme - sign*share*span
		warp := logWarp(edge, extreme, knee, other)
		score := autoregressionScore(one, warp)
		if !(score < bestScore) {
			continue
		}
		best, bestScore = s, score
		best.Warp = warp
		if sign*extreme >= 0 && sign*edge < 0 {
			edge = 0 // values that never change sign
		}
		if sign > 0 {
			best.Low = max(s.Low, edge)
		} else {
			best.High = min(s.High, edge)
		}
	}
	return best
}

// logWarp is the logarithm of the distance from an edge, between an extreme and a knee, and linear
// from there to the other extreme.
func logWarp(edge, extreme, knee, other float64) signal.Warp {
	sign := math.Copysign(1, other-edge)
	near, far := math.Abs(extreme-edge), math.Abs(knee-edge)
	var w signal.Warp
	for _, log := range floats.Span(make([]float64, logKnots), math.Log(near), math.Log(max(far, 2*near))) {
		w.Values = append(w.Values, edge+sign*math.Exp(log))
		w.Scores = append(w.Scores, sign*log)
	}
	if sign < 0 {
		slices.Reverse(w.Values)
		slices.Reverse(w.Scores)
	}
	return w
}

// autoregressionScore returns the mean log score, in the column's own units and but
// for a constant, of an autoregression on the warped values. A warp without knots is none.
func autoregressionScore(one *series.Set, warp signal.Warp) float64 {
	const order, rows = 6, 50_000
	sums := affine.NewAccumulator(order + 1)
	row := make([]float64, order+1)
	logSlopes := 0.0
	stride := 1 + one.Samples()/rows
	for i := range one.Len() {
		values := one.Values(i)
		for at := order; at < len(values); at += stride {
			slope := 1.0
			for k, x := range values[at-order : at+1] {
				row[k] = x
				if warp.Values != nil {
					row[k], slope = warp.At(x)
				}
			}
			sums.Add(row)
			logSlopes += math.Log(slope)
		}
	}
	moments := sums.Moments()
	if moments.Count < 50*order {
		return math.NaN()
	}
	fit, err := moments.Regress(order)
	if err != nil {
		return math.NaN()
	}
	return math.Log(fit.Noise.At(0, 0))/2 - logSlopes/float64(moments.Count)
}
