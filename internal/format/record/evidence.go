package record

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/clock"
	"github.com/langevin/langevin/internal/format/table"
)

// What the values of a column show about its role.

// glance is the number of rows by which a column's role is judged.
const glance = 20_000

// columnOf copies at most limit values of a column.
func columnOf(t *table.Table, j, limit int) []float64 {
	values := make([]float64, min(limit, t.Rows()))
	for i := range values {
		values[i] = t.At(i, j)
	}
	return values
}

// holdsOnly reports whether a column is of numbers, and all that are not missing pass a test.
func holdsOnly(t *table.Table, j int, passes func(float64) bool) bool {
	if t.Columns[j].Type != table.Number {
		return false
	}
	for i := range t.Rows() {
		if v := t.At(i, j); !math.IsNaN(v) && !passes(v) {
			return false
		}
	}
	return true
}

func isWhole(v float64) bool { return v == math.Round(v) }

func wholeWithin(low, high float64) func(float64) bool {
	return func(v float64) bool { return isWhole(v) && v >= low && v <= high }
}

func isEmpty(t *table.Table, j int) bool { return holdsOnly(t, j, func(float64) bool { return false }) }

// A drift counts how often values go up, stay and go down.
type drift struct{ up, level, down int }

func driftOf(values []float64) (d drift) {
	for i := 1; i < len(values); i++ {
		switch {
		case values[i] > values[i-1]:
			d.up++
		case values[i] == values[i-1]:
			d.level++
		case values[i] < values[i-1]:
			d.down++
		}
	}
	return d
}

// falls reports whether the values run from the latest to the earliest, but for a change of the clock or the like.
func (d drift) falls() bool { return d.down > 1 && d.down > 9*d.up }

// stalls reports whether the values often stay as they are.
func (d drift) stalls() bool { return d.level > 0 && 2*d.level >= d.up+d.down }

// ticksEvenly reports whether most of a column's intervals are one and the same step.
func ticksEvenly(t *table.Table, j int) bool {
	if t.Columns[j].Type != table.Number {
		return false
	}
	values := columnOf(t, j, glance)
	if t.Lines == nil {
		return ticks(values, 7) // a short array is more likely a history than a table
	}
	if d := driftOf(values); d.up+d.level == 0 {
		slices.Reverse(values)
	}
	return ticks(values, 2)
}

func ticks(values []float64, fewest int) bool {
	ticker, coarse := clock.Coarse(values, 0)
	if !coarse || ticker.Whole() || clock.Lockstep(values) || driftOf(values).down > len(values)/100 {
		ticker = clock.New(values)
	}
	counts, total := ticker.Counts(values)
	return ticker.Step > 0 && total >= fewest && 3*counts[clock.OneStep] >= 2*total && counts[clock.Uneven] <= total/100
}

// ticksOnceSorted reports whether a column's different values are evenly spaced, and how many they are.
func ticksOnceSorted(t *table.Table, j int) (even bool, distinct int) {
	values := slices.DeleteFunc(columnOf(t, j, t.Rows()), math.IsNaN)
	slices.Sort(values)
	values = slices.Compact(values)
	return ticks(values[:min(len(values), glance)], 2), len(values)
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

// recurs reports whether a column holds some value twice.
func recurs(t *table.Table, j int) bool {
	seen := map[float64]bool{}
	for i := range t.Rows() {
		v := t.At(i, j)
		if seen[v] {
			return true
		}
		if !math.IsNaN(v) {
			seen[v] = true
		}
	}
	return false
}

// repeats reports whether most rows agree with the one before in all the columns.
func repeats(t *table.Table, columns []int) bool {
	same, rows := 0, min(t.Rows(), glance)
	for i := 1; i < rows; i++ {
		if !slices.ContainsFunc(columns, func(j int) bool { return t.At(i, j) != t.At(i-1, j) }) {
			same++
		}
	}
	return 3*same >= rows
}

func hasHeader(t *table.Table) bool {
	return slices.ContainsFunc(t.Columns, func(c table.Column) bool { return c.Name != "" })
}

// isRowIndex recognizes pandas' index and R's row names: whole numbers under no name, ahead of the named columns.
func isRowIndex(t *table.Table, j int) bool {
	column := t.Columns[j]
	const levels = 4 // of an index
	named := func(c table.Column) bool { return c.Name != "" }
	leads := j < levels && t.Format == "" && slices.IndexFunc(t.Columns, named) > j
	return (leads || indexName.MatchString(column.Name)) && holdsOnly(t, j, isWhole)
}

// isYear recognizes a column of years by its name or, as the first of a bare table, by how it counts.
func isYear(t *table.Table, j int) bool {
	column := t.Columns[j]
	modern := func(v float64) bool { return v >= 1500 && v <= 2500 }
	if column.Name != "" {
		return isCalled(yearName, column) && (holdsOnly(t, j, isWhole) || holdsOnly(t, j, modern))
	}
	if j > 0 || t.Lines == nil || !holdsOnly(t, j, wholeWithin(1500, 2500)) {
		return false
	}
	d := driftOf(columnOf(t, j, t.Rows()))
	return d.up > 0 && d.down == 0 && t.At(t.Rows()-1, j)-t.At(0, j) == float64(d.up)
}

// canLabel reports whether a column's values could name trajectories.
func canLabel(t *table.Table, j int) bool {
	return (t.Columns[j].Type != table.Number || holdsOnly(t, j, isWhole)) && recurs(t, j)
}

// sharedTimes counts the early rows whose time, and value in a column unless that is -1, a row of
// their trajectory has had.
func sharedTimes(t *table.Table, times []float64, j int) (shared int) {
	for _, rows := range unbrokenSpans(t) {
		seen := map[[2]float64]bool{}
		for i := rows.low; i < min(rows.high, 10*glance); i++ {
			key := [2]float64{times[i]}
			if j >= 0 {
				key[1] = t.At(i, j)
			}
			if seen[key] {
				shared++
			}
			seen[key] = true
		}
	}
	return shared
}

// separator returns an eligible column that tells apart the rows which share a time, or -1.
func separator(t *table.Table, line *timeline, eligible func(j int) bool) int {
	shared := -1
	for j := range min(len(t.Columns), 200) {
		if slices.Contains(line.columns, j) || !eligible(j) || !canLabel(t, j) {
			continue
		}
		if shared < 0 {
			shared = sharedTimes(t, line.times, -1)
		}
		// Values that hardly recur tell any rows apart.
		labels := columnOf(t, j, 10*glance)
		rows := len(labels)
		slices.Sort(labels)
		if shared > 0 && 2*len(slices.Compact(labels)) <= rows && sharedTimes(t, line.times, j) <= shared/100 {
			return j
		}
	}
	return -1
}
