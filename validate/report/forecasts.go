package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/baselines"
	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// judgeForecasts returns the calibration and the skill. The rival needs whole rows, so the skill is judged on those.
func (c Check) judgeForecasts(
	ctx context.Context, model validate.Forecaster, data *series.Set, a axes,
) ([]Property, error) {
	holed := data.HasMissing()
	backtest := c.backtestOf(data, holed)
	own, err := backtest.Run(ctx, model, data)
	if err != nil {
		return nil, fmt.Errorf("forecasting the data: %w", err)
	}
	observables, err := observe(data, data)
	if err != nil {
		return nil, err
	}
	var calibration []Curve
	for j, column := range observables.Columns() {
		if ranks := own.Ranks[0][j]; ranks != nil {
			calibration = append(calibration, c.calibration(column.Name, ranks))
		}
	}
	properties := []Property{conclude("calibration", calibration), conclude("skill", nil)}
	if holed {
		if data, err = data.Complete(); err == nil {
			backtest = c.backtestOf(data, holed)
			own, err = backtest.Run(ctx, model, data)
		}
	}
	var rival validate.Scores
	if err == nil {
		rival, err = c.rivalScores(ctx, backtest, data)
	}
	if isTooLittle(err) || errors.Is(err, affine.ErrDeterministic) { // there is then no rival to compare with
		return properties, nil
	}
	if err != nil {
		return nil, fmt.Errorf("the rival autoregression: %w", err)
	}
	var skill []Curve
	for j, column := range observables.Columns() {
		curve := Curve{Title: column.Name, XLabel: a.time("horizon"), X: chart.Steps(a.step, a.step, backtest.Steps)}
		skill = append(skill, c.skill(curve, own, rival, j, len(own.CRPS[0][j])))
	}
	properties[1] = conclude("skill", skill)
	return properties, nil
}

// isTooLittle reports whether an error is for want of data.
func isTooLittle(err error) bool {
	return errors.Is(err, memory.ErrTooFewSamples) || errors.Is(err, series.ErrNoData) ||
		errors.Is(err, validate.ErrNoSamples)
}

func (c Check) backtestOf(data *series.Set, holed bool) validate.Backtest {
	// A horizon that only the longest trajectories span would judge the model on those alone.
	steps := min(max(typicalRows(data)/3, 1), 10)
	origins := max(600/(1+data.Dim()/narrow), 40) // all their members are held in memory
	members := 99
	if holed { // each member then draws a history of its own, which costs a hundred times its forecast
		origins, members = min(origins, 200), 29
	}
	return validate.Backtest{Origins: origins, History: 1500, Steps: steps, Members: members, Seed: c.Seed}
}

// narrow is the number of columns from which a check spares work, and shows only the worst.
const narrow = 9

func (c Check) rivalScores(ctx context.Context, backtest validate.Backtest, data *series.Set) (validate.Scores, error) {
	training, err := cmp.Or(c.Training, data).Complete()
	if err == nil {
		training, err = observe(training, data)
	}
	if err != nil {
		return validate.Scores{}, err
	}
	// The rival learns only from rows that have its longest window before them.
	order := max(min(typicalRows(training)/4, 40, 40*narrow/data.Dim()), 1)
	rival, _, err := baselines.Autoregression{MaxOrder: order}.Fit(ctx, training)
	if err != nil {
		return validate.Scores{}, err
	}
	observed, err := observe(data, data)
	if err != nil {
		return validate.Scores{}, err
	}
	if observed.Samples() < data.Samples() {
		// Increments cost a row. Repeating the first puts the origins back where the model's are.
		runs := make([][]float64, observed.Len())
		for i := range runs {
			runs[i] = append(observed.Values(i)[:observed.Dim():observed.Dim()], observed.Values(i)...)
		}
		if observed, err = series.FromValues(data.Step(), observed.Columns(), runs...); err != nil {
			return validate.Scores{}, err
		}
	}
	return backtest.Run(ctx, rival, observed)
}

// calibration compares the histogram of one-step ranks with those of uniform draws.
func (c Check) calibration(name string, ranks []float64) Curve {
	const bins = 10
	centers, observed := chart.Histogram(ranks, [2]float64{0, 1}, bins)
	simulated, draws, rng := make([][]float64, replicas), make([]float64, len(ranks)), random.New(c.Seed, -1)
	for r := range simulated {
		for i := range draws {
			draws[i] = rng.Float64()
		}
		_, simulated[r] = chart.Histogram(draws, [2]float64{0, 1}, bins)
	}
	curve := Curve{
		Title: name + ", one step ahead", XLabel: "rank of the outcome in the forecast", YLabel: "density",
		X: centers, labels: [2]string{"outcomes", "calibrated"},
	}
	return judging(root(1), 0.05, 0.45).judge(curve, observed, simulated)
}

// skill compares the CRPS by horizon. Its band is that of the difference, from blocks of origins.
func (c Check) skill(curve Curve, own, rival validate.Scores, j, origins int) Curve {
	const tolerance, vague = 0.03, 0.2
	curve.YLabel, curve.labels, curve.Verdict, curve.excess = "forecast error (CRPS)", [2]string{"autoregression",
		"model"}, Matches, math.Inf(-1)
	rng, length := random.New(c.Seed, -2), max(1, origins/40)
	for h := range curve.X {
		ours, theirs, means := own.CRPS[h][j], rival.CRPS[h][j], make([]float64, 400)
		count := min(len(ours), len(theirs))
		for r := range means {
			for at, drawn := 0, 0; drawn < count; at, drawn = at+1, drawn+1 {
				if drawn%length == 0 {
					at = rng.IntN(count)
				}
				means[r] += (ours[at%count] - theirs[at%count]) / float64(count)
			}
		}
		baseline, score, chance := stat.Mean(theirs, nil), stat.Mean(ours, nil), 3*stat.StdDev(means, nil)
		curve.Data, curve.Model = append(curve.Data, baseline), append(curve.Model, score)
		curve.Low, curve.High = append(curve.Low, baseline+quantileOf(0.025, means)), append(curve.High,
			baseline+quantileOf(0.975, means))
		if excess := (score - baseline) / (chance + tolerance*baseline + 1e-300); excess > curve.excess {
			curve.excess, curve.at = excess, h
		}
		if count < 20 || score+chance > (1+vague)*baseline {
			curve.Verdict = TooLittleData
		}
	}
	if curve.excess > 1 && origins >= 20 {
		curve.Verdict = Differs
	}
	return curve
}
