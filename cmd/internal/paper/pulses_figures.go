package paper

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// present gives Table 3 and Figures 7 to 10, for the data and then the models.
func (e *pulses) present(results []named[pulsesResult]) error {
	names, records, long := make([]string, len(results)), make([]*series.Set,
		len(results)), make([]*series.Set, len(results))
	for i, m := range results {
		var errs [2]error
		names[i] = m.name
		records[i], errs[0] = series.FromValues(e.system.Step, e.test.Columns(), m.result.Records...)
		long[i], errs[1] = series.FromValues(e.system.Step, e.test.Columns(), m.result.Long...)
		if err := errors.Join(errs[:]...); err != nil {
			return err
		}
	}
	return errors.Join(e.burstTable(names, records), e.phaseFigure(names, long), e.cloudFigure(results),
		e.burstFigure(names, records), e.rolloutFigure(names, long))
}

func (e *pulses) thresholdLine(span [2]float64) chart.Line {
	return chart.Line{
		Label: "burst threshold", X: []float64{e.bursts.Threshold, e.bursts.Threshold},
		Y: span[:], Color: chart.Red, Dashed: true,
	}
}

func (e *pulses) phaseFigure(names []string, sets []*series.Set) error {
	xRange, yRange, panels := [2]float64{-1, 16}, [2]float64{-10, 18}, make([]chart.Panel, len(sets))
	for i, set := range sets {
		var values, rates []float64
		byLevel := make([][]float64, 26) // of half a unit each
		for k := range set.Len() {
			for at, y := range set.Values(k)[:set.Rows(k)-1] {
				rate := (set.Values(k)[at+1] - y) / set.Step()
				if values, rates = append(values, y), append(rates, rate); y >= 0 && y < 13 {
					byLevel[int(2*y)] = append(byLevel[int(2*y)], rate)
				}
			}
		}
		mean, low, high := chart.Line{Label: "mean", Color: chart.Black}, chart.Line{Label: "10% and 90%",
			Color: chart.Black, Dashed: true}, chart.Line{Color: chart.Black, Dashed: true}
		for level, sample := range byLevel {
			if len(sample) >= 100 {
				mean.X, mean.Y = append(mean.X, float64(level)/2+0.25), append(mean.Y, stat.Mean(sample, nil))
				low.X, low.Y, high.X, high.Y = mean.X, append(low.Y,
					quantile(0.1, sample)), mean.X, append(high.Y, quantile(0.9, sample))
			}
		}
		density := chart.NewDensity(values, rates, xRange, yRange, 70, 0)
		density.Top, density.Decades = 0.1, 4.5
		panels[i] = chart.Panel{Title: names[i] + ": log density, 3e-6 to 0.1",
			XLabel: "signal y", YLabel: "Δy / Δt", Density: density,
			Lines: []chart.Line{mean, low, high, e.thresholdLine(yRange)}}
	}
	return e.figure("figure07-pulses-phase-portrait", 3, panels...)
}

func (e *pulses) cloudFigure(results []named[pulsesResult]) error {
	var panels []chart.Panel
	xRange, yRange := [2]float64{0, 15}, [2]float64{-8, 9}
	for i, m := range results {
		if i == 0 {
			m.name = filterName
		}
		for k, cloud := range m.result.Clouds {
			density := chart.NewDensity(cloud[0], cloud[1], xRange, yRange, 60, 4)
			density.Masses = []float64{0.5, 0.8, 0.95}
			panels = append(panels, chart.Panel{Title: fmt.Sprintf("%s, τ = %g: y99 = %.1f", m.name,
				float64(pulseHorizons[k])*e.system.Step, quantile(0.99, cloud[0])),
				XLabel: "signal y", YLabel: "Δy / Δt", Density: density,
				Lines: []chart.Line{
					e.thresholdLine(yRange), {Label: "50%, 80% and 95% of the mass", X: []float64{0, 0},
						Y: []float64{0, 0}, Color: chart.Black, Width: 0.8},
				}})
		}
	}
	return e.figure("figure08-pulses-forecast", 3, panels...)
}

func (e *pulses) burstFigure(names []string, sets []*series.Set) error {
	const before, after = 12, 24
	times, levels := chart.Steps(-before*e.system.Step, e.system.Step,
		before+after+1), chart.Steps(e.bursts.Threshold, 0.25, 48)
	waveform := chart.Panel{
		Title: "(a) Average burst, with 95% bands", XLabel: "time from the peak", YLabel: "signal y",
	}
	peaks := chart.Panel{Title: "(b) Peak amplitudes", XLabel: "level", YLabel: "share of peaks above", LogY: true}
	for i, set := range sets {
		intervals, err := e.bootstrap().Intervals(set, func(s *series.Set) []float64 {
			return e.bursts.Waveform(s, before, after)
		})
		if err != nil {
			return err
		}
		curve := line(names[i], times, nil)
		band := chart.Band{X: times[:len(intervals)], Color: curve.Color}
		for _, v := range intervals {
			curve.Y, band.Low, band.High = append(curve.Y, v.Estimate), append(band.Low,
				v.Low), append(band.High, v.High)
		}
		waveform.Lines, waveform.Bands = append(waveform.Lines, curve), append(waveform.Bands, band)
		peaks.Lines = append(peaks.Lines, line(names[i], levels, e.bursts.PeakExceedance(set, levels)))
	}
	return e.figure("figure09-pulses-bursts", 2, waveform, peaks)
}

func (e *pulses) rolloutFigure(names []string, sets []*series.Set) error {
	times, exact := chart.Steps(0, e.system.Step, pulseLags+1), e.system.Autocovariance(pulseLags)
	floats.Scale(1/exact[0], exact)
	closedForm := chart.Line{Label: "closed form", X: times, Y: exact, Color: chart.Grey, Width: 3}
	correlation := chart.Panel{
		Title: "(a) Autocorrelation", XLabel: "lag τ", YLabel: "C(τ) / C(0)", LogY: true, XRange: [2]float64{0, 35},
		YRange: [2]float64{0.01, 1}, Lines: []chart.Line{closedForm},
	}
	density := chart.Panel{Title: "(b) Stationary density", XLabel: "signal y", YLabel: "density", LogY: true}
	for i, set := range sets {
		covariances, err := validate.Autocovariance(set, pulseLags)
		if err != nil {
			return err
		}
		if i > 0 {
			correlation.Lines = append(correlation.Lines, line(names[i], times, covariances.Normalized().Curve(0, 0)))
		}
		x, y := chart.Histogram(set.Pooled(0), [2]float64{-4, 20}, 60)
		density.Lines = append(density.Lines, line(names[i], x, y))
	}
	return e.figure("figure10-pulses-closed-loop", 2, correlation, density)
}
