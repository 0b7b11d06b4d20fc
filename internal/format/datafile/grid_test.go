package datafile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/langevin/langevin/series"
)

// grid writes values in rows of twelve from 1999 on, each in the given format.
func grid(format string, values []float64) string {
	var text strings.Builder
	for i, v := range values {
		if i%12 == 0 {
			fmt.Fprint(&text, 1999+i/12)
		}
		fmt.Fprintf(&text, format, v)
		if i%12 == 11 || i == len(values)-1 {
			text.WriteString("\n")
		}
	}
	return text.String()
}

func mapped(values []float64, f func(float64) float64) (results []float64) {
	for _, v := range values {
		results = append(results, f(v))
	}
	return results
}

// ended adds a cell to each line.
func ended(text string, cell func(year int) string) string {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	for i := range lines {
		lines[i] += cell(i)
	}
	return strings.Join(lines, "\n") + "\n"
}

func yearMean(year int) string {
	sum := 0.0
	for _, v := range wobbles(12*year, 12*year+12) {
		sum += v
	}
	return fmt.Sprintf(" %.2f", sum/12)
}

const (
	monthHeader   = "Year Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
	twelveColumns = "x1|x2|x3|x4|x5|x6|x7|x8|x9|x10|x11|x12"
)

var (
	threeYears = wobbles(0, 36)
	plainGrid  = grid(" %g", threeYears)
	filledUp   = append(wobbles(0, 33), -99.999, -99.999, -99.999)
	pressures  = mapped(threeYears, func(v float64) float64 { return v + 1020 })
)

var gridReadings = []reading{
	{name: "named months", text: monthHeader + "\n" + plainGrid, want: runs{threeYears}, step: 1, unit: "months",
		warns: quiet},
	{name: "no header", text: plainGrid, want: runs{threeYears}, unit: "months",
		warns: `series\.Layout\(series\.TimeAxis, series\.ComponentAxis\)`},
	{name: "no name for the year", text: "1999 to 2001: an index of the monthly sea level " +
		"pressure\n" + monthHeader[4:] + "\n" + plainGrid,
		want: runs{threeYears}},
	{name: "years above, code and notes below",
		text: " 1999 2001\n" + grid("%8.3f", filledUp) + "  -99.999\n An index, from\n 1999 on, of 2 stations\n",
		want: runs{wobbles(0, 33)}, never: "filled up"},
	{name: "codes that touch", text: grid("%7.3f", filledUp), want: runs{wobbles(0, 33)},
		warns: "filled up with -99.999"},
	{name: "all cells touch", text: grid("%8.3f", pressures), want: runs{pressures}},
	{name: "the last year is short", text: grid(" %g", wobbles(0, 27)), want: runs{wobbles(0, 27)}},
	{name: "the first year is short",
		text: "1998" + strings.Repeat(" ", 80) + "   1.500   2.500\n" + grid("%8.3f", threeYears),
		want: runs{append([]float64{1.5, 2.5}, threeYears...)}},
	{name: "a short year in the middle", text: monthHeader + "\n" + plainGrid + "2002 1 2 3 4 5\n2003 1 2\n",
		refused: "line 5 "},
	{name: "a word in a cell", text: monthHeader + "\n" + strings.Replace(plainGrid, "-2.875", "oops", 1),
		refused: "line 2 "},
	{name: "CSV with means and stars",
		text: "Land-Ocean: Global Means\n" + strings.ReplaceAll(monthHeader, " ", ",") + ",J-D,D-N\n" +
			ended(grid(",%g", threeYears), func(int) string { return ",.12,***" }) + "2002,.5" + strings.Repeat(",***",
			13) + "\n",
		want: runs{append(wobbles(0, 36), 0.5)}},
	{name: "labels ahead of the year", want: runs{threeYears},
		text: "Product code,Station Number," + strings.ReplaceAll(monthHeader, " ", ",") + "\nP1,0660," +
			strings.ReplaceAll(strings.TrimSpace(grid(",%g", threeYears)), "\n", "\nP1,0660,") + "\n"},
	{name: "a base period below", text: plainGrid + "2005 2010\n", want: runs{threeYears}},
	{name: "an unnamed mean", text: ended(plainGrid, yearMean), want: runs{threeYears}},
	{name: "German", text: "Jahr;Jan;Feb;Mär;Apr;Mai;Jun;Jul;Aug;Sep;Okt;Nov;Dez\n" + strings.ReplaceAll(grid(";%g",
		threeYears), ".", ","),
		want: runs{threeYears}},
	{name: "numbered months", text: "year,1,2,3,4,5,6,7,8,9,10,11,12\n" + grid(",%g", threeYears),
		want: runs{threeYears}},
	{name: "a second table", text: monthHeader + "\n" + plainGrid + "STANDARDIZED\n" + monthHeader + "\n" + grid(" %g",
		pressures),
		want: runs{threeYears}, warns: "line 7 begins a second table"},
	{name: "a year is missing", text: monthHeader + "\n" + strings.Replace(plainGrid, "2001", "2002", 1),
		want: runs{wobbles(0, 24), wobbles(24, 36)}},
	{name: "one month by choice", text: monthHeader + "\n" + plainGrid, options: options{series.Columns("feb")},
		want: runs{{wobble(1), wobble(13), wobble(25)}}},
	{name: "dates are no years", text: strings.NewReplacer("1999", "1999-06-01", "2000", "2000-06-01", "2001",
		"2001-06-01").Replace(plainGrid),
		want: runs{threeYears}, step: 12, names: twelveColumns},
	{name: "long times are no years", text: strings.NewReplacer("1999", "199900.0", "2000", "200000.0", "2001",
		"200100.0").Replace(plainGrid),
		want: runs{threeYears}, step: 100, names: twelveColumns},
	{name: "twelve stations", text: "year a b c d e f g h i j k l\n" + plainGrid, want: runs{threeYears},
		names: "a|b|c|d|e|f|g|h|i|j|k|l"},
	{name: "twelve columns by layout", text: plainGrid,
		options: options{series.Layout(series.TimeAxis, series.ComponentAxis)},
		want:    runs{threeYears}, names: twelveColumns},
}

func TestGridsOfYearsAndMonths(t *testing.T) {
	for _, r := range gridReadings {
		if r.names == "" && r.options == nil {
			r.names = "x1"
		}
		t.Run(r.name, r.check)
	}
}
