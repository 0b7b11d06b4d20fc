package record

import (
	"slices"
	"strconv"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"

	"github.com/langevin/langevin/internal/format/colname"
	"github.com/langevin/langevin/internal/format/table"
)

// What columns are called. A name is only evidence: roles.go weighs it with the values.
const numbered = `(?:[ _.-]?(?:id|no\.?|nr|n°|number|index|idx))`

var (
	// labelName is for the label of a trajectory.
	labelName = pattern.New(`(?i)^(?:(?:trajectory|traj|run|particle|atom|replica|track|tracklet|path|walker|` +
		`member|trial|series|bead|station|stations|ticker|symbol)` + numbered + `?|site` + numbered +
		`|tid|stn|staid|trackobjects_label\w*)$`)
	// maybeLabelName is for one that is a label only if the times show the need.
	maybeLabelName = pattern.New(`(?i)^(?:id|cell|object|label|sensor|animal|individual|molecule|name)` +
		numbered + `?$`)
	counterName = pattern.New(`(?i)^(?:#|i|n|no\.?|nr\.?|row|index|idx|sample|count|counter|line|record)$`)
	indexName   = pattern.New(`(?i)^(?:unnamed: \d+(?:\.\d+)*|\.\.\.1|level_0|row[._]?names)$`)
	frameName   = pattern.New(`(?i)^(?:(?:frame|slice|time[ _]?point)` + numbered + `?(?:\.\d)?|` +
		`image[ _]?number)$`)
	stepName = pattern.New(`(?i)^(?:(?:v_)?(?:time[ _]?)?steps?|frames|iter(?:ation)?|tick|` +
		`day|hour|minute|month)$`)
	yearName = pattern.New(`(?i)^(?:(?:water|decimal)?[ _.]?(?:years?|yr)|decimal[ _.]?date|` +
		`yyyy|yy|wy|jahr|année|año|anno)$`)
	dayOfYear  = pattern.New(`(?i)^(?:doy|[yj]day|day[ _.]?of[ _.]?year|julian[ _.]?day)$`)
	stampName  = pattern.New(`(?i)date|datum|stamp|yyyy|month`)
	clockName  = pattern.New(`(?i)^(?:hhmm(?:ss)?|hrmn|uhrzeit|hours?|hr|hh)$`)
	offsetName = pattern.New(`(?i)^(?:tz|time[ _]?zone|(?:tz|utc|gmt)[ _]?offset)$`)
	countdown  = pattern.New(`(?i)^(?:(?:time|secs?|seconds)[ _.]?(?:remaining|left|to go)|` +
		`remaining(?:[ _.]?time)?|countdown)\b`)
)

// isCalled reports whether a column's name, without its unit, is of a kind.
func isCalled(kind *pattern.Pattern, column table.Column) bool {
	bare, _ := colname.Bare(column.Name)
	return kind.MatchString(bare)
}

// lookUp resolves what a user wrote: a number from 1, or a name.
func lookUp(t *table.Table, reference string) (int, error) {
	if j, ok := colname.Number(reference, len(t.Columns)); ok {
		return j, nil
	}
	return lookUpName(t, reference)
}

// lookUpName resolves a name, even one that is a number. The other lines of a stacked header count too.
func lookUpName(t *table.Table, name string) (int, error) {
	j, err := colname.FindName(t.Names(), name)
	if err == nil {
		return j, nil
	}
	aliased := columnsWith(t, name, func(c table.Column) []string { return c.Aliases })
	if len(aliased) == 1 {
		return aliased[0], nil
	}
	return 0, err
}

// lookUpAll is lookUp for a reference that may also name several columns, as a vector's name does.
func lookUpAll(t *table.Table, reference string) ([]int, error) {
	_, isNumber := colname.Number(reference, len(t.Columns))
	if !isNumber && !slices.Contains(t.Names(), reference) {
		if group := columnsWith(t, reference, func(c table.Column) []string { return c.Groups }); group != nil {
			return group, nil
		}
	}
	j, err := lookUp(t, reference)
	return []int{j}, err
}

func columnsWith(t *table.Table, name string, names func(table.Column) []string) (found []int) {
	for j, column := range t.Columns {
		if slices.ContainsFunc(names(column), func(other string) bool { return strings.EqualFold(other, name) }) {
			found = append(found, j)
		}
	}
	return found
}

// columnList writes columns as the arguments of an option: by name where that is safe to type, even in a shell,
// and otherwise by number.
func columnList(t *table.Table, columns []int) string {
	const most = 12
	var items []string
	for _, j := range columns[:min(len(columns), most)] {
		item := t.Columns[j].Name
		if found, err := lookUp(t, item); err != nil || found != j || !plainWord.MatchString(item) {
			item = strconv.Itoa(j + 1)
		}
		items = append(items, strconv.Quote(item))
	}
	if len(columns) > most {
		items = append(items, "...")
	}
	return strings.Join(items, ", ")
}

var plainWord = pattern.New(`^[\w.]{1,40}$`)
