package report

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"sort"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
)

// A cycle is a period over which the data and the model are compared, phase by phase.
type cycle struct {
	period float64
	name   string // "day", "year" or the period
	kept   bool   // the model has it
	// evident is set if the model lacks it although it stands out in the data's spectrum.
	evident bool
}

// cyclesOf returns a model's seasons, the calendar's day and year, and any other regular cycle that stands out.
// That one is sought in the training data if there are any, for they are longer and not the data under test.
func cyclesOf(summary *langevin.Summary, data, training *series.Set) ([]cycle, error) {
	var cycles []cycle
	if summary != nil {
		for _, season := range summary.Seasons {
			cycles = append(cycles, cycle{period: season.Period, name: fmt.Sprintf("%.7g", season.Period), kept: true})
		}
	}
	searched, err := observe(cmp.Or(training, data), data)
	if err != nil {
		return nil, err
	}
	line := strongestLine(searched, cycles)
	for _, name := range []string{"day", "year"} {
		period, err := data.Clock().Period(name)
		if err != nil || !data.Clock().Dated {
			continue
		}
		steps := period / data.Step()
		if k := slices.IndexFunc(cycles, func(c cycle) bool { return math.Abs(c.period/period-1) < 1e-3 }); k >= 0 {
			cycles[k].name = name
		} else if steps >= 4 && float64(data.Samples()) >= 2*steps {
			// The line may be a harmonic, and its frequency is good to a hundredth or so.
			harmonic := math.Round(period / line)
			evident := line > 0 && harmonic <= 4 && math.Abs(period/line/harmonic-1) < 0.02
			cycles = append(cycles, cycle{period: period, name: name, evident: evident})
			if evident {
				line = 0
			}
		}
	}
	if line > 0 {
		cycles = append(cycles, cycle{period: line, name: fmt.Sprintf("%.5g", line), evident: true})
	}
	return cycles, nil
}

// strongestLine returns the period of the sharpest line in the longest trajectory's spectrum
// that is no harmonic of a known cycle, or 0 if none is beyond chance.
func strongestLine(set *series.Set, known []cycle) (period float64) {
	const (
		mostRows = 1 << 16
		// A line's own lobes take up core bins on each side, and the next flank bins show the noise about it.
		core, flank = 3, 40
	)
	longest := 0
	for i := range set.Len() {
		if set.Rows(i) > set.Rows(longest) {
			longest = i
		}
	}
	rows := min(set.Rows(longest), mostRows)
	size := 4 << bits.Len(uint(rows-1)) // padding finds the period to a fraction of a bin
	bin := size / rows
	isKnown := func(k int) bool {
		return slices.ContainsFunc(known, func(c cycle) bool {
			return math.Abs(math.Remainder(float64(k), float64(size)*set.Step()/c.period)) < float64(core*bin)
		})
	}
	// Over its surroundings the power of noise is exponential, so the highest of n is near log n.
	best := math.Log(float64(rows)) + 12
	for j := range set.Dim() {
		power := rankPower(set.Subset(longest).Pooled(j)[:rows], size)
		total := floats.CumSum(make([]float64, len(power)), power)
		mean := func(from, to int) float64 { return (total[to] - total[from]) / float64(to-from) }
		for k := 2 * core * bin; k+(core+flank)*bin < len(power); k++ {
			below := mean(max(0, k-(core+flank)*bin), k-core*bin)
			above := mean(k+core*bin, k+(core+flank)*bin)
			isPeak := power[k] > max(power[k-1], power[k+1])
			if height := power[k] / max(below, above); isPeak && height > best && !isKnown(k) {
				best = height
				// The vertex of the parabola through three points.
				shift := (power[k+1] - power[k-1]) / (2 * (2*power[k] - power[k-1] - power[k+1]))
				period = float64(size) * set.Step() / (float64(k) + shift)
			}
		}
	}
	return period
}

// rankPower returns the periodogram of the values' ranks, padded to a size.
// Ranks keep heavy tails from drowning a line.
func rankPower(values []float64, size int) []float64 {
	sorted := slices.Sorted(slices.Values(values))
	ranks := make([]float64, size)
	for i, v := range values {
		ranks[i] = float64(sort.SearchFloat64s(sorted, v))
	}
	floats.AddConst(-stat.Mean(ranks[:len(values)], nil), ranks[:len(values)])
	var power []float64
	for _, c := range fourier.NewFFT(size).Coefficients(nil, ranks) {
		power = append(power, real(c*cmplx.Conj(c)))
	}
	return power
}

// byPhase sorts a column's values into equal parts of a period, which begins at time 0.
func (v version) byPhase(column int, period float64, parts int) [][]float64 {
	values := make([][]float64, parts)
	for i := range v.observed.Len() {
		lost := v.raw.Rows(i) - v.observed.Rows(i) // to a first increment
		for row, x := range v.observed.Subset(i).Pooled(column) {
			// The margin keeps rounding from deciding the part of a row that lies on an edge.
			turns := (v.raw.Start(i) + (float64(lost+row)+1e-3)*v.raw.Step()) / period
			part := min(int((turns-math.Floor(turns))*float64(parts)), parts-1)
			values[part] = append(values[part], x)
		}
	}
	return values
}

// meanDeviation is a spread that a few large values do not rule.
func meanDeviation(values []float64) float64 {
	mean := stat.Mean(values, nil)
	sum := 0.0
	for _, v := range values {
		sum += math.Abs(v - mean)
	}
	return sum / float64(len(values))
}

// cycleEvents returns a column's mean, its spread and the chance of its heaviest atom, over a cycle.
func (c column) cycleEvents(record version, cy cycle, atoms []atom) []event {
	const mostParts, fewestRows = 12, 5
	parts := min(max(int(cy.period/c.step+1e-6), 2), mostParts)
	var (
		covered      []int // the parts that the record has rows in
		rows, phases []float64
	)
	for part, values := range record.byPhase(c.index, cy.period, parts) {
		if len(values) >= fewestRows {
			covered = append(covered, part)
			rows = append(rows, float64(len(values)))
			phases = append(phases, (float64(part)+0.5)/float64(parts))
		}
	}
	if covered == nil {
		return nil
	}
	over := func(label string, measure func([]float64) float64, r rule) event {
		// Each batch weighs in by its share of the record's rows at that phase.
		count := func(v version) tally {
			values := v.byPhase(c.index, cy.period, parts)
			sums := make([]float64, len(covered))
			for k, part := range covered {
				if n := float64(len(values[part])); n > 0 {
					sums[k] = measure(values[part]) * n / rows[k] * float64(len(c.sorted))
				}
			}
			return tally{sums, float64(v.observed.Samples())}
		}
		curve := Curve{Title: c.name + ", " + label, XLabel: cy.phaseLabel(), YLabel: label, X: phases}
		curve.advice = cy.advice()
		curve.suspect = cy.evident
		if cy.kept { // the objective has no statistic of a cycle that the model lacks
			curve.shows = about(c.source)
			r = picturing(r.scale, r.vague)
		}
		return event{property: "cycle", Curve: curve, count: count, rule: r}
	}
	spread := max(meanDeviation(c.sorted), 1e-300)
	mean := func(values []float64) float64 { return stat.Mean(values, nil) }
	events := []event{
		over("mean", mean, judging(linear(spread), 0.06, 0.7)),
		over("mean deviation", meanDeviation, judging(root(1/spread), 0.04, 0.35)),
	}
	if atoms != nil {
		share := func(values []float64) float64 {
			return float64(floats.Count(atoms[0].holds, values)) / float64(len(values))
		}
		e := over(fmt.Sprintf("share at %.6g", atoms[0].value), share, judging(arcsine, 0.025, 0.25))
		e.advice = "Mend the share of zeros first, if it differs too. " + e.advice
		events = append(events, e)
	}
	return events
}

func (c cycle) phaseLabel() string {
	if c.name == "day" || c.name == "year" {
		return "share of the " + c.name
	}
	return "share of the period of " + c.name
}

func (c cycle) advice() string {
	if c.kept {
		return "The model has this season, but not as these data do. If they have no dates, give the time of their " +
			"first row with Set.WithStarts. Otherwise check the period given to Learner.Seasons, fit on more " +
			"turns of it, and leave Learner.Without(langevin.Networks) out."
	}
	period := c.name
	if c.name == "day" || c.name == "year" {
		period = fmt.Sprintf("Clock.Period(%q)", c.name)
	}
	return fmt.Sprintf("The data follow a cycle that the model lacks: fit with Learner.Seasons(%s), or the exact "+
		"period if you know it, and leave Learner.Without(langevin.FoundSeasons) out.", period)
}
