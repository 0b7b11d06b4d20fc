package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"
)

// ErrDump reports a file of atoms' coordinates, frame by frame, in a style that is not read.
var ErrDump = errors.New("this is a LAMMPS dump or another file of frames of atoms, in a style that cannot be read: " +
	"write a text dump of the style atom or custom, with the atoms' id, or save the data as delimited text, .npy or .npz")

var (
	dumpLine = pattern.New(`^\s*(?:ITEM: [A-Z]{4}|Atoms\. Timestep:|Number of particles =|creator: LAMMPS)`)
	atomRow  = pattern.New(`^\s*[A-Z][A-Za-z]?\d*(?:\s+[-+]?\d*\.\d\S*){3}`)
)

// isDump recognizes LAMMPS's dumps in the styles atom, custom, local, cfg, yaml and xyz, and other XYZ files.
func isDump(sample []line, _ Options) bool {
	rows := content(sample[:min(len(sample), 50)])
	if slices.ContainsFunc(rows[:min(len(rows), 3)], func(l line) bool { return dumpLine.MatchString(l.text) }) {
		return true
	}
	if len(sample) < 3 || !atomRow.MatchString(sample[2].text) {
		return false
	}
	count := strings.TrimSpace(sample[0].text)
	atoms, err := strconv.Atoi(count)
	return err == nil && atoms > 0 && (atoms >= len(sample)-2 || strings.TrimSpace(sample[atoms+2].text) == count)
}

func refuseDump(source, []line, Options) (*Table, error) { return nil, ErrDump }

// blockHead reads the line that begins a block: a time step, a number of rows, and perhaps some totals.
func blockHead(words []string) (rows int, ok bool) {
	if len(words) < 2 {
		return 0, false
	}
	_, errStep := strconv.ParseUint(words[0], 10, 64)
	rows, errRows := strconv.Atoi(words[1])
	return rows, errStep == nil && errRows == nil && rows > 0
}

// isLAMMPSVector recognizes the blocks of "fix ave/time mode vector" and of its
// kin, whose rows are numbered from 1. The user may have changed the titles.
func isLAMMPSVector(sample []line, _ Options) bool {
	titled := slices.ContainsFunc(preamble(sample), func(l line) bool {
		return strings.Contains(l.text, " Number-of-")
	})
	var blocks, rows, row, headWidth, rowWidth int
	largest := 0.0
	for _, l := range sample {
		if !l.isContent() || l.open && rowWidth > 0 {
			continue
		}
		words := strings.Fields(l.text)
		if row < rows {
			row++
			if len(words) < 2 || words[0] != strconv.Itoa(row) {
				return blocks > 2 || titled
			}
			rowWidth = len(words)
			value, _ := plainNumber(words[1])
			largest = max(largest, math.Abs(value))
			continue
		}
		count, ok := blockHead(words)
		if !ok {
			return blocks > 2
		}
		blocks++
		rows, row, headWidth = count, 0, len(words)
	}
	if blocks == 1 && !titled {
		outgrowsSample := row >= sampleLines-1 && 10*largest < float64(rows)
		// One block alone is also a plain table that counts from 0, unless its head is unlike its rows.
		return row > 2 && headWidth == 2 && (rowWidth > 2 || outgrowsSample)
	}
	return rowWidth > 0 && (titled || blocks > 2 || row == rows)
}

// A blockReader turns each block into one line.
type blockReader struct {
	next        source
	rows, width int // of the first block; width leaves out the row's number
	cutShort    []int
	err         error
}

func readLAMMPSVector(next source, sample []line, options Options) (*Table, error) {
	blocks := blockReader{next: next.filter(func(l *line) bool { return l.isContent() })}
	options.Delimiter = ' '
	t, err := readRows(blocks.flattened, options)
	if blocks.err != nil {
		return nil, blocks.err
	}
	if err != nil {
		return nil, err
	}
	if len(t.Columns) != 1+blocks.rows*blocks.width {
		return nil, errors.New("the blocks of this LAMMPS file do not hold plain numbers: mend the file")
	}
	t.Format = "LAMMPS's mode vector"
	t.Columns[0].Name, t.Columns[0].IsTime = "TimeStep", true
	names := vectorNames(preamble(sample), blocks.width)
	for j := range t.Columns[1:] {
		t.Columns[1+j].setElement(names[j%blocks.width], 1+j/blocks.width)
	}
	if len(blocks.cutShort) > 0 {
		t.Warn(fmt.Sprintf("the block on line %d ends the file half written, and was dropped", blocks.cutShort[0]))
	}
	return t, nil
}

// vectorNames returns the names in the last title, if it has one for the row's number and one for each value.
func vectorNames(titles []line, width int) []string {
	for _, l := range slices.Backward(titles) {
		if text, ok := uncomment(l.text); ok {
			if words := strings.Fields(text); len(words) == width+1 {
				return words[1:]
			}
			break
		}
	}
	names := make([]string, width)
	for k := range names {
		names[k] = fmt.Sprint("x", k+1)
	}
	return names
}

func (b *blockReader) flattened() (line, bool) {
	head, ok := b.next()
	if !ok || b.err != nil {
		return line{}, false
	}
	words := strings.Fields(head.text)
	rows, ok := blockHead(words)
	if b.rows == 0 {
		b.rows = rows
	}
	if !ok || rows != b.rows {
		return b.fail(head, head, fmt.Sprintf("does not begin a block of %d rows, like the first", b.rows))
	}
	cells := words[:1:1]
	for row := 1; row <= rows; row++ {
		l, more := b.next()
		if !more {
			return b.fail(head, line{open: true}, "")
		}
		words = strings.Fields(l.text)
		if b.width == 0 {
			b.width = len(words) - 1
		}
		if len(words) != b.width+1 || b.width < 1 || words[0] != strconv.Itoa(row) {
			return b.fail(head, l, fmt.Sprintf("is not row %d of its block, with %d value(s)", row, b.width))
		}
		cells = append(cells, words[1:]...)
		if len(cells) > MaxColumns {
			b.err = errTooWide(l.number)
			return line{}, false
		}
		head.open = l.open
	}
	head.text = strings.Join(cells, " ")
	return head, true
}

// fail ends the blocks at a line that does not fit. That is no error if the file ends there.
func (b *blockReader) fail(head, at line, problem string) (line, bool) {
	if at.open {
		b.cutShort = append(b.cutShort, head.number)
	} else {
		b.err = fmt.Errorf("line %d %s: mend or split the file there", at.number, problem)
	}
	return line{}, false
}
