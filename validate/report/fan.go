package report

import (
	"cmp"
	"errors"
	"io"
	"math"
	"time"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// WriteFan draws a forecast as a PNG fan chart: for each predicted column, the
// end of the history, and then the ensemble's mean and its 50% and 90% ranges.
// history may be nil. The axis shows dates if the history has them, or if there is
// none and the ensemble has. An angle is unwrapped, so that its fan is in one piece.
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
		panel := fan(c, past, history != nil, outlooks, a)
		figure.Panels = append(figure.Panels, withDates(panel, history, ensemble))
	}
	if len(figure.Panels) == 0 {
		return errors.New("the ensemble has no predicted column to draw")
	}
	return figure.WritePNG(w)
}

// withDates turns a panel's times from the last observation into dates. They continue the
// history's, or are the ensemble's own if there is none. Without dates the panel stays as it is.
func withDates(panel chart.Panel, history, ensemble *series.Set) chart.Panel {
	source := cmp.Or(history, ensemble)
	if !source.Clock().Dated {
		return panel
	}
	// A short history may not show the unit of its model, which the ensemble has.
	if converted, err := source.In(ensemble.Clock()); err == nil {
		source = converted
	}
	last := source.Len() - 1
	now := source.Start(last) - ensemble.Step()
	if history != nil {
		now = source.Start(last) + float64(source.Rows(last)-1)*source.Step()
	}
	label, offset := "date", 0
	if zoned, err := time.Parse(time.RFC3339, source.Stamp(last, 0)); err == nil {
		label = "date (UTC" + zoned.Format("-07:00") + ")"
		_, offset = zoned.Zone()
	}
	var failure error
	dates := func(times []float64) []float64 {
		seconds := make([]float64, len(times))
		for i, t := range times {
			date, err := source.Clock().Date(now + t)
			failure = cmp.Or(failure, err)
			seconds[i] = float64(date.UnixMilli())/1000 + float64(offset)
		}
		return seconds
	}
	dated := chart.Panel{XLabel: label, YLabel: panel.YLabel, Dates: true}
	for _, band := range panel.Bands {
		band.X = dates(band.X)
		dated.Bands = append(dated.Bands, band)
	}
	for _, line := range panel.Lines {
		line.X = dates(line.X)
		dated.Lines = append(dated.Lines, line)
	}
	if failure != nil {
		return panel // beyond the calendar
	}
	return dated
}

func fan(c series.Column, past []float64, observed bool, outlooks []validate.Outlook, a axes) chart.Panel {
	for i := len(past) - 2; i >= 0; i-- {
		past[i] = past[i+1] + c.Increment(past[i+1], past[i])
	}
	times, last := chart.Steps(a.step, a.step, len(outlooks)), past[len(past)-1]
	mean := chart.Line{Label: "mean", X: times, Color: chart.Red, Marks: len(times) == 1}
	wide, narrow := chart.Band{Label: "90%", X: times, Color: chart.Red}, chart.Band{Label: "50%",
		X: times, Color: chart.Red}
	narrow.Color.A = 0x60
	for _, o := range outlooks {
		last += c.Increment(last, o.Mean)
		shifted := func(k int) float64 { return o.Quantiles[k] - o.Mean + last }
		mean.Y = append(mean.Y, last)
		wide.Low, narrow.Low, narrow.High, wide.High = append(wide.Low, shifted(0)), append(narrow.Low,
			shifted(1)), append(narrow.High, shifted(2)), append(wide.High, shifted(3))
	}
	panel := chart.Panel{
		XLabel: a.time("time from the last observation"), YLabel: c.Name,
		Bands: []chart.Band{wide, narrow}, Lines: []chart.Line{mean},
	}
	if observed {
		before := chart.Steps(-float64(len(past)-1)*a.step, a.step, len(past))
		line := chart.Line{Label: "history", X: before, Y: past, Color: chart.Black, Marks: len(past) == 1}
		panel.Lines = append(panel.Lines, line)
	}
	return panel
}
