package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/numeric/parallel"
)

// A scale transforms the value at point k of a curve.
type scale func(k int, v float64) float64

// A rule judges a curve on a scale where its noise is about even.
type rule struct {
	scale scale
	// tolerance is a difference too small to matter, however certain it is.
	tolerance float64
	// vague is the reach of chance beyond which agreement says nothing.
	vague float64
	// pictures is set if it is for the objective to say whether the curve differs.
	pictures bool
}

// judging returns the rule of a curve that the objective has no statistic for.
func judging(s scale, tolerance, vague float64) rule {
	return rule{scale: s, tolerance: tolerance, vague: vague}
}

// picturing returns the rule that only says whether a curve's band is narrow enough for agreement to mean much.
func picturing(s scale, vague float64) rule { return rule{scale: s, vague: vague, pictures: true} }

func linear(unit float64) scale { return func(_ int, v float64) float64 { return v / unit } }

// root evens out the noise of counts.
func root(factor float64) scale {
	return func(_ int, v float64) float64 { return math.Sqrt(v * factor) }
}

func logarithm(_ int, v float64) float64 { return math.Log(max(v, 1e-300)) }

func quantileOf(p float64, values []float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// judge fills a curve in from the data's values and each replica's. The curve
// differs where it is further from the replicas than any but the furthest of
// them strays anywhere along it, plus the tolerance.
func (r rule) judge(c Curve, data []float64, simulated [][]float64) Curve {
	simulated = slices.DeleteFunc(simulated, func(values []float64) bool { return values == nil })
	fewest := replicas / 2
	if r.pictures {
		fewest = laterPaths
	}
	if c.Data, c.Verdict = data, TooLittleData; data == nil || len(simulated) < fewest {
		return c
	}
	gaps, spreads, strays := make([]float64, len(data)), make([]float64, len(data)), make([]float64, len(simulated))
	for k := range data {
		values, scaled := make([]float64, len(simulated)), make([]float64, len(simulated))
		for i, replica := range simulated {
			values[i], scaled[i] = replica[k], r.scale(k, replica[k])
		}
		c.Model, c.Low, c.High = append(c.Model, stat.Mean(values, nil)), append(c.Low,
			quantileOf(0.025, values)), append(c.High, quantileOf(0.975, values))
		mean, sd := stat.MeanStdDev(scaled, nil)
		gaps[k], spreads[k] = math.Abs(r.scale(k, data[k])-mean), sd
		for i, v := range scaled {
			strays[i] = max(strays[i], math.Abs(v-mean)/max(sd, r.tolerance/4))
		}
	}
	chance := 3.0
	if !r.pictures {
		chance = max(quantileOf(0.985, strays), chance)
		for k, gap := range gaps {
			if excess := gap / (chance*spreads[k] + r.tolerance); excess > c.excess {
				c.excess, c.at = excess, k
			}
		}
	}
	switch {
	case c.excess > 1:
		c.Verdict = Differs
	case chance*quantileOf(0.75, spreads) <= r.vague:
		c.Verdict = Matches
	}
	return c
}

var properties = []Property{
	{
		Name: "correlation", Title: "Auto- and cross-correlation",
		Advice: "The memory is too short or too coarse. Let the default learner choose it, or fit on a longer " +
			"record; give a regular cycle with Learner.Seasons, and a known driver with series.InputColumns.",
	},
	{
		Name: "spectrum", Title: "Power spectrum",
		Advice: "Missing power at low frequencies calls for slower filters or a longer record. A missing sharp line " +
			"is a regular cycle or driver: give it with Learner.Seasons or series.InputColumns.",
	},
	{
		Name: "change", Title: "Mean-squared change",
		Advice: "A gap at short lags is wrong noise, and one at long lags a wrong variance or memory. If the data " +
			"keep spreading, mark the column with series.DiffusiveColumns.",
	},
	{
		Name: "values", Title: "Density of values",
		Advice: "Mark walls with series.BoundedColumn, positive columns with series.PositiveColumns and angles " +
			"with series.PeriodicColumn. If you gave Learner.Without(langevin.FoundSupport, langevin.Networks), " +
			"fit without it. If the record drifts, fit and check a steady part.",
	},
	{
		Name: "increments", Title: "Density of increments",
		Advice: "The noise has another shape than the model's. A Gaussian model cannot have skew or heavy tails: " +
			"use the default learner, with more data if it kept its linear model.",
	},
	{
		Name: "volatility", Title: "Clustering of large steps",
		Advice: "Calm and lively spells do not follow each other as in the data. A linear model's noise has one " +
			"size: leave Learner.Without(langevin.Networks) out, and fit on a record with many such spells.",
	},
	{
		Name: "phase", Title: "Phase portrait",
		Advice: "Steps depend on the state in a way that the model lacks. Use the default learner with its " +
			"networks, or wider ones, and more data.",
	},
	{
		Name: "crossings", Title: "Threshold crossings",
		Advice: "Events come at the wrong rate. High levels need many events to learn from: add data, and mark " +
			"columns with series.PositiveColumns or series.BoundedColumn.",
	},
	{
		Name: "bursts", Title: "Burst waveform",
		Advice: "Bursts have the wrong shape. A linear model's are always symmetric in time: use the default " +
			"learner with its nonlinear filters, and sample finely enough to resolve the rise.",
	},
	{
		Name: "passage", Title: "First-passage times",
		Advice: "Waiting times depend on both the tails and the slow memory: mend those first, if they differ too.",
	},
	{
		Name: "wait", Title: "Wait between long-lived states",
		Advice: "Do not take rates from this model. They hang on the rarely visited barrier: use the default " +
			"learner with its networks and calibration, fit on more crossings, and sample finely enough to " +
			"resolve one.",
	},
	{
		Name: "atoms", Title: "Share of zeros and other repeated values",
		Advice: "The model gives such a value the wrong weight. Use the default learner and leave " +
			"Learner.Without(langevin.FoundSupport) out; if the value is a wall, declare it with series.BoundedColumn.",
	},
	{
		Name: "support", Title: "Walls and whole numbers",
		Advice: "The model makes values that the data cannot take. Use the default learner and leave " +
			"Learner.Without(langevin.FoundSupport) out, so that it keeps to their grid.",
	},
	{
		Name: "spells", Title: "Dry and wet spells",
		Advice: "Spells have the wrong lengths. Mend the share of zeros first, if it differs too. Then give a cycle " +
			"with Learner.Seasons, and leave Learner.Without(langevin.Networks) out.",
	},
	{Name: "cycle", Title: "Cycle of mean and spread"}, // each curve has its own advice
	{
		Name: "relaxation", Title: "Relaxation from the start of a run",
		Advice: "The mean or the spread takes another course through a run. Fit on runs that start as these do " +
			"and last as long, and give whatever drives them with series.InputColumns.",
	},
	{
		Name: "calibration", Title: "Forecast calibration",
		Advice: "A U shape means forecasts that are too sure, a hump too wide, and a slope a bias or a missed skew. " +
			"Fit on more data, or on data more like these.",
	},
	{
		Name: "skill", Title: "Forecast skill, beside an autoregression",
		Advice: "A plain autoregression forecasts better. The model may lack memory, or be overfitted: try the " +
			"default learner, or its linear model alone (Learner.Without(langevin.Networks)).",
	},
}

const tooLittle = "The record is too short, or has too few events, for agreement to mean much."

func named(name string) Property {
	return properties[slices.IndexFunc(properties, func(p Property) bool { return p.Name == name })]
}

// conclude gives a property the worst verdict of its curves.
func conclude(name string, curves []Curve) Property {
	p := named(name)
	p.Curves, p.Verdict, p.Finding = curves, TooLittleData, tooLittle
	if len(curves) == 0 {
		p.Advice = ""
		return p
	}
	worst := slices.MaxFunc(curves, func(a, b Curve) int { return int(math.Copysign(1, a.excess-b.excess)) })
	if worst.Verdict == Differs {
		p.Verdict = Differs
		p.Advice = cmp.Or(worst.advice, p.Advice)
	} else if p.Advice = ""; !slices.ContainsFunc(curves, func(c Curve) bool { return c.Verdict != Matches }) {
		p.Verdict = Matches
	}
	if k, labels := worst.at, worst.names(); p.Verdict != TooLittleData {
		p.Finding = fmt.Sprintf("Furthest apart for %s, at %s = %.3g: %s %.3g, %s %.3g (band %.3g to %.3g).",
			worst.Title, worst.XLabel, worst.X[k], labels[0], worst.Data[k], labels[1],
			worst.Model[k], worst.Low[k], worst.High[k])
	}
	for _, c := range curves {
		if c.suspect && c.Verdict == TooLittleData {
			p.Advice = cmp.Or(p.Advice, c.advice)
		}
	}
	if own := findingsOf(curves); own != nil {
		p.Finding = strings.Join(own, " ")
	}
	return p
}

// findingsOf returns the curves' own findings. Of many it gives how they stand together, and then the worst.
func findingsOf(curves []Curve) (findings []string) {
	for _, c := range worstFirst(curves) {
		if c.finding != "" {
			findings = append(findings, c.finding)
		}
	}
	if len(findings) < narrow {
		return findings
	}
	return slices.Insert(findings[:maxPlotted], 0, tallyVerdicts(curves))
}

// worstFirst puts many curves in order of their verdicts. A few stay in the order of the columns.
func worstFirst(curves []Curve) []Curve {
	if len(curves) <= 3*maxPlotted {
		return curves
	}
	return slices.SortedStableFunc(slices.Values(curves), func(a, b Curve) int {
		return cmp.Or(cmp.Compare(severity[b.Verdict], severity[a.Verdict]), cmp.Compare(b.excess, a.excess))
	})
}

func tallyVerdicts(curves []Curve) string {
	counts := map[Verdict]int{}
	for _, c := range curves {
		counts[c.Verdict]++
	}
	return fmt.Sprintf("Of %d curves, %d match and %d differ.", len(curves), counts[Matches], counts[Differs])
}

func (c Curve) names() [2]string {
	if c.labels[0] != "" {
		return c.labels
	}
	return [2]string{"data", "model"}
}

// judgeStatistics returns the curves of a batch by property, and its phase portraits.
func (c Check) judgeStatistics(
	ctx context.Context, e *ensemble, s scope, a axes, finished func(int),
) (map[string][]Curve, []chart.Figure, error) {
	data, err := newSample(e.data.observed, s.lags)
	if err != nil {
		return nil, nil, err
	}
	statistics := statisticsOf(data, sourcesOf(e.data.raw.Columns()), s, a)
	measured := make([][][]float64, len(statistics)) // by statistic and replica
	for k := range measured {
		measured[k] = make([][]float64, replicas)
	}
	var first *sample
	err = parallel.For(ctx, c.Workers, replicas, func(_, r int) error {
		replica, err := newSample(e.simulated[r].observed, s.lags)
		if err != nil {
			return err
		}
		for k := range statistics {
			measured[k][r] = statistics[k].measure(replica)
		}
		if r == 0 {
			first = replica
		}
		finished(1)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	curves := map[string][]Curve{}
	for k, each := range statistics {
		curves[each.property] = append(curves[each.property],
			each.rule.judge(each.Curve, each.measure(data), measured[k]))
	}
	return curves, portraits(data, first, a), nil
}
