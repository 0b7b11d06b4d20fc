package paper

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/baselines"
	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

// Example 1's lags, in steps of 0.2.
const (
	shoulderLag, tailFirstLag, tailLastLag = 150, 250, 1000
	forecastSteps                          = 300
)

type multiscale struct {
	*Run
	system      *systems.Linear
	bank        *memory.Bank
	exact       []float64
	train, test *series.Set
	// starts warm the rollouts up, cases are Table 1(a)'s histories, and showcase is Figure 3's.
	starts, cases, showcase *series.Set
}

type multiscaleResult struct {
	Covariance, Change []float64 // in closed loop
	Mean, SD           []float64 // of the forecast from the showcase
	Wasserstein        float64
}

func (r *Run) multiscale(ctx context.Context) error {
	e, err := r.newMultiscale(ctx)
	if err != nil {
		return err
	}
	r.paragraph("## Example 1: a linear GLE with multiscale memory")
	if err := e.memoryFigure(ctx); err != nil {
		return err
	}
	results, err := contest(ctx, r, e.train, e.evaluate,
		diffusion(memorylessName, r.learner(baselines.Memoryless(), 200_000)),
		diffusion(rawHistoryName, r.learner(baselines.RawHistory(6), 200_000)),
		recurrent(lstmName, r.lstm(baselines.LSTM{Context: 1000, Seed: r.seed(learning)})),
		diffusion(memoryName, r.learner(langevin.Published().Memory(e.bank), 200_000)))
	if err != nil {
		return err
	}
	ideal, err := e.ideal(ctx)
	if err != nil {
		return err
	}
	results = append(results, named[multiscaleResult]{idealName, ideal})
	e.tables(results)
	for _, part := range []func(context.Context) error{e.stepDoubling, e.selections, e.study} {
		if err := part(ctx); err != nil {
			return err
		}
	}
	return errors.Join(e.closedLoopFigure(results), e.forecastFigure(results))
}

func (r *Run) newMultiscale(ctx context.Context) (*multiscale, error) {
	e := &multiscale{Run: r}
	var errs [3]error
	if e.system, errs[0] = systems.Multiscale().Embed(); errs[0] != nil {
		return nil, errs[0]
	}
	e.exact = e.system.Autocovariance(tailLastLag).Curve(0, 0)
	e.bank, errs[0] = memory.LogSpaced(0.2, 6, 0.038, 15)
	e.train, errs[1] = e.record(ctx, r.seed(trainingData))
	e.test, errs[2] = e.system.Simulate(ctx, r.sized(20, 20, 2), r.sized(20_000, 20_000, 5200), r.seed(testData))
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	e.starts, errs[0] = histories(e.test, 3000, spread(e.test, 3000, r.sized(20, 10, 1))...)
	e.cases, errs[1] = histories(e.test, 3000, spread(e.test, 3000, r.sized(32, 32, 2))...)
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	// The showcase is the history whose slow mode is largest, by the exact forecast alone.
	largest := 0.0
	for h := range e.cases.Len() {
		laws, err := e.system.Forecast(e.cases.Trajectory(h), forecastSteps)
		if err != nil {
			return nil, err
		}
		if slow := math.Abs(laws[forecastSteps-1].Mean[0]); slow >= largest {
			largest, e.showcase = slow, e.cases.Subset(h)
		}
	}
	return e, nil
}

func (e *multiscale) record(ctx context.Context, seed uint64) (*series.Set, error) {
	return e.system.Simulate(ctx, e.sized(100, 20, 2), e.sized(20_000, 20_000, 1500), seed)
}

func (e *multiscale) rollOut(
	ctx context.Context, model validate.Forecaster, starts *series.Set,
) (*series.Set, []float64, error) {
	long, err := model.Continue(ctx, starts, e.sized(48, 24, 1), e.sized(20_000, 10_000, 1100), e.seed(rollouts))
	if err != nil {
		return nil, nil, err
	}
	covariances, err := validate.Autocovariance(long, tailLastLag)
	if err != nil {
		return nil, nil, err
	}
	return long, covariances.Curve(0, 0), nil
}

func (e *multiscale) evaluate(ctx context.Context, model validate.Forecaster) (result multiscaleResult, err error) {
	var long *series.Set
	if long, result.Covariance, err = e.rollOut(ctx, model, e.starts); err != nil {
		return result, err
	}
	if result.Change, err = validate.MeanSquaredChange(long, tailLastLag); err != nil {
		return result, err
	}
	ensemble, err := model.Continue(ctx, e.showcase, e.sized(4000, 2000, 10), forecastSteps, e.seed(forecasts))
	if err != nil {
		return result, err
	}
	for h := range forecastSteps {
		mean, sd := stat.MeanStdDev(validate.Members(ensemble, h, 0), nil)
		result.Mean, result.SD = append(result.Mean, mean), append(result.SD, sd)
	}
	paths := e.sized(1000, 1000, 10)
	if ensemble, err = model.Continue(ctx, e.cases, paths, shoulderLag, e.seed(forecasts)); err != nil {
		return result, err
	}
	result.Wasserstein, err = e.medianOverCases(func(h int, mean, sd float64) (float64, error) {
		return validate.SquaredWassersteinToNormal(validate.Members(pathsOf(ensemble, h, paths), shoulderLag-1, 0),
			mean, sd), nil
	})
	return result, err
}

// medianOverCases returns the median of a squared distance to the exact law at τ = 30, relative to its variance.
func (e *multiscale) medianOverCases(distance func(h int, mean, sd float64) (float64, error)) (float64, error) {
	distances := make([]float64, e.cases.Len())
	for h := range distances {
		laws, err := e.system.Forecast(e.cases.Trajectory(h), shoulderLag)
		if err != nil {
			return 0, err
		}
		law := laws[shoulderLag-1]
		if distances[h], err = distance(h, law.Mean[0], math.Sqrt(law.Covariance.At(0, 0))); err != nil {
			return 0, err
		}
		distances[h] /= law.Covariance.At(0, 0)
	}
	return median(distances), nil
}

func curves(laws []systems.Law) (mean, sd []float64) {
	for _, law := range laws {
		mean, sd = append(mean, law.Mean[0]), append(sd, math.Sqrt(law.Covariance.At(0, 0)))
	}
	return mean, sd
}

// ideal evaluates the bank without learning or sampling error.
func (e *multiscale) ideal(ctx context.Context) (result multiscaleResult, err error) {
	ideal, err := e.system.Ideal(ctx, e.bank)
	if err != nil {
		return result, err
	}
	covariances, errLoop := ideal.Autocovariance(ctx, tailLastLag)
	showcase, errShowcase := ideal.Conditional(ctx, e.showcase, forecastSteps)
	cases, errCases := ideal.Conditional(ctx, e.cases, shoulderLag)
	if err := errors.Join(errLoop, errShowcase, errCases); err != nil {
		return result, err
	}
	result.Covariance = covariances.Curve(0, 0)
	result.Change = changeOf(result.Covariance)
	result.Mean, result.SD = curves(showcase[0])
	result.Wasserstein, err = e.medianOverCases(func(h int, mean, sd float64) (float64, error) {
		means, sds := curves(cases[h][shoulderLag-1:])
		return (means[0]-mean)*(means[0]-mean) + (sds[0]-sd)*(sds[0]-sd), nil
	})
	return result, err
}

func changeOf(covariance []float64) []float64 {
	change := make([]float64, len(covariance))
	for l, c := range covariance {
		change[l] = 2 * (covariance[0] - c)
	}
	return change
}

func (e *multiscale) slowTail(covariance []float64) float64 {
	return validate.SlowTailError(covariance, e.exact, tailFirstLag, tailLastLag)
}

func (e *multiscale) tables(results []named[multiscaleResult]) {
	published := map[string][2]string{
		memorylessName: {"not given", "0.0405"}, rawHistoryName: {"near 1", "0.0386"}, lstmName: {"near 1", "0.0145"},
		memoryName: {"0.087", "0.0040"}, idealName: {"not given", "0.0004"},
	}
	loop, forecast := [][]string{{"model", "slow-tail error", "paper",
		"shoulder error"}}, [][]string{{"model", "here", "paper"}}
	for _, m := range results {
		loop = append(loop, []string{
			m.name, number(e.slowTail(m.result.Covariance)), published[m.name][0],
			number(validate.ShoulderError(m.result.Covariance, e.exact, shoulderLag)),
		})
		forecast = append(forecast, []string{m.name, number(m.result.Wasserstein), published[m.name][1]})
	}
	floors := make([]float64, 200)
	for i := range floors {
		floors[i] = validate.SquaredWassersteinToNormal(random.Normals(make([]float64, 1000),
			random.New(e.seed(references), i)), 0, 1)
	}
	e.table("Closed-loop errors, with the paper's bank of six filters on [0.038, 15]:", loop...)
	e.table("Table 1(a). Median squared Wasserstein distance to the exact forecast at τ = 30, over its variance:",
		append(forecast, []string{"finite-sample floor", number(median(floors)), "0.0027"})...)
}

// study is Table 1(b).
func (e *multiscale) study(ctx context.Context) error {
	if !e.Study {
		e.paragraph("Table 1(b), of nine LSTMs, is run with --lstm-study.")
		return nil
	}
	starts, err := histories(e.test, 5000, spread(e.test, 5000, e.starts.Len())...)
	if err != nil {
		return err
	}
	rows := [][]string{{"context", "here", "paper"}}
	for i, length := range []int{1000, 2500, 5000} {
		var models []contender
		for seed := range 3 {
			models = append(models, recurrent(fmt.Sprintf("LSTM context %d seed %d", length, seed),
				e.lstm(baselines.LSTM{Context: length, Seed: e.seed(learning) + uint64(seed)})))
		}
		results, err := contest(ctx, e.Run, e.train,
			func(ctx context.Context, model validate.Forecaster) (float64, error) {
				_, covariance, err := e.rollOut(ctx, model, starts)
				if err != nil {
					return 0, err
				}
				return e.slowTail(covariance), nil
			}, models...)
		if err != nil {
			return err
		}
		tails := []float64{results[0].result, results[1].result, results[2].result}
		rows = append(rows, []string{strconv.Itoa(length),
			fmt.Sprintf("%.3f [%.3f, %.3f]", median(tails), slices.Min(tails), slices.Max(tails)),
			[]string{"0.978 [0.913, 0.979]", "0.973 [0.882, 0.982]", "0.991 [0.980, 0.992]"}[i]})
	}
	e.table("Table 1(b). The LSTM's slow-tail error by training context: median and range over three seeds.", rows...)
	return nil
}

func (e *multiscale) closedLoopFigure(results []named[multiscaleResult]) error {
	times := chart.Steps(0, 0.2, tailLastLag+1)
	normalized := func(c []float64) []float64 {
		r := make([]float64, len(c))
		for l := range c {
			r[l] = c[l] / c[0]
		}
		return r
	}
	correlation := chart.Panel{Title: "(a) Autocorrelation", XLabel: "lag τ", YLabel: "C(τ) / C(0)", LogX: true,
		Lines: []chart.Line{line(exactName, times, normalized(e.exact))},
		Bands: []chart.Band{
			{
				Label: "slow tail", X: []float64{50, 200}, Low: []float64{-0.1, -0.1},
				High: []float64{1, 1}, Color: chart.Grey,
			},
		}}
	change := chart.Panel{
		Title: "(b) Mean-squared change", XLabel: "lag τ", YLabel: "E[(X(t+τ) − X(t))²]", LogX: true,
		Lines: []chart.Line{line(exactName, times, changeOf(e.exact))},
	}
	tails := chart.Panel{Title: "(c) Slow-tail error", YLabel: "error"}
	for _, m := range results {
		correlation.Lines = append(correlation.Lines, line(m.name, times, normalized(m.result.Covariance)))
		change.Lines = append(change.Lines, line(m.name, times, m.result.Change))
		if tail := e.slowTail(m.result.Covariance); m.name == idealName {
			tails.Lines = append(tails.Lines, line(m.name, []float64{-0.5, 3.5}, []float64{tail, tail}))
		} else {
			tails.Bars = append(tails.Bars, line(m.name, nil, []float64{tail}))
		}
	}
	return e.figure("figure02-multiscale-closed-loop", 3, correlation, change, tails)
}

func (e *multiscale) forecastFigure(results []named[multiscaleResult]) error {
	laws, err := e.system.Forecast(e.showcase.Trajectory(0), forecastSteps)
	if err != nil {
		return err
	}
	times := chart.Steps(0.2, 0.2, forecastSteps)
	exactMean, exactSD := curves(laws)
	mean := chart.Panel{
		Title: "(a) Conditional mean", XLabel: "horizon τ", YLabel: "mean of X",
		Lines: []chart.Line{line(exactName, times, exactMean)},
	}
	sd := chart.Panel{
		Title: "(b) Conditional spread", XLabel: "horizon τ", YLabel: "standard deviation of X", LogX: true,
		Lines: []chart.Line{line(exactName, times, exactSD)},
	}
	for _, m := range results {
		mean.Lines, sd.Lines = append(mean.Lines, line(m.name, times, m.result.Mean)), append(sd.Lines,
			line(m.name, times, m.result.SD))
	}
	return e.figure("figure03-multiscale-forecast", 2, mean, sd)
}
