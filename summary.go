package langevin

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/validate"
)

// A Summary is what a fit found, and what it has doubts about.
type Summary struct {
	Method string `json:"method"` // "default", "published" or "composed"
	// Settings records what the fit ran with, for people to read.
	Settings     map[string]string `json:"settings,omitempty"`
	Trajectories int               `json:"trajectories"`
	Samples      int               `json:"samples"`
	TimeScales   []TimeScale       `json:"time_scales,omitempty"`
	// Banks are the memories that were tried, unless one was given.
	Banks []selection.Candidate `json:"banks,omitempty"`
	// Radius and EffectiveSize are medians over the labels' neighbourhoods, or zero.
	Radius        float64     `json:"radius,omitempty"`
	EffectiveSize float64     `json:"effective_size,omitempty"`
	Candidates    []Candidate `json:"candidates,omitempty"`
	Warnings      []string    `json:"warnings,omitempty"`
}

// A TimeScale is one pole of the memory, in the data's units of time.
type TimeScale struct {
	Decay float64 `json:"decay"` // the time in which the filter falls by 1/e
	// Period is that of its oscillation, or 0. A negative pole's is two steps.
	Period float64 `json:"period,omitempty"`
	// Rectified marks a filter of the positive part of the increment.
	Rectified bool `json:"rectified,omitempty"`
}

// A Candidate is one model that the default learner tried.
type Candidate struct {
	Name string `json:"name"`
	// Gain is by how much its log score on held-out steps beats the linear
	// model's, in nats a step, and GainError is the standard error of that.
	Gain      float64 `json:"gain"`
	GainError float64 `json:"gain_error"`
	// Fidelity compares its long simulations with the data, unless they Diverged.
	Fidelity validate.Fidelity `json:"fidelity"`
	Diverged bool              `json:"diverged,omitempty"`
	Chosen   bool              `json:"chosen,omitempty"`
}

func (s Summary) clone() Summary {
	s.Settings = maps.Clone(s.Settings)
	s.TimeScales, s.Banks, s.Candidates, s.Warnings = slices.Clone(s.TimeScales), slices.Clone(s.Banks), slices.Clone(s.Candidates), slices.Clone(s.Warnings)
	return s
}

// timeScales lists the poles of the banks in a memory, slowest first.
func timeScales(model memory.MemoryModel, step float64) (scales []TimeScale) {
	switch model := model.(type) {
	case memory.Stack:
		for _, part := range model {
			scales = append(scales, timeScales(part, step)...)
		}
	case *memory.Bank:
		for _, pole := range model.Poles() {
			scale := TimeScale{Decay: -step / math.Log(cmplx.Abs(pole)), Rectified: model.IsRectified()}
			if angle := math.Abs(cmplx.Phase(pole)); angle > 0 {
				scale.Period = 2 * math.Pi * step / angle
			}
			scales = append(scales, scale)
		}
	}
	slices.SortStableFunc(scales, func(a, b TimeScale) int { return cmp.Compare(b.Decay, a.Decay) })
	return scales
}

// String describes the pole in a few words.
func (t TimeScale) String() string {
	text := fmt.Sprintf("%.4g", t.Decay)
	if t.Period > 0 {
		text += fmt.Sprintf(" (period %.4g)", t.Period)
	}
	if t.Rectified {
		text += " (of rises)"
	}
	return text
}

// String lays the summary out as the fit command prints it.
func (s Summary) String() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	line := func(row string) { _, _ = fmt.Fprintln(w, row) } // a strings.Builder never fails to write
	line(fmt.Sprintf("The %s method, on %d samples in %s.", s.Method, s.Samples, phrase.Count(s.Trajectories, "trajectory")))
	if len(s.TimeScales) > 0 {
		scales := make([]string, len(s.TimeScales))
		for i, scale := range s.TimeScales {
			scales[i] = scale.String()
		}
		line("Time scales kept: " + strings.Join(scales, ", ") + ".")
	}
	if bank := (selection.Result{Candidates: s.Banks}).Chosen(); bank.Chosen {
		line(fmt.Sprintf("Of %d banks tried, one of %s was chosen; its linear model's autocovariance is off by %.3f of the variance.", len(s.Banks), phrase.Count(bank.Filters, "filter"), bank.ClosedLoop))
	}
	if s.EffectiveSize > 0 {
		line(fmt.Sprintf("Neighbourhoods: median radius %.3g, median effective size %.0f.", s.Radius, s.EffectiveSize))
	}
	if len(s.Candidates) > 0 {
		line("\n  candidate\theld-out gain\tcorrelation\tvariance\tvalues\tincrements\ttails")
		for _, c := range s.Candidates {
			mark, f := map[bool]string{true: "*", false: " "}[c.Chosen], c.Fidelity
			figures := fmt.Sprintf("%.3f\t%.3f\t%.3f\t%.3f\t%.2f", f.Correlation, f.Variance, f.Values, f.Increments, f.Tails)
			if c.Diverged {
				figures = "diverged\t\t\t\t"
			}
			line(fmt.Sprintf("%s %s\t%+.4f ± %.4f\t%s", mark, c.Name, c.Gain, c.GainError, figures))
		}
		line("\nGain is in nats a step over the linear model. The rest are errors of long simulations. * was kept.")
	}
	for _, warning := range s.Warnings {
		line("Warning: " + warning + ".")
	}
	_ = w.Flush()
	return text.String()
}
