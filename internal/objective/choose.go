package objective

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/numeric/correlate"
	"github.com/langevin/langevin/internal/numeric/kinetics"
	"github.com/langevin/langevin/series"
)

const (
	// fine is the tolerance of a correlation or a relative spread: a hundredth is a line's width in a plot.
	// A share is held to a third of that, and a rare event to five times as much of its own size.
	fine = 0.01
	// tail is the share from which values are in a tail, and tamed the share that is clipped at each end.
	tail, tamed = 0.01, 0.002
	// Enough independent events give a share, a rate or a mean to within a fifth.
	Enough = 25
	// longestLag is a tenth of the longest simulation.
	longestLag = 2000
	// Sample is the most rows that are read to describe a record. They pin a share of a thousandth down to 7%.
	Sample = 200_000
)

// ManyRuns give each batch runs of its own, so that the course of a run from its start can be compared.
const ManyRuns = 2 * Batches

// The shares below the levels at which distributions are compared. Those of values are about evenly spaced as
// normal scores.
var (
	valueShares  = []float64{0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.99, 0.997, 0.999}
	changeShares = []float64{0.03, 0.15, 0.35, 0.65, 0.85, 0.97}
	spellShares  = []float64{0.1, 0.5, 0.9}
)

// A chooser lists the statistics that suit a record.
type chooser struct {
	*Targets
	data   *series.Set
	sample []Path
	// horizon is the longest lag that the record shows often enough.
	horizon int
	column  int // of the statistics that are being added
}

func (t *Targets) choose(data *series.Set, pieces []piece) {
	c := chooser{Targets: t, data: data}
	c.horizon = max(1, min(data.Samples()/data.Len()*7/8, data.Samples()/Enough, longestLag))
	c.standardize(pieces)
	for i, o := range t.observables {
		if o.input {
			continue
		}
		c.column = o.column
		reach := c.reach(t.of(i, ofTame))
		t.CorrelationTime = max(t.CorrelationTime, c.correlationTime(t.of(i, ofValue)))
		t.Memory = max(t.Memory, reach, c.reach(t.of(i, ofSize)))
		c.addDistributions(i)
		c.addCorrelations(i, reach)
		c.addCourses(i)
	}
	for i, s := range t.states {
		c.column = i
		c.addStates(i, s)
	}
	if t.network != nil {
		c.addNetwork(t.network)
	}
}

// standardize gives the observables their scales, and reads a sample of the record on them.
func (c *chooser) standardize(pieces []piece) {
	every := 1 + c.data.Samples()/Sample
	read := func() {
		c.sample = nil
		for i := 0; i < len(pieces); i += every {
			c.sample = append(c.sample, c.Read(nil, pieces[i].rows, pieces[i].begin))
		}
	}
	read()
	for i := range c.observables {
		o, values := &c.observables[i], c.sorted(c.of(i, ofValue), 1)
		if len(values) == 0 { // a column that wanders, and is never seen in two rows running
			continue
		}
		o.mean, o.sd = stat.PopMeanStdDev(values, nil)
		if !(o.sd > 0) {
			o.sd = 1
		}
		if low, high := quantile(values, tamed), quantile(values, 1-tamed); low < high {
			o.low, o.high = (low-o.mean)/o.sd, (high-o.mean)/o.sd
		}
	}
	read()
	for i := range c.observables {
		if mean, sd := stat.PopMeanStdDev(c.pooled(c.of(i, ofSize), 1), nil); sd > 0 {
			c.observables[i].meanSize, c.observables[i].sdSize = mean, sd
		}
	}
	read()
}

// pooled returns the sample's values of a series, from the time first on.
func (c *chooser) pooled(series, first int) (values []float64) {
	for _, path := range c.sample {
		values = append(values, path[series][min(first, len(path[series])):]...)
	}
	return slices.DeleteFunc(values, math.IsNaN)
}

func (c *chooser) sorted(series, first int) []float64 {
	values := c.pooled(series, first)
	slices.Sort(values)
	return values
}

func quantile(sorted []float64, share float64) float64 {
	return sorted[int(share*float64(len(sorted)))]
}

// average returns a statistic's value in the sample.
func (c *chooser) average(s Statistic) float64 {
	var sum, terms float64
	for _, path := range c.sample {
		own, count := sumOf(s, path, 0, len(path[0]), c.holed)
		sum += own
		terms += count
	}
	return sum / terms
}

// lagsTo returns lags from 1 to the last, each about a ratio times the one before.
func lagsTo(last int, ratio float64) (lags []int) {
	for lag := float64(last); lag >= 1; lag /= ratio {
		lags = append(lags, int(lag))
	}
	lags = append(lags, 1)
	slices.Sort(lags)
	return slices.Compact(lags)
}

// reach returns twice the last lag at which a centred series is still clearly correlated with itself.
func (c *chooser) reach(series int) int {
	last, variance := stride/2, c.average(product{series, series, 0})
	for _, lag := range lagsTo(c.horizon, math.Sqrt2) {
		if math.Abs(c.average(product{series, series, lag})) > 10*fine*variance {
			last = max(last, lag)
		}
	}
	return min(2*last, c.horizon)
}

// withEchoes adds to some rising lags. Between each two it adds the one at which a standardized series is most
// correlated with itself, if that is clearly more than at either. Such an echo of a cycle may be one step wide.
func (c *chooser) withEchoes(series int, lags []int) []int {
	problem := correlate.Problem{Dim: 1, Lags: lags[len(lags)-1], Center: []float64{0}, Workers: 1}
	for _, path := range c.sample {
		problem.Runs = append(problem.Runs, path[series])
	}
	sums, err := problem.Sums(context.Background())
	for k, last := 1, len(lags); err == nil && k < last; k++ {
		between := sums[lags[k-1] : lags[k]+1]
		if peak := floats.MaxIdx(between); between[peak] > max(sums[lags[k-1]], sums[lags[k]])+10*fine*sums[0] {
			lags = append(lags, lags[k-1]+peak)
		}
	}
	return lags
}

// correlationTime returns 1 + 2 Σ r(l) for a standardized series, up to the first lag at which r is not positive.
// If the horizon comes before that, r is taken to go on falling exponentially.
func (c *chooser) correlationTime(series int) float64 {
	time, before, r := 0.0, 0, 1.0
	for _, lag := range lagsTo(c.horizon, math.Sqrt2) {
		next := 1 - c.average(change{series, lag})/2
		if math.IsNaN(next) { // no two values are that far apart
			continue
		}
		time += (r + max(next, 0)) * float64(lag-before)
		if !(next > 0) {
			return time
		}
		before, r = lag, min(next, 1-fine/10)
	}
	return time + 2*r*float64(before)/-math.Log(min(r, 1-fine/10))
}

func (c *chooser) add(s Statistic, kind Kind, lag int, relative, absolute float64, name string) *Target {
	c.All = append(c.All, Target{
		Statistic: s, Kind: kind, Column: c.column, Name: name, Lag: lag,
		relative: relative, absolute: absolute, unit: 1,
	})
	return &c.All[len(c.All)-1]
}

func (t *Target) scale(unit, zero float64) { t.unit, t.zero = unit, zero }

// margin is in standard deviations: above the rounding of single precision, and below any grid.
const margin = 1e-5

// besideAtom reports whether a level is next to one value that a quarter of a sorted sample has.
func besideAtom(sorted []float64, level float64) bool {
	near := sort.SearchFloat64s(sorted, level+2*margin) - sort.SearchFloat64s(sorted, level-2*margin)
	return 4*near > len(sorted)
}

// levelsOf returns levels with about these shares of a sorted sample below them. None lies on a value that the
// sample repeats: such a value gets a level on each side, which pins its own share down. Unless it is an atom, it may
// be a rounded one, and those levels are half way to its neighbours.
func (c *chooser) levelsOf(sorted, shares []float64) (levels []float64) {
	last := -1
	for _, p := range shares {
		if len(sorted) == 0 {
			break
		}
		value := quantile(sorted, p)
		sides := []float64{value - margin, value + margin}
		first, end := sort.SearchFloat64s(sorted, sides[0]), sort.SearchFloat64s(sorted, sides[1])
		if end-first >= Enough && !besideAtom(sorted, value) {
			sides[0] = min(sides[0], (sorted[max(first-1, 0)]+value)/2)
			sides[1] = max(sides[1], (sorted[min(end, len(sorted)-1)]+value)/2)
		}
		for _, level := range sides {
			below := sort.SearchFloat64s(sorted, level)
			rarer := float64(min(below, len(sorted)-below)) / float64(len(sorted))
			// A level with hardly more values below it than the last would only repeat that.
			if below > last+1+len(sorted)/2000 && rarer*float64(c.data.Samples()) >= Enough {
				levels, last = append(levels, level), below
			}
		}
	}
	return levels
}

// distinctly prints a level to three digits, or to as many as tell it from the record's lowest and highest value.
func distinctly(level, low, high float64) string {
	const most = 6
	for digits := 3; ; digits++ {
		text := func(x float64) string { return fmt.Sprintf("%.*g", digits, x) }
		if digits == most || text(level) != text(low) && text(level) != text(high) {
			return text(level)
		}
	}
}

// addDistributions adds the laws of an observable's values and of its changes, and how often it crosses some levels.
func (c *chooser) addDistributions(i int) {
	o, value := c.observables[i], c.of(i, ofValue)
	name, values := o.name, c.sorted(value, 1)
	if o.wanders {
		name = "the step of " + name
	}
	// Above an atom at the bottom, as for rain, a mean is read as a multiple of its height, which may be far under
	// a standard deviation.
	tolerance := fine
	if len(values) > 0 && besideAtom(values, values[0]) {
		tolerance *= min(1, math.Abs(values[0]))
	}
	c.add(mean{value, 1, math.MaxInt}, Mean, 0, 0, tolerance, "the mean of "+name).scale(o.sd, o.mean)
	c.add(product{value, value, 0}, Variance, 0, fine, 0, "the variance of "+name).scale(o.sd*o.sd, 0)
	for _, level := range c.levelsOf(values, valueShares) {
		s, side := share{value, 1, math.Inf(-1), level}, "below"
		if c.average(s) > 0.5 {
			s, side = share{value, 1, level, math.MaxFloat64}, "above"
		}
		text := fmt.Sprintf("the share of %s %s %s", name, side,
			distinctly(o.mean+o.sd*level, o.mean+o.sd*values[0], o.mean+o.sd*values[len(values)-1]))
		switch {
		case !(c.average(s) > 2*tail):
			c.add(s, Tails, 0, 5*fine, 0, text)
		case besideAtom(values, level):
			c.add(s, Atom, 0, 0, fine/3, text)
		default:
			c.add(s, Values, 0, 0, fine/3, text)
		}
	}
	for _, level := range c.levelsOf(values, spellShares) {
		c.add(upcrossing{value, level}, Spells, 1, 2*fine, 0,
			fmt.Sprintf("how often %s rises past %.3g", name, o.mean+o.sd*level))
	}
	for _, over := range []struct{ series, lag int }{{c.of(i, ofStep), 1}, {c.of(i, ofStride), stride}} {
		if o.wanders && over.lag == 1 {
			continue // those are its values
		}
		for _, level := range c.levelsOf(c.sorted(over.series, over.lag), changeShares) {
			c.add(share{over.series, over.lag, math.Inf(-1), level}, Increments, over.lag, 0, fine/3,
				fmt.Sprintf("the share of the changes of %s at lag %d below %.3g", o.name, over.lag, o.sd*level))
		}
	}
}

// addCorrelations adds how an observable depends on its own past, up to a reach, and on that of others.
func (c *chooser) addCorrelations(i, reach int) {
	o, tame, size := c.observables[i], c.of(i, ofTame), c.of(i, ofSize)
	series, lags, tolerance := tame, lagsTo(min(2*reach, c.horizon), 2), fine
	if o.wanders { // a gap goes on growing beyond the horizon
		series, lags, tolerance = c.of(i, ofLevel), lagsTo(c.horizon, 2), fine/3
	}
	for k := 1; k < 2*stride; k += 1 + k/stride { // evenly too, to follow an oscillation and a model's ringing after it
		lags = append(lags, min(max(1, k*reach/stride), c.horizon))
	}
	slices.Sort(lags)
	for _, lag := range slices.Compact(lags) {
		c.add(change{series, lag}, Spread, lag, tolerance, 0,
			fmt.Sprintf("the mean squared change of %s at lag %d", o.name, lag)).scale(o.sd*o.sd, 0)
	}
	for _, lag := range append(c.withEchoes(size, lagsTo(c.reach(size), math.Sqrt2)), 0) {
		c.add(product{size, size, lag}, Volatility, lag+1, fine, fine,
			fmt.Sprintf("the correlation of the sizes of the steps of %s at lag %d", o.name, lag))
	}
	// Columns that belong together mostly stand side by side. Going no further keeps the cost linear in the width.
	const neighbors = 2
	for j, other := range c.observables {
		if j == i || !other.input && max(i-j, j-i) > neighbors {
			continue
		}
		lags := lagsTo(reach, 3)
		if j < i || other.input {
			lags = append(lags, 0)
		}
		for _, lag := range lags {
			c.add(product{tame, c.of(j, ofTame), lag}, Correlation, lag, 0, fine,
				fmt.Sprintf("the correlation of %s with %s at lag %d", o.name, other.name, lag))
		}
	}
}

// addCourses adds how an observable's mean and spread go with the season, and with the time since a run began.
func (c *chooser) addCourses(i int) {
	for which, moment := range []string{"mean", "mean square"} {
		series, name := c.of(i, ofTame+which), "the "+moment+" of "+c.observables[i].name
		for h := c.ofSeasons(); h < len(c.sample[0]); h++ {
			c.add(product{series, h, 0}, Cycle, 0, 0, fine/3, "the seasonal cycle of "+name)
		}
		if c.data.Len() < ManyRuns || c.horizon == longestLag {
			continue
		}
		ends := lagsTo(c.data.Samples()/c.data.Len(), math.Sqrt2)
		for k := 1; k < len(ends); k++ {
			c.add(mean{series, ends[k-1], ends[k]}, Relaxation, 0, fine, fine,
				fmt.Sprintf("%s, %d rows into a run", name, ends[k-1]))
		}
	}
}

// addStates adds the rate of crossing between long-lived states, and the density along their coordinate.
// Correlations and quantiles miss both, since a barrier holds almost no mass.
func (c *chooser) addStates(i int, s *basin.States) {
	const cells = 12 // each about a sixth of the way from one state to the next
	c.add(mean{c.ofStates(i), 1, math.MaxInt}, Rate, 0, fine, 0, "the rate of crossing between "+s.String())
	for cell := range cells {
		within := share{c.ofStates(i) + 1, 1, float64(cell * s.Bins() / cells), float64((cell + 1) * s.Bins() / cells)}
		if c.average(within)*float64(c.data.Samples()) >= Enough {
			c.add(within, Barrier, 0, 3*fine, 0, "the density between "+s.String())
		}
	}
	// Nothing else holds the friction at long times, and a change of it is the cheapest way to mend a rate.
	for lag := stride; c.pulls != nil && lag <= min(c.horizon, c.Memory, stride*stride*2); lag *= 2 {
		c.add(drag{c.ofStates(i) + 3, c.ofStates(i) + 2, lag}, Friction, lag, 5*fine, 0,
			fmt.Sprintf("the friction on %s, over %d rows", s, lag))
	}
}

// addNetwork adds each state's share, and the transitions along each edge. Together they fix the rates.
func (c *chooser) addNetwork(n *kinetics.Partition) {
	c.column = n.Columns[0]
	for i := range n.Len() {
		c.add(mean{c.ofNetwork(i), 1, math.MaxInt}, Occupancy, 0, fine, 0, "the share of the state near "+n.Name(i))
	}
	for k, edge := range c.edges {
		c.add(mean{c.ofNetwork(n.Len() + k), 1, math.MaxInt}, Flux, 0, fine, 0,
			fmt.Sprintf("the rate of transitions between the states near %s and %s", n.Name(edge[0]), n.Name(edge[1])))
	}
}
