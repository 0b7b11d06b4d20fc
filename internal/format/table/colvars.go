package table

import (
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"
)

var (
	colvarsHeader = pattern.New(`^#\s*step\s`)
	// vectorRow matches a number and, after any others, numbers in brackets.
	vectorRow    = pattern.New(`^\s*\d[-+.\deE\s]*\s\(\s*[-+.\deE]+(?:[\s,]+[-+.\deE]+)*\s*\)[-+.\deE\s,()]*$`)
	vectorOrWord = pattern.New(`\([^()]*\)|[^\s()]+`)
	unbracketed  = strings.NewReplacer("(", " ", ")", " ", ",", " ")
)

// isColvars recognizes a trajectory of the Colvars module, by its vectors or by its padded header.
func isColvars(sample []line, _ Options) bool {
	above := preamble(sample)
	if len(above) == len(sample) {
		return false
	}
	first := sample[len(above)].text
	if vectorRow.MatchString(first) {
		return true
	}
	return len(above) == 1 && colvarsHeader.MatchString(above[0].text) && strings.Contains(above[0].text, "step    ") &&
		len(strings.Fields(above[0].text[1:])) == len(strings.Fields(first))
}

// readColvars gives each element of a vector, written as ( x , y , z ), a column.
func readColvars(next source, sample []line, options Options) (*Table, error) {
	above := preamble(sample)
	cells := vectorOrWord.Regexp().FindAllString(sample[len(above)].text, -1)
	var names []string
	for _, l := range above {
		if text, _ := uncomment(l.text); len(strings.Fields(text)) == len(cells) {
			names = strings.Fields(text)
		}
	}
	var changed error
	rows := next.filter(func(l *line) bool {
		if l.number > len(above) && colvarsHeader.MatchString(l.text) && !l.open && changed == nil {
			if again := strings.Fields(l.text[1:]); !slices.Equal(again, names) {
				changed = errOtherColumns(l.number)
			}
		}
		l.text = unbracketed.Replace(l.text)
		return l.isContent()
	})
	options.Delimiter = ' '
	t, err := readRows(rows, options)
	if changed != nil {
		return nil, changed
	}
	if err != nil {
		return nil, err
	}
	var columns []Column
	for k, name := range names {
		if !strings.HasPrefix(cells[k], "(") {
			columns = append(columns, Column{Name: name})
			continue
		}
		for element := range strings.Fields(unbracketed.Replace(cells[k])) {
			var c Column
			c.setElement(name, element+1)
			columns = append(columns, c)
		}
	}
	if len(columns) == len(t.Columns) {
		for j, c := range columns {
			t.Columns[j].Name, t.Columns[j].Groups = c.Name, c.Groups
		}
		t.Format = "a Colvars trajectory"
		t.Columns[0].IsTime = names[0] == "step" && !slices.ContainsFunc(names, IsTimeName)
	}
	return t, nil
}
