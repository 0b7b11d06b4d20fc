package analysis

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/physics"
)

// draw adds a curve with its band.
func draw(p *chart.Panel, label string, c physics.Curve, ink color.NRGBA) {
	p.Bands = append(p.Bands, chart.Band{X: c.X, Low: c.Low, High: c.High, Color: ink})
	p.Lines = append(p.Lines, chart.Line{Label: label, X: c.X, Y: c.Value, Color: ink, Marks: len(c.X) < 5})
}

// drawProfile is draw for a function of the position. It leaves the gaps open that no row fell in.
func drawProfile(p *chart.Panel, label string, c physics.Curve, ink color.NRGBA) {
	gaps := make([]float64, max(len(c.X), 2)-1)
	for i := 1; i < len(c.X); i++ {
		gaps[i-1] = c.X[i] - c.X[i-1]
	}
	usual := slices.Sorted(slices.Values(gaps))[(len(gaps)-1)/2]
	from := 0
	for to := 1; to <= len(c.X); to++ {
		if to == len(c.X) || gaps[to-1] > 2.5*usual {
			draw(p, label, part(c, from, to), ink)
			from = to
		}
	}
}

func panelOf(title, xLabel, yLabel string, c physics.Curve) chart.Panel {
	p := chart.Panel{Title: title, XLabel: xLabel, YLabel: yLabel}
	draw(&p, "", c, chart.Blue)
	return p
}

func part(c physics.Curve, from, to int) physics.Curve {
	return physics.Curve{X: c.X[from:to], Value: c.Value[from:to], Low: c.Low[from:to], High: c.High[from:to]}
}

func (r *Result) timeAxis(name string) string {
	if r.TimeUnit == "" {
		return name
	}
	return fmt.Sprintf("%s (%s)", name, r.TimeUnit)
}

func (r *Result) energyPanels() []chart.Panel {
	label := "F / kT"
	if r.KT > 0 {
		label = "F"
	}
	p := chart.Panel{Title: "Free energy", XLabel: r.Column.Name, YLabel: label}
	if len(r.Blurred.X) > 0 {
		drawProfile(&p, "as recorded", r.Blurred, chart.Grey)
		drawProfile(&p, "corrected", r.FreeEnergy, chart.Blue)
	} else {
		drawProfile(&p, "", r.FreeEnergy, chart.Blue)
	}
	p.Texts = r.stateLabels(func([]float64) float64 { return 0 }, r.Column)
	for i, text := range p.Texts { // a state on an angle's seam lies beyond the middle of the last bin
		x := min(max(text.X, r.FreeEnergy.X[0]), r.FreeEnergy.X[len(r.FreeEnergy.X)-1])
		p.Texts[i].X, p.Texts[i].Y = x, r.FreeEnergy.At(x).Value
	}
	if r.States != nil {
		for _, level := range []float64{r.States.Low, r.States.High} {
			x := r.Column.Wrap(level)
			p.Lines = append(p.Lines, chart.Line{
				Label: "levels of the states", X: []float64{x, x}, Y: []float64{0, floats.Max(r.FreeEnergy.Value)},
				Color: chart.Grey, Dashed: true, Width: 0.8,
			})
		}
	}
	if r.Surface == nil || len(r.Surface.X) < 2 || len(r.Surface.Y) < 2 {
		return []chart.Panel{p}
	}
	return []chart.Panel{p, r.surfacePanel()}
}

func (r *Result) surfacePanel() chart.Panel {
	const depth = 7 // in kT, of the palest shade
	s := r.Surface
	span := func(centers []float64) [2]float64 {
		half := (centers[1] - centers[0]) / 2
		return [2]float64{centers[0] - half, centers[len(centers)-1] + half}
	}
	d := &chart.Density{XRange: span(s.X), YRange: span(s.Y), Bins: max(len(s.X), len(s.Y)), Decades: depth / math.Ln10}
	for j := range d.Bins {
		for i := range d.Bins {
			energy := s.Values[(2*j+1)*len(s.Y)/(2*d.Bins)][(2*i+1)*len(s.X)/(2*d.Bins)]
			weight := 0.0
			if energy.Known() {
				weight = math.Exp(-energy.Value / cmp.Or(r.KT, 1))
			}
			d.Values = append(d.Values, weight)
		}
	}
	for _, energy := range []float64{1, 2, 3} {
		d.Levels = append(d.Levels, math.Exp(-energy))
	}
	return chart.Panel{
		Title: "Free energy, with contours at 1, 2 and 3 kT", XLabel: r.Column.Name, YLabel: r.Second.Name, Density: d,
		Texts: r.stateLabels(func(centre []float64) float64 { return centre[1] }, r.Column, r.Second),
	}
}

func (r *Result) passagePanels() []chart.Panel {
	p := r.Passages
	survival := chart.Panel{Title: "Survival", XLabel: r.timeAxis("time since arriving"), YLabel: "share", LogY: true}
	draw(&survival, "in the low state", p.Up.Survival, chart.Green)
	draw(&survival, "in the high state", p.Down.Survival, chart.Purple)
	panels := []chart.Panel{
		survival,
		panelOf("Transition paths", r.timeAxis("duration"), "density", p.TransitionPathDensity),
		panelOf("Splitting probability", r.Column.Name, "chance of the high level", p.Splitting),
	}
	return slices.DeleteFunc(panels, func(p chart.Panel) bool {
		return !slices.ContainsFunc(p.Lines, func(l chart.Line) bool { return len(l.X) > 0 })
	})
}

func (r *Result) frictionPanels() []chart.Panel {
	f := r.Friction
	// The plots end a little after the slowest mode has died away, so that the start can be seen.
	end := math.Inf(1)
	modes := f.Exponentials.Modes
	if f.Exponentials.Close && len(modes) > 0 {
		end = max(8*modes[len(modes)-1].Time.Value, 20*r.Step)
	}
	shown := sort.SearchFloat64s(f.Kernel.X, end)
	kernel := panelOf("Memory kernel", r.timeAxis("time"), "K", part(f.Kernel, 0, shown))
	integral := panelOf("Its running integral", r.timeAxis("time"), "G", part(f.Integral, 0, shown))
	if !(f.Exponentials.Integral(r.Step) > 0) {
		return []chart.Panel{kernel, integral}
	}
	fitted := func(value func(t float64) float64) chart.Line {
		line := chart.Line{Label: "exponentials", X: kernel.Lines[0].X, Color: chart.Black, Dashed: true, Width: 1}
		for _, t := range line.X {
			line.Y = append(line.Y, value(t))
		}
		return line
	}
	integral.Lines = append(integral.Lines, fitted(f.Exponentials.Integral))
	kernel.Lines = append(kernel.Lines, fitted(func(t float64) float64 {
		var sum float64
		for _, m := range f.Exponentials.Modes {
			sum += m.Weight.Value * math.Exp(-t/m.Time.Value)
		}
		return sum
	}))
	return []chart.Panel{kernel, integral}
}

func (r *Result) diffusionPanel() chart.Panel {
	p := chart.Panel{Title: "Position-dependent diffusion", XLabel: r.Column.Name, YLabel: "D"}
	drawProfile(&p, "over one step", r.LocalDiffusion, chart.Blue)
	drawProfile(&p, fmt.Sprintf("over %d steps", laterLag), r.LaterDiffusion, chart.Red)
	p.YRange = [2]float64{0, 1.05 * floats.Max(slices.Concat(r.LocalDiffusion.High, r.LaterDiffusion.High))}
	return p
}

func (r *Result) displacementPanels() []chart.Panel {
	d := r.Displacement
	square := panelOf("Mean squared displacement", r.timeAxis("time"), "mean square", d.MeanSquare)
	square.LogX = true
	square.LogY = true
	exponent := panelOf("Local exponent", r.timeAxis("time"), "slope of the logarithms", d.Exponent)
	exponent.LogX = true
	return []chart.Panel{square, exponent}
}
