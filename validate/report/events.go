package report

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A tally is a curve as sums over some number of occasions. The tallies of the parts of a record add up.
type tally struct {
	sums      []float64
	occasions float64
}

// tallyOf returns the tally of a curve that is a mean over that many occasions. It takes the curve over.
func tallyOf(mean []float64, occasions int) tally {
	floats.Scale(float64(occasions), mean)
	return tally{mean, float64(occasions)}
}

func (t *tally) add(other tally) {
	if t.sums == nil {
		t.sums = slices.Clone(other.sums)
	} else if other.sums != nil {
		floats.Add(t.sums, other.sums)
	}
	t.occasions += other.occasions
}

// mean returns the curve, or nil if it rests on too few occasions.
func (t tally) mean() []float64 {
	const fewest = 5
	if t.occasions < fewest {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(t.sums)), 1/t.occasions, t.sums)
}

// An event is a statistic of things that may be rare, and so is counted over the whole record.
type event struct {
	property string
	Curve
	count func(v version) tally
	rule  rule
	// present, if set, restates the judged curve, given each replica's.
	present func(c Curve, simulated [][]float64) Curve
}

// eventsOf returns the events of each observable and the waits, at levels taken from the whole record.
func eventsOf(record version, s scope, a axes, cycles []cycle, states []*basin.States) []event {
	var events []event
	sources := sourcesOf(record.raw.Columns())
	for j, c := range record.observed.Columns() {
		values := record.observed.Pooled(j)
		slices.Sort(values)
		col := column{axes: a, scope: s, index: j, name: c.Name, sorted: values, grid: gridOf(values)}
		col.source = sources[j]
		events = append(events, col.crossings(record), col.waveform(), col.passage())
		var atoms []atom
		// The ends of a cosine, or of increments, are no walls of the column's own.
		if slices.ContainsFunc(record.raw.Columns(), func(raw series.Column) bool { return raw.Name == c.Name }) {
			atoms = col.atoms()
			events = append(events, col.supportEvents(record, atoms)...)
		}
		for _, each := range cycles {
			events = append(events, col.cycleEvents(record, each, atoms)...)
		}
	}
	return append(events, waitsOf(record, states, a)...)
}

func (c column) crossings(record version) event {
	levels := c.grid.allBetween(floats.Span(make([]float64, 24), c.quantile(0.001), c.quantile(0.9995)))
	count := func(v version) tally {
		steps := v.observed.Samples() - v.observed.Len()
		return tallyOf(validate.CrossingRates(v.observed, c.index, levels), steps)
	}
	busiest := max(floats.Max(count(record).mean()), 1e-300)
	curve := Curve{
		Title:  c.name,
		XLabel: "level of " + c.name,
		YLabel: c.rate("upward crossings"),
		X:      levels,
		logY:   true,
		shows:  about(c.source),
	}
	return event{property: "crossings", Curve: curve, count: count, rule: picturing(root(1/busiest), 0.2)}
}

func (c column) waveform() event {
	side := min(max(c.lags/6, 5), 60, c.window/4)
	detector := validate.Detector{Column: c.index, Threshold: c.level(0.975), Merge: 4 * c.step}
	count := func(v version) tally {
		whole := 0
		for _, burst := range detector.Find(v.observed) {
			if burst.Row >= side && burst.Row+side < v.observed.Rows(burst.Trajectory) {
				whole++
			}
		}
		return tallyOf(detector.Waveform(v.observed, side, side), whole)
	}
	curve := Curve{
		Title:  fmt.Sprintf("%s, bursts above %.3g", c.name, detector.Threshold),
		XLabel: c.time("time from the peak"),
		YLabel: "mean " + c.name,
		X:      chart.Steps(-float64(side)*c.step, c.step, 2*side+1),
	}
	sd := max(stat.StdDev(c.sorted, nil), 1e-300)
	return event{property: "bursts", Curve: curve, count: count, rule: judging(linear(sd), 0.12, 0.9)}
}

func (c column) passage() event {
	from, to := c.level(0.5), c.level(0.95)
	horizon := min(c.window/2, 2*c.lags)
	lags := logSpacedLags(horizon)
	count := func(v version) tally {
		passed := validate.FirstPassage(v.observed, c.index, from, to, horizon)
		return tallyOf(pick(passed, lags), startsBelow(v.observed, c.index, from, horizon))
	}
	curve := Curve{
		Title:  fmt.Sprintf("%s, from below %.3g to above %.3g", c.name, from, to),
		XLabel: c.time("time"),
		YLabel: "probability of having passed",
		X:      c.times(lags),
		logX:   true,
	}
	return event{property: "passage", Curve: curve, count: count, rule: judging(linear(1), 0.04, 0.2)}
}

// startsBelow returns the number of rows that [validate.FirstPassage] starts from.
func startsBelow(set *series.Set, column int, level float64, horizon int) int {
	starts := 0
	for i := range set.Len() {
		values := set.Values(i)
		for row := range set.Rows(i) - horizon {
			if values[row*set.Dim()+column] <= level {
				starts++
			}
		}
	}
	return starts
}

// A census holds the tallies of some events so far, in the data and in each replica.
type census struct {
	events    []event
	data      []tally
	simulated [replicas][]tally
}

func newCensus(events []event) *census {
	c := &census{events: events, data: make([]tally, len(events))}
	for r := range c.simulated {
		c.simulated[r] = make([]tally, len(events))
	}
	return c
}

// add counts the events of a batch. Replica r takes those of the simulation deal[r].
func (c *census) add(ctx context.Context, e *ensemble, deal []int, workers int, finished func(int)) error {
	counted := make([][]tally, len(e.simulated))
	err := parallel.For(ctx, workers, len(counted), func(_, i int) error {
		for _, ev := range c.events {
			counted[i] = append(counted[i], ev.count(e.simulated[i]))
		}
		finished(1)
		return nil
	})
	if err != nil {
		return err
	}
	for k, ev := range c.events {
		c.data[k].add(ev.count(e.data))
		for r, i := range deal {
			c.simulated[r][k].add(counted[i][k])
		}
	}
	return nil
}

// judge adds each event's curve to those of its property.
func (c *census) judge(curves map[string][]Curve) {
	for k, ev := range c.events {
		simulated := make([][]float64, replicas)
		for r := range simulated {
			simulated[r] = c.simulated[r][k].mean()
		}
		curve := ev.rule.judge(ev.Curve, c.data[k].mean(), simulated)
		if ev.present != nil && curve.Model != nil {
			curve = ev.present(curve, simulated)
		}
		curves[ev.property] = append(curves[ev.property], curve)
	}
}
