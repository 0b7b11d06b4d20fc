package table

import (
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"

	"github.com/langevin/langevin/internal/format/colname"
)

var (
	unitWord = pattern.New(`^(?:[(\[].*[)\]]|.*[/°%^²³].*|-|1|` +
		`[fpnuµμmckMG]?(?:s|m|g|V|A|N|J|K|W|Hz|Pa|eV|T|bar|mol|rad)|` +
		`(?i:secs?|seconds?|min|minutes?|h|hours?|days?|deg(?:rees?)?[CF]?|a\.?u\.?|arb\.?|` +
		`units?|counts|volts?|meters?|metres?|cfs|cms|C|Å|ppm|utc|y{2,4}-mm-dd))$`)
	timeName = pattern.New(`(?i)^(?:t|time|times|zeit|temps|tiempo|tempo|date|dates|datum|fecha|` +
		`date[ _-]?time|time[ _-]?stamp|elapsed(?:[ _]?time)?|seconds|secs|(?:sim|simulation)[ _]?time|` +
		`(?:v_|f_|c_)?time|position[ _]t|<date>|<time>|` +
		`(?:t|time)[ _/]+(?:in )?(?:[fpnuµm]?s|sec|secs|seconds|min|h|hours|days?|utc))$`)
)

// IsTimeName reports whether a name is one that time columns go by. A lone
// capital T is more often a temperature.
func IsTimeName(name string) bool {
	bare, _ := colname.Bare(name)
	return timeName.MatchString(bare) && bare != "T"
}

var wideGap = pattern.New(`\s{2,}|\t`)

// names splits a line into one name for each column, or returns nil.
func (d dialect) names(text string, columns []Column) []string {
	words, commented := uncomment(text)
	if !commented {
		words = text
	} else if strings.HasPrefix(strings.TrimSpace(text), "@") || strings.HasPrefix(words, "Fix print output") ||
		strings.HasPrefix(words, "Time-averaged data") {
		return nil
	}
	readings := [][]string{d.split(nil, words)}
	if d.delimiter != ' ' {
		readings = append(readings, d.split(nil, text), trimEmpty(readings[0], len(columns)))
	}
	if d.delimiter == ' ' || commented {
		byComma := dialect{delimiter: ','}.split(nil, words)
		// Prose may follow the last name.
		byComma[len(byComma)-1] = strings.TrimSuffix(wideGap.Regexp().Split(byComma[len(byComma)-1], 2)[0], ".")
		if len(byComma) > 1 || !commented && len(columns) == 1 {
			readings = slices.Insert(readings, 0, byComma)
		}
		readings = append(readings, attachUnits(strings.Fields(words)))
		if !commented || len(columns) > 1 {
			readings = append(readings, wideGap.Regexp().Split(strings.TrimSpace(words), -1))
		}
	}
	return d.fitNames(readings, text, columns)
}

// fitNames returns the first reading of a line that has a name for each column that needs one, or nil.
func (d dialect) fitNames(readings [][]string, text string, columns []Column) []string {
	commented := isComment(text)
	last := len(columns) - 1
	for _, cells := range readings {
		if len(cells) == len(columns) {
			return cells
		}
	}
	for _, cells := range readings {
		switch {
		case len(cells) != last || last == 0:
			// A remark needs no name.
		case columns[last].Type == Text, d.delimiter != ' ' && !commented && columns[last].empty:
			return append(cells, "")
		case columns[0].Type == Text, !commented && d.headsRowNumbers(text, columns[0]): // nor do row labels
			return slices.Insert(cells, 0, "")
		}
	}
	return nil
}

// headsRowNumbers tells a header that leaves out the rows' numbers, as R's does, from a title of as many words.
func (d dialect) headsRowNumbers(text string, first Column) bool {
	if !first.distinct || text[0] == '"' {
		return first.distinct
	}
	unlikeProse := d.delimiter != ' ' || text[0] == ' ' || slices.ContainsFunc(strings.Fields(text), isTerse)
	return first.countsRows && unlikeProse
}

// isTerse reports whether a word is more like a variable's name than like prose.
func isTerse(word string) bool {
	isAxis := slices.Contains([]string{"x", "y", "z", "v"}, word)
	return isAxis || IsTimeName(word) && word != "Time" || strings.Contains(word, "_")
}

// trimEmpty drops the empty cells past the last column.
func trimEmpty(cells []string, width int) []string {
	for len(cells) > width && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// attachUnits joins "x", "(nm)" into one name.
func attachUnits(words []string) (names []string) {
	for _, word := range words {
		if len(names) > 0 && strings.ContainsAny(word[:1], "([") {
			names[len(names)-1] += " " + word
		} else {
			names = append(names, word)
		}
	}
	return names
}

func count(cells []string, is func(string) bool) (n int) {
	for _, cell := range cells {
		if is(cell) {
			n++
		}
	}
	return n
}

func isEmpty(cell string) bool { return cell == "" }

// nameColumns picks the header among the lines above the data, which may also
// be titles, remarks and units. It returns the header's line, or 0.
func (d dialect) nameColumns(columns []Column, above []line, wanted int) (headerLine int) {
	var best, units, previous []string
	bestScore := 0
	for i, l := range above {
		cells := d.names(l.text, columns)
		filled := len(cells) - count(cells, isEmpty)
		below := previous != nil || wanted != 0 && l.number > wanted
		ofUnits := below && isUnits(cells) && l.number != wanted
		previous = nil
		if ofUnits && (wanted != 0 || headerLine == above[i-1].number) {
			units = cells
		}
		isBlankRow := best != nil && wanted == 0 && count(cells, d.isMissing) == len(cells) // a first row of NaN
		if ofUnits || isBlankRow || !mayName(cells, l.number, wanted) {
			continue
		}
		score := 3
		if slices.ContainsFunc(cells, IsTimeName) {
			score += 2
		}
		if filled == 1 && len(cells) > 1 && cells[0] != "" {
			score-- // a title that a spreadsheet padded
		} else {
			previous = cells
		}
		if isComment(l.text) && l.number != wanted {
			// Prose may have the right number of words by chance; names come last.
			if score--; i < len(above)-2 {
				score -= 2
			}
		}
		if score >= max(bestScore, 1) {
			best, units, bestScore, headerLine = cells, nil, score, l.number
		}
	}
	setNames(columns, best, units)
	return headerLine
}

// setNames takes the units from the names, unless they have a line of their own.
func setNames(columns []Column, names, units []string) {
	for j, name := range names {
		columns[j].Name = strings.TrimPrefix(name, "'") // the mark that keeps a spreadsheet's cell text
		_, columns[j].Unit = colname.Bare(name)
		if units != nil {
			columns[j].Unit = strings.TrimPrefix(strings.Trim(units[j], "()[]"), "-") // a dash stands for no unit
		}
	}
}

// mayName reports whether a line could be the header: the wanted one, or else one with a word in it.
func mayName(cells []string, number, wanted int) bool {
	filled := len(cells) - count(cells, isEmpty)
	if wanted != 0 {
		return filled > 0 && number == wanted
	}
	return count(cells, looksNumeric) < filled
}
