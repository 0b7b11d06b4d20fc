package table

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"
)

// A Writer writes CSV rows of numbers under a header.
type Writer struct {
	*bufio.Writer
	row []byte
}

// NewWriter writes the header. Call Flush after the last row.
func NewWriter(w io.Writer, names []string) *Writer {
	cells := make([]string, len(names))
	for j, name := range names {
		cells[j] = textCell(name)
	}
	out := &Writer{Writer: bufio.NewWriterSize(w, 1<<16)}
	_, _ = out.WriteString(strings.Join(cells, ",") + "\n") // a failure sticks, and shows at the next write
	return out
}

// textCell escapes a name that a spreadsheet would take for a formula, a number or a date.
func textCell(name string) string {
	if trimmed := strings.TrimSpace(name); trimmed != "" &&
		(strings.ContainsAny(trimmed[:1], "=+-@'") || isValue(trimmed)) || trimmed != name {
		name = "'" + name
	}
	if strings.ContainsAny(name, ",;\"\t\r\n#") {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

// FormatTime writes a time without the noise of its last bits, unless steps that fine need them.
func FormatTime(time, step float64) string {
	if math.Abs(time) > 1e9*step {
		return strconv.FormatFloat(time, 'f', -1, 64)
	}
	return strconv.FormatFloat(time, 'g', 14, 64)
}

// Sample writes a trajectory's number, a time and values.
func (w *Writer) Sample(trajectory int, time string, values []float64) error {
	w.row = append(strconv.AppendInt(w.row[:0], int64(trajectory), 10), ',')
	return w.finish(time, values)
}

// Row writes a time and values.
func (w *Writer) Row(time string, values []float64) error {
	w.row = w.row[:0]
	return w.finish(time, values)
}

// finish writes the values exactly.
func (w *Writer) finish(time string, values []float64) error {
	w.row = append(w.row, time...)
	for _, v := range values {
		w.row = strconv.AppendFloat(append(w.row, ','), v, 'g', -1, 64)
	}
	_, err := w.Write(append(w.row, '\n'))
	return err
}
