package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"

	"github.com/langevin/langevin/internal/format/colname"
)

var (
	// degreeUnit matches degrees of arc, as people and Grace write them, but not those of temperature.
	degreeUnit = pattern.New(`(?i)^(?:deg(?:rees?|s|\.)?(?:[ _](?:true|t|north|east))?|°|\\So\\N)$`)
	degreeName = pattern.New(`(?i)[ _]deg(?:rees?)?$`)
)

// DegreeWarnings warns of the columns in degrees, among those that unmarked approves of by their index.
func (r *Record) DegreeWarnings(unmarked func(k int) bool) []string {
	var labels, marks []string
	for k, column := range r.Columns {
		units := strings.Split(column.Unit, ",")
		inDegrees := slices.ContainsFunc(units, func(unit string) bool {
			return degreeUnit.MatchString(strings.TrimSpace(unit))
		})
		if !unmarked(k) || !inDegrees && !degreeName.MatchString(column.Name) {
			continue
		}
		low, high := r.extremes(k)
		if len(units) > 1 && max(-low, high) < 30 {
			continue // under an axis in "nm, deg", this is a length
		}
		bounds := "-180, 180"
		if low >= 0 && high > 270 {
			bounds = "0, 360"
		}
		labels = append(labels, column.Place)
		marks = append(marks, fmt.Sprintf(`series.PeriodicColumn("%d", %s)`, k+1, bounds))
	}
	if labels == nil {
		return nil
	}
	subject := labels[0] + " is in degrees: if it is an angle"
	if len(labels) > 1 {
		subject = fmt.Sprintf("%d columns, from %s on, are in degrees: if they are angles", len(labels), labels[0])
	}
	if len(marks) > 12 {
		marks = append(marks[:3], "and so on")
	}
	return []string{fmt.Sprintf("%s that can go all the way round, give %s", subject, strings.Join(marks, ", "))}
}

// extremes returns the least and the greatest value of a column.
func (r *Record) extremes(k int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, run := range r.Runs {
		for at := k; at < len(run); at += len(r.Columns) {
			if !math.IsNaN(run[at]) {
				low, high = min(low, run[at]), max(high, run[at])
			}
		}
	}
	return low, high
}

// suspicions warns of values that look like codes for missing data, and of constant columns in a record to be fitted.
// A model's history or inputs may well be constant.
func (r *Record) suspicions(toBeFitted bool) (warnings []string) {
	severalRows := len(r.Runs) > 1 || len(r.Runs[0]) > len(r.Columns)
	for j, column := range r.Columns {
		name := cmp.Or(column.Name, colname.Default(j))
		low, high, codes := math.Inf(1), math.Inf(-1), map[float64]int{}
		for _, run := range r.Runs {
			for at := j; at < len(run); at += len(r.Columns) {
				if v := run[at]; looksLikeCode(v) && (len(codes) < 8 || codes[v] > 0) {
					codes[v]++
				} else if !math.IsNaN(v) {
					low, high = min(low, v), max(high, v)
				}
			}
		}
		var found []string
		for code, count := range codes {
			if beyond := max(low-code, code-high); beyond > (high-low)/4 && low <= high || code < 0 && low >= 0 {
				found = append(found, fmt.Sprintf("column %q holds %g %d time(s), far from its other "+
					"values: if that marks missing data, give series.Missing(%g)", name, code, count, code))
			}
		}
		warnings = append(warnings, slices.Sorted(slices.Values(found))...)
		if low == high && len(codes) == 0 && severalRows && toBeFitted {
			warnings = append(warnings, fmt.Sprintf("column %q is constant: leave it out of a fit with "+
				"series.Columns", name))
		}
	}
	return warnings
}

var usualCodes = []float64{99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 32768, 65535}

func looksLikeCode(v float64) bool {
	v = math.Abs(v)
	return v >= 99 && (v >= 1e20 || slices.Contains(usualCodes, v))
}
