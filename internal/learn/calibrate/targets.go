package calibrate

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// targets are the statistics that simulations should share with the data. Each
// is the time average of a function of the observables, scaled so that errors of
// equal size matter about equally, and centred so that the data's average is zero.
type targets struct {
	dim      int
	mean, sd []float64
	products []product
	levels   []level
	averages []float64
	longest  int // lag
	// response is the number of steps over which a change of one step shows in the statistics.
	response int
}

// A product is x[t][later] x[t-lag][earlier], standardized: a correlation.
type product struct{ later, earlier, lag int }

// A level counts the samples, or the increments, of a column that are below a value.
type level struct {
	column    int
	increment bool
	value     float64
	weight    float64
	// tied is the share of the data at the value itself, as in a rounded record. Half of it counts as below.
	tied float64
}

// tailWeight is the gap of a tail that is twice as heavy as the data's.
const tailWeight = 0.2

// maxLag bounds the correlations that are matched: the noise of their gradients grows with the lag.
const maxLag = 400

func newTargets(ctx context.Context, data *series.Set, horizon int) (*targets, error) {
	covariances, err := validate.AutocovarianceContext(ctx, data, min(horizon, maxLag))
	if err != nil {
		return nil, err
	}
	t := &targets{dim: data.Dim(), mean: validate.Means(data), longest: 1}
	for l, c := range covariances.Normalized() {
		for j := range t.dim {
			if math.Abs(c.At(j, j)) > 0.03 {
				t.longest = max(t.longest, l)
			}
		}
	}
	t.longest = min(len(covariances)-1, 2*t.longest)
	t.response = 20 + t.longest
	lags := []int{0}
	for _, lag := range memory.LogSpacedRates(10, 1, float64(t.longest)) {
		lags = append(lags, int(math.Round(lag)))
	}
	for k := 1; k < 16; k++ { // evenly too, to follow an oscillation
		lags = append(lags, k*t.longest/16)
	}
	slices.Sort(lags)
	for j := range t.dim {
		t.sd = append(t.sd, math.Sqrt(max(covariances[0].At(j, j), 1e-300)))
		for k, lag := range slices.Compact(slices.Clone(lags)) {
			for i := range t.dim {
				if i == j || k%4 == 0 && (lag > 0 || i < j) && t.dim <= 4 {
					t.products = append(t.products, product{j, i, lag})
				}
			}
		}
		t.addLevels(data, j)
	}
	t.averages = t.average(data)
	return t, nil
}

func (t *targets) addLevels(data *series.Set, j int) {
	var values, increments []float64
	for i, stride := 0, 1+data.Samples()/400_000; i < data.Len(); i++ {
		for x, at := data.Values(i), t.dim+j; at < len(x); at += stride * t.dim {
			values, increments = append(values, x[at]), append(increments, x[at]-x[at-t.dim])
		}
	}
	add := func(sample []float64, increment bool, shares ...float64) {
		slices.Sort(sample)
		for _, share := range shares {
			// A tail counts by its relative error, once the record has enough of it.
			if tail := min(share, 1-share); tail*float64(data.Samples()) >= 100 {
				value := sample[int(share*float64(len(sample)))]
				tied := sort.SearchFloat64s(sample, math.Nextafter(value, math.Inf(1))) - sort.SearchFloat64s(sample, value)
				t.levels = append(t.levels, level{j, increment, value, max(2, tailWeight/tail), float64(tied) / float64(len(sample))})
			}
		}
	}
	add(values, false, 0.001, 0.01, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.99, 0.999)
	add(increments, true, 0.05, 0.2, 0.35, 0.65, 0.8, 0.95)
}

func (t *targets) count() int { return len(t.products) + len(t.levels) }

// standardize returns each column of some rows as a standardized series.
func (t *targets) standardize(rows []float64) [][]float64 {
	columns := make([][]float64, t.dim)
	for j := range columns {
		columns[j] = make([]float64, len(rows)/t.dim)
		for i := range columns[j] {
			columns[j][i] = (rows[i*t.dim+j] - t.mean[j]) / t.sd[j]
		}
	}
	return columns
}

// sum sets dst to each statistic's sum over the times in [low, high) that have its lag behind them.
func (t *targets) sum(dst []float64, columns [][]float64, low, high int) {
	for k, p := range t.products {
		from := min(max(low, p.lag), high)
		if dst[k] = 0; from < high {
			dst[k] = floats.Dot(columns[p.later][from:high], columns[p.earlier][from-p.lag:high-p.lag])
		}
	}
	for k, l := range t.levels {
		x, threshold, below := columns[l.column], (l.value-t.mean[l.column])/t.sd[l.column], uint64(0)
		if l.increment {
			threshold = l.value / t.sd[l.column]
			for i := max(low, 1); i < high; i++ {
				below += math.Float64bits(x[i]-x[i-1]-threshold) >> 63
			}
		} else {
			for _, v := range x[max(low, 1):high] {
				below += math.Float64bits(v-threshold) >> 63
			}
		}
		dst[len(t.products)+k] = l.weight * float64(below)
	}
}

func (t *targets) average(data *series.Set) []float64 {
	totals, counts, sums := make([]float64, t.count()), make([]float64, t.count()), make([]float64, t.count())
	const piece = 1 << 16
	for i := range data.Len() {
		for low := 0; low < data.Rows(i); low += piece {
			first, high := max(0, low-t.longest), min(data.Rows(i), low+piece)
			t.sum(sums, t.standardize(data.Values(i)[first*t.dim:high*t.dim]), low-first, high-first)
			floats.Add(totals, sums)
		}
		for k := range counts {
			lag := 1
			if k < len(t.products) {
				lag = t.products[k].lag
			}
			counts[k] += float64(max(0, data.Rows(i)-lag))
		}
	}
	floats.Div(totals, counts)
	for k, l := range t.levels {
		totals[len(t.products)+k] += l.weight * l.tied / 2
	}
	return totals
}
