package table

import (
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"

	"github.com/langevin/langevin/internal/format/colname"
)

// stack returns the names on each of the lines that stand together just above the data, without the units.
func (d dialect) stack(columns []Column, above []line) (levels [][]string, lines []int) {
	for _, l := range slices.Backward(above) {
		cells := d.split(nil, l.text)
		if l.isComment() || len(cells) != len(columns) || len(levels) == 8 {
			break
		}
		if !isUnits(cells) {
			levels = slices.Insert(levels, 0, cells)
			lines = slices.Insert(lines, 0, l.number)
		}
	}
	return levels, lines
}

func isUnits(cells []string) bool {
	return 2*count(cells, unitWord.MatchString) > len(cells)-count(cells, isEmpty)
}

// namesOnlyIndex reports whether a line names the dates or labels of the rows, and none of the values.
func namesOnlyIndex(cells []string, columns []Column) bool {
	for j, cell := range cells {
		if cell != "" && j > 0 && columns[j].Type == Number {
			return false
		}
	}
	return slices.Contains(cells, "")
}

// nameByLevels completes the names of a header of several lines, as pandas writes
// one for prices of several tickers. The names that are not used become aliases.
func (d dialect) nameByLevels(columns []Column, above []line, headerLine int) {
	levels, lines := d.stack(columns, above)
	at := slices.Index(lines, headerLine)
	if at < 0 || len(levels) < 2 {
		return
	}
	last := len(levels) - 1
	var values []int
	switch {
	case namesOnlyIndex(levels[last], columns):
		// Above the index's name stand the names of the levels.
		for j, name := range levels[last] {
			columns[j].Name = name
			if name == "" {
				values = append(values, j)
			}
		}
		levels = levels[:last]
		joinLevels(columns, values, levels)
	case repeatsAName(levels[at]) && at > 0:
		// Likewise "scorer", "bodyparts" and "coords" stand above DeepLabCut's frames.
		for j := range columns {
			if j > 0 || slices.ContainsFunc(levels[:at], func(cells []string) bool { return cells[0] == "" }) {
				values = append(values, j)
			}
		}
		joinLevels(columns, values, levels[:at+1])
	default:
		levels = levels[at:]
	}
	for j := range columns {
		for _, cells := range levels {
			if cells[j] != "" && cells[j] != columns[j].Name {
				columns[j].Aliases = append(columns[j].Aliases, cells[j])
			}
		}
	}
}

// joinLevels names some columns by the levels that tell them apart.
func joinLevels(columns []Column, which []int, levels [][]string) {
	var all, telling [][]string
	for _, level := range levels {
		cells := make([]string, len(which))
		for k, j := range which {
			cells[k] = level[j]
			if cells[k] == "" && k > 0 {
				cells[k] = cells[k-1] // a merged cell
			}
		}
		all = append(all, cells)
		if slices.ContainsFunc(cells, func(cell string) bool { return cell != cells[0] }) {
			telling = append(telling, cells)
		}
	}
	if telling == nil {
		at := max(0, slices.IndexFunc(levels, func(cells []string) bool { return cells[0] == "Price" }))
		telling = all[at : at+1]
	}
	for k, j := range which {
		var parts []string
		for _, cells := range telling {
			if cells[k] != "" {
				parts = append(parts, cells[k])
			}
		}
		columns[j].Name = strings.Join(parts, " ")
		if len(parts) > 1 {
			columns[j].Groups = parts
		}
	}
}

func repeatsAName(names []string) bool {
	seen := map[string]bool{}
	for _, name := range names {
		if name != "" && seen[name] {
			return true
		}
		seen[name] = true
	}
	return false
}

var (
	// columnComment matches i-PI's "column 2 --> time{picosecond} : ..." and "cols. 3-5 --> ...", and "2: time".
	columnComment = pattern.New(`(?i)^(?:col(?:umn)?s?\.?\s*#?\s*(\d+)(?:\s*-\s*(\d+))?\s*(?:-+>|[:=.)-])?|` +
		`[\[(]?(\d+)\s*(?:-+>|[:=)\]]|[.-]\s))\s*(\S.*)$`)
	description  = pattern.New(`\s+[:-]\s.*|:\s.*|\s{2,}.*`)
	unitInBraces = pattern.New(`\{([^{}]*)\}`)
)

// nameByComments names the columns if a comment describes each of them in turn, and returns the last one's line.
func nameByComments(columns []Column, above []line) (lastLine int) {
	var named []Column
	for _, l := range above {
		text, _ := uncomment(l.text)
		m := columnComment.FindStringSubmatch(text)
		if m == nil {
			continue
		}
		first := integer(m[1] + m[3])
		last := max(first, integer(m[2]))
		if first == 1 {
			named = nil
		}
		if first != len(named)+1 || last > len(columns) {
			continue
		}
		written := description.Regexp().ReplaceAllString(m[4], "")
		c := Column{Name: unitInBraces.Regexp().ReplaceAllString(written, ""), Aliases: []string{written}}
		_, c.Unit = colname.Bare(written)
		if unit := unitInBraces.FindStringSubmatch(written); unit != nil {
			c.Unit = unit[1]
		}
		for k := range last - first + 1 {
			element := c
			if last > first {
				element.setElement(c.Name, k+1)
			}
			named = append(named, element)
		}
		lastLine = l.number
	}
	if len(named) != len(columns) {
		return 0
	}
	for j, c := range named {
		columns[j].Name, columns[j].Unit = c.Name, c.Unit
		columns[j].Aliases, columns[j].Groups = c.Aliases, c.Groups
	}
	return lastLine
}
