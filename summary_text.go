package langevin

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/selection"
)

// String says what was learned, how good it is, and what to watch for, as the fit command prints it.
func (s Summary) String() string {
	lines := []string{
		fmt.Sprintf("The %s method, on %d samples in %s.", s.Method, s.Samples,
			phrase.Count(s.Trajectories, "trajectory")),
	}
	lines = slices.Concat(lines, s.missingLines(), s.supportLines(), firstLines(s.Relations, "relations"))
	if s.UncertainCoefficients {
		lines = append(lines, "The record leaves the coefficients uncertain, so each path draws its own.")
	}
	if s.Zone != "" {
		lines = append(lines, "Days and weeks follow the clock of "+s.Zone+".")
	}
	for _, season := range s.Seasons {
		lines = append(lines, fmt.Sprintf("Season of period %s, with %s.", season.length(),
			phrase.Count(season.Harmonics, "harmonic")))
	}
	lines = slices.Concat(lines, s.memoryLines(), s.qualityLines())
	for _, w := range s.Waits {
		lines = append(lines, fmt.Sprintf("Long-lived states: %s. The mean wait between crossings is %.4g in the data "+
			"(%s), and %.4g ± %.2g in the model.",
			w.States, w.Data, phrase.Count(w.Crossings, "crossing"), w.Model, w.ModelError))
	}
	for _, warning := range s.Warnings {
		lines = append(lines, "Warning: "+warning+".")
	}
	return strings.Join(lines, "\n") + "\n"
}

func (s Summary) memoryLines() []string {
	var slowest float64
	for _, scale := range s.TimeScales {
		slowest = max(slowest, scale.Decay)
	}
	if slowest == 0 {
		return nil
	}
	return []string{fmt.Sprintf("The slowest filter of the past fades in a time of %.3g.", slowest)}
}

// qualityLines describe the candidate that was kept.
func (s Summary) qualityLines() []string {
	at := slices.IndexFunc(s.Candidates, func(c Candidate) bool { return c.Chosen })
	if at < 0 {
		return nil
	}
	c := s.Candidates[at]
	law := "A step is drawn from a Gaussian whose mean is linear in the past."
	switch {
	case strings.Contains(c.Name, "mixture"):
		law = "A step is drawn from a mixture of Gaussians that a small network gives."
	case strings.Contains(c.Name, "polynomials") && strings.Contains(c.Name, "linear"):
		law = "A step is drawn from a Gaussian whose mean has polynomials of the past."
	case strings.Contains(c.Name, "given"):
		law = "A step is drawn by the flow map that was given."
	case !strings.Contains(c.Name, "linear"):
		law = "A step is drawn through a network."
	}
	if c.Diverged {
		return []string{law}
	}
	if c.Fidelity.Correlation == 0 && c.Fidelity.Values == 0 {
		return []string{law, "The record is too short to check its simulations against."}
	}
	return []string{law, fmt.Sprintf("Its simulations differ from the record by at most %s in a correlation, "+
		"%s%% in a variance, and %s%% in the share of rows below any level.",
		figure(c.Fidelity.Correlation, 3), figure(100*c.Fidelity.Variance, 1), figure(100*c.Fidelity.Values, 1))}
}

// Details says how the fit came to its model: the filters, and each candidate's scores.
func (s Summary) Details() string {
	var lines []string
	if len(s.TimeScales) > 0 {
		scales := make([]string, len(s.TimeScales))
		for i, scale := range s.TimeScales {
			scales[i] = scale.String()
		}
		lines = append(lines, "The filters' decay times: "+strings.Join(scales, ", ")+".")
	}
	if bank := (selection.Result{Candidates: s.Banks}).Chosen(); bank.Chosen {
		lines = append(lines, fmt.Sprintf("A linear model on %s has the record's autocovariance to within %s of the "+
			"variance.", phrase.Count(bank.Filters, "filter"), figure(bank.ClosedLoop, 3)))
	}
	if s.EffectiveSize > 0 {
		lines = append(lines, fmt.Sprintf("The diffusion sampler drew each step from about %.0f similar pasts, "+
			"within a distance of %.3g.", s.EffectiveSize, s.Radius))
	}
	if len(s.Candidates) > 0 {
		lines = append(lines, "", s.table(),
			"* was kept. [16 16] are the widths of a network's layers, and rises are filters of the latest steps.",
			"The gain is in log-likelihood a step over the linear model. The rest are errors of simulations.")
	}
	return strings.Join(lines, "\n") + "\n"
}

// mostLines of one kind are printed, so that the summary of a wide record stays short. Its fields have the rest.
const mostLines = 8

// firstLines ends some sentences, and counts those beyond the most.
func firstLines(sentences []string, what string) (lines []string) {
	for _, sentence := range sentences[:min(len(sentences), mostLines)] {
		lines = append(lines, sentence+".")
	}
	if len(sentences) > mostLines {
		lines = append(lines, fmt.Sprintf("There are %d more such %s.", len(sentences)-mostLines, what))
	}
	return lines
}

// missingLines names the columns that lack most.
func (s Summary) missingLines() []string {
	names := slices.SortedFunc(maps.Keys(s.Missing), func(a, b string) int {
		return cmp.Or(cmp.Compare(s.Missing[b], s.Missing[a]), cmp.Compare(a, b))
	})
	if names == nil {
		return nil
	}
	var shares []string
	for _, name := range names[:min(len(names), mostLines)] {
		shares = append(shares, fmt.Sprintf("%.3g%% of %q", 100*s.Missing[name], name))
	}
	if len(names) > mostLines {
		shares = append(shares, "and less of the others")
	}
	return []string{fmt.Sprintf("Values are missing in %s: %s.", phrase.Count(len(names), "column"),
		strings.Join(shares, ", "))}
}

// supportLines describes the supports. Among many, those that are alike share a line.
func (s Summary) supportLines() []string {
	var sentences []string
	for i, support := range s.Supports {
		alike := func(other Support) bool { return len(s.Supports) > mostLines && other.facts() == support.facts() }
		others := len(slices.DeleteFunc(slices.Clone(s.Supports[i+1:]), func(other Support) bool { return !alike(other) }))
		switch {
		case slices.ContainsFunc(s.Supports[:i], alike):
		case others > 0:
			sentences = append(sentences, fmt.Sprintf("%s; so it is with %d more", support, others))
		default:
			sentences = append(sentences, support.String())
		}
	}
	return firstLines(sentences, "limits")
}

// table lays the candidates out.
func (s Summary) table() string {
	head := []string{"  candidate", "held-out gain", "correlation", "variance", "values", "increments", "tails"}
	if len(s.Waits) > 0 {
		head = append(head, "waits")
	}
	rows := [][]string{head}
	for _, c := range s.Candidates {
		mark := "  "
		if c.Chosen {
			mark = "* "
		}
		f := c.Fidelity
		errs := []string{
			figure(f.Correlation, 3), figure(f.Variance, 3), figure(f.Values, 3), figure(f.Increments, 3),
			figure(f.Tails, 2), figure(c.Crossings, 2),
		}
		if c.Diverged {
			errs = []string{"diverged", "", "", "", "", ""}
		}
		gain := figure(c.Gain, 4) + " ± " + figure(c.GainError, 4)
		if c.Gain >= 0 {
			gain = "+" + gain
		}
		rows = append(rows, append([]string{mark + c.Name, gain}, errs...)[:len(head)])
	}
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(w, strings.Join(row, "\t")) // a strings.Builder never fails to write
	}
	_ = w.Flush()
	return text.String()
}

// figure prints a number with that many decimals, or in powers of ten if it is too large to read so.
func figure(v float64, decimals int) string {
	if math.Abs(v) >= 1000 {
		return fmt.Sprintf("%.2g", v)
	}
	return fmt.Sprintf("%.*f", decimals, v)
}
