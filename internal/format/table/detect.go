package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// sampleLines is how many lines, comments apart, a file's form is judged by.
const sampleLines = 2000

var errNoNumbers = errors.New("no rows of numbers were found: the file should have a row for each time, " +
	"with its cells apart by commas, semicolons, tabs or spaces")

// content returns the lines that are neither comments nor empty.
func content(sample []line) []line {
	return slices.DeleteFunc(slices.Clone(sample), func(l line) bool { return !l.isContent() })
}

func isValue(cell string) bool { return typeOf(cell) != Text }

// runTogether reports whether a cell is several values with blanks between them.
func runTogether(cell string) bool {
	words := strings.Fields(cell)
	return len(words) > 1 && isValue(words[0]) && isValue(words[1]) && !isValue(cell)
}

// splitsWell counts the lines that a delimiter cuts into cells with a value among them.
func splitsWell(lines []line, delimiter byte) (count int) {
	for _, l := range lines {
		cells := dialect{delimiter: delimiter}.split(nil, l.text)
		if (len(cells) > 1 || delimiter == ' ') && slices.ContainsFunc(cells, isValue) &&
			!slices.ContainsFunc(cells, runTogether) {
			count++
		}
	}
	return count
}

// detectDialect finds the delimiter and the decimal mark, unless they are given.
func detectDialect(sample []line, options Options) (dialect, error) {
	d := dialect{
		delimiter: options.Delimiter, decimal: options.Decimal, certain: options.Decimal != 0, missing: options.Missing,
	}
	lines := content(sample)
	if hint, ok := strings.CutPrefix(sample[0].text, "sep="); ok && len(hint) == 1 && d.delimiter == 0 {
		d.delimiter = hint[0]
	}
	if d.delimiter == 0 {
		recent := lines[max(0, len(lines)-200):]
		candidates, counts := []byte{';', '\t', '|', ',', ' '}, make([]int, 5)
		for i, delimiter := range candidates {
			counts[i] = splitsWell(recent, delimiter)
		}
		// The first that suits most of the lines wins: any file splits at blanks.
		d.delimiter = candidates[slices.IndexFunc(counts, func(n int) bool {
			return 2*n > slices.Max(counts) || slices.Max(counts) == 0
		})]
		if d.delimiter == ',' {
			var err error
			if d.delimiter, err = commaOrOneColumn(sample, lines, options.Decimal); err != nil {
				return d, err
			}
		}
		if d.delimiter == '\t' && alignedByTabs(recent) {
			d.delimiter = ' '
		}
	}
	if d.decimal != 0 {
		return d, nil
	}
	return d, d.detectDecimal(lines)
}

// alignedByTabs reports whether runs of tabs only line the cells up: the rows
// then differ in their number of tabs, and agree in their number of words.
func alignedByTabs(lines []line) bool {
	tabs, words := map[int]bool{}, map[int]bool{}
	for _, l := range lines {
		if cells := strings.Fields(l.text); len(cells) > 0 && isValue(cells[0]) && !l.open {
			tabs[strings.Count(l.text, "\t")], words[len(cells)] = true, true
		}
	}
	return len(tabs) > 1 && len(words) == 1
}

// commaOrOneColumn tells "1,5" the number from "1,5" the row of two.
func commaOrOneColumn(sample, lines []line, decimal byte) (byte, error) {
	var example line
	for _, l := range lines {
		cells := dialect{delimiter: ','}.split(nil, l.text)
		if _, single := (dialect{decimal: ','}).number(strings.TrimSpace(l.text)); single &&
			strings.Count(l.text, ".") == 0 {
			if len(cells) > 1 && example.number == 0 {
				example = l
			}
		} else if len(cells) > 1 &&
			!slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !isValue(cell) }) {
			return ',', nil
		}
	}
	if decimal == '.' || example.number == 0 {
		return ',', nil
	}
	above := line{}
	for _, l := range sample {
		if words := strings.Fields(strings.ReplaceAll(l.text, ",", " ")); len(words) > 0 && isValue(words[0]) {
			break
		} else if len(words) > 0 && (!isComment(l.text) || strings.Count(l.text, ",") == 1) {
			above = l
		}
	}
	switch names := len(dialect{delimiter: ','}.split(nil, above.text)); {
	case decimal == ',', above.number > 0 && names == 1:
		return ';', nil
	case names == 2:
		return ',', nil
	}
	return 0, fmt.Errorf("line %d: %.40q may be one number with a decimal comma or two whole numbers: "+
		"say which with series.Decimal(',') or series.Delimiter(',')", example.number, example.text)
}

func (d *dialect) detectDecimal(lines []line) error {
	var points, commas int
	var doubtful string
	for _, l := range lines {
		for _, cell := range d.split(nil, l.text) {
			_, point := dialect{decimal: '.'}.number(cell)
			_, comma := dialect{decimal: ','}.number(cell)
			switch {
			case eitherWay.MatchString(cell):
				if doubtful == "" && strings.Contains(cell, ",") {
					doubtful = fmt.Sprintf("line %d: %q", l.number, cell)
				}
			case point && !comma:
				points++
			case comma && !point:
				commas++
			}
		}
	}
	d.decimal = '.'
	switch {
	case commas > points, points == 0 && doubtful != "" && d.delimiter == ';':
		d.decimal = ','
	case points == 0 && doubtful != "":
		return fmt.Errorf("%s may have a decimal comma or a thousands separator: "+
			"give the decimal mark with series.Decimal", doubtful)
	}
	return nil
}

// detectTypes finds how many columns the rows have, and what most cells of each hold.
func (d dialect) detectTypes(sample []line) ([]Column, error) {
	var rows [][]string
	width, counts := 0, map[int]int{}
	for _, l := range content(sample) {
		cells := d.split(nil, l.text)
		if len(cells) > MaxColumns {
			return nil, fmt.Errorf("line %d has %d cells, over the limit of %d: write a row for each time, "+
				"or save the data as .npy", l.number, len(cells), MaxColumns)
		}
		if slices.ContainsFunc(cells, isValue) {
			rows = append(rows, cells)
			if counts[len(cells)]++; counts[len(cells)] > counts[width] ||
				counts[len(cells)] == counts[width] && len(cells) > width {
				width = len(cells)
			}
		}
	}
	if width == 0 {
		return nil, errNoNumbers
	}
	columns := make([]Column, width)
	for j := range columns {
		var votes [Text + 1]int
		for _, cells := range rows {
			if len(cells) == width && !d.isMissing(cells[j]) {
				votes[typeOf(cells[j])]++
			}
		}
		columns[j].Type = Type(slices.Index(votes[:], slices.Max(votes[:])))
		columns[j].empty = slices.Max(votes[:]) == 0
	}
	columns[0].distinct = numbersRows(rows, width)
	columns[0].countsRows = len(rows) > 1 && slices.Contains([]string{"0 1", "1 2"}, rows[0][0]+" "+rows[1][0])
	return columns, nil
}

// numbersRows reports whether the first cells are whole numbers that never repeat.
func numbersRows(rows [][]string, width int) bool {
	seen := map[int]bool{}
	for _, cells := range rows {
		if len(cells) != width {
			continue
		}
		n, err := strconv.Atoi(cells[0])
		if err != nil || seen[n] {
			return false
		}
		seen[n] = true
	}
	return true
}
