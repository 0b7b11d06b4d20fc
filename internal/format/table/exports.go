package table

import (
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"
)

// These programs write delimited text, and their readers add what the header means.

const asideProgress = "tells how the run was getting on"

// openMMAsides are the columns of a StateDataReporter that follow the computer's clock.
var openMMAsides = []string{"Progress (%)", "Speed (ns/day)", "Elapsed Time (s)", "Time Remaining"}

func isOpenMM(sample []line, _ Options) bool {
	if len(sample) == 0 {
		return false
	}
	has := func(name string) bool { return strings.Contains(sample[0].text, name) }
	return (has("Step") || has("Time (ps)")) && slices.ContainsFunc(openMMAsides, has)
}

func readOpenMM(next source, _ []line, options Options) (*Table, error) {
	t, err := readDelimited(next, options)
	if err != nil {
		return nil, err
	}
	for j, c := range t.Columns {
		// A spreadsheet that saves the file keeps these marks in the first name.
		t.Columns[j].Name = strings.Trim(c.Name, `#"`)
		if slices.Contains(openMMAsides, t.Columns[j].Name) {
			t.Columns[j].Aside = asideProgress
		}
	}
	return t, nil
}

var trackMateKey = pattern.New(`\b(?:POSITION_[XYT]|EDGE_TIME|TRACK_ID)\b`)

// trackMateKeys returns the line of the keys, or 0.
func trackMateKeys(sample []line) int {
	for _, l := range sample[:min(len(sample), 10)] {
		if l.isContent() && len(trackMateKey.Regexp().FindAllString(l.text, 2)) == 2 {
			return l.number
		}
	}
	return 0
}

func isTrackMate(sample []line, options Options) bool {
	return options.HeaderLine == 0 && trackMateKeys(sample) > 0
}

// readTrackMate names the columns by their keys. Below them may stand names, short names and units.
func readTrackMate(next source, sample []line, options Options) (*Table, error) {
	options.HeaderLine = trackMateKeys(sample)
	t, err := readDelimited(next, options)
	if err != nil {
		return nil, err
	}
	t.Branches = true
	for j, c := range t.Columns {
		t.Columns[j].IsTime = c.Name == "EDGE_TIME" || c.Name == "POSITION_T"
	}
	return t, nil
}

// isBuoy recognizes the files of NOAA's buoys, in which a comment of units follows the comment of names.
func isBuoy(sample []line, options Options) bool {
	return options.HeaderLine == 0 && len(sample) > 1 &&
		strings.HasPrefix(sample[0].text, "#YY ") && strings.HasPrefix(sample[1].text, "#yr ")
}

func readBuoy(next source, sample []line, options Options) (*Table, error) {
	options.HeaderLine = sample[0].number
	options.Missing = append(slices.Clone(options.Missing), "MM") // as the real-time files have it
	t, err := readDelimited(next, options)
	if err != nil {
		return nil, err
	}
	if units := strings.Fields(sample[1].text[1:]); len(units) == len(t.Columns) {
		setNames(t.Columns, t.Names(), units)
	}
	return t, nil
}

// rdbWidths matches the line under the names in the tab-separated files of the US Geological Survey.
var rdbWidths = pattern.New(`^\d*[sdn](?:\t\d*[sdn])+\s*$`)

func isRDB(sample []line, _ Options) bool {
	at := len(preamble(sample)) + 1
	return at < len(sample) && rdbWidths.MatchString(sample[at].text) &&
		strings.ContainsAny(sample[at].text, "123456789")
}

// rdbSeries matches the number that each site puts before the code of a quantity.
var rdbSeries = pattern.New(`\t\d+_`)

// readRDB drops the line of widths. The header comes again for each site, and must name the same quantities.
func readRDB(next source, sample []line, options Options) (*Table, error) {
	header := sample[len(preamble(sample))]
	firstName, _, _ := strings.Cut(header.text, "\t")
	var changed error
	t, err := readDelimited(next.filter(func(l *line) bool {
		if l.number <= header.number || !strings.HasPrefix(l.text, firstName+"\t") {
			return !rdbWidths.MatchString(l.text)
		}
		plain := rdbSeries.Regexp().ReplaceAllString
		if changed == nil && plain(l.text, "\t") != plain(header.text, "\t") {
			changed = errOtherColumns(l.number)
		}
		l.text = header.text
		return true
	}), options)
	if changed != nil {
		return nil, changed
	}
	return t, err
}
