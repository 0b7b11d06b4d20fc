// Package season fits the cycles of a signal's mean and spread.
package season

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

const (
	// mostHarmonics follow a feature that lasts a sixteenth of the period, such as a sunrise.
	mostHarmonics = 8
	// A harmonic is used if it lowers χ² by keepPrice, as Akaike's criterion has it: a missed one
	// would bias its months for good. A period on trial
	// must pass the Bayesian information criterion, times evidence, since the filters here whiten only roughly.
	keepPrice = 4
	evidence  = 1.5
	// FewestTurns of a period that is only on trial must be in the record: one turn is no repetition.
	FewestTurns = 2
	// It must also explain this share of a channel's variance, or move its spread by this share. A long record
	// proves less than is worth a slower step: either gains about 0.002 nats.
	leastShare = 0.005
	leastSwing = 0.04
	// leastSpread, as a share of that of all the anomalies, keeps a phase with one value, such as the
	// night's sunshine, from a spread of zero.
	leastSpread = 0.1
	// rounding is the error of a time in steps, for a date that is given in seconds.
	rounding = 1e-6
)

// A Period is a cycle's length, in steps. One that is not Given is kept only if it clearly helps.
type Period struct {
	Steps float64
	Given bool
	Local *signal.Shifts // as a cycle has it
}

// Cycle returns the period's, with that many harmonics.
func (p Period) Cycle(harmonics int) signal.Cycle {
	return signal.Cycle{Period: p.Steps, Harmonics: harmonics, Local: p.Local}
}

// Resolved returns the number of harmonics that are below the Nyquist frequency.
func (p Period) Resolved() int { return int(math.Ceil(p.Steps/2-rounding)) - 1 }

// Fit returns the seasons of the predicted channels of some signals, which know their times.
func Fit(ctx context.Context, signals *series.Set, predicted int, periods []Period) (signal.Seasons, error) {
	var seasons signal.Seasons
	for _, period := range periods {
		cycle := period.Cycle(0)
		for k := 0; k < predicted && ctx.Err() == nil; k++ {
			cycle.Harmonics = max(cycle.Harmonics, channel{signals, k}.harmonics(seasons.Cycles, period, predicted))
		}
		if cycle.Harmonics > 0 {
			seasons.Cycles = append(seasons.Cycles, cycle)
		}
	}
	if seasons.Cycles == nil || ctx.Err() != nil {
		return signal.Seasons{}, ctx.Err()
	}
	return FitCycles(signals, predicted, seasons.Cycles), nil
}

// FitCycles is [Fit] for cycles that have been chosen.
func FitCycles(signals *series.Set, predicted int, cycles []signal.Cycle) signal.Seasons {
	seasons := signal.Seasons{Cycles: cycles}
	for k := range predicted {
		mean, logSpread := channel{signals, k}.coefficients(cycles)
		seasons.Means = append(seasons.Means, mean)
		seasons.LogSpreads = append(seasons.LogSpreads, logSpread)
	}
	return seasons
}

func isWhole(steps float64) bool { return math.Abs(math.Remainder(steps, 1)) < rounding }

// A channel is one column of some signals.
type channel struct {
	signals *series.Set
	k       int
}

// filterTimes are the decay times, in steps, of the averages that stand for a channel's own past.
var filterTimes = []float64{0, 1, 4, 16, 64}

// each visits values spread over the record, with the harmonics at their time and averages of the values before.
func (c channel) each(cycles []signal.Cycle, visit func(value float64, harmonics, averages []float64)) {
	var harmonics []float64
	// Rows are picked by the golden ratio, which cannot keep step with a cycle.
	stride := 1 + c.signals.Samples()/objective.Sample
	averages, keeps := make([]float64, len(filterTimes)), make([]float64, len(filterTimes))
	for f, time := range filterTimes {
		keeps[f] = math.Exp(-1 / time)
	}
	for i := range c.signals.Len() {
		values, width := c.signals.Values(i), c.signals.Dim()
		for f := range averages {
			averages[f] = values[c.k]
		}
		for row := 1; row < c.signals.Rows(i); row++ {
			value := values[row*width+c.k]
			if uint32(row)*0x9e3779b1 <= math.MaxUint32/uint32(stride) {
				harmonics = harmonics[:0]
				for _, cycle := range cycles {
					harmonics = cycle.AppendHarmonics(harmonics, signal.TimeOf(c.signals, i, row), cycle.Harmonics)
				}
				for h, x := range harmonics {
					if math.Abs(x) < rounding { // at the Nyquist frequency a sine is nothing but rounding error
						harmonics[h] = 0
					}
				}
				visit(value, harmonics, averages)
			}
			for f, keep := range keeps {
				averages[f] = keep*averages[f] + (1-keep)*value
			}
		}
	}
}

// regress returns the moments of the rows that fill makes of each visit.
func (c channel) regress(
	cycles []signal.Cycle, fill func(row []float64, value float64, harmonics, averages []float64) []float64,
) affine.Moments {
	var (
		sums *affine.Accumulator
		row  []float64
	)
	c.each(cycles, func(value float64, harmonics, averages []float64) {
		row = fill(row[:0], value, harmonics, averages)
		if sums == nil {
			sums = affine.NewAccumulator(len(row))
		}
		sums.Add(row)
	})
	if sums == nil {
		return affine.Moments{}
	}
	return sums.Moments()
}

// harmonics returns how many a period needs, beside the cycles that are already kept, or 0. They must
// add to what the channel's own past predicts, or any slow wandering would pass for a season. Each of several
// channels is another chance to see one that is not there, and raises the price.
func (c channel) harmonics(kept []signal.Cycle, period Period, channels int) int {
	turns := float64(c.signals.Samples()) / period.Steps
	// A record of less than a turn cannot tell many harmonics apart.
	most := min(mostHarmonics, period.Resolved(), int(math.Ceil(2*turns)))
	if isWhole(period.Steps) && period.Steps > 2*mostHarmonics && period.Steps <= 2*signal.MostHarmonics && turns > 4 {
		most = int(math.Round(period.Steps)) / 2 // each row has a mean of its own, as in a timetable
	}
	if most < 1 || !period.Given && turns < FewestTurns {
		return 0
	}
	cycles := append(slices.Clone(kept), period.Cycle(most))
	// Averages that last as long as a turn would follow the cycle themselves.
	filters, _ := slices.BinarySearch(filterTimes, period.Steps/16)
	withPast := func(row, harmonics, averages []float64) []float64 {
		return append(append(row, averages[:filters]...), harmonics...)
	}
	means := c.regress(cycles, func(row []float64, value float64, harmonics, averages []float64) []float64 {
		return append(withPast(row, harmonics, averages), value)
	})
	features := len(means.Mean) - 1
	if means.Count < 4*features || features < 1 {
		return 0
	}
	fit, err := means.Regress(features)
	if err != nil {
		return 0
	}
	var inputs []float64
	predicted := make([]float64, 1)
	surprise := func(value float64, harmonics, averages []float64) float64 {
		inputs = withPast(inputs[:0], harmonics, averages)
		fit.Predictor.Apply(predicted, inputs, nil)
		return math.Abs(value - predicted[0])
	}
	spreads := c.regress(cycles, func(row []float64, value float64, harmonics, averages []float64) []float64 {
		return append(append(row, harmonics...), surprise(value, harmonics, averages), value)
	})
	harmonics := len(spreads.Mean) - 2
	sizes := spreads.Pick(affine.Span(0, harmonics+1))
	needed := max(1, bestOrder(means, most, keepPrice), bestOrder(sizes, most, keepPrice))
	price := evidence * 2 * math.Log(float64(means.Count*channels))
	share := explained(spreads, harmonics, most, harmonics+1) / math.Pow(spreads.SD(harmonics+1), 2)
	swing := math.Sqrt(explained(spreads, harmonics, most, harmonics)) / spreads.Mean[harmonics]
	movesMean := bestOrder(means, most, price) > 0 && share >= leastShare
	// Large steps come in spells, as with rain, and a spell is no more a season of the spread than of the mean.
	var recent float64
	sizesGivenPast := c.regress(cycles, func(row []float64, value float64, harmonics, averages []float64) []float64 {
		size := surprise(value, harmonics, averages)
		row = append(withPast(append(row, recent), harmonics, averages), size)
		if filters > 1 {
			recent += (size - recent) / (1 + filterTimes[filters-1]/2)
		}
		return row
	})
	movesSpread := bestOrder(sizesGivenPast, most, price) > 0 && swing >= leastSwing
	if period.Given || movesMean || movesSpread {
		return needed
	}
	return 0
}

// lastGains returns the variance of the last variable that each of the harmonics before it explains in
// turn, and what is left.
func lastGains(m affine.Moments, harmonics int) (gains []float64, left float64) {
	features := len(m.Mean) - 1
	gains = make([]float64, harmonics)
	fit, err := m.Regress(features)
	if err != nil {
		return gains, 1
	}
	for at, variable := range fit.Kept {
		if own := variable - (features - 2*harmonics); own >= 0 {
			gains[own/2] += math.Pow(fit.Slopes.At(at, 0), 2)
		}
	}
	return gains, fit.Noise.At(0, 0)
}

// explained returns the variance of a target that the last harmonics among some features explain.
func explained(m affine.Moments, features, harmonics, target int) float64 {
	gains, _ := lastGains(m.Pick(append(affine.Span(0, features), target)), harmonics)
	return floats.Sum(gains)
}

// bestOrder returns how many of the harmonics before the last variable are worth their price.
func bestOrder(m affine.Moments, harmonics int, price float64) int {
	gains, left := lastGains(m, harmonics)
	n := float64(m.Count)
	worth := make([]float64, harmonics+1)
	for h, gain := range gains {
		worth[h+1] = worth[h] + n*gain/left - price
	}
	return floats.MaxIdx(worth)
}

// coefficients fits the mean by least squares, and the logarithm of the spread by maximum likelihood.
func (c channel) coefficients(cycles []signal.Cycle) (mean, logSpread []float64) {
	const rounds, settled = 12, 0.01 // of Fisher scoring, which ends once the spread moves by under 1%
	at := func(coefficients, harmonics []float64) float64 {
		return coefficients[0] + floats.Dot(coefficients[1:], harmonics)
	}
	values := c.regress(cycles, func(row []float64, value float64, harmonics, _ []float64) []float64 {
		return append(append(row, harmonics...), value)
	})
	mean = solve(values)
	anomalies := c.regress(cycles, func(row []float64, value float64, harmonics, _ []float64) []float64 {
		return append(row, value-at(mean, harmonics))
	})
	sd := max(anomalies.SD(0), 1e-9*values.SD(len(values.Mean)-1))
	floor := leastSpread * leastSpread * sd * sd
	logSpread = make([]float64, len(mean))
	logSpread[0] = math.Log(sd)
	for range rounds {
		scores := c.regress(cycles, func(row []float64, value float64, harmonics, _ []float64) []float64 {
			anomaly := value - at(mean, harmonics)
			square := anomaly*anomaly + floor
			return append(append(row, harmonics...), (square*math.Exp(-2*at(logSpread, harmonics))-1)/2)
		})
		change := solve(scores)
		size := floats.Norm(change, 1)
		floats.AddScaled(logSpread, 1/max(1, size), change)
		if size < settled {
			break
		}
	}
	return mean, logSpread
}

// solve returns the constant and the slopes of the last variable on the others.
func solve(m affine.Moments) []float64 {
	last := len(m.Mean) - 1
	coefficients := make([]float64, 1+last)
	coefficients[0] = m.Mean[last]
	fit, err := m.Regress(last)
	if err != nil {
		return coefficients // the record has one phase only
	}
	mat.Col(coefficients[1:], 0, fit.Predictor.Weights())
	coefficients[0] -= floats.Dot(coefficients[1:], m.Mean[:last])
	return coefficients
}
