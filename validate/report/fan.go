package report

import (
	"errors"
	"io"
	"math"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// WriteFan draws a forecast as a PNG fan chart: for each predicted column, the
// end of the history, and then the ensemble's mean and its 50% and 90% ranges.
// history may be nil. An angle is unwrapped, so that its fan is in one piece.
func WriteFan(w io.Writer, history, ensemble *series.Set) error {
	if ensemble == nil || history != nil && history.Dim() != ensemble.Dim() {
		return errors.New("a fan chart needs an ensemble, and a history with the same columns or none")
	}
	figure, a := chart.Figure{Width: 560, Height: 220}, axes{step: ensemble.Step()}
	if history != nil {
		a.unit = history.TimeUnit()
	}
	for j, c := range ensemble.Columns() {
		if c.Input {
			continue
		}
		outlooks, err := validate.Outlooks(ensemble, j, []float64{0.05, 0.25, 0.75, 0.95}, math.Inf(1))
		if err != nil {
			return err
		}
		past := []float64{outlooks[0].Mean}
		if history != nil {
			past = history.Subset(history.Len() - 1).Pooled(j)
			past = past[max(0, len(past)-max(len(outlooks), 20)):]
		}
		figure.Panels = append(figure.Panels, fan(c, past, history != nil, outlooks, a))
	}
	if len(figure.Panels) == 0 {
		return errors.New("the ensemble has no predicted column to draw")
	}
	return figure.WritePNG(w)
}

func fan(c series.Column, past []float64, observed bool, outlooks []validate.Outlook, a axes) chart.Panel {
	for i := len(past) - 2; i >= 0; i-- {
		past[i] = past[i+1] + c.Increment(past[i+1], past[i])
	}
	times, last := chart.Steps(a.step, a.step, len(outlooks)), past[len(past)-1]
	mean := chart.Line{Label: "mean", X: times, Color: chart.Red, Marks: len(times) == 1}
	wide, narrow := chart.Band{Label: "90%", X: times, Color: chart.Red}, chart.Band{Label: "50%", X: times, Color: chart.Red}
	narrow.Color.A = 0x60
	for _, o := range outlooks {
		last += c.Increment(last, o.Mean)
		shifted := func(k int) float64 { return o.Quantiles[k] - o.Mean + last }
		mean.Y = append(mean.Y, last)
		wide.Low, narrow.Low, narrow.High, wide.High = append(wide.Low, shifted(0)), append(narrow.Low, shifted(1)), append(narrow.High, shifted(2)), append(wide.High, shifted(3))
	}
	panel := chart.Panel{XLabel: a.time("time from the last observation"), YLabel: c.Name, Bands: []chart.Band{wide, narrow}, Lines: []chart.Line{mean}}
	if observed {
		panel.Lines = append(panel.Lines, chart.Line{Label: "history", X: chart.Steps(-float64(len(past)-1)*a.step, a.step, len(past)), Y: past, Color: chart.Black})
	}
	return panel
}
