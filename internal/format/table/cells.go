package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"
)

// A dialect is how a file writes its cells.
type dialect struct {
	delimiter, decimal byte
	// certain is set when the decimal mark was given, so that the other mark can only group thousands.
	certain bool
	missing []string
	width   int // the number of columns, once it is known
}

// split appends the cells of a line to dst, trimmed and without their quotes.
func (d dialect) split(dst []string, text string) []string {
	text = d.withoutRemark(text)
	for more := true; more; {
		var cell string
		if d.delimiter != '\t' {
			text = trimBlanks(text)
		}
		if d.delimiter == ' ' && text == "" {
			break
		}
		from := 0
		if strings.HasPrefix(text, `"`) {
			from = closingQuote(text)
		}
		end := from
		for end < len(text) && text[end] != d.delimiter && (d.delimiter != ' ' || text[end] != '\t') {
			end++
		}
		more = end < len(text)
		cell, text = strings.TrimSpace(text[:end]), text[min(end+1, len(text)):]
		if len(cell) > 1 && cell[0] == '"' && cell[len(cell)-1] == '"' {
			cell = strings.TrimSpace(strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`))
		}
		dst = append(dst, cell)
	}
	return dst
}

// withoutRemark cuts off a trailing " # remark". Between delimiters a # is data,
// unless it follows a value that ends the row.
func (d dialect) withoutRemark(text string) string {
	if strings.IndexByte(text, '#') < 0 {
		return text
	}
	at := strings.Index(text, " # ")
	if at <= 0 || strings.Count(text[:at], `"`)%2 == 1 {
		return text
	}
	if d.delimiter == ' ' {
		return text[:at]
	}
	mark := string(d.delimiter)
	before := strings.Split(text[:at], mark)
	if !isValue(strings.TrimSpace(before[len(before)-1])) {
		return text
	}
	after := strings.Split(text[at:], mark)[1:]
	valuesFollow := slices.ContainsFunc(after, func(cell string) bool { return isValue(strings.TrimSpace(cell)) })
	if len(before) == d.width || !valuesFollow {
		return text[:at]
	}
	return text
}

func trimBlanks(text string) string {
	for text != "" && (text[0] == ' ' || text[0] == '\t') {
		text = text[1:]
	}
	return text
}

func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			if !strings.HasPrefix(text[i+1:], `"`) {
				return i
			}
			i++
		}
	}
	return 0
}

var missingWords = []string{
	"", "nan", "-nan", "+nan", "na", "n/a", "n.a.", "#n/a", "#nv", "null", "none", "nat",
	"<na>", "-", "--", "?", ".", "–", "—", "missing",
}

// errorValue matches what a spreadsheet writes for a formula that fails, such as #DIV/0!, at the start of a text.
var errorValue = pattern.New(`^#(?:[A-ZÜ¡¿]{3,8}(?:/0)?[!?]|N/A|NV)(?:$|[,;|\s])`)

func (d dialect) isMissing(cell string) bool {
	if strings.HasPrefix(cell, "#") && errorValue.MatchString(cell) {
		return true
	}
	equal := func(word string) bool { return strings.EqualFold(word, cell) }
	return slices.ContainsFunc(missingWords, equal) || slices.ContainsFunc(d.missing, equal)
}

var (
	fortranExponent = pattern.New(`^([-+]?\d*\.\d+)([-+]\d{3})$`)
	groupedByComma  = pattern.New(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	groupedByPoint  = pattern.New(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	groupedByBlank  = pattern.New(`^[-+]?[1-9]\d{0,2}([ '’\x{a0}\x{202f}]\d{3})+([.,]\d*)?$`)
	// eitherWay matches 1,234 and 1.234, whose mark may be decimal or group thousands.
	eitherWay = pattern.New(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	ungrouper = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "")
	speller   = strings.NewReplacer("D", "e", "d", "e", ",", ".")
)

// plainNumber is strconv.ParseFloat without its hexadecimal form.
func plainNumber(cell string) (float64, bool) {
	v, err := strconv.ParseFloat(cell, 64)
	return v, err == nil && !math.IsNaN(v) && strings.IndexByte(cell, 'x') < 0 &&
		strings.IndexByte(cell, 'X') < 0 && strings.IndexByte(cell, '_') < 0
}

func (d dialect) number(cell string) (float64, bool) {
	if d.decimal == '.' {
		if v, ok := plainNumber(cell); ok {
			return v, true
		}
	}
	if !strings.ContainsAny(cell, "0123456789") {
		return plainNumber(cell) // an infinity
	}
	cell = strings.ReplaceAll(cell, "−", "-")
	other, grouped := ",", groupedByComma
	if d.decimal == ',' {
		other, grouped = ".", groupedByPoint
	}
	if strings.Contains(cell, other) {
		if !grouped.MatchString(cell) || !d.certain && eitherWay.MatchString(cell) {
			return 0, false
		}
		cell = strings.ReplaceAll(cell, other, "")
	}
	if v, ok := plainNumber(speller.Replace(cell)); ok {
		return v, true
	}
	if groupedByBlank.MatchString(cell) {
		cell = ungrouper.Replace(cell)
	}
	return plainNumber(fortranExponent.Regexp().ReplaceAllString(speller.Replace(cell), "${1}e${2}"))
}

// looksNumeric reports whether a cell is a number under either decimal mark.
func looksNumeric(cell string) bool {
	_, point := dialect{decimal: '.'}.number(cell)
	if point {
		return true
	}
	_, comma := dialect{decimal: ','}.number(cell)
	return comma
}

// typeOf classifies a cell that is not missing.
func typeOf(cell string) Type {
	if looksNumeric(cell) {
		return Number
	}
	if _, ok := parseDate(cell); ok {
		return Date
	}
	if _, _, ok := parseTimeOfDay(cell); ok {
		return TimeOfDay
	}
	if _, ok := parseDuration(cell); ok {
		return Duration
	}
	return Text
}

// holds reports whether a column of this type can hold a cell. A time that has run for under a day
// looks like a time of day.
func (t Type) holds(cell string) bool {
	kind := typeOf(cell)
	return kind == t || kind.isClock() && t.isClock()
}

func (t Type) isClock() bool { return t == TimeOfDay || t == Duration }
