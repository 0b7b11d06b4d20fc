package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

var (
	logMarks = []string{"LAMMPS (", "Per MPI rank memory", "Memory usage per processor", "Loop time of "}
	// multiHead and multiCell make up the thermo style "multi".
	multiHead = regexp.MustCompile(`^-{4,} Step\s+(\d+) -`)
	multiCell = regexp.MustCompile(`(\S+)\s+=\s+(\S+)`)
	// yamlMarks turn the thermo style "yaml" into the plain one.
	yamlMarks = strings.NewReplacer("keywords: [", " ", "- [", " ", "'", " ", ", ", " ", ",]", " ")
	// thermoAsides are the keywords that tell of the run, not of the system.
	thermoAsides = []string{"CPU", "T/CPU", "S/CPU", "CPULeft", "CPUuse", "Elapsed", "Elaplong", "Dt", "Part", "TimeoutLeft"}
)

func isLAMMPSLog(sample []line, _ Options) bool {
	return slices.ContainsFunc(sample, func(l line) bool {
		return slices.ContainsFunc(logMarks, func(mark string) bool { return strings.HasPrefix(l.text, mark) })
	})
}

// A thermoRun is the thermodynamic output of one run or minimization.
type thermoRun struct {
	Table
	step      int    // the column of time steps, or -1
	timestep  string // as the input last set it
	minimized bool
}

// A logReader picks the runs out of a log's other lines.
type logReader struct {
	runs     []*thermoRun
	open     *thermoRun
	header   []string // the line before, if it may name a run's columns
	expected bool     // LAMMPS has announced a run
	timestep string
	multi    []string // names and values of the unfinished row, in the style "multi"
	values   int
	cutShort int
}

func readLAMMPSLog(next source, _ []line, options Options) (*Table, error) {
	var log logReader
	for l := range next.all {
		log.line(l)
		if log.values > MaxValues {
			return nil, errTooManyValues(l.number)
		}
	}
	log.endMultiRow(0)
	if len(log.runs) == 0 {
		return nil, errors.New("this LAMMPS log holds no thermodynamic output: set thermo in the input, and run it")
	}
	t, err := joinRuns(log.runs, options.Chosen)
	if err == nil && log.cutShort > 0 {
		t.Warn(fmt.Sprintf("line %d looks half written, so it was dropped", log.cutShort))
	}
	return t, err
}

func (r *logReader) line(l line) {
	text := strings.TrimSpace(l.text)
	if m := multiHead.FindStringSubmatch(text); m != nil {
		r.endMultiRow(l.number)
		r.multi = []string{"Step", m[1]}
		return
	}
	if r.multi != nil && multiCell.MatchString(text) && !l.open && !strings.HasPrefix(text, "WARNING") {
		for _, m := range multiCell.FindAllStringSubmatch(text, -1) {
			r.multi = append(r.multi, m[1], m[2])
		}
		return
	}
	r.endMultiRow(l.number)
	if strings.HasPrefix(text, "keywords: [") || strings.HasPrefix(text, "- [") {
		text = yamlMarks.Replace(strings.TrimSuffix(text, "]") + " ")
	}
	words := strings.Fields(text)
	switch {
	case len(words) == 0, words[0] == "WARNING:", text == "---", text == "data:", l.isComment():
	case isThermoValue(words[0]):
		r.row(words, l)
	default:
		r.remark(text, words)
	}
}

// remark follows the lines that begin and end a run.
func (r *logReader) remark(text string, words []string) {
	r.header = nil
	switch {
	case strings.HasPrefix(text, "Loop time of "), strings.HasPrefix(text, "LAMMPS ("), words[0] == "ERROR:":
		r.open, r.expected = nil, false
	case strings.HasPrefix(text, "Per MPI rank memory"), strings.HasPrefix(text, "Memory usage per processor"):
		r.open, r.expected = nil, true
	case text == "Minimization stats:" && len(r.runs) > 0:
		r.runs[len(r.runs)-1].minimized = true
	case words[0] == "timestep" && len(words) > 1 && looksNumeric(words[1]):
		v, _ := plainNumber(words[1])
		r.timestep = fmt.Sprint(v)
	case (r.expected || slices.Contains(words, "Step")) && !slices.ContainsFunc(words, looksNumeric):
		r.header = words
	}
}

func isThermoValue(word string) bool {
	_, ok := plainNumber(word)
	return ok || strings.HasSuffix(word, "nan")
}

func (r *logReader) row(words []string, l line) {
	values := make([]float64, len(words))
	for j, word := range words {
		var ok bool
		values[j], ok = plainNumber(word)
		if !ok && !isThermoValue(word) {
			return
		}
		if !ok {
			values[j] = math.NaN()
		}
	}
	if len(r.header) == len(words) && len(words) <= MaxColumns {
		r.open = &thermoRun{step: slices.Index(r.header, "Step"), timestep: r.timestep}
		r.open.Columns = namedColumns(r.header)
		r.runs = append(r.runs, r.open)
		r.expected = false
	}
	r.header = nil
	run := r.open
	switch {
	case run == nil:
	case l.open && run.Rows() > 0 && (len(words) != len(run.Columns) || !strings.HasSuffix(l.text, " ")):
		r.cutShort = l.number // LAMMPS ends every row
	case len(words) != len(run.Columns):
	case run.step >= 0 && run.Rows() > 0 && !(values[run.step] > run.At(run.Rows()-1, run.step)):
		// A fix prints numbers of its own between the rows.
	default:
		run.Values = append(run.Values, values...)
		run.Lines = append(run.Lines, int32(l.number))
		r.values += len(values)
	}
}

// endMultiRow files the row that the lines before this one have spelled out.
func (r *logReader) endMultiRow(number int) {
	if r.multi == nil {
		return
	}
	var names, words []string
	for pair := range slices.Chunk(r.multi, 2) {
		names = append(names, pair[0])
		words = append(words, pair[1])
	}
	r.multi, r.header = nil, nil
	if r.open == nil {
		r.header = names
	}
	r.row(words, line{number: max(number-1, 1)})
}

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
			reason = fmt.Sprintf("its rows are not %g steps apart like most; to read it, copy it to a file", main.interval)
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
	last, between := math.NaN(), 0
	for k, run := range runs {
		if len(t.Values)+run.Rows()*len(t.Columns) > MaxValues {
			return nil, errTooManyValues(int(run.Lines[0]))
		}
		fresh := true
		for i := range run.Rows() {
			step := math.NaN()
			if run.step >= 0 {
				step = run.At(i, run.step)
			}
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
