package main

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/langevin/langevin/validate"
)

// table lays out the figures, with a column for each outcome.
func (s *study) table() string {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	row := func(label string, outcomes []*outcome, cell func(*outcome) string) {
		cells := []string{label, "", "", "", ""}
		for i, o := range outcomes {
			cells[i+1] = cell(o)
		}
		_, _ = fmt.Fprintln(columns, strings.Join(cells, "\t")) // a Builder takes every write
	}
	all := append(s.coupled(), &s.again)
	climateRow := func(label string, digits int, distance func(truth, c climate) float64) {
		row(label, all, func(o *outcome) string {
			value, standardError := jackknife(s.runs, func(skip int) float64 { return s.compare(distance, o, skip) })
			return fmt.Sprintf("%.*f ± %.*f", digits, value, digits, standardError)
		})
	}

	row("", all, func(o *outcome) string { return o.name })
	climateRow("divergence of X, nats", 5, divergence)
	climateRow("largest error of the autocorrelation", 3, ownError)
	climateRow("largest error of the neighbours' correlation", 3, neighbourError)
	climateRow("largest error of a wavenumber's power, %", 1, powerError)
	for _, steps := range []int{horizon / 10, horizon / 2, horizon} {
		lead := steps/leadStride - 1
		at := fmt.Sprintf(" at lead %g", float64(steps)*s.system.Step)
		row("CRPS"+at, s.coupled(), func(o *outcome) string {
			mean, standardError := validate.BlockMean(o.skills[lead].crps)
			return fmt.Sprintf("%.3f ± %.3f", mean, standardError)
		})
		row("error, spread"+at, s.coupled(), func(o *outcome) string {
			return fmt.Sprintf("%.3f, %.3f", o.skills[lead].rmse(), o.skills[lead].spread())
		})
	}
	steps := float64(s.runs * s.steps)
	row("ns a step", all, func(o *outcome) string { return fmt.Sprintf("%.0f", float64(o.elapsed)/steps) })
	row("speed-up over the full system", all, func(o *outcome) string {
		return fmt.Sprintf("%.1f", float64(s.truth.elapsed)/float64(o.elapsed))
	})
	_ = columns.Flush()

	ratio, standardError := s.divergenceRatio()
	fmt.Fprintf(&text, "\nThe learned closure has %.3f ± %.3f of the cubic's divergence (± one standard error).\n",
		ratio, standardError)
	fmt.Fprintf(&text, "%d of its %d draws were outside its training record.\n",
		s.learned.outside, s.runs*s.steps*s.system.Sites)
	return text.String()
}
