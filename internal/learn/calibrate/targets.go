package calibrate

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// targets are the statistics that simulations should share with the data. Each is the
// time average of a function of the rows, scaled so that errors of equal size matter about equally.
// They come in this order: products, levels, crossings.
type targets struct {
	layout    *signal.Layout
	dim       int // of the observables
	mean, sd  []float64
	products  []product
	levels    []level
	crossings []crossing
	// For each statistic: the data's average, and its kind.
	averages []float64
	kinds    []kind
	// response is the number of steps over which a change of one step shows in the statistics.
	response int
}

// A kind tells how a statistic's error is weighed.
type kind string

const (
	ordinary kind = "ordinary"
	bulk     kind = "bulk" // the share of the values below one that is in no tail
	rare     kind = "rare" // the share of a tail or of a cell, which counts by its relative error
	rate     kind = "rate" // of crossings
)

// A product is x[t][later] x[t-lag][earlier], standardized: a correlation.
type product struct{ later, earlier, lag int }

// A level counts the samples, or the increments, of a column that are below a value.
type level struct {
	column    int
	increment bool
	value     float64 // standardized
	weight    float64
	kind      kind
	// tied is set if the data repeat the value, as on a grid. A sample at the value then counts as half below it.
	tied bool
}

const (
	// tailWeight is the gap of a tail that is twice as heavy as the data's.
	tailWeight = 0.2
	// A share up to largestTail is a tail, and is matched once the record has fewestInTail rows in it.
	largestTail  = 0.015
	fewestInTail = 100
	// tieMargin, in standard deviations, is above rounding error and below any grid.
	tieMargin = 1e-9
	// maxLag bounds the correlations that are matched: the noise of their gradients grows with the lag.
	maxLag = 400
)

func newTargets(
	ctx context.Context, layout *signal.Layout, data *series.Set, horizon int, states []*basin.States,
) (*targets, error) {
	observables, err := observablesOf(layout, data)
	if err != nil {
		return nil, err
	}
	covariances, err := validate.AutocovarianceContext(ctx, observables, min(horizon, maxLag))
	if err != nil {
		return nil, err
	}
	t := &targets{layout: layout, dim: observables.Dim(), mean: validate.Means(observables)}
	lags := lagsOf(covariances)
	t.response = 20 + slices.Max(lags)
	for j := range t.dim {
		t.sd = append(t.sd, math.Sqrt(max(covariances[0].At(j, j), 1e-300)))
		t.addProducts(j, lags)
		if observables.Columns()[j].Name != atAtom {
			t.addLevels(observables, j)
		}
	}
	t.kinds = slices.Repeat([]kind{ordinary}, len(t.products))
	for _, l := range t.levels {
		t.kinds = append(t.kinds, l.kind)
	}
	for _, s := range states {
		c := newCrossing(s, data)
		t.crossings = append(t.crossings, c)
		t.kinds = append(append(t.kinds, rate), slices.Repeat([]kind{rare}, len(c.weights)-1)...)
	}
	t.averages, err = t.average(ctx, data)
	return t, err
}

// atAtom names an observable that is 1 where a column is at its atom.
const atAtom = "\x00at an atom"

// observablesOf returns the data's observables, and for each column with an atom or two, whether it is at the
// first. The lengths of dry and wet spells are in the correlations of that, and not in those of the amounts.
func observablesOf(layout *signal.Layout, data *series.Set) (*series.Set, error) {
	var (
		marked []int
		atoms  []float64
	)
	for _, j := range layout.Predicted {
		if values := layout.Supports[j].Warp.Atoms(); len(values) > 0 && len(values) <= 2 {
			marked = append(marked, j)
			atoms = append(atoms, values[0])
		}
	}
	if marked == nil {
		return validate.Observables(data)
	}
	runs := make([][]float64, data.Len())
	for i := range runs {
		for row := range slices.Chunk(data.Values(i), data.Dim()) {
			runs[i] = append(runs[i], row...)
			for k, j := range marked {
				there := 0.0
				if row[j] == atoms[k] {
					there = 1
				}
				runs[i] = append(runs[i], there)
			}
		}
	}
	columns := append(data.Columns(), slices.Repeat([]series.Column{{Name: atAtom}}, len(marked))...)
	wide, err := series.FromValues(data.Step(), columns, runs...)
	if err != nil {
		return nil, err
	}
	return validate.Observables(wide)
}

// lagsOf returns lags out to twice the last at which some correlation is still seen.
func lagsOf(covariances validate.Covariances) []int {
	const seen = 0.03
	longest := 1
	for l, c := range covariances.Normalized() {
		for j := range c.RawMatrix().Rows {
			if math.Abs(c.At(j, j)) > seen {
				longest = max(longest, l)
			}
		}
	}
	longest = min(len(covariances)-1, 2*longest)
	lags := []int{0}
	for _, lag := range memory.LogSpacedRates(10, 1, float64(longest)) {
		lags = append(lags, int(math.Round(lag)))
	}
	for k := 1; k < 16; k++ { // evenly too, to follow an oscillation
		lags = append(lags, k*longest/16)
	}
	slices.Sort(lags)
	return slices.Compact(lags)
}

// addProducts adds a column's own correlations, and among few columns every fourth cross-correlation.
func (t *targets) addProducts(j int, lags []int) {
	for k, lag := range lags {
		for i := range t.dim {
			if i == j || k%4 == 0 && (lag > 0 || i < j) && t.dim <= 4 {
				t.products = append(t.products, product{j, i, lag})
			}
		}
	}
}

func (t *targets) addLevels(data *series.Set, j int) {
	var values, increments []float64
	stride := 1 + data.Samples()/400_000
	for i := range data.Len() {
		x := data.Values(i)
		for at := t.dim + j; at < len(x); at += stride * t.dim {
			values = append(values, x[at])
			increments = append(increments, x[at]-x[at-t.dim])
		}
	}
	add := func(sample []float64, increment bool, shares ...float64) {
		slices.Sort(sample)
		for _, share := range shares {
			tail := min(share, 1-share)
			if tail*float64(data.Samples()) < fewestInTail {
				continue
			}
			l := level{column: j, increment: increment, weight: max(2, tailWeight/tail), kind: ordinary}
			if tail <= largestTail {
				l.kind = rare
			} else if !increment {
				l.kind = bulk
			}
			value, margin := sample[int(share*float64(len(sample)))], tieMargin*t.sd[j]
			l.tied = sort.SearchFloat64s(sample, value+margin)-sort.SearchFloat64s(sample, value-margin) > 1
			if !increment {
				value -= t.mean[j]
			}
			l.value = value / t.sd[j]
			t.levels = append(t.levels, l)
		}
	}
	add(values, false, 0.001, 0.01, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.99, 0.999)
	add(increments, true, 0.05, 0.2, 0.35, 0.65, 0.8, 0.95)
}

func (t *targets) count() int { return len(t.kinds) }

// measure returns, for each block of a trajectory's steps, each statistic's sum
// and the number of terms in it. Both have a row for each block.
func (t *targets) measure(rows []float64, block int) (sums, terms []float64, err error) {
	path, err := series.FromValues(1, t.layout.Columns, rows)
	if err != nil {
		return nil, nil, err
	}
	steps := path.Rows(0) - 1
	observables, err := observablesOf(t.layout, path)
	if err != nil {
		return nil, nil, err
	}
	x := t.standardize(observables.Values(0))
	first := len(x[0]) - steps // the place in x of the first step's result: increments cost a row
	count, blocks := t.count(), (steps+block-1)/block
	sums, terms = make([]float64, blocks*count), make([]float64, blocks*count)
	for b := range blocks {
		t.sum(sums[b*count:][:count], terms[b*count:][:count], x, first+b*block, first+min(steps, (b+1)*block))
	}
	at := len(t.products) + len(t.levels)
	for _, c := range t.crossings {
		c.each(rows, func(step, k int) { sums[step/block*count+at+k] += c.weights[k] })
		at += len(c.weights)
	}
	return sums, terms, nil
}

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

// sum adds up the products and the levels over the times in [low, high) that have their lag behind them.
func (t *targets) sum(sums, terms []float64, columns [][]float64, low, high int) {
	for k := range terms {
		terms[k] = float64(high - low)
	}
	for k, p := range t.products {
		from := min(max(low, p.lag), high)
		terms[k] = float64(high - from)
		if from < high {
			sums[k] = floats.Dot(columns[p.later][from:high], columns[p.earlier][from-p.lag:high-p.lag])
		}
	}
	low = max(low, 1)
	for k := range t.levels {
		l := &t.levels[k]
		x := columns[l.column][low-1 : high]
		below := l.countBelow(x, l.value-tieMargin)
		if l.tied {
			below = (below + l.countBelow(x, l.value+tieMargin)) / 2
		}
		sums[len(t.products)+k] = l.weight * below
		terms[len(t.products)+k] = float64(high - low)
	}
}

// countBelow counts among the values after the first, by the sign bit: a branch would be mispredicted.
func (l *level) countBelow(x []float64, threshold float64) float64 {
	below := uint64(0)
	if l.increment {
		for i := 1; i < len(x); i++ {
			below += math.Float64bits(x[i]-x[i-1]-threshold) >> 63
		}
	} else {
		for _, v := range x[1:] {
			below += math.Float64bits(v-threshold) >> 63
		}
	}
	return float64(int64(below))
}

// average returns each statistic's average in the data.
func (t *targets) average(ctx context.Context, data *series.Set) ([]float64, error) {
	const piece = 1 << 18 // bounds the memory, and loses few pairs
	totals, counts := make([]float64, t.count()), make([]float64, t.count())
	for i := range data.Len() {
		for low := 0; low+1 < data.Rows(i) && ctx.Err() == nil; low += piece {
			rows := data.Values(i)[low*data.Dim() : min(data.Rows(i), low+piece+1)*data.Dim()]
			sums, terms, err := t.measure(rows, piece)
			if err != nil {
				return nil, err
			}
			floats.Add(totals, sums)
			floats.Add(counts, terms)
		}
	}
	for k := range totals {
		totals[k] /= max(1, counts[k])
	}
	return totals, ctx.Err()
}
