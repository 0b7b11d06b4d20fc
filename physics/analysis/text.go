package analysis

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
)

// A section is one topic, as the text and the page both show it.
type section struct {
	Title       string
	Rows        []row
	Explanation string // for the page
	panels      []chart.Panel
}

// A row is one figure, with the definition that it uses.
type row struct{ Name, Figure, Meaning string }

func (s *section) add(name string, figure physics.Estimate, meaning string) {
	s.Rows = append(s.Rows, row{name, figure.String(), meaning})
}

func (r *Result) time(t float64) string {
	return strings.TrimSpace(fmt.Sprintf("%.4g %s", t, r.TimeUnit))
}

// heading says what was analyzed, and in which units.
func (r *Result) heading() []string {
	source := fmt.Sprintf("%s: %d samples in %s, at a step of %s.",
		r.Column.Name, r.Samples, phrase.Count(r.Trajectories, "trajectory"), r.time(r.Step))
	units := "Energies are in units of kT"
	if r.KT > 0 {
		units = fmt.Sprintf("Energies are in units in which kT is %g", r.KT)
	}
	if r.TimeUnit != "" {
		units += ", and times in " + r.TimeUnit
	}
	lines := []string{source, units + ". Brackets hold 95% intervals."}
	if r.Simulated {
		lines[0] = "The model's simulations of " + source
	}
	if r.TrainingSamples > 0 {
		lines = append(lines, fmt.Sprintf("The intervals include what its %d training samples leave uncertain, "+
			"but no error of the model's own.", r.TrainingSamples))
	}
	return lines
}

func (r *Result) sections() []section {
	var sections []section
	if r.Network != nil && (len(r.Network.Centres) > 2 || r.Passages == nil) {
		sections = append(sections, r.networkSection())
	}
	if r.Passages != nil {
		sections = append(sections, r.passageSection())
	}
	if r.Umbrellas != nil {
		sections = append(sections, r.umbrellaSection())
	}
	if len(r.FreeEnergy.X) > 0 {
		sections = append(sections, r.energySection())
	}
	if r.Network != nil && len(r.Network.Centres) == 2 && r.Passages != nil {
		sections = append(sections, r.networkSection())
	}
	if r.Friction != nil {
		sections = append(sections, r.frictionSection())
	}
	if len(r.LocalDiffusion.X) > 0 {
		sections = append(sections, r.diffusionSection())
	}
	if r.Displacement != nil {
		sections = append(sections, r.displacementSection())
	}
	return sections
}

func (r *Result) passageSection() section {
	p := r.Passages
	s := section{
		Title: fmt.Sprintf("Crossings between %.4g and %.4g", p.States.Low, p.States.High),
		Rows:  []row{{"crossings", fmt.Sprint(p.Count), fmt.Sprintf("%d up and %d down", p.Up.Count, p.Down.Count)}},
		Explanation: "The position arrives in a state at that state's level, and counts as there until it " +
			"reaches the other. First arrivals and all passages differ where there is memory or inertia. " +
			"Without those the survival is a straight line, and a steeper start shows crossings that come in bursts.",
		panels: r.passagePanels(),
	}
	s.add("wait", p.Wait, "total time over crossings, both ways together")
	if !p.Wait.Known() {
		return s
	}
	s.add("wait, up", p.Up.FirstArrival, "first passage from a first arrival; 1/rate")
	s.add("wait, down", p.Down.FirstArrival, "")
	s.add("all passages, up", p.Up.AllPassages, "first passage from every passage of the level")
	s.add("all passages, down", p.Down.AllPassages, "")
	s.add("transition path", p.TransitionPath, "from the last touch of one level to the other")
	middle := (p.States.Low + p.States.High) / 2
	splitting := p.Splitting.At(middle)
	if splitting.Known() {
		s.add("splitting", splitting, fmt.Sprintf("chance that the high level is next, from %.4g", middle))
	}
	return s
}

func (r *Result) energySection() section {
	f := r.FreeEnergy
	s := section{
		Title:       "Free energy",
		Explanation: "-kT log of the density, above its least value. Bins that were never visited are left out.",
		panels:      r.energyPanels(),
	}
	at := func(name string, x float64) {
		energy := f.At(x)
		if energy.Known() {
			s.add(name, energy, fmt.Sprintf("at %.4g", x))
		}
	}
	at("minimum", f.X[floats.MinIdx(f.Value)])
	if w := r.Reweighting; w != nil {
		s.Rows = append(s.Rows, row{"effective samples", fmt.Sprintf("%.0f", w.EffectiveSamples), "after reweighting"})
	}
	if r.States == nil {
		return s
	}
	at("low level", r.States.Low)
	at("high level", r.States.High)
	highest := func(name string, between bool) {
		if top, x := r.highest(between); top.Known() {
			at(name, x)
		} else if top.Low > 0 {
			s.add(name, top, "no row has seen the barrier's top")
		}
	}
	highest("highest between", true)
	if r.Column.Kind == series.Angle {
		highest("highest the other way", false)
	}
	return s
}

// isBetween reports whether x lies on the way upwards from the low level to the high one.
func (r *Result) isBetween(x float64) bool {
	states := r.States
	above := r.Column.Wrap(x-states.Low+r.Column.Low) - r.Column.Low
	return above > 0 && above < states.High-states.Low
}

func (r *Result) frictionSection() section {
	f := r.Friction
	s := section{
		Title: "Mass and friction",
		Explanation: "The kernel K comes from the Volterra equation with the mean force. " +
			"Its running integral G begins at the drag, which has no memory, and levels off at the total friction.",
		panels: r.frictionPanels(),
	}
	s.add("mass", f.Mass, "kT over the mean square velocity")
	if f.Noise.Value > 0 {
		s.add("measurement error", f.Noise, "standard deviation")
	}
	fit := f.Exponentials
	if !fit.Total.Known() && fit.Total.Low > 0 {
		s.Rows = append(s.Rows, row{"total friction", fmt.Sprintf("at least %.3g", fit.Total.Low), "it is still rising"})
	} else {
		s.add("total friction", fit.Total, "of the exponentials fitted to the kernel")
	}
	if fit.Drag.Value > 0 {
		s.add("drag", fit.Drag, "friction that is faster than a step")
	}
	for i, m := range fit.Modes {
		s.add(fmt.Sprintf("mode %d, weight", i+1), m.Weight, "the kernel holds weight exp(-t/time)")
		s.add(fmt.Sprintf("mode %d, time", i+1), m.Time, "")
	}
	return s
}

func (r *Result) diffusionSection() section {
	d := r.LocalDiffusion
	s := section{
		Title: "Position-dependent diffusion",
		Explanation: "D(x) of overdamped motion, corrected for the local force. The friction is kT/D. " +
			"The two curves agree if the motion has no memory.",
		panels: []chart.Panel{r.diffusionPanel()},
	}
	for _, x := range few(d.X, 7) {
		s.add(fmt.Sprintf("D at %.3g", x), d.At(x), "")
	}
	s.Rows[0].Meaning = "from single steps"
	return s
}

func (r *Result) displacementSection() section {
	d := r.Displacement
	s := section{
		Title:       "Mean squared displacement",
		Explanation: "The local exponent is 2 in free flight, 1 in diffusion and 0 in confinement.",
		panels:      r.displacementPanels(),
	}
	if d.Diffusion.Known() {
		s.add("diffusion", d.Diffusion, fmt.Sprintf("half the slope from %.4g to %s", d.From, r.time(d.To)))
	} else {
		s.Rows = append(s.Rows, row{"diffusion", "none", "no rising straight line can be made out"})
		for _, t := range few(d.Apparent.X, 2) {
			s.add("apparent diffusion", d.Apparent.At(t), "half the slope at "+r.time(t))
		}
	}
	for _, t := range few(d.Exponent.X, 4) {
		s.add("exponent", d.Exponent.At(t), "at "+r.time(t))
	}
	return s
}

// few picks up to n of the values, evenly from the first to the last.
func few(values []float64, n int) []float64 {
	if len(values) <= n {
		return values
	}
	picked := make([]float64, n)
	for i := range picked {
		picked[i] = values[i*(len(values)-1)/(n-1)]
	}
	return picked
}

// String lays the figures out as the analyze command prints them.
func (r *Result) String() string {
	lines := r.heading()
	for _, s := range r.sections() {
		lines = append(lines, "", s.Title)
		for _, row := range s.Rows {
			line := fmt.Sprintf("  %-21s %-30s %s", row.Name, row.Figure, row.Meaning)
			lines = append(lines, strings.TrimRight(line, " "))
		}
	}
	for _, note := range r.Notes {
		lines = append(lines, "", "Note: "+note)
	}
	return strings.Join(lines, "\n") + "\n"
}
