package report

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// WriteFan draws a forecast as a PNG fan chart: for each predicted column, the
// end of the history, and then the ensemble's mean and its 50% and 90% ranges.
// history may be nil. The axis shows dates if the history has them, or if there is
// none and the ensemble has. An angle is unwrapped, so that its fan is in one piece.
//
// Of over eight columns it draws their mean, and then the five whose last forecast is furthest from where it began.
func WriteFan(w io.Writer, history, ensemble *series.Set) error {
	var f Fan
	if err := f.Add(ensemble); err != nil {
		return err
	}
	return f.Write(w, history)
}

// A Fan is [WriteFan] for an ensemble that comes a stretch of steps at a time. The zero value is ready for use.
type Fan struct {
	first *series.Set // one row of the first stretch, for its columns and its clock
	// outlooks has those of each column, and then those of the predicted columns' mean.
	outlooks [][]validate.Outlook
}

// Add takes in the next rows of all the paths.
func (f *Fan) Add(ensemble *series.Set) (err error) {
	if ensemble == nil || f.first != nil && f.first.Dim() != ensemble.Dim() {
		return errors.New("a fan chart needs an ensemble, with the same columns throughout")
	}
	if f.first == nil {
		row := slices.Clone(ensemble.Values(0)[:ensemble.Dim()])
		if f.first, err = ensemble.WithValues([][]float64{row}, []float64{ensemble.Start(ensemble.Len() - 1)}); err != nil {
			return err
		}
		f.outlooks = make([][]validate.Outlook, ensemble.Dim()+1)
	}
	for j := range f.outlooks {
		set, column := ensemble, j
		if j == ensemble.Dim() && j < narrow {
			break
		}
		if j == ensemble.Dim() {
			set, column = meanOf(ensemble), 0
		}
		outlooks, err := validate.Outlooks(set, column, []float64{0.05, 0.25, 0.75, 0.95}, math.Inf(1))
		if err != nil {
			return err
		}
		f.outlooks[j] = append(f.outlooks[j], outlooks...)
	}
	return nil
}

// meanOf returns the mean of the predicted columns at each row. It is missing where any of them is.
func meanOf(set *series.Set) *series.Set {
	weights := make([]float64, set.Dim())
	for j, c := range set.Columns() {
		if !c.Input {
			weights[j] = 1
		}
	}
	floats.Scale(1/max(1, floats.Sum(weights)), weights)
	runs := make([][]float64, set.Len())
	for i := range runs {
		for row := range slices.Chunk(set.Values(i), set.Dim()) {
			runs[i] = append(runs[i], floats.Dot(weights, row))
		}
	}
	// A mean of finite values is finite, so it makes a set.
	mean, _ := series.FromPartialValues(set.Step(), []series.Column{{Name: "mean of all columns"}}, runs...)
	return mean
}

// shown returns the places of the outlooks to draw.
func (f *Fan) shown() (places []int) {
	for j, c := range f.first.Columns() {
		if !c.Input {
			places = append(places, j)
		}
	}
	if len(places) < narrow {
		return places
	}
	move := func(j int) float64 {
		first, last := f.outlooks[j][0], f.outlooks[j][len(f.outlooks[j])-1]
		return math.Abs(last.Mean-first.Mean) / last.SD
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(move(b), move(a)) })
	return slices.Insert(places[:5], 0, f.first.Dim())
}

// Write draws the chart after a history, which may be nil.
func (f *Fan) Write(w io.Writer, history *series.Set) error {
	if f.first == nil || history != nil && history.Dim() != f.first.Dim() {
		return errors.New("a fan chart needs an ensemble, and a history with the same columns or none")
	}
	figure, a := chart.Figure{Width: 560, Height: 220}, axes{step: f.first.Step()}
	if history != nil {
		history, a.unit = history.Subset(history.Len()-1), history.TimeUnit()
	}
	columns := append(f.first.Columns(), meanOf(f.first).Columns()...)
	for _, j := range f.shown() {
		outlooks := f.outlooks[j]
		past := []float64{outlooks[0].Mean}
		if history != nil && j == history.Dim() {
			past = meanOf(history).Pooled(0)
		} else if history != nil {
			past = history.Pooled(j)
		}
		past = past[max(0, len(past)-max(len(outlooks), 20)):]
		panel := fan(columns[j], past, history != nil, outlooks, a)
		figure.Panels = append(figure.Panels, withDates(panel, history, f.first))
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
	// The history is unwrapped from its end. Its holes are left out, and its values are then marked.
	var before, seen []float64
	last := outlooks[0].Mean
	for i, x := range slices.Backward(past) {
		if math.IsNaN(x) {
			continue
		}
		if seen == nil {
			last = x
		} else {
			x = seen[len(seen)-1] + c.Increment(seen[len(seen)-1], x)
		}
		before, seen = append(before, float64(i+1-len(past))*a.step), append(seen, x)
	}
	slices.Reverse(before)
	slices.Reverse(seen)
	times := chart.Steps(a.step, a.step, len(outlooks))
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
	if observed && seen != nil {
		line := chart.Line{Label: "history", X: before, Y: seen, Color: chart.Black}
		line.Marks = len(seen) == 1 || len(seen) < len(past)
		panel.Lines = append(panel.Lines, line)
	}
	return panel
}
