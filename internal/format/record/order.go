package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/table"
)

// A span is the rows in [low, high).
type span struct{ low, high int }

// unbrokenSpans returns the rows between the table's breaks.
func unbrokenSpans(t *table.Table) []span { return spansBetween(t.Breaks, t.Rows()) }

func spansBetween(breaks []int, rows int) (spans []span) {
	low := 0
	for _, high := range slices.Sorted(slices.Values(slices.Concat(breaks, []int{rows}))) {
		if high > low {
			spans = append(spans, span{low, high})
			low = high
		}
	}
	return spans
}

// groupRows brings each trajectory's rows together, in order of first appearance. It drops the rows that have no label.
func groupRows(t *table.Table, labels []int) error {
	group := make([]int, t.Rows()) // of each row, or -1
	groups := 0
	for _, j := range labels {
		if problem := t.Columns[j].Problem; problem != nil {
			return problem
		}
		index := map[[2]float64]int{}
		for i := range group {
			key := [2]float64{float64(group[i]), t.At(i, j)}
			if group[i] < 0 || math.IsNaN(key[1]) {
				group[i] = -1
				continue
			}
			if _, seen := index[key]; !seen {
				index[key] = len(index)
			}
			group[i] = index[key]
		}
		groups = len(index)
	}
	members := make([][]int, groups)
	for i, g := range group {
		if g >= 0 {
			members[g] = append(members[g], i)
		}
	}
	order := slices.Concat(members...)
	if lost := t.Rows() - len(order); lost > 0 {
		where, label := t.Where(slices.Index(group, -1)), t.Label(labels[len(labels)-1])
		if len(order) == groups { // each label stands once, as at the top of its rows
			return fmt.Errorf("%s has no trajectory label in %s: fill it in on every row", where, label)
		}
		t.Warn(fmt.Sprintf("%d row(s) with no label in %s belong to no trajectory, and were left out, the first at %s",
			lost, label, where))
	}
	if len(order) < t.Rows() || !slices.IsSorted(order) {
		t.Breaks, t.Repeats = nil, nil
		reorder(t, order)
	}
	start := 0
	for _, rows := range members {
		start += len(rows)
		t.Breaks = append(t.Breaks, start)
	}
	slices.Sort(t.Breaks)
	return nil
}

// reorder keeps the listed rows, in that order.
func reorder(t *table.Table, order []int) {
	width := len(t.Columns)
	values := make([]float64, 0, len(order)*width)
	for _, from := range order {
		values = append(values, t.Values[from*width:][:width]...)
	}
	t.Values = values
	if t.Lines != nil {
		t.Lines = permuted(t.Lines, order)
	}
}

func permuted[T int32 | float64](values []T, order []int) []T {
	moved := make([]T, len(order))
	for to, from := range order {
		moved[to] = values[from]
	}
	return moved
}

// putInOrder makes time run forward within each trajectory, on one clock.
// labelled says that each stretch is known to be one trajectory.
func (l *timeline) putInOrder(t *table.Table, labelled bool) error {
	turned := l.rearrange(t, func(times []float64) bool { return driftOf(times).falls() }, slices.Reverse)
	l.undoClockChanges(t)
	sorted := l.rearrange(t, func(times []float64) bool { return isShuffled(times, labelled) }, l.sortRows)
	if sorted {
		t.Warn(fmt.Sprintf("the rows were not in order of time, and were sorted by %s", t.Label(l.columns[0])))
	} else if turned {
		t.Warn("the rows run from the latest to the earliest, and were turned round")
	}
	l.reordered = turned || sorted
	if labelled {
		l.dropBranches(t, sorted || t.Branches)
	}
	for _, rows := range unbrokenSpans(t) {
		if row := jumbledAt(l.times[rows.low:rows.high]); row >= 0 {
			return l.errRepeated(t, rows.low+row, labelled)
		}
	}
	return nil
}

func (l *timeline) sortRows(rows []int) {
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(l.times[a], l.times[b]) })
}

// dropBranches takes the times off the rows at which a track is in two places, as
// after a cell divides. It does so only in a table whose order shows that they are no restarts.
func (l *timeline) dropBranches(t *table.Table, unordered bool) {
	twice := func(times []float64) int {
		if d := driftOf(times); d.down+d.level == 0 || !unordered && jumbledAt(times) < 0 {
			return 0
		}
		return driftOf(slices.Sorted(slices.Values(times))).level
	}
	tracks, doubles := 0, 0
	for _, rows := range unbrokenSpans(t) {
		n := twice(l.times[rows.low:rows.high])
		doubles += n
		tracks += min(n, 1)
	}
	if doubles == 0 || 5*doubles > 2*t.Rows() { // so many are not branches, but trajectories under one label
		return
	}
	l.rearrange(t, func(times []float64) bool { return twice(times) > 0 }, l.sortRows)
	l.reordered = true
	var branched []int
	for _, rows := range unbrokenSpans(t) {
		for i := rows.low + 1; i < rows.high; i++ {
			if l.times[i] == l.times[i-1] {
				branched = append(branched, i-1, i)
			}
		}
	}
	for _, i := range branched {
		l.times[i] = math.NaN()
	}
	t.Warn(fmt.Sprintf("%d track(s) have several rows at one time, as when a track splits, the first at %s: "+
		"those rows count as having no time. To keep them, give each branch a label of its own", tracks,
		t.Where(branched[0])))
}

// rearrange applies arrange to the rows of each stretch that needs it, and reports whether any did.
func (l *timeline) rearrange(t *table.Table, needs func(times []float64) bool, arrange func(rows []int)) bool {
	var order []int
	for _, rows := range unbrokenSpans(t) {
		if !needs(l.times[rows.low:rows.high]) {
			continue
		}
		for len(order) < t.Rows() {
			order = append(order, len(order))
		}
		arrange(order[rows.low:rows.high])
	}
	if order != nil {
		reorder(t, order)
		l.times = permuted(l.times, order)
	}
	return order != nil
}

// isShuffled reports whether times are out of order though none comes twice, as some would after a restart.
func isShuffled(times []float64, labelled bool) bool {
	d := driftOf(times)
	if d.down == 0 || d.level > 0 {
		return false
	}
	if !labelled && d.down == 1 && times[len(times)-1] < times[0] {
		return false // a second run, or a count that wraps round, as the day of the year does
	}
	sorted := slices.Sorted(slices.Values(times))
	if driftOf(sorted).level > 0 {
		return false
	}
	// Runs that overlap without sharing a time have their own step each, which sorting would halve.
	return labelled || d.up < 4*d.down || usualStep(sorted) > 0.75*usualStep(times)
}

// jumbledAt returns where times first go back, if they do so more often than restarts can explain, or else -1.
func jumbledAt(times []float64) int {
	first, backs, earliest := -1, 0, math.Inf(1)
	for i, time := range times {
		if i > 0 && time < times[i-1] && time > earliest {
			backs++
			if first < 0 {
				first = i
			}
		}
		if time < earliest {
			earliest = time
		}
	}
	if backs < 2 || 5*backs <= len(times) {
		return -1
	}
	return first
}

// errRepeated refuses times that come more than once, and names the column that would explain them.
func (l *timeline) errRepeated(t *table.Table, row int, labelled bool) error {
	problem := fmt.Sprintf("%s: the times in %s keep repeating or going back", t.Where(row), t.Label(l.columns[0]))
	if labelled && driftOf(l.times).down > len(t.Breaks) {
		return fmt.Errorf("%s within one trajectory: name a column with one label for each trajectory "+
			"with series.IDColumn", problem)
	}
	if j := separator(t, l, func(int) bool { return true }); j >= 0 {
		return fmt.Errorf("%s: if %s tells trajectories apart, give series.IDColumn(%s)",
			problem, t.Label(j), columnList(t, []int{j}))
	}
	remedy := "if the rows belong to several trajectories, add a column that tells them apart, for series.IDColumn"
	if driftOf(l.times).down == 0 {
		remedy += "; if they are one, with times printed more coarsely than its step, give that step " +
			"with series.Step"
	}
	return fmt.Errorf("%s: %s", problem, remedy)
}
