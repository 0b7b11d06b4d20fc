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
	"github.com/langevin/langevin/internal/objective"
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
	correlations       correlations
	values, increments [][]float64 // by column; increments[j][i] follows values[j][i]
}

// crossed is the most columns whose correlations with each other are drawn.
const crossed = 4

// correlations returns those of two columns at each lag. Among more than are crossed, the two must be the same.
type correlations func(i, j int) []float64

func correlationsOf(set *series.Set, lags int) (correlations, error) {
	if set.Dim() <= crossed {
		covariances, err := validate.Autocovariance(set, lags)
		return covariances.Normalized().Curve, err
	}
	curves := make([][]float64, set.Dim())
	for j := range curves {
		own, err := correlationsOf(set.Select(j), lags)
		if err != nil {
			return nil, err
		}
		curves[j] = own(0, 0)
	}
	return func(j, _ int) []float64 { return curves[j] }, nil
}

func newSample(set *series.Set, lags int) (*sample, error) {
	correlations, err := correlationsOf(set, lags)
	if err != nil {
		return nil, err
	}
	s := &sample{
		Set: set, correlations: correlations, values: make([][]float64, set.Dim()),
		increments: make([][]float64, set.Dim()),
	}
	for j := range set.Dim() {
		s.values[j], s.increments[j] = make([]float64, 0, set.Samples()), make([]float64, 0, set.Samples())
		for i := range set.Len() {
			for x, at := set.Values(i), j; at+set.Dim() < len(x); at += set.Dim() {
				s.values[j], s.increments[j] = append(s.values[j],
					x[at]), append(s.increments[j], x[at+set.Dim()]-x[at])
			}
		}
	}
	return s, nil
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
	scope
	index  int
	source int // the data's column that it is of
	name   string
	sorted []float64
	grid   grid
	data   *sample // nil for events
}

// sourcesOf returns the column that each of the [validate.Observables] comes from.
func sourcesOf(columns []series.Column) (sources []int) {
	for j, c := range columns {
		switch {
		case c.Input:
		case c.Kind == series.Angle:
			sources = append(sources, j, j)
		default:
			sources = append(sources, j)
		}
	}
	return sources
}

func statisticsOf(data *sample, sources []int, s scope, a axes) (all []statistic) {
	for j, c := range data.Columns() {
		sorted := slices.Sorted(slices.Values(data.values[j]))
		col := column{axes: a, scope: s, index: j, name: c.Name, sorted: sorted, grid: gridOf(sorted), data: data}
		col.source = sources[j]
		for other, partner := range data.Columns() {
			if other == j || data.Dim() <= crossed {
				all = append(all, col.correlation(other, partner.Name))
			}
		}
		all = append(all, col.spectrum(), col.change(),
			col.density("values", c.Name, func(s *sample) []float64 { return s.values[j] }),
			col.density("increments", "increment of "+c.Name, func(s *sample) []float64 { return s.increments[j] }),
			col.drift())
	}
	return all
}

func (c column) quantile(p float64) float64 { return stat.Quantile(p, stat.Empirical, c.sorted, nil) }

// level returns a quantile for use as a threshold, which no value of a grid lies on.
func (c column) level(p float64) float64 { return c.grid.between(c.quantile(p)) }

func (c column) times(lags []int) []float64 {
	return pick(chart.Steps(0, c.step, slices.Max(lags)+1), lags)
}

func (c column) correlation(other int, partner string) statistic {
	lags, title := logSpacedLags(c.lags), c.name
	for k := range 120 {
		lags = append(lags, k*c.lags/119)
	}
	slices.Sort(lags)
	kind := objective.Spread
	if lags = slices.Compact(lags); other != c.index {
		kind = objective.Correlation
		title = fmt.Sprintf("%s, after %s", c.name, partner)
	}
	curve := Curve{Title: title, XLabel: c.time("lag"), YLabel: "correlation", X: c.times(lags)}
	curve.shows = about(c.source, kind)
	measure := func(s *sample) []float64 { return pick(s.correlations(c.index, other), lags) }
	return statistic{"correlation", curve, measure, picturing(linear(1), 0.25)}
}

func (c column) spectrum() statistic {
	// Windows of half a trajectory fit it three times. The Nyquist bin is left out, as it would look like a dip.
	rows := min(c.window, max(16, min(4*c.lags, c.window/2)), 4096)
	edges := append([]int{0}, logSpacedLags((rows-1)/2)...)
	banded := func(s *series.Set, which int) (means []float64) {
		frequencies, density, err := validate.Spectrum(s, c.index, rows)
		for k := 1; err == nil && k < len(edges); k++ {
			means = append(means, stat.Mean([][]float64{frequencies, density}[which][edges[k-1]:edges[k]], nil))
		}
		return means
	}
	return statistic{"spectrum", Curve{
		Title: c.name, XLabel: c.rate("frequency"), YLabel: "power spectral density",
		X: banded(c.data.Set, 0), logX: true, logY: true,
	},
		func(s *sample) []float64 { return banded(s.Set, 1) }, judging(logarithm, 0.2, 0.7)}
}

func (c column) change() statistic {
	lags := logSpacedLags(c.reach)
	measure := func(s *sample) []float64 {
		change, _ := validate.MeanSquaredChange(s.Select(c.index), c.reach) // scopeOf has checked the lag
		return pick(change, lags)
	}
	return statistic{
		"change", Curve{Title: c.name, XLabel: c.time("lag"), YLabel: "mean-squared change", X: c.times(lags),
			logX: true, logY: true, shows: about(c.source)}, measure, picturing(logarithm, 0.5),
	}
}

// span returns the range of some values, widened by a margin on each side.
func span(values []float64, margin float64) [2]float64 {
	low, high := floats.Min(values), floats.Max(values)
	margin = max(margin*(high-low), 1e-9*math.Abs(high), 1e-300)
	return [2]float64{low - margin, high + margin}
}

// densityEdges partly follow the quantiles, so as to resolve both the bulk and a long tail.
// On a grid each bin holds whole points, or the density would be a comb.
func densityEdges(sorted []float64) []float64 {
	limits := span(sorted, 0.08)
	bins := min(50, max(8, int(math.Sqrt(float64(len(sorted)))/3)))
	edges := floats.Span(make([]float64, bins+1), limits[0], limits[1])
	for k := range edges {
		edges[k] = 0.3*edges[k] + 0.7*tailedQuantile(sorted, float64(k)/float64(bins))
	}
	g := gridOf(sorted)
	edges[0] = min(edges[0], sorted[0]-g.spacing/2)
	return g.allBetween(edges)
}

func (c column) density(property, label string, of func(*sample) []float64) statistic {
	sorted := slices.Sorted(slices.Values(of(c.data)))
	edges := densityEdges(sorted)
	bins := len(edges) - 1
	centers := make([]float64, bins)
	for k := range centers {
		centers[k] = (edges[k] + edges[k+1]) / 2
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
	return statistic{property, Curve{
		Title: label, XLabel: label, YLabel: "probability density", X: centers, logY: true, shows: about(c.source),
	}, measure, picturing(rootOfShare, 0.06)}
}

// tailedQuantile spaces positions from 0 to 1 as normal scores from -4 to 4, so that the tails get bins too.
func tailedQuantile(sorted []float64, position float64) float64 {
	return stat.Quantile(distuv.UnitNormal.CDF(8*position-4), stat.Empirical, sorted, nil)
}

// drift is the backbone of the phase portrait: the mean size of a rise, by where it starts.
func (c column) drift() statistic {
	const deciles = 10
	// Where values recur, several deciles fall together.
	var edges, centers []float64
	for k := range deciles {
		center := c.quantile((float64(k) + 0.5) / deciles)
		edge := c.level(float64(k) / deciles)
		if k == 0 {
			centers = append(centers, center)
		} else if center > edge && (edges == nil || edge > edges[len(edges)-1]) {
			edges = append(edges, edge)
			centers = append(centers, center)
		}
	}
	bins := len(centers)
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
		judging(linear(max(stat.StdDev(c.data.increments[c.index], nil), 1e-300)), 0.04, 0.25)}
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
			figures = append(figures, chart.Figure{Panels: []chart.Panel{{Title: fmt.Sprintf("%s: %s (log density)",
				c.Name, []string{"data", "model"}[k]),
				XLabel: c.Name, YLabel: fmt.Sprintf("increment over %.4g %s", a.step, a.unit), Density: density}}})
		}
	}
	return figures
}
