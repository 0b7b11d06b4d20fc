package basin

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

const (
	// significance is the conventional 1%: the share of Gaussian records that may have a valley along any coordinate.
	significance = 0.01
	// The upper tail of the contrast is fitted to the top tenth of the surrogates, which gives its scale to 1/√20.
	surrogates = 200
	tailSize   = surrogates / 10
	// surrogateRows bounds the cost. The smallest state, of leastShare, still has 80 rows.
	surrogateRows = 4096
	// order is that of the surrogates' autoregression: two terms for each of up to four peaks of the spectrum.
	order = 8
)

// contrast is √peak - √valley, for the densities of a valley and of the lower peak beside it. The root gives
// a count the same variance at any height, so that a gap in a thin tail weighs little.
func contrast(peak, valley float64) float64 { return math.Sqrt(peak) - math.Sqrt(valley) }

// largestContrast returns that of a density's clearest valley, or 0 if it has none.
func largestContrast(density []float64) (largest float64) {
	// The highest peak is on one side of every valley, so the lower is the highest on the other.
	top := floats.MaxIdx(density)
	for _, walk := range []struct{ from, by int }{{0, 1}, {len(density) - 1, -1}} {
		peak := 0.0
		for b := walk.from; b != top; b += walk.by {
			peak = max(peak, density[b])
			largest = max(largest, contrast(peak, density[b]))
		}
	}
	return largest
}

// criticalContrast returns the contrast that a Gaussian process exceeds with probability level, in runs of the same
// lengths and autocorrelation as these (a parametric bootstrap). It overwrites the runs.
//
// Above its quantile u of 1 - q the contrast is taken to be exponential, which gives u + (mean excess) log(q / level).
// So the cost does not grow as the level falls.
func criticalContrast(runs [][]float64, level float64) float64 {
	model := burg(runs)
	rng := random.New(0, 0)
	contrasts := make([]float64, surrogates)
	for i := range contrasts {
		low, high := math.Inf(1), math.Inf(-1)
		for _, run := range runs {
			model.draw(run, rng)
			low = min(low, floats.Min(run))
			high = max(high, floats.Max(run))
		}
		if low == high {
			return math.Inf(1) // a single run that stands still tells nothing
		}
		h := histogram{low: low, width: (high - low) / bins}
		contrasts[i] = largestContrast(h.smooth(h.counts(runs...), smoothing))
	}
	slices.Sort(contrasts)
	quantile := contrasts[surrogates-tailSize-1]
	excess := stat.Mean(contrasts[surrogates-tailSize:], nil) - quantile
	return quantile + excess*math.Log(tailSize/(surrogates*level))
}

// thinned returns up to surrogateRows evenly spaced positions of a coordinate in a histogram, run by run, less their
// mean. They span the same time as the record and are fewer, so chance does no less in them than in the record.
func (c coordinate) thinned(data *series.Set, h histogram) [][]float64 {
	stride := (data.Samples() + surrogateRows - 1) / surrogateRows
	var runs [][]float64
	row := 0
	for i := range data.Len() {
		var run []float64
		for ; row < data.Rows(i); row += stride {
			run = append(run, h.position(c.value(data.Values(i)[row*c.width:])))
		}
		row -= data.Rows(i)
		if len(run) > 0 {
			runs = append(runs, run)
		}
	}
	mean := stat.Mean(slices.Concat(runs...), nil)
	for _, run := range runs {
		floats.AddConst(-mean, run)
	}
	return runs
}

// An autoregression is a stationary Gaussian process of unit variance. Element p predicts a value from the p before it.
type autoregression []predictor

type predictor struct {
	weights []float64 // oldest first
	noise   float64   // the standard deviation of its error
}

// burg fits an autoregression to runs of mean zero by Burg's method, which is stable however short they are.
func burg(runs [][]float64) autoregression {
	var forward, backward [][]float64 // the errors of prediction
	for _, run := range runs {
		forward = append(forward, slices.Clone(run))
		backward = append(backward, slices.Clone(run))
	}
	model := autoregression{{noise: 1}}
	for p := range order {
		var cross, power float64
		for i := range runs {
			if n := len(forward[i]); n > 0 {
				forward[i] = forward[i][1:]
				backward[i] = backward[i][:n-1]
			}
			cross += floats.Dot(forward[i], backward[i])
			power += floats.Dot(forward[i], forward[i]) + floats.Dot(backward[i], backward[i])
		}
		if power == 0 {
			break
		}
		reflection := max(-1, min(2*cross/power, 1))
		for i := range runs {
			for t, f := range forward[i] {
				forward[i][t] -= reflection * backward[i][t]
				backward[i][t] -= reflection * f
			}
		}
		// The Levinson recursion.
		last := model[p]
		weights := []float64{reflection}
		for k, w := range last.weights {
			weights = append(weights, w-reflection*last.weights[p-1-k])
		}
		model = append(model, predictor{weights, last.noise * math.Sqrt(1-reflection*reflection)})
	}
	return model
}

// draw fills a run. Its first values come from the lower orders, so it is stationary from the start.
func (a autoregression) draw(run []float64, rng *rand.Rand) {
	for t := range run {
		p := min(t, len(a)-1)
		x := a[p].noise * rng.NormFloat64()
		for k, earlier := range run[t-p : t] {
			x += a[p].weights[k] * earlier
		}
		run[t] = x
	}
}
