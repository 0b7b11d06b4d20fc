package paper

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/baselines"
	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

const viscoelasticLags, momentSteps = 150, 100

// cloudHorizons are the steps at which a forecast's whole law is shown.
var cloudHorizons = [3]int{1, 4, 16}

type viscoelastic struct {
	*Run
	system           *systems.Linear
	starts, showcase *series.Set
}

type viscoelasticResult struct {
	Covariance           [4][]float64    // xx, xy, yx and yy
	Clouds               [3][2][]float64 // by horizon and component
	Displacement, Change []float64
}

func (r *Run) viscoelastic(ctx context.Context) error {
	system, err := systems.Viscoelastic().Embed()
	if err != nil {
		return err
	}
	train, errTrain := system.Simulate(ctx, r.sized(32, 8, 2), r.sized(25_000, 25_000, 1500), r.seed(trainingData))
	test, errTest := system.Simulate(ctx, r.sized(8, 8, 1), r.sized(25_000, 25_000, 1500), r.seed(testData))
	bank, errBank := system.ChooseBank(ctx, systems.BankRule{})
	if err := errors.Join(errTrain, errTest, errBank); err != nil {
		return err
	}
	e := &viscoelastic{Run: r, system: system}
	if err := e.chooseHistories(test); err != nil {
		return err
	}
	ideal, err := system.Ideal(ctx, bank)
	if err != nil {
		return err
	}
	results, err := contest(ctx, r, train, e.evaluate,
		given(exactName, system),
		given(idealName, ideal.Model),
		diffusion(memorylessName, r.learner(baselines.Memoryless().Tuples(200_000), 180_000)),
		recurrent(lstmName, r.lstm(baselines.LSTM{
			Context: 500, Skip: 100, Batch: 64, Patience: 40, Updates: 2000, Seed: r.seed(learning),
		})),
		diffusion(memoryName, r.learner(langevin.Published().Memory(bank.ForgetTo(0.001)).
			Reduction(memory.IncrementPredictor{}).Tuples(200_000), 180_000)))
	if err != nil {
		return err
	}
	r.paragraph("## Example 2: a two-dimensional viscoelastic GLE")
	poles := bank.Poles()
	r.paragraph(fmt.Sprintf("The exact references choose %d filters on [%.3g, %.3g] (paper: 5 on [0.0521, 5]).",
		len(poles), -math.Log(real(poles[0]))/system.Step(), -math.Log(real(poles[len(poles)-1]))/system.Step()))
	sampled, exact := results[0], &results[0].result
	for k := range exact.Covariance {
		exact.Covariance[k] = system.Autocovariance(viscoelasticLags).Curve(k/2, k%2)
	}
	exact.Displacement, exact.Change, err = system.DisplacementMoments(e.showcase.Trajectory(0), momentSteps)
	if err != nil {
		return err
	}
	sampled.name = "exact, as sampled"
	e.summarize(append(slices.Clone(results), sampled))
	return errors.Join(e.covarianceFigure(results), e.cloudFigure(results), e.momentFigure(results))
}

// chooseHistories picks as the showcase, among histories that end near the
// velocity (1, 0), the one whose exact forecast a memoryless model would miss most.
func (e *viscoelastic) chooseHistories(test *series.Set) (err error) {
	const length = 1000
	if e.starts, err = histories(test, length, spread(test, length, e.sized(8, 8, 1))...); err != nil {
		return err
	}
	cuts := spread(test, length, e.sized(4000, 4000, 10))
	distance := func(c cut) float64 {
		return floats.Distance(test.Values(c.trajectory)[2*c.end-2:][:2], []float64{1, 0}, 2)
	}
	slices.SortStableFunc(cuts, func(a, b cut) int { return int(math.Copysign(1, distance(a)-distance(b))) })
	nearby, err := histories(test, length, cuts[:e.sized(60, 60, 2)]...)
	if err != nil {
		return err
	}
	largest := 0.0
	for h := range nearby.Len() {
		remembering, errAll := e.system.Forecast(nearby.Trajectory(h), 4)
		forgetting, errLast := e.system.Forecast(nearby.Trajectory(h).Slice(length-1, length, 0, 2), 4)
		if err := errors.Join(errAll, errLast); err != nil {
			return err
		}
		if gap := floats.Distance(remembering[3].Mean, forgetting[3].Mean, 2); gap >= largest {
			largest, e.showcase = gap, nearby.Subset(h)
		}
	}
	return nil
}

func (e *viscoelastic) evaluate(ctx context.Context, model validate.Forecaster) (result viscoelasticResult, err error) {
	long, err := model.Continue(ctx, e.starts, e.sized(8, 8, 1), e.sized(10_000, 5000, 200), e.seed(rollouts))
	if err != nil {
		return result, err
	}
	covariances, errLoop := validate.Autocovariance(long, viscoelasticLags)
	ensemble, errForecast := model.Continue(ctx, e.showcase, e.sized(3000, 3000, 20), momentSteps, e.seed(forecasts))
	if err := errors.Join(errLoop, errForecast); err != nil {
		return result, err
	}
	for k := range result.Covariance {
		result.Covariance[k] = covariances.Curve(k/2, k%2)
	}
	for k, h := range cloudHorizons {
		result.Clouds[k] = [2][]float64{validate.Members(ensemble, h-1, 0), validate.Members(ensemble, h-1, 1)}
	}
	start, paths := e.showcase.Trajectory(0).RawRowView(e.showcase.Rows(0)-1), float64(ensemble.Len())
	result.Displacement, result.Change = make([]float64, momentSteps), make([]float64, momentSteps)
	for i := range ensemble.Len() {
		position := make([]float64, 2)
		for h := range momentSteps {
			v := ensemble.Values(i)[2*h:][:2]
			floats.AddScaled(position, ensemble.Step(), v)
			result.Displacement[h] += floats.Dot(position, position) / paths
			result.Change[h] += math.Pow(floats.Distance(v, start, 2), 2) / paths
		}
	}
	return result, nil
}

func (e *viscoelastic) summarize(results []named[viscoelasticResult]) {
	rows, exact := [][]string{{"model", "least Cxx", "least Cyy", "least Cxy", "largest covariance error",
		"displacement at τ = 20"}}, results[0].result
	for _, m := range results {
		c, worst := m.result.Covariance, 0.0
		for k := range c {
			worst = max(worst, floats.Distance(c[k], exact.Covariance[k], math.Inf(1)))
		}
		rows = append(rows, []string{m.name, fmt.Sprintf("%.3f", floats.Min(c[0])),
			fmt.Sprintf("%.3f", floats.Min(c[3])), fmt.Sprintf("%.3f", floats.Min(c[1])),
			fmt.Sprintf("%.3f", worst), number(m.result.Displacement[momentSteps-1])})
	}
	e.table("The negative lobes and the cross-covariance in closed loop, "+
		"and a forecast's mean-squared displacement. The paper gives only plots of these.", rows...)
}

func (e *viscoelastic) covarianceFigure(results []named[viscoelasticResult]) error {
	panels := make([]chart.Panel, 4)
	for k, entry := range []string{"Cxx", "Cxy", "Cyx", "Cyy"} {
		panels[k] = chart.Panel{
			Title: fmt.Sprintf("(%c) %s", 'a'+k, entry), XLabel: "lag τ", YLabel: "velocity covariance",
		}
		for _, m := range results {
			panels[k].Lines = append(panels[k].Lines,
				line(m.name, chart.Steps(0, 0.2, viscoelasticLags+1), m.result.Covariance[k]))
		}
	}
	return e.figure("figure04-viscoelastic-covariance", 2, panels...)
}

// frame returns a range that holds nearly all of a sample, with a margin.
func frame(sample []float64) [2]float64 {
	low, high := quantile(0.002, sample), quantile(0.998, sample)
	return [2]float64{low - (high-low)/6, high + (high-low)/6}
}

func (e *viscoelastic) cloudFigure(results []named[viscoelasticResult]) error {
	panels := make([]chart.Panel, 12)
	for k, h := range cloudHorizons {
		exact, top := results[0].result.Clouds[k], 0.0
		frames := [2][2]float64{frame(exact[0]), frame(exact[1])}
		for row, m := range []named[viscoelasticResult]{results[0], results[len(results)-1]} {
			density := chart.NewDensity(m.result.Clouds[k][0], m.result.Clouds[k][1], frames[0], frames[1], 48, 10)
			top = max(top, floats.Max(density.Values)*float64(1-row))
			density.Top, density.Masses = top, []float64{0.5, 0.95}
			panels[3*row+k] = chart.Panel{
				Title:  fmt.Sprintf("%s, h = %d; 50%% and 95%%", m.name, h),
				XLabel: "vx", YLabel: "vy", Density: density,
			}
		}
		for j, name := range []string{"vx", "vy"} {
			panel := &panels[6+3*j+k]
			*panel = chart.Panel{Title: fmt.Sprintf("%s, h = %d", name, h), XLabel: name, YLabel: "density"}
			for _, m := range results {
				x, density := chart.Histogram(m.result.Clouds[k][j], frames[j], 24)
				panel.Lines = append(panel.Lines, line(m.name, x, density))
			}
		}
	}
	return e.figure("figure05-viscoelastic-forecast", 3, panels...)
}

func (e *viscoelastic) momentFigure(results []named[viscoelasticResult]) error {
	times := chart.Steps(0.2, 0.2, momentSteps)
	displacement := chart.Panel{
		Title: "(a) Displacement", XLabel: "horizon τ", YLabel: "E[|r(τ) − r(0)|² given the history]",
	}
	change := chart.Panel{
		Title: "(b) Velocity change", XLabel: "horizon τ", YLabel: "E[|v(τ) − v(0)|² given the history]",
	}
	for _, m := range results {
		displacement.Lines = append(displacement.Lines, line(m.name, times, m.result.Displacement))
		change.Lines = append(change.Lines, line(m.name, times, m.result.Change))
	}
	return e.figure("figure06-viscoelastic-moments", 2, displacement, change)
}
