package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// How the runs of a LAMMPS log become one table.

// interval returns the time steps between most of a run's rows, or 0 if that is not known.
func (run *thermoRun) interval() float64 {
	if run.step < 0 || run.Rows() < 2 {
		return 0
	}
	// The first and the last row are printed whatever their step.
	longest := 0.0
	for i := 1; i < min(run.Rows(), 3); i++ {
		longest = max(longest, run.At(i, run.step)-run.At(i-1, run.step))
	}
	return longest
}

// A pace is how a run was sampled. Only runs of one pace make a record.
type pace struct {
	interval float64
	timestep string
}

func (run *thermoRun) pace() pace { return pace{run.interval(), run.timestep} }

// mainPace returns the pace of most rows, in the runs that have most of the chosen columns. The later wins a tie.
func mainPace(runs []*thermoRun, chosen []string) (best pace) {
	rows, most := map[pace]int{}, []int{0, 0}
	for _, run := range runs {
		has := count(chosen, func(name string) bool {
			return slices.ContainsFunc(run.Columns, func(c Column) bool { return strings.EqualFold(c.Name, name) })
		})
		rows[run.pace()] += run.Rows() - 1
		if merit := []int{has, rows[run.pace()]}; slices.Compare(merit, most) >= 0 {
			best, most = run.pace(), merit
		}
	}
	return best
}

// chooseRuns returns the runs that make one record, and warns of the others.
func (t *Table) chooseRuns(runs []*thermoRun, chosen []string) (kept []*thermoRun) {
	dynamics := slices.DeleteFunc(slices.Clone(runs), func(run *thermoRun) bool { return run.minimized })
	if len(dynamics) == 0 {
		t.Warn("the log holds only minimizations, whose steps are not time")
		dynamics = runs
	}
	main := mainPace(dynamics, chosen)
	var reasons []string
	firstLines := map[string][]int32{}
	for _, run := range runs {
		var reason string
		switch own := run.pace(); {
		case run.minimized && !dynamics[0].minimized:
			reason = "a minimization is not dynamics"
		case own == main:
			kept = append(kept, run)
			continue
		case run.Rows() == 1:
			reason = "a run of no steps has only one row"
		case own.interval != main.interval:
			reason = fmt.Sprintf("its rows are not %g steps apart like most; to read it, copy it to a file",
				main.interval)
		default:
			reason = "it has another timestep than most rows; to read it, copy it to a file"
		}
		if firstLines[reason] == nil {
			reasons = append(reasons, reason)
		}
		firstLines[reason] = append(firstLines[reason], run.Lines[0])
	}
	for _, reason := range reasons {
		t.Warn(fmt.Sprintf("%d of the log's %d runs left out, the first on line %d: %s",
			len(firstLines[reason]), len(runs), firstLines[reason][0], reason))
	}
	return kept
}

// joinRuns makes one table of all runs' columns.
func joinRuns(all []*thermoRun, chosen []string) (*Table, error) {
	t := &Table{Format: "a LAMMPS log"}
	runs := t.chooseRuns(all, chosen)
	places := t.uniteColumns(runs)
	if len(t.Columns) > MaxColumns {
		return nil, errTooWide(int(runs[0].Lines[0]))
	}
	if runs[0].stated && !slices.ContainsFunc(t.Columns, func(c Column) bool { return c.IsTime && c.Name == "Time" }) {
		t.Timestep = runs[0].timestep
	}
	last, between := math.NaN(), 0
	for k, run := range runs {
		if len(t.Values)+run.Rows()*len(t.Columns) > MaxValues {
			return nil, errTooManyValues(int(run.Lines[0]))
		}
		fresh := true
		for i := range run.Rows() {
			step := run.position(i)
			if run.offGrid(i) {
				between++
				continue
			}
			if fresh && step != last && step != last+run.interval() && len(t.Lines) > 0 {
				t.Breaks = append(t.Breaks, len(t.Lines))
			}
			if step != last { // a run begins with the row that ended the one before
				t.Values = append(t.Values, slices.Repeat([]float64{math.NaN()}, len(t.Columns))...)
				t.Lines = append(t.Lines, run.Lines[i])
			}
			for j, place := range places[k] {
				t.Values[len(t.Values)-len(t.Columns)+place] = run.At(i, j)
			}
			last, fresh = step, false
		}
	}
	if between > 0 {
		t.Warn(fmt.Sprintf("%d row(s) that begin or end a run between two regular rows were left out", between))
	}
	if len(t.Breaks) > 0 {
		t.Warn(fmt.Sprintf("%d run(s) do not continue the one before, the first on %s: each starts a trajectory",
			len(t.Breaks), t.Where(t.Breaks[0])))
	}
	return t, nil
}

// position returns a row's step, or else its time, or else NaN.
func (run *thermoRun) position(i int) float64 {
	j := run.step
	if j < 0 {
		j = slices.IndexFunc(run.Columns, func(c Column) bool { return c.Name == "Time" })
	}
	if j < 0 {
		return math.NaN()
	}
	return run.At(i, j)
}

// offGrid reports whether a row is a run's first or last, and less than an interval from its neighbour.
func (run *thermoRun) offGrid(i int) bool {
	if run.step < 0 || run.Rows() < 3 || i > 0 && i < run.Rows()-1 {
		return false
	}
	later := max(i, 1)
	return run.At(later, run.step)-run.At(later-1, run.step) < run.interval()
}

// uniteColumns gives the table every column of the runs, and returns where each run's columns went.
func (t *Table) uniteColumns(runs []*thermoRun) (places [][]int) {
	index := map[string]int{}
	var inRuns []int
	for _, run := range runs {
		var own []int
		for _, c := range run.Columns {
			if _, seen := index[c.Name]; !seen {
				index[c.Name] = len(t.Columns)
				t.Columns = append(t.Columns, c)
				inRuns = append(inRuns, 0)
			}
			own = append(own, index[c.Name])
			inRuns[index[c.Name]]++
		}
		places = append(places, own)
	}
	shared := false
	for j, c := range t.Columns {
		if slices.Contains(thermoAsides, c.Name) {
			t.Columns[j].Aside = asideProgress
		} else if inRuns[j] >= len(runs) && c.Name != "Step" && c.Name != "Time" {
			shared = true
		}
	}
	for j, c := range t.Columns {
		if inRuns[j] < len(runs) && (shared || c.Name == "Time") {
			t.Columns[j].Aside = fmt.Sprintf("is in only %d of the %d runs", inRuns[j], len(runs))
		}
	}
	for _, name := range []string{"Time", "Step"} {
		if j, ok := index[name]; ok && inRuns[j] >= len(runs) {
			t.Columns[j].IsTime = true
			break
		}
	}
	return places
}
