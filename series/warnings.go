package series

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/format/table"
)

// losses counts the rows that missing cells take out of a record.
type losses struct {
	rows, holes, firstRow int
	inColumn              []int // for each signal
}

func (l *losses) add(i int, row []float64, isMissing func(float64) bool, inHole bool) {
	if l.rows == 0 {
		l.firstRow = i
	}
	l.rows++
	if !inHole {
		l.holes++
	}
	for k, v := range row {
		if isMissing(v) {
			l.inColumn[k]++
		}
	}
}

// report warns of the losses, or refuses a record of which nothing is left.
func (l *losses) report(t *table.Table, signals []int, trajectories int) error {
	if trajectories == 0 {
		return fmt.Errorf("%w; here every row has a missing cell or no time%s", ErrNoData, l.blame(t, signals))
	}
	if l.rows > 0 {
		t.Warn(fmt.Sprintf("%d row(s) with missing values were left out, in %d gap(s), the first at %s; "+
			"the record is now %s, and nothing is interpolated%s",
			l.rows, l.holes, t.Where(l.firstRow), phrase.Count(trajectories, "trajectory"), l.blame(t, signals)))
	}
	return nil
}

// blame names the columns that lose far more rows than the others, and how to do without them.
func (l *losses) blame(t *table.Table, signals []int) string {
	worst, fewest := slices.Max(l.inColumn), slices.Min(l.inColumn)
	var sparse []string
	var others []int
	for k, j := range signals {
		if missing := l.inColumn[k]; 4*missing > worst && missing > 2*fewest {
			sparse = append(sparse, fmt.Sprintf("%s lacks %d", t.Label(j), missing))
		} else {
			others = append(others, j)
		}
	}
	if sparse == nil {
		return ""
	}
	if len(sparse) > 4 {
		sparse = append(sparse[:3], fmt.Sprintf("and %d more columns are as sparse", len(sparse)-3))
	}
	return fmt.Sprintf(". Of those rows, %s: to do without, give --columns %s (series.Columns)",
		strings.Join(sparse, ", "), columnList(t, others))
}

var (
	// degreeUnit matches degrees of arc, as people and Grace write them, but not those of temperature.
	degreeUnit = regexp.MustCompile(`(?i)^(?:deg(?:rees?|s|\.)?(?:[ _](?:true|t|north|east))?|°|\\So\\N)$`)
	degreeName = regexp.MustCompile(`(?i)[ _]deg(?:rees?)?$`)
)

// warnOfDegrees warns of the columns in degrees that are not marked as angles.
func (s *Set) warnOfDegrees(t *table.Table, signals []int) {
	var labels, marks []string
	for k, j := range signals {
		units := strings.Split(t.Columns[j].Unit, ",")
		inDegrees := slices.ContainsFunc(units, func(unit string) bool {
			return degreeUnit.MatchString(strings.TrimSpace(unit))
		})
		if s.columns[k].Kind != Real || !inDegrees && !degreeName.MatchString(t.Columns[j].Name) {
			continue
		}
		values := s.Pooled(k)
		low, high := floats.Min(values), floats.Max(values)
		if len(units) > 1 && max(-low, high) < 30 {
			continue // under an axis in "nm, deg", this is a length
		}
		bounds := "-180:180"
		if low >= 0 && high > 270 {
			bounds = "0:360"
		}
		labels = append(labels, t.Label(j))
		marks = append(marks, fmt.Sprintf("%d=%s", k+1, bounds))
	}
	if labels == nil {
		return
	}
	subject := labels[0] + " is in degrees: if it is an angle"
	if len(labels) > 1 {
		subject = fmt.Sprintf("%d columns, from %s on, are in degrees: if they are angles", len(labels), labels[0])
	}
	if len(marks) > 12 {
		marks = append(marks[:3], "...")
	}
	s.warnings = append(s.warnings, fmt.Sprintf("%s that can go all the way round, give --periodic %s "+
		"(series.PeriodicColumn)",
		subject, strings.Join(marks, ",")))
}

// suspicions warns of constant columns, and of values that look like codes for missing data.
func (s *Set) suspicions() (warnings []string) {
	for j, column := range s.columns {
		low, high, codes := math.Inf(1), math.Inf(-1), map[float64]int{}
		for _, run := range s.runs {
			for at := j; at < len(run); at += s.Dim() {
				if v := run[at]; looksLikeCode(v) && (len(codes) < 8 || codes[v] > 0) {
					codes[v]++
				} else {
					low, high = min(low, v), max(high, v)
				}
			}
		}
		var found []string
		for code, count := range codes {
			if beyond := max(low-code, code-high); beyond > (high-low)/4 && low <= high || code < 0 && low >= 0 {
				found = append(found, fmt.Sprintf("column %q holds %g %d time(s), far from its other "+
					"values: if that marks missing data, give --missing %g (series.Missing)", column.Name, code, count,
					code))
			}
		}
		warnings = append(warnings, slices.Sorted(slices.Values(found))...)
		if low == high && len(codes) == 0 && s.Samples() > 1 {
			warnings = append(warnings, fmt.Sprintf("column %q is constant: leave it out of a fit with "+
				"--columns (series.Columns)", column.Name))
		}
	}
	return warnings
}

var usualCodes = []float64{99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 32768, 65535}

func looksLikeCode(v float64) bool {
	v = math.Abs(v)
	return v >= 99 && (v >= 1e20 || slices.Contains(usualCodes, v))
}
