package main

// This file alone uses the module's internal packages.

import (
	"image/color"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/format/safefile"
)

// checkPicture reports, before the long work, a path that cannot be written. An empty path asks for no picture.
func checkPicture(path string) error {
	if path == "" {
		return nil
	}
	return safefile.Check(path)
}

func (s *study) writePicture(path string) error {
	if path == "" {
		return nil
	}
	return safefile.Write(path, s.picture().WritePNG)
}

// picture draws the climates and the forecasts.
func (s *study) picture() chart.Figure {
	density := chart.Panel{Title: "Climate", XLabel: "X", YLabel: "density"}
	excess := chart.Panel{Title: "Error of the climate", XLabel: "X", YLabel: "density less the full system's"}
	own := chart.Panel{Title: "Autocorrelation", XLabel: "lag", YLabel: "correlation"}
	neighbour := chart.Panel{Title: "Correlation with the next site", XLabel: "lag", YLabel: "correlation"}
	power := chart.Panel{Title: "Power by wavenumber", XLabel: "wavenumber", YLabel: "variance", LogY: true}
	forecasts := chart.Panel{Title: "Forecast error, and spread (dashed)", XLabel: "lead", YLabel: "X", LogY: true}

	centres := chart.Steps(lowestX+binWidth/2, binWidth, bins)
	lagTimes := chart.Steps(0, thinning*s.system.Step, lags/2+1)
	leadTimes := chart.Steps(leadStride*s.system.Step, leadStride*s.system.Step, leads)
	truth := pool(s.truth.climates, -1)
	colours := []color.NRGBA{chart.Grey, chart.Black, chart.Red, chart.Blue}
	for i, o := range []*outcome{&s.none, &s.truth, &s.cubic, &s.learned} {
		add := func(panel *chart.Panel, line chart.Line) {
			line.Color = colours[i]
			if !line.Dashed {
				line.Label = o.name
			}
			if o == &s.truth {
				line.Width = 2.8 // to show from under the learned closure's
			}
			panel.Lines = append(panel.Lines, line)
		}
		c := pool(o.climates, -1)
		heights := floats.ScaleTo(make([]float64, bins), 1/binWidth, c.shares)
		add(&density, chart.Line{X: centres, Y: heights})
		if o != &s.none { // whose error would dwarf the others
			difference := floats.AddScaledTo(make([]float64, bins), heights, -1/binWidth, truth.shares)
			add(&excess, chart.Line{X: centres, Y: difference})
		}
		add(&own, chart.Line{X: lagTimes, Y: c.own[:len(lagTimes)]})
		add(&neighbour, chart.Line{X: lagTimes, Y: c.neighbour[:len(lagTimes)]})
		add(&power, chart.Line{X: chart.Steps(0, 1, len(c.power)), Y: c.power, Marks: true})
		if o.skills == nil {
			continue
		}
		var rmse, spread []float64
		for _, at := range o.skills {
			rmse = append(rmse, at.rmse())
			spread = append(spread, at.spread())
		}
		add(&forecasts, chart.Line{X: leadTimes, Y: rmse})
		if o != &s.none { // which has no noise
			add(&forecasts, chart.Line{X: leadTimes, Y: spread, Dashed: true})
		}
	}
	// The end bins hold the tails too, so they are no densities.
	density.XRange = [2]float64{centres[1], centres[bins-2]}
	return chart.Figure{Panels: []chart.Panel{density, excess, power, own, neighbour, forecasts}, Columns: 3}
}
