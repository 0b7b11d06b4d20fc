package paper

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/validate"
)

// idealCovariance returns the closed-loop autocovariance of a memory without learning error.
func (e *multiscale) idealCovariance(ctx context.Context, m memory.MemoryModel) ([]float64, error) {
	ideal, err := e.system.Ideal(ctx, m)
	if err != nil {
		return nil, err
	}
	covariances, err := ideal.Autocovariance(ctx, tailLastLag)
	if err != nil {
		return nil, err
	}
	return covariances.Curve(0, 0), nil
}

// memoryFigure is Figure 1.
func (e *multiscale) memoryFigure(ctx context.Context) error {
	window, bank := line("raw window", nil, nil), line("filter bank on [0.038, 15]", nil, nil)
	window.Color, window.Width, window.Marks = chart.Purple, 0, true
	bank.Color, bank.Width, bank.Marks = chart.Red, 0, true
	add := func(l *chart.Line, k int, m memory.MemoryModel) error {
		covariance, err := e.idealCovariance(ctx, m)
		if err == nil {
			l.X, l.Y = append(l.X, float64(k+1)), append(l.Y, validate.ShoulderError(covariance, e.exact, tailLastLag))
		}
		return err
	}
	for _, k := range []int{1, 2, 4, 6, 12, 25, 50, 100, 200, 400}[:e.sized(10, 9, 2)] {
		if err := add(&window, k, memory.Window(k)); err != nil {
			return err
		}
	}
	for k := 2; k <= e.sized(10, 10, 6); k++ {
		m, err := memory.LogSpaced(0.2, k, 0.038, 15)
		if err == nil {
			err = add(&bank, k, m)
		}
		if err != nil {
			return err
		}
	}
	spectrum, err := e.system.PredictiveSpectrum(ctx, e.bank, e.sized(300, 300, 10))
	if err != nil {
		return err
	}
	ranks, losses := chart.Steps(1, 1, 6), make([]float64, 5)
	for rank := range losses {
		losses[rank] = spectrum.Loss(rank + 1)
	}
	selected := chart.Line{
		Label: "the six-filter bank", X: bank.X[4:5], Y: bank.Y[4:5], Color: chart.Black, Marks: true, Width: 2.6,
	}
	return e.figure("figure01-multiscale-memory", 3,
		chart.Panel{Title: "(a) Closed loop, without learning error", XLabel: "conditioning dimension",
			YLabel: "autocovariance error / C(0)",
			LogX:   true, LogY: true, Lines: []chart.Line{window, bank, selected}},
		chart.Panel{Title: "(b) Predictive spectrum", XLabel: "direction", YLabel: "singular value", LogY: true,
			Lines: []chart.Line{{X: ranks, Y: spectrum.Values, Color: chart.Black, Marks: true}}},
		chart.Panel{Title: "(c) Loss by compression", XLabel: "predictive coordinates kept",
			YLabel: "worst-horizon loss", LogY: true, XRange: [2]float64{0.5, 6},
			Lines: []chart.Line{{X: ranks, Y: losses, Color: chart.Black, Marks: true}}})
}

// stepDoubling repeats 16 queries with twice the Euler steps.
func (e *multiscale) stepDoubling(ctx context.Context) error {
	change, err := stage(e.Run, "step doubling", func() (float64, error) {
		tuples, err := memory.Stream{Data: e.train, Memory: e.bank}.Tuples(ctx, memory.Full{}, nil)
		if err != nil {
			return 0, err
		}
		kappa := 1 / stat.StdDev(tuples.Increments.RawMatrix().Data, nil)
		tuples.Increments.Scale(kappa, tuples.Increments)
		estimator, errKernel := score.NewKernel(ctx, tuples, score.Settings{})
		queries, errQueries := memory.Stream{Data: e.cases, Memory: e.bank}.Tuples(ctx, memory.Full{},
			func(h, row int) bool { return h < 16 && row == 2900 })
		risks, errRisks := e.system.Risks(ctx, e.bank)
		if err := errors.Join(errKernel, errQueries, errRisks); err != nil {
			return 0, err
		}
		changes := make([]float64, queries.Len())
		for q := range changes {
			s := sampler.Sampler{Estimator: estimator, Dim: 1, Seed: e.seed(references) + uint64(q)}
			changes[q], err = s.StepDoubling(ctx, sampler.Euler{},
				queries.Conditions.RawRowView(q), e.sized(1000, 200, 4))
			if err != nil {
				return 0, err
			}
		}
		return median(changes) / (kappa * kappa * risks.Memory), nil
	})
	e.paragraph(fmt.Sprintf("Step doubling: the median squared change is %.3g of the exact conditional variance "+
		"(paper: 1.52e-05).", change))
	return err
}

// selections runs Stages A and B on several records, the training record first.
func (e *multiscale) selections(ctx context.Context) error {
	rows, err := stage(e.Run, "selection", func() ([][]string, error) {
		rows := [][]string{
			{
				"record", "its own slow-tail error", "filters", "band", "tolerance met",
				"the ideal bank's slow-tail error",
			},
		}
		for i := range e.sized(6, 2, 1) {
			row, err := e.selectOn(ctx, i)
			if err != nil {
				return nil, err
			}
			rows = append(rows, row)
		}
		return rows, nil
	})
	if err == nil {
		e.table("What Stages A and B choose on independent records (paper: 6 filters on [0.038, "+
			"15]). Record 1 is the one trained on.", rows...)
	}
	return err
}

func (e *multiscale) selectOn(ctx context.Context, i int) (row []string, err error) {
	record := e.train
	if i > 0 {
		if record, err = e.record(ctx, e.seed(otherRecords+i)); err != nil {
			return nil, err
		}
	}
	own, errOwn := validate.Autocovariance(record, tailLastLag)
	result, errSelect := selection.Stages{}.Select(ctx, record)
	if err := errors.Join(errOwn, errSelect); err != nil {
		return nil, err
	}
	covariance, err := e.idealCovariance(ctx, result.Bank)
	if err != nil {
		return nil, err
	}
	c := result.Chosen()
	return []string{strconv.Itoa(i + 1), number(e.slowTail(own.Curve(0, 0))), strconv.Itoa(c.Filters),
		fmt.Sprintf("[%.3g, %.3g]", c.Low, c.High),
		map[bool]string{true: "yes", false: "no"}[result.Met], number(e.slowTail(covariance))}, nil
}
