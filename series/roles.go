package series

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/langevin/langevin/internal/format/clock"
	"github.com/langevin/langevin/internal/format/table"
)

var (
	idName      = regexp.MustCompile(`(?i)^(?:id|(?:trajectory|traj|run|particle|atom|replica|track|path|walker|member|trial|series|bead)(?:[ _.-]?(?:id|no|number|index))?)$`)
	counterName = regexp.MustCompile(`(?i)^(?:#|i|n|no\.?|nr\.?|row|index|idx|sample|count|counter|line|record|unnamed: 0)$`)
	stepName    = regexp.MustCompile(`(?i)^(?:(?:v_)?(?:time[ _]?)?steps?|frames?|iter(?:ation)?|tick|year|day|hour|minute|month)$`)
)

func namesOf(t *table.Table) []string {
	names := make([]string, len(t.Columns))
	for j, column := range t.Columns {
		names[j] = column.Name
	}
	return names
}

// columnOf copies at most limit values of a column.
func columnOf(t *table.Table, j, limit int) []float64 {
	values := make([]float64, min(limit, t.Rows()))
	for i := range values {
		values[i] = t.At(i, j)
	}
	return values
}

// glance is the number of rows by which a column's role is judged.
const glance = 20_000

// ticksEvenly reports whether most of a column's intervals are one and the same step.
func ticksEvenly(t *table.Table, j int) bool {
	values := columnOf(t, j, glance)
	if len(values) > 1 && values[0] > values[1] && t.Lines != nil && slices.IsSortedFunc(values, func(a, b float64) int { return int(math.Copysign(1, b-a)) }) {
		slices.Reverse(values)
	}
	ticker := clock.New(values)
	counts, total := ticker.Counts(values)
	fewest := 2
	if t.Lines == nil {
		fewest = 7 // a short array is more likely a history than a table
	}
	return t.Columns[j].Type == table.Number && ticker.Step > 0 && total >= fewest && 3*counts[clock.OneStep] >= 2*total && counts[clock.Uneven] <= total/100
}

// rises reports whether a column only ever goes up.
func rises(t *table.Table, j int) bool {
	for i := 1; i < t.Rows(); i++ {
		if !(t.At(i, j) > t.At(i-1, j)) {
			return false
		}
	}
	return t.Rows() >= 4
}

// wanted reports whether the options ask for a column as a signal by its name or, in Columns, by its number.
func (c *config) wanted(t *table.Table, j int) bool {
	references := slices.Clone(c.columns)
	for _, m := range c.marks {
		if m.column != "" && (m.column[0] < '0' || m.column[0] > '9') {
			references = append(references, m.column)
		}
	}
	for _, column := range c.like {
		references = append(references, column.Name)
	}
	return slices.ContainsFunc(references, func(reference string) bool {
		found, err := findColumn(namesOf(t), reference)
		return err == nil && found == j
	})
}

// findID returns the column that labels trajectories, or -1.
func (c *config) findID(t *table.Table) (int, error) {
	if c.id != "" {
		return findColumn(namesOf(t), c.id)
	}
	for j, column := range t.Columns {
		if c.noID || len(t.Columns) < 2 || !idName.MatchString(column.Name) || c.wanted(t, j) {
			continue
		}
		labels, seen := columnOf(t, j, t.Rows()), map[float64]bool{}
		whole := !slices.ContainsFunc(labels, func(v float64) bool { return v != math.Round(v) && !math.IsNaN(v) })
		for i := 0; whole && i < len(labels); i++ {
			if seen[labels[i]] { // a label that never repeats only counts rows
				return j, nil
			}
			seen[labels[i]] = true
		}
	}
	return -1, nil
}

// groupRows brings each trajectory's rows together, in order of first appearance.
func groupRows(t *table.Table, id int) error {
	if problem := t.Columns[id].Problem; problem != nil {
		return problem
	}
	groups, index := [][]int{}, map[float64]int{}
	for i := range t.Rows() {
		label := t.At(i, id)
		if math.IsNaN(label) {
			return fmt.Errorf("%s has no trajectory label in %s: fill it in, or give --id none (series.NoID)", t.Where(i), t.Label(id))
		}
		if _, seen := index[label]; !seen {
			index[label], groups = len(groups), append(groups, nil)
		}
		groups[index[label]] = append(groups[index[label]], i)
	}
	order := slices.Concat(groups...)
	if !slices.IsSorted(order) {
		t.Breaks, t.Repeats = nil, nil
		reorder(t, order)
	}
	start := 0
	for _, rows := range groups {
		start += len(rows)
		t.Breaks = append(t.Breaks, start)
	}
	return nil
}

func reorder(t *table.Table, order []int) {
	width := len(t.Columns)
	values, lines := make([]float64, 0, len(t.Values)), slices.Clone(t.Lines)
	for to, from := range order {
		values = append(values, t.Values[from*width:][:width]...)
		if lines != nil {
			lines[to] = t.Lines[from]
		}
	}
	t.Values, t.Lines = values, lines
}

// findSignals returns the columns to keep. taken are those of the time and the trajectory label.
func (c *config) findSignals(t *table.Table, taken []int) (signals []int, err error) {
	references := c.columns
	if references == nil {
		references = c.likeNames(t)
	}
	for _, reference := range references {
		j, err := findColumn(namesOf(t), reference)
		switch {
		case err != nil:
			return nil, err
		case slices.Contains(signals, j):
			return nil, fmt.Errorf("%s is chosen twice: list it once", t.Label(j))
		case slices.Contains(taken, j):
			return nil, fmt.Errorf("%s is the time or the trajectory's label: choose another, or, to learn it as a signal, give --time none (series.NoTime)", t.Label(j))
		case t.Columns[j].Type != table.Number:
			return nil, fmt.Errorf("%s holds text or dates, as on %s: choose a column of numbers", t.Label(j), t.Where(0))
		}
		signals = append(signals, j)
	}
	if references == nil {
		signals = c.defaultSignals(t, taken)
	}
	if len(signals) == 0 {
		return nil, fmt.Errorf("%w; here no column of numbers is left beside the time: if that one is the signal, give --time none (series.NoTime) and --dt", ErrNoData)
	}
	for _, j := range signals {
		if problem := t.Columns[j].Problem; problem != nil {
			return nil, problem
		}
	}
	return signals, nil
}

// likeNames returns the names of the model's columns if the file has them all.
func (c *config) likeNames(t *table.Table) (names []string) {
	for _, column := range c.like {
		if _, err := findColumn(namesOf(t), column.Name); err != nil {
			return nil
		}
		names = append(names, column.Name)
	}
	return names
}

func (c *config) defaultSignals(t *table.Table, taken []int) (signals []int) {
	for j, column := range t.Columns {
		empty := true
		for i := 0; empty && i < t.Rows(); i++ {
			empty = math.IsNaN(t.At(i, j))
		}
		switch {
		case slices.Contains(taken, j), empty && column.Name == "" && column.Problem == nil && t.Lines != nil:
		case column.Type != table.Number:
			t.Warn(t.Label(j) + " holds text or dates, and was left out")
		case empty && len(t.Columns) > 1:
			t.Warn(t.Label(j) + " holds no numbers, and was left out")
		case c.mayCount(t, j) && (ticksEvenly(t, j) || len(taken) > 0 && (table.IsTimeName(column.Name) || calendarPart(column.Name) >= 0)):
			t.Warn(t.Label(j) + " looks like a time or a counter, and was left out: to learn it, choose it with --columns (series.Columns)")
		default:
			signals = append(signals, j)
		}
	}
	return signals
}

// mayCount reports whether a column may be taken for a time or a counter on the evidence of its values.
func (c *config) mayCount(t *table.Table, j int) bool {
	return !c.noTime && len(t.Columns) > max(1, len(c.like)) && !c.wanted(t, j)
}
