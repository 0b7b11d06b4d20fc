package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/numeric/basin"
)

// waitsOf returns an event for each coordinate along which the record has long-lived states.
func waitsOf(record version, all []*basin.States, a axes) []event {
	var events []event
	for i, states := range all {
		w := wait{axes: a, rows: float64(record.raw.Samples())}
		count := func(v version) tally {
			return tally{[]float64{float64(states.Crossings(v.raw))}, float64(v.raw.Samples())}
		}
		events = append(events, event{
			property: "wait",
			Curve:    Curve{Title: states.String(), YLabel: a.time("mean wait"), X: []float64{0}, shows: about(i)},
			count:    count,
			// Agreement is vague unless it rules a factor of two out.
			rule:    picturing(w.logarithm, math.Ln2-0.1),
			present: w.present,
		})
	}
	return events
}

// A wait turns a rate, in crossings for each of a record's rows, into the mean time between crossings.
type wait struct {
	axes
	rows float64
}

// at counts no crossing as half of one, so that the wait is finite.
func (w wait) at(rate float64) float64 { return w.step / max(rate, 0.5/w.rows) }

func (w wait) logarithm(_ int, rate float64) float64 { return math.Log(w.at(rate)) }

// present restates a judged rate as a wait, with its own words and picture.
func (w wait) present(c Curve, simulated [][]float64) Curve {
	data, model, low, high := c.Data[0], c.Model[0], c.Low[0], c.High[0]
	c.Data[0] = w.at(data)
	c.Model[0] = w.at(model)
	c.Low[0] = w.at(high)
	c.High[0] = w.at(low)

	c.finding = fmt.Sprintf("Between %s the data cross %.0f times, a mean wait of %s",
		c.Title, data*w.rows, w.spell(data))
	if model*w.rows < 0.5 {
		c.finding += "; most of the model's simulations never cross."
	} else {
		c.finding += fmt.Sprintf("; the model crosses %.0f times (band %.0f to %.0f), a wait of %s.",
			model*w.rows, low*w.rows, high*w.rows, w.spell(model))
	}

	waits := make([]float64, len(simulated))
	for r, rate := range simulated {
		waits[r] = w.at(rate[0])
	}
	c.plot = pointFigure(c, waits, true)
	return c
}

func (w wait) spell(rate float64) string {
	return strings.TrimSpace(fmt.Sprintf("%.4g %s", w.at(rate), w.unit))
}

// pointFigure sets the data's value of a curve of one point beside the distribution of the replicas'.
func pointFigure(c Curve, values []float64, logarithmic bool) *chart.Figure {
	slices.Sort(values)
	shares := floats.Span(make([]float64, len(values)), 0, 1)
	low, high := min(values[0], c.Data[0]), max(values[len(values)-1], c.Data[0])
	limits := span([]float64{low, max(high, low+0.01)}, 0.15)
	if logarithmic {
		limits = span([]float64{math.Log(low), math.Log(high)}, 0.15)
		limits = [2]float64{math.Exp(limits[0]), math.Exp(limits[1])}
	}
	return &chart.Figure{Panels: []chart.Panel{{
		Title:  c.Title,
		XLabel: c.YLabel,
		YLabel: "share of simulations below",
		LogX:   logarithmic,
		XRange: limits,
		Bands: []chart.Band{{
			Label: "95% band", Color: palette[1],
			X: []float64{c.Low[0], c.High[0]}, Low: []float64{0, 0}, High: []float64{1, 1},
		}},
		Lines: []chart.Line{
			{Label: "data", X: []float64{c.Data[0], c.Data[0]}, Y: []float64{0, 1}, Color: palette[0], Width: 1.8},
			{Label: "model", X: values, Y: shares, Color: palette[1]},
		},
	}}}
}
