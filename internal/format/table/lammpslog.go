package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"
)

var (
	logMarks = []string{"LAMMPS (", "Per MPI rank memory", "Memory usage per processor", "Loop time of "}
	// timestepLine matches the command, and what a run's set-up prints on the screen.
	timestepLine = pattern.New(`^(?:timestep\s|Time step\s*:)\s*([\d.][-+.\deE]*)`)
	// multiHead and multiCell make up the thermo style "multi".
	multiHead = pattern.New(`^-{4,} Step\s+(\d+) -`)
	multiCell = pattern.New(`(\S+)\s+=\s+(\S+)`)
	// yamlMarks turn the thermo style "yaml" into the plain one.
	yamlMarks        = strings.NewReplacer("keywords: [", " ", "- [", " ", "'", " ", ", ", " ", ",]", " ")
	defaultTimesteps = map[string]string{
		"lj": "0.005", "real": "1", "metal": "0.001", "si": "1e-08", "cgs": "1e-08", "electron": "0.001", "micro": "2",
		"nano": "0.00045",
	}
	// thermoAsides are the keywords that tell of the run, not of the system.
	thermoAsides = []string{"CPU", "T/CPU", "S/CPU", "CPULeft", "CPUuse", "Elapsed", "Elaplong", "Dt", "Part",
		"TimeoutLeft"}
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
	stated    bool   // it is no mere default
	minimized bool
}

// A logReader picks the runs out of a log's other lines.
type logReader struct {
	runs     []*thermoRun
	open     *thermoRun
	header   []string // the line before, if it may name a run's columns
	expected bool     // LAMMPS has announced a run
	timestep string
	stated   bool
	multi    []string // names and values of the unfinished row, in the style "multi"
	values   int
	cutShort int
}

func readLAMMPSLog(next source, _ []line, options Options) (*Table, error) {
	log := logReader{timestep: defaultTimesteps["lj"]}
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
		for _, m := range multiCell.Regexp().FindAllStringSubmatch(text, -1) {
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
	case words[0] == "units" && len(words) > 1:
		r.timestep, r.stated = defaultTimesteps[words[1]], false
	case timestepLine.MatchString(text):
		v, _ := plainNumber(timestepLine.FindStringSubmatch(text)[1])
		r.timestep, r.stated = fmt.Sprintf("%.6g", v), true // the screen has six digits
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
		r.open = &thermoRun{step: slices.Index(r.header, "Step"), timestep: r.timestep, stated: r.stated}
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
