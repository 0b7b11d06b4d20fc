package record

import (
	"fmt"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/table"
)

// findSignals settles the columns to keep.
func (k *casting) findSignals() (err error) {
	t := k.t
	if k.line != nil && k.line.guessed {
		role := "the time"
		if k.line.counts {
			role = "a counter"
		}
		t.Warn(fmt.Sprintf("%s rises steadily, and was taken for %s: to learn it, choose it with series.Columns",
			t.Label(k.line.columns[0]), role))
	}
	chosen, err := k.chosenSignals()
	if err != nil {
		return err
	}
	for _, j := range chosen {
		switch {
		case slices.Contains(k.signals, j):
			return fmt.Errorf("%s is chosen twice: list it once", t.Label(j))
		case slices.Contains(k.labels, j):
			return fmt.Errorf("%s is the trajectory's label: choose another", t.Label(j))
		case t.Columns[j].Type != table.Number:
			return fmt.Errorf("%s holds text or dates, as on %s: choose a column of numbers", t.Label(j), t.Where(0))
		case k.takes(j):
			return fmt.Errorf("%s is the time: choose another, or, to learn it as a signal, "+
				"give series.NoTime", t.Label(j))
		}
		k.signals = append(k.signals, j)
	}
	if chosen == nil {
		k.signals = k.defaultSignals()
		k.byPlace = k.Like != nil
	}
	for _, reference := range k.Also {
		j, err := lookUp(t, reference)
		if err != nil {
			return err
		}
		if !slices.Contains(k.signals, j) {
			k.signals = append(k.signals, j)
		}
	}
	if len(k.signals) == 0 {
		return k.errNoSignal()
	}
	for _, j := range k.signals {
		if problem := t.Columns[j].Problem; problem != nil {
			return problem
		}
	}
	return nil
}

func (k *casting) errNoSignal() error {
	if j := k.first(func(_ int, c table.Column) bool { return c.Type == table.Text }); j >= 0 {
		return fmt.Errorf("%w; here no column of numbers is left, and %s holds text such as %.40q: write plain numbers",
			ErrNoData, k.t.Label(j), k.t.Columns[j].Label(0))
	}
	return fmt.Errorf("%w; here no column of numbers is left beside the time, labels and counters: if one of those "+
		"is the signal, choose it with series.Columns, and give series.NoTime and series.Step", ErrNoData)
}

// chosenSignals returns the columns that the options list, or else those of a model if the file has all their names.
func (k *casting) chosenSignals() (chosen []int, err error) {
	t := k.t
	for _, reference := range k.Columns {
		found, err := lookUpAll(t, reference)
		if err != nil {
			return nil, err
		}
		if namesake := slices.Index(t.Names(), reference); namesake >= 0 && namesake != found[0] {
			t.Warn(fmt.Sprintf("%s counts the columns, and chose %s: the one called %q is number %d",
				reference, t.Label(found[0]), reference, namesake+1))
		}
		chosen = append(chosen, found...)
	}
	if k.Columns != nil {
		return chosen, nil
	}
	for _, name := range k.Like {
		j, err := lookUpName(t, name)
		if err != nil {
			return nil, nil //nolint:nilerr // the columns are then taken by their places
		}
		chosen = append(chosen, j)
	}
	return chosen, nil
}

func (k *casting) defaultSignals() (signals []int) {
	t := k.t
	for j, column := range t.Columns {
		empty := isEmpty(t, j)
		switch {
		case k.takes(j), empty && column.Name == "" && column.Problem == nil && t.Lines != nil:
		case column.Type != table.Number:
			t.Warn(t.Label(j) + " holds text or dates, and was left out")
		case empty && len(t.Columns) > 1:
			t.Warn(t.Label(j) + " holds no numbers, and was left out")
		default:
			if reason := k.notASignal(j); reason != "" {
				t.Warn(fmt.Sprintf("%s %s, and was left out: to learn it, choose it with series.Columns",
					t.Label(j), reason))
				continue
			}
			if k.line == nil && len(signals) == 0 && k.mayCount(j) && t.Rows() > 20 && rises(t, j) {
				t.Warn(t.Label(j) + " only ever rises, and was kept as a signal: " +
					"if it is the time, say so with series.TimeColumn")
			}
			signals = append(signals, j)
		}
	}
	return signals
}

// notASignal says why a column of numbers is left out, or returns "".
func (k *casting) notASignal(j int) string {
	t, column := k.t, k.t.Columns[j]
	switch {
	case k.wanted[j]:
		return ""
	case column.Aside != "":
		return column.Aside
	case countdown.MatchString(column.Name) && !k.NoTime:
		return "counts down"
	case isRowIndex(t, j):
		return "numbers the rows"
	case k.mayLabel(j) && k.namesThings(column) && holdsOnly(t, j, isWhole):
		return "looks like a label"
	case !k.mayCount(j):
		return ""
	case isYear(t, j), isStamp(t, j), ticksEvenly(t, j), (k.line != nil || k.labels != nil) && tellsTime(t, j):
		return "looks like a time or a counter"
	}
	return ""
}

// namesThings reports whether a column is called a label, such as a spot's ID beside its track's.
func (k *casting) namesThings(column table.Column) bool {
	name := strings.ToLower(column.Name)
	return name == "id" || k.labels != nil && (labelName.MatchString(name) || strings.HasSuffix(name, "_id"))
}

// tellsTime reports whether a column beside the time is called a time too, or a part of one.
func tellsTime(t *table.Table, j int) bool {
	column := t.Columns[j]
	for part, p := range calendarParts {
		if slices.Contains(p.names, strings.ToLower(column.Name)) && partColumn(t, part) == j {
			return true
		}
	}
	counts := isCalled(frameName, column) || isCalled(dayOfYear, column) || strings.EqualFold(column.Name, "step")
	return table.IsTimeName(column.Name) || counts && holdsOnly(t, j, isWhole)
}
