package paper

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/baselines"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

const (
	oneStepDraws = 1024
	pulseLags    = 120
	dataName     = "held-out data"
	filterName   = "particle filter"
)

// pulseHorizons are the steps at which a forecast's cloud is shown.
var pulseHorizons = [3]int{2, 6, 20}

type pulses struct {
	*Run
	system   systems.Pulses
	mean, sd float64
	bursts   validate.Detector
	test     *series.Set
	// cases holds the quiet histories and then as many active ones.
	starts, cases, showcase *series.Set
}

type pulsesResult struct {
	Draws  [][]float64     // of the next value, for each case
	Clouds [3][2][]float64 // the value and its rate of change, by horizon
	// Records are as long as Table 3's, and Long are Figure 10's.
	Records, Long [][]float64
}

func (r *Run) pulses(ctx context.Context) error {
	system := systems.ScrapeOffLayer()
	e := &pulses{Run: r, system: system, mean: system.Cumulant(1), sd: math.Sqrt(system.Cumulant(2))}
	e.bursts = validate.Detector{Threshold: e.mean + 2.5*e.sd, Merge: 2}
	train, errTrain := system.Simulate(ctx, r.sized(400, 100, 3), r.sized(4000, 4000, 1200), r.seed(trainingData))
	test, errTest := system.Simulate(ctx, r.sized(120, 60, 3), r.sized(4000, 4000, 1600), r.seed(testData))
	if err := errors.Join(errTrain, errTest); err != nil {
		return err
	}
	selected, errSelect := selection.Stages{MaxFilters: 8, Threshold: 0.02, Trajectories: 40,
		Lags: 400, Forget: 0.05}.Select(ctx, train)
	if err := errors.Join(errSelect, e.chooseHistories(test)); err != nil {
		return err
	}
	coordinates := memory.Predictive{Rank: 1, Horizons: 6, Targets: memory.IncrementsAndSquares}
	results, err := contest(ctx, r, train, e.evaluate,
		diffusion(memoryName, r.learner(langevin.Published().Memory(selected.Bank).Reduction(coordinates), 200_000)),
		recurrent(lstmName, r.lstm(baselines.LSTM{Context: 1000, Seed: 5})))
	if err != nil {
		return err
	}
	reference, err := stage(r, filterName, func() (pulsesResult, error) {
		// Twice the draws, for two independent ensembles.
		return e.forecast(ctx, systems.ParticleFilter{System: system, Particles: r.sized(8000, 2000, 50)},
			2*oneStepDraws)
	})
	if err != nil {
		return err
	}
	r.paragraph("## Example 3: intermittent scrape-off-layer fluctuations")
	r.paragraph(fmt.Sprintf("Selection chose %d filter(s), the slowest with rate %.3g (paper: one, with rate 0.26).",
		selected.Chosen().Filters, -math.Log(real(selected.Bank.Poles()[0]))/system.Step))
	e.oneStepTable(reference, results)
	for i := range test.Len() {
		reference.Long = append(reference.Long, test.Values(i))
		reference.Records = append(reference.Records, test.Values(i)[test.Rows(i)-len(results[0].result.Records[0]):])
	}
	return e.present(append([]named[pulsesResult]{{dataName, reference}}, results...))
}

func (e *pulses) chooseHistories(test *series.Set) error {
	const length = 1000
	e.test = test
	values := test.Pooled(0)
	low, high, count := quantile(0.5, values), quantile(0.8, values), e.sized(64, 32, 2)
	last := func(c cut) float64 { return test.Values(c.trajectory)[c.end-1] }
	cuts := spread(test, length, 1000)
	random.New(e.seed(references), 0).Shuffle(len(cuts), func(i, j int) { cuts[i], cuts[j] = cuts[j], cuts[i] })
	quiet := slices.DeleteFunc(slices.Clone(cuts), func(c cut) bool { return last(c) >= low })
	active := slices.DeleteFunc(cuts, func(c cut) bool { return last(c) <= high })
	if min(len(quiet), len(active)) < count {
		return errors.New("the test records have too few quiet or active histories: use another seed")
	}
	// The showcase is the active history that ends nearest the burst threshold.
	showcase := slices.MinFunc(active[:count], func(a, b cut) int {
		return int(math.Copysign(1, math.Abs(last(a)-e.bursts.Threshold)-math.Abs(last(b)-e.bursts.Threshold)))
	})
	var errs [3]error
	e.starts, errs[0] = histories(test, length, spread(test, length, e.sized(8, 8, 1))...)
	e.cases, errs[1] = histories(test, length, slices.Concat(quiet[:count], active[:count])...)
	e.showcase, errs[2] = histories(test, length, showcase)
	return errors.Join(errs[:]...)
}

func (e *pulses) forecast(ctx context.Context, model validate.Forecaster, draws int) (result pulsesResult, err error) {
	next, errNext := model.Continue(ctx, e.cases, draws, 1, e.seed(forecasts))
	cloud, errCloud := model.Continue(ctx, e.showcase, e.sized(4000, 4000, 20), pulseHorizons[2]+1, e.seed(forecasts))
	if err := errors.Join(errNext, errCloud); err != nil {
		return result, err
	}
	for h := range e.cases.Len() {
		result.Draws = append(result.Draws, validate.Members(pathsOf(next, h, draws), 0, 0))
	}
	for k, h := range pulseHorizons {
		value, rate := validate.Members(cloud, h-1, 0), validate.Members(cloud, h, 0)
		for i := range rate {
			rate[i] = (rate[i] - value[i]) / e.system.Step
		}
		result.Clouds[k] = [2][]float64{value, rate}
	}
	return result, nil
}

func (e *pulses) evaluate(ctx context.Context, model validate.Forecaster) (pulsesResult, error) {
	result, errForecast := e.forecast(ctx, model, oneStepDraws)
	records, errRecords := model.Continue(ctx, e.starts, e.sized(15, 8, 3), e.sized(3000, 3000, 600), e.seed(rollouts))
	long, errLong := model.Continue(ctx, e.starts, e.sized(8, 4, 1), e.sized(8000, 8000, 600), e.seed(rollouts)+1)
	if err := errors.Join(errForecast, errRecords, errLong); err != nil {
		return result, err
	}
	for i := range records.Len() {
		result.Records = append(result.Records, records.Values(i))
	}
	for i := range long.Len() {
		result.Long = append(result.Long, long.Values(i))
	}
	return result, nil
}

// oneStepTable is Table 2.
func (e *pulses) oneStepTable(reference pulsesResult, results []named[pulsesResult]) {
	const gaussianName = "moment-matched Gaussian"
	var gaussian pulsesResult
	for h, draws := range reference.Draws {
		mean, sd := stat.MeanStdDev(draws, nil)
		sample := random.Normals(make([]float64, oneStepDraws), random.New(e.seed(references), 1+h))
		for i, xi := range sample {
			sample[i] = mean + sd*xi
		}
		gaussian.Draws = append(gaussian.Draws, sample)
	}
	published := map[string][2]string{
		memoryName: {"0.0050", "0.0113"}, gaussianName: {"0.185", "0.130"}, lstmName: {"0.187", "0.142"},
	}
	rows := [][]string{{"model", "quiet", "paper", "active", "paper"}}
	for _, m := range []named[pulsesResult]{results[0], {gaussianName, gaussian}, results[1]} {
		excess := make([]float64, len(reference.Draws))
		for h, draws := range reference.Draws {
			excess[h] = validate.ExcessError(m.result.Draws[h], draws[:oneStepDraws], draws[oneStepDraws:])
		}
		rows = append(rows, []string{
			m.name, medianWithError(excess[:len(excess)/2]), published[m.name][0],
			medianWithError(excess[len(excess)/2:]), published[m.name][1],
		})
	}
	e.table("Table 2. Median one-step excess error, with its standard error:", rows...)
}

// medianWithError gives the standard error by the spread of the order statistics about the median.
func medianWithError(values []float64) string {
	reach := min(0.5, 1/math.Sqrt(float64(len(values))))
	return fmt.Sprintf("%.4f ± %.4f", median(values), (quantile(0.5+reach, values)-quantile(0.5-reach, values))/4)
}

// burstTable is Table 3.
func (e *pulses) burstTable(names []string, records []*series.Set) error {
	published := map[string][2]string{
		dataName: {"1.99 [1.91, 2.06]", "8.9 [7.1, 10.8]"}, memoryName: {"1.88 [1.80, 1.97]", "5.7 [4.5, 7.1]"},
		lstmName: {"0.91 [0.85, 0.97]", "0.19 [0.05, 0.39]"},
	}
	rows := [][]string{{"source", "burst rate × 100", "paper", "extreme probability × 10⁴", "paper"}}
	for i, set := range records {
		intervals, err := e.bootstrap().Intervals(set, func(s *series.Set) []float64 {
			return []float64{100 * e.bursts.Rate(s), 1e4 * validate.Exceedance(s, 0, e.mean+5*e.sd)}
		})
		if err != nil {
			return err
		}
		format := func(v validate.Interval) string {
			return fmt.Sprintf("%.2f [%.2f, %.2f]", v.Estimate, v.Low, v.High)
		}
		rows = append(rows, []string{
			names[i], format(intervals[0]), published[names[i]][0], format(intervals[1]), published[names[i]][1],
		})
	}
	e.table("Table 3. Bursts, with 95% bootstrap intervals over the records:", rows...)
	return nil
}

func (e *pulses) bootstrap() validate.Bootstrap {
	return validate.Bootstrap{Resamples: e.sized(1000, 200, 5), Seed: e.seed(references)}
}
