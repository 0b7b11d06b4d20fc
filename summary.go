package langevin

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"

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
	// Missing is the share of its values that each column lacked, for those that lacked any.
	Missing map[string]float64 `json:"missing,omitempty"`
	// UncertainCoefficients is set if the record was too short to fix them, so that each path draws its own.
	UncertainCoefficients bool        `json:"uncertain_coefficients,omitempty"`
	TimeScales            []TimeScale `json:"time_scales,omitempty"`
	// Banks are the memories that were tried, unless one was given.
	Banks []selection.Candidate `json:"banks,omitempty"`
	// Radius and EffectiveSize are medians over the labels' neighbourhoods, or zero.
	Radius        float64     `json:"radius,omitempty"`
	EffectiveSize float64     `json:"effective_size,omitempty"`
	Candidates    []Candidate `json:"candidates,omitempty"`
	// Supports has an entry for each predicted column that cannot take every value.
	Supports []Support `json:"supports,omitempty"`
	// Relations say, in a sentence each, what simulations keep between columns or between rows: a tie, a gap that
	// does not wander, an ordering, a joint range, or the steps of a running total.
	Relations []string `json:"relations,omitempty"`
	Seasons   []Season `json:"seasons,omitempty"`
	// Zone is the place whose clock the daily and weekly cycles follow, if [series.Zone] gave one.
	Zone string `json:"zone,omitempty"`
	// InputRanges has the least and the greatest value of each input that has a level.
	InputRanges map[string][2]float64 `json:"input_ranges,omitempty"`
	// Waits has an entry for each coordinate along which the default learner found long-lived states.
	Waits    []Wait   `json:"waits,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// A Wait is the mean time between crossings among a record's long-lived states: the total time over the number
// of arrivals in the core of a state other than the last. A core reaches half a kT up from its state's minimum.
type Wait struct {
	States    string  `json:"states"`    // says where they lie, as in "x near -1 and 1"
	Crossings int     `json:"crossings"` // in the data
	Data      float64 `json:"data"`      // in the data's units of time
	// Model is the wait in the model's replicas of the record, or 0 if they never cross. ModelError is its
	// standard error.
	Model      float64 `json:"model"`
	ModelError float64 `json:"model_error"`
}

// A TimeScale is one pole of the memory, in the data's units of time.
type TimeScale struct {
	Decay float64 `json:"decay"` // the time in which the filter falls by 1/e
	// Period is that of its oscillation, or 0. A negative pole's is two steps.
	Period float64 `json:"period,omitempty"`
	// Rectified marks a filter of the positive part of the increment.
	Rectified bool `json:"rectified,omitempty"`
	// Degree, if not 0, marks a filter of the polynomials of the state up to that degree.
	Degree int `json:"degree,omitempty"`
}

// A Candidate is one model that the default learner simulated. One that forecasts too poorly to win is not listed.
type Candidate struct {
	Name string `json:"name"`
	// Gain is by how much its log score on held-out steps beats the linear
	// model's, in nats a step, and GainError is the standard error of that.
	Gain      float64 `json:"gain"`
	GainError float64 `json:"gain_error"`
	// Fidelity compares its long simulations with the data, unless they Diverged.
	Fidelity validate.Fidelity `json:"fidelity"`
	// Crossings is the error of its worst [Wait] in those: the absolute logarithm of the ratio, less what
	// chance explains.
	Crossings float64 `json:"crossings,omitempty"`
	Diverged  bool    `json:"diverged,omitempty"`
	Chosen    bool    `json:"chosen,omitempty"`
}

func (s Summary) clone() Summary {
	s.Settings = maps.Clone(s.Settings)
	s.Missing = maps.Clone(s.Missing)
	s.InputRanges = maps.Clone(s.InputRanges)
	s.TimeScales = slices.Clone(s.TimeScales)
	s.Banks = slices.Clone(s.Banks)
	s.Candidates = slices.Clone(s.Candidates)
	s.Seasons = slices.Clone(s.Seasons)
	s.Supports = slices.Clone(s.Supports)
	for i := range s.Supports {
		s.Supports[i] = s.Supports[i].clone()
	}
	s.Relations = slices.Clone(s.Relations)
	s.Waits = slices.Clone(s.Waits)
	s.Warnings = slices.Clone(s.Warnings)
	return s
}

// timeScales lists the poles of the banks in a memory, slowest first.
func timeScales(model memory.MemoryModel, step float64) (scales []TimeScale) {
	switch model := model.(type) {
	case memory.Stack:
		for _, part := range model {
			scales = append(scales, timeScales(part, step)...)
		}
	case *memory.Expansion:
		scales = timeScales(model.Bank(), step)
		for i := range scales {
			scales[i].Degree = model.Degree()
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
	if t.Degree > 0 {
		text += " (of polynomials)"
	}
	return text
}
