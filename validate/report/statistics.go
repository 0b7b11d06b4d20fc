package report

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A statistic is a curve that can be measured on the data and on each replica alike.
type statistic struct {
	property string
	Curve
	// measure returns nil where a sample has nothing to measure.
	measure func(s *sample) []float64
	rule    rule
}

// A sample is a set, and what several statistics need of it.
type sample struct {
	*series.Set
	correlations       validate.Covariances
	values, increments [][]float64 // by column; increments[j][i] follows values[j][i]
}

func newSample(set *series.Set, lags int) (*sample, error) {
	covariances, err := validate.Autocovariance(set, lags)
	if err != nil {
		return nil, err
	}
	s := &sample{Set: set, correlations: covariances.Normalized(), values: make([][]float64, set.Dim()), increments: make([][]float64, set.Dim())}
	for j := range set.Dim() {
		s.values[j], s.increments[j] = make([]float64, 0, set.Samples()), make([]float64, 0, set.Samples())
		for i := range set.Len() {
			for x, at := set.Values(i), j; at+set.Dim() < len(x); at += set.Dim() {
				s.values[j], s.increments[j] = append(s.values[j], x[at]), append(s.increments[j], x[at+set.Dim()]-x[at])
			}
		}
	}
	return s, nil
}

// lagsOf returns how far correlations are shown: three times as far as they stand out.
func lagsOf(set *series.Set) (int, error) {
	most := max(4, min(validate.MaxLag(set)/5, set.Samples()/20, 1500))
	covariances, err := validate.Autocovariance(set, most)
	last, noise := 7, max(0.1, 6/math.Sqrt(float64(set.Samples())))
	for l, c := range covariances.Normalized() {
		for j := range set.Dim() {
			if math.Abs(c.At(j, j)) > noise {
				last = max(last, l)
			}
		}
	}
	return min(most, 3*last), err
}

// logSpacedLags returns up to 40 distinct lags from 1.
func logSpacedLags(last int) (lags []int) {
	for _, lag := range memory.LogSpacedRates(40, 1, float64(last)) {
		lags = append(lags, int(math.Round(lag)))
	}
	return slices.Compact(lags)
}

func pick(values []float64, at []int) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, len(at))
	for i, k := range at {
		picked[i] = values[k]
	}
	return picked
}

// A column builds the statistics of one observable, on scales taken from the data.
type column struct {
	axes
	index, lags int
	name        string
	data        *sample
	sorted      []float64
	sd          float64
}

func statisticsOf(data *sample, a axes) (all []statistic) {
	lags := len(data.correlations) - 1
	for j, c := range data.Columns() {
		col := column{a, j, lags, c.Name, data, slices.Sorted(slices.Values(data.values[j])), max(stat.StdDev(data.values[j], nil), 1e-300)}
		for other, partner := range data.Columns() {
			if other == j || data.Dim() <= 4 {
				all = append(all, col.correlation(other, partner.Name))
			}
		}
		all = append(all, col.spectrum(), col.change(),
			col.density("values", c.Name, func(s *sample) []float64 { return s.values[j] }),
			col.density("increments", "increment of "+c.Name, func(s *sample) []float64 { return s.increments[j] }),
			col.drift(), col.crossings(), col.waveform(), col.passage())
	}
	return all
}

func (c column) quantile(p float64) float64 { return stat.Quantile(p, stat.Empirical, c.sorted, nil) }

func (c column) times(lags []int) []float64 {
	return pick(chart.Steps(0, c.step, slices.Max(lags)+1), lags)
}

func (c column) correlation(other int, partner string) statistic {
	lags, title := logSpacedLags(c.lags), c.name
	for k := range 120 {
		lags = append(lags, k*c.lags/119)
	}
	slices.Sort(lags)
	if lags = slices.Compact(lags); other != c.index {
		title = fmt.Sprintf("%s, after %s", c.name, partner)
	}
	return statistic{"correlation", Curve{Title: title, XLabel: c.time("lag"), YLabel: "correlation", X: c.times(lags)},
		func(s *sample) []float64 { return pick(s.correlations.Curve(c.index, other), lags) }, rule{linear(1), 0.03, 0.25}}
}

func (c column) spectrum() statistic {
	rows := min(validate.MaxLag(c.data.Set)+1, max(16, 4*c.lags), 4096)
	edges := append([]int{0}, logSpacedLags(rows/2)...)
	banded := func(s *series.Set, which int) (means []float64) {
		frequencies, density, err := validate.Spectrum(s, c.index, rows)
		for k := 1; err == nil && k < len(edges); k++ {
			means = append(means, stat.Mean([][]float64{frequencies, density}[which][edges[k-1]:edges[k]], nil))
		}
		return means
	}
	return statistic{"spectrum", Curve{Title: c.name, XLabel: c.rate("frequency"), YLabel: "power spectral density", X: banded(c.data.Set, 0), logX: true, logY: true},
		func(s *sample) []float64 { return banded(s.Set, 1) }, rule{logarithm, 0.2, 0.7}}
}

func (c column) change() statistic {
	lags := logSpacedLags(c.lags)
	measure := func(s *sample) []float64 {
		change, _ := validate.MeanSquaredChange(s.Select(c.index), c.lags) // newSample has checked the lags
		return pick(change, lags)
	}
	return statistic{"change", Curve{Title: c.name, XLabel: c.time("lag"), YLabel: "mean-squared change", X: c.times(lags), logX: true, logY: true}, measure, rule{logarithm, 0.08, 0.5}}
}

// span returns the range of some values, widened by a margin on each side.
func span(values []float64, margin float64) [2]float64 {
	low, high := floats.Min(values), floats.Max(values)
	margin = max(margin*(high-low), 1e-9*math.Abs(high), 1e-300)
	return [2]float64{low - margin, high + margin}
}

// density has bins that partly follow the quantiles, so as to resolve both the bulk and a long tail.
func (c column) density(property, label string, of func(*sample) []float64) statistic {
	sorted := slices.Sorted(slices.Values(of(c.data)))
	limits, bins := span(sorted, 0.08), min(50, max(8, int(math.Sqrt(float64(len(sorted)))/3)))
	edges, centers := floats.Span(make([]float64, bins+1), limits[0], limits[1]), make([]float64, bins)
	for k := range edges {
		if edges[k] = 0.3*edges[k] + 0.7*tailedQuantile(sorted, float64(k)/float64(bins)); k > 0 {
			centers[k-1] = (edges[k-1] + edges[k]) / 2
		}
	}
	measure := func(s *sample) []float64 {
		density := make([]float64, bins)
		for _, v := range of(s) {
			if k := sort.SearchFloat64s(edges, v) - 1; k >= 0 && k < bins {
				density[k] += 1 / ((edges[k+1] - edges[k]) * float64(len(of(s))))
			}
		}
		return density
	}
	rootOfShare := func(k int, density float64) float64 { return math.Sqrt(density * (edges[k+1] - edges[k])) }
	// A lone sample where the model has none is no evidence.
	return statistic{property, Curve{Title: label, XLabel: label, YLabel: "probability density", X: centers, logY: true},
		measure, rule{rootOfShare, 0.008 + 1/math.Sqrt(float64(len(sorted))), 0.06}}
}

// tailedQuantile spaces positions from 0 to 1 as normal scores from -4 to 4, so that the tails get bins too.
func tailedQuantile(sorted []float64, position float64) float64 {
	return stat.Quantile(distuv.UnitNormal.CDF(8*position-4), stat.Empirical, sorted, nil)
}

// drift is the backbone of the phase portrait: the mean size of a rise, by where it starts.
func (c column) drift() statistic {
	const bins = 10
	edges, centers := make([]float64, bins-1), make([]float64, bins)
	for k := range centers {
		if centers[k] = c.quantile((float64(k) + 0.5) / bins); k > 0 {
			edges[k-1] = c.quantile(float64(k) / bins)
		}
	}
	measure := func(s *sample) []float64 {
		rises, counts := make([]float64, bins), make([]float64, bins)
		for i, v := range s.values[c.index] {
			k := sort.SearchFloat64s(edges, v)
			rises[k], counts[k] = rises[k]+max(s.increments[c.index][i], 0), counts[k]+1
		}
		for k := range rises {
			rises[k] /= max(counts[k], 1)
		}
		return rises
	}
	return statistic{"phase", Curve{Title: c.name, XLabel: c.name, YLabel: "mean rise in a step", X: centers}, measure,
		rule{linear(max(stat.StdDev(c.data.increments[c.index], nil), 1e-300)), 0.04, 0.25}}
}

func (c column) crossings() statistic {
	levels := floats.Span(make([]float64, 24), c.quantile(0.001), c.quantile(0.9995))
	measure := func(s *sample) []float64 { return validate.CrossingRates(s.Set, c.index, levels) }
	busiest := max(floats.Max(measure(c.data)), 1e-300)
	return statistic{"crossings", Curve{Title: c.name, XLabel: "level of " + c.name, YLabel: c.rate("upward crossings"), X: levels, logY: true}, measure, rule{root(1 / busiest), 0.03 + 1/math.Sqrt(1+busiest*c.step*float64(len(c.sorted))), 0.2}}
}

func (c column) waveform() statistic {
	const fewest = 5
	reach, detector := min(max(c.lags/6, 5), 60), validate.Detector{Column: c.index, Threshold: c.quantile(0.975), Merge: 4 * c.step}
	return statistic{"bursts", Curve{Title: fmt.Sprintf("%s, bursts above %.3g", c.name, detector.Threshold), XLabel: c.time("time from the peak"), YLabel: "mean " + c.name,
		X: chart.Steps(-float64(reach)*c.step, c.step, 2*reach+1)},
		func(s *sample) []float64 {
			if len(detector.Find(s.Set)) < fewest {
				return nil
			}
			return detector.Waveform(s.Set, reach, reach)
		}, rule{linear(c.sd), 0.12, 0.9}}
}

func (c column) passage() statistic {
	from, to, lags := c.quantile(0.5), c.quantile(0.95), logSpacedLags(min(validate.MaxLag(c.data.Set)/3, 2*c.lags))
	return statistic{"passage", Curve{Title: fmt.Sprintf("%s, from below %.3g to above %.3g", c.name, from, to), XLabel: c.time("time"), YLabel: "probability of having passed", X: c.times(lags), logX: true},
		func(s *sample) []float64 {
			return pick(validate.FirstPassage(s.Set, c.index, from, to, slices.Max(lags)), lags)
		}, rule{linear(1), 0.04, 0.2}}
}

// portraits returns the joint density of value and increment, in the data and in a replica.
func portraits(data, model *sample, a axes) (figures []chart.Figure) {
	for j, c := range data.Columns()[:min(data.Dim(), maxPlotted)] {
		x, y, top := span(data.values[j], 0.1), span(data.increments[j], 0.1), 0.0
		for k, s := range []*sample{data, model} {
			density := chart.NewDensity(s.values[j], s.increments[j], x, y, 50, 0)
			if k == 0 {
				top = floats.Max(density.Values)
			}
			density.Top, density.Decades = top, 4
			figures = append(figures, chart.Figure{Panels: []chart.Panel{{Title: fmt.Sprintf("%s: %s (log density)", c.Name, []string{"data", "model"}[k]),
				XLabel: c.Name, YLabel: fmt.Sprintf("increment over %.4g %s", a.step, a.unit), Density: density}}})
		}
	}
	return figures
}
