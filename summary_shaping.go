package langevin

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/langevin/langevin/internal/step/signal"
)

// A Support is the values that a column takes in simulations, as they were declared or found.
type Support struct {
	Column string `json:"column"`
	// Low and High are its walls, or nil on an open side. Values may lie on them.
	Low  *float64 `json:"low,omitempty"`
	High *float64 `json:"high,omitempty"`
	// Atoms are single values that carry mass, such as no rain.
	Atoms []float64 `json:"atoms,omitempty"`
	// Grid is the spacing of its values, or 0 if they are continuous.
	Grid float64 `json:"grid,omitempty"`
}

// A Season is a cycle that a model follows.
type Season struct {
	Period    float64 `json:"period"` // in the data's units of time
	Harmonics int     `json:"harmonics"`
}

// length writes the period out in full: in seconds, a year has eight digits.
func (s Season) length() string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(s.Period, 'g', 8, 64), 64) // it was just printed
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func supportsOf(layout *signal.Layout) (supports []Support) {
	for _, j := range layout.Predicted {
		own := layout.Supports[j]
		if own.IsUnlimited() {
			continue
		}
		s := Support{Column: layout.Columns[j].Name, Atoms: own.Warp.Atoms(), Grid: own.Spacing}
		low, high := own.Ends()
		if !math.IsInf(low, 0) {
			s.Low = &low
		}
		if !math.IsInf(high, 0) {
			s.High = &high
		}
		supports = append(supports, s)
	}
	return supports
}

func (s Support) clone() Support {
	for _, wall := range []**float64{&s.Low, &s.High} {
		if *wall != nil {
			value := **wall
			*wall = &value
		}
	}
	s.Atoms = slices.Clone(s.Atoms)
	return s
}

// String describes the support in a sentence.
func (s Support) String() string {
	var facts []string
	if s.Low != nil {
		facts = append(facts, fmt.Sprintf("is at least %.6g", *s.Low))
	}
	if s.High != nil {
		facts = append(facts, fmt.Sprintf("is at most %.6g", *s.High))
	}
	if s.Grid > 0 {
		facts = append(facts, fmt.Sprintf("moves in steps of %.6g", s.Grid))
	}
	if s.Atoms != nil {
		facts = append(facts, "has mass at "+strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.6g", s.Atoms), "[]"),
			" ", ", "))
	}
	return fmt.Sprintf("Column %q %s", s.Column, strings.Join(facts, ", and "))
}
