package analysis

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/series"
)

// inks tell the states, or the windows, apart.
var inks = []color.NRGBA{chart.Blue, chart.Red, chart.Green, chart.Purple, chart.Black, chart.Grey}

func (r *Result) networkSection() section {
	n := r.Network
	s := section{
		Title: fmt.Sprintf("A network of %d states in %s", len(n.Centres), phrase.Some(n.Columns)),
		Explanation: "A state is entered at its core, and counts as the present one until another core is reached. " +
			"A line's width goes with the logarithm of its traffic. Without memory the stays follow the dashed lines. " +
			"The relaxation and passage times take that for granted.",
		panels: []chart.Panel{r.networkPanel(), r.dwellPanel()},
	}
	for i, centre := range n.Centres {
		s.add(fmt.Sprintf("state %d, share", i+1), n.Shares[i], fmt.Sprintf("at %.3g", centre))
	}
	for i, d := range n.Dwells {
		meaning := ""
		if d.HasMemory {
			meaning = fmt.Sprintf("has memory: left %.2g times as fast late in a stay as early", d.Ageing.Value)
		}
		s.add(fmt.Sprintf("state %d, mean stay", i+1), d.Mean, meaning)
	}
	const fewStates = 5 // beyond it, only the JSON lists pairs with no transition, and the passage times
	for i, rates := range n.Rates {
		for j, rate := range rates {
			if i != j && (n.Counts[i][j] > 0 || len(rates) <= fewStates) {
				s.add(fmt.Sprintf("rate %d to %d", i+1, j+1), rate, phrase.Count(n.Counts[i][j], "transition"))
			}
		}
	}
	for k, time := range n.TimeScales {
		s.add(fmt.Sprintf("relaxation time %d", k+1), time, "")
	}
	for i := 0; len(n.Centres) > 2 && len(n.Centres) <= fewStates && i < len(n.Centres); i++ {
		for j, time := range n.FirstPassage[i] {
			if i != j {
				s.add(fmt.Sprintf("passage %d to %d", i+1, j+1), time, "mean first-passage time, by any way")
			}
		}
	}
	return s
}

// stateLabels returns each state's number at its centre, if the network's first columns are these.
func (r *Result) stateLabels(y func(centre []float64) float64, columns ...series.Column) (texts []chart.Text) {
	n := r.Network
	for k, c := range columns {
		if n == nil || k >= len(n.Columns) || n.Columns[k] != c.Name {
			return nil
		}
	}
	for i := 0; i < len(n.Centres) && (len(columns) > 1 || len(n.Columns) == 1); i++ {
		texts = append(texts, chart.Text{X: n.Centres[i][0], Y: y(n.Centres[i]), Label: fmt.Sprint(i + 1), Ring: true})
	}
	return texts
}

// networkPanel sets the states on a circle, and joins those that have traffic.
func (r *Result) networkPanel() chart.Panel {
	n := r.Network
	p := chart.Panel{
		Title: "States, with their shares and transitions", Bare: true,
		XRange: [2]float64{-1.9, 1.9}, YRange: [2]float64{-1.4, 1.4},
	}
	place := func(i int) (y, x float64) { return math.Sincos(math.Pi - 2*math.Pi*float64(i)/float64(len(n.Centres))) }
	for i, share := range n.Shares {
		y, x := place(i)
		for j := range i {
			count := n.Counts[i][j] + n.Counts[j][i]
			if count == 0 {
				continue
			}
			otherY, otherX := place(j)
			p.Lines = append(p.Lines, chart.Line{
				X: []float64{x, otherX}, Y: []float64{y, otherY}, Color: color.NRGBA{0x9e, 0xca, 0xe1, 0xff},
				Width: 0.5 + math.Log1p(float64(count)),
			})
			// Off the middle, where two lines may cross.
			p.Texts = append(p.Texts, chart.Text{X: 0.6*x + 0.4*otherX, Y: 0.6*y + 0.4*otherY, Label: fmt.Sprint(count)})
		}
		p.Texts = append(p.Texts, chart.Text{X: x, Y: y, Label: fmt.Sprint(i + 1), Ring: true},
			chart.Text{X: 1.35 * x, Y: 1.28 * y, Label: fmt.Sprintf("%.2g%%", 100*share.Value)})
	}
	return p
}

func (r *Result) dwellPanel() chart.Panel {
	p := chart.Panel{Title: "Dwell times", XLabel: r.timeAxis("time since arriving"), YLabel: "share that stays",
		LogY: true}
	for i, d := range r.Network.Dwells {
		if len(d.Survival.X) == 0 {
			continue
		}
		ink := inks[i%len(inks)]
		draw(&p, fmt.Sprint("state ", i+1), d.Survival, ink)
		end := d.Survival.X[len(d.Survival.X)-1]
		p.Lines = append(p.Lines, chart.Line{
			X: []float64{0, end}, Y: []float64{1, math.Exp(-end / d.Mean.Value)}, Color: ink, Dashed: true, Width: 0.8,
		})
	}
	return p
}

func (r *Result) umbrellaSection() section {
	u := r.Umbrellas
	s := section{
		Title: fmt.Sprintf("%d umbrella windows, joined by MBAR", len(u.Names)),
		Explanation: "The overlap is the chance that a row of one window is taken for one of the next. " +
			"The wait is by the reactive flux from the barrier's top, on the equation that the windows give. " +
			"It holds if this one coordinate, with its memory, describes the crossing.",
	}
	densities := chart.Panel{Title: "The windows", XLabel: r.Column.Name, YLabel: "density"}
	overlaps := chart.Line{Color: chart.Blue, Marks: true}
	for i, density := range u.Densities {
		drawProfile(&densities, "", density, inks[i%len(inks)])
		if i > 0 {
			overlaps.X, overlaps.Y = append(overlaps.X, (u.Centres[i-1]+u.Centres[i])/2), append(overlaps.Y, u.Across(i-1))
		}
	}
	s.panels = []chart.Panel{densities, {
		Title: "Overlap of neighbours", XLabel: r.Column.Name, YLabel: "overlap", Lines: []chart.Line{overlaps},
		YRange: [2]float64{0, 1.1 * floats.Max(overlaps.Y)},
	}}
	least := floats.MinIdx(overlaps.Y)
	s.Rows = append(s.Rows, row{
		"least overlap", fmt.Sprintf("%.3g", overlaps.Y[least]), "of " + u.Names[least] + " and " + u.Names[least+1],
	})
	if r.Wait.Known() || r.Wait.Low > 0 {
		s.add("wait", r.Wait, fmt.Sprintf("between crossings from %.4g to %.4g or back", r.States.Low, r.States.High))
	}
	return s
}
