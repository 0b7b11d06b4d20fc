package table

import (
	"fmt"
	"io"
	"slices"
)

// A format is one program's way of writing a table. Its reader gets the file from its first line.
type format struct {
	recognize func(sample []line, options Options) bool
	read      func(next source, sample []line, options Options) (*Table, error)
}

// formats are tried in order. What none of them recognizes is delimited text.
var formats = []format{
	{isAtomDump, readAtomDump},
	{isDump, refuseDump},
	{isLAMMPSLog, readLAMMPSLog},
	{isPLUMED, readPLUMED},
	{isRama, readRama},
	{isXVG, readXVG},
	{isLAMMPSVector, readLAMMPSVector},
	{isColvars, readColvars},
	{isOpenMM, readOpenMM},
	{isTrackMate, readTrackMate},
	{isRDB, readRDB},
	{isBuoy, readBuoy},
	{isMonthGrid, readMonthGrid},
}

// Read reads a text file. It judges the file's form by its first lines, and
// then holds every row to that form.
func Read(r io.Reader, options Options) (*Table, error) {
	lines, err := newLineReader(r, options.Encoding)
	if err != nil {
		return nil, err
	}
	sample := takeSample(lines.next)
	next := replay(sample, lines.next)
	var t *Table
	if at := slices.IndexFunc(formats, func(f format) bool { return f.recognize(sample, options) }); at >= 0 {
		t, err = formats[at].read(next, sample, options)
	} else {
		t, err = readDelimited(next, options)
	}
	if lines.err != nil {
		return nil, lines.err // the reader saw only a part of the file
	}
	if err != nil {
		return nil, err
	}
	if lines.guessed > 0 && lines.guessed <= t.headerLine {
		t.Warn(fmt.Sprintf("line %d is not UTF-8, and was read as Windows-1252: "+
			"if the names look wrong, give series.Encoding", lines.guessed))
	}
	return t, nil
}

// A source gives a file's next line, or false at its end and ever after.
type source func() (line, bool)

// all ranges over the lines that are left.
func (next source) all(yield func(line) bool) {
	for {
		l, ok := next()
		if !ok || !yield(l) {
			return
		}
	}
}

// filter returns the lines that keep approves of. keep may rewrite them.
func (next source) filter(keep func(*line) bool) source {
	var l line
	return func() (line, bool) {
		for {
			var ok bool
			l, ok = next()
			if !ok || keep(&l) {
				return l, ok
			}
		}
	}
}

// replay returns a source of lines that were already taken, and then of the rest.
func replay(taken []line, rest source) source {
	return func() (line, bool) {
		if len(taken) == 0 {
			return rest()
		}
		l := taken[0]
		taken = taken[1:]
		return l, true
	}
}

// takeSample returns the first lines, within bounds on their number and size.
func takeSample(next source) (sample []line) {
	rows, size := 0, 0
	for l := range next.all {
		sample = append(sample, l)
		size += len(l.text)
		if l.isContent() {
			rows++
		}
		if rows == sampleLines || size >= 1<<20 && rows >= 8 || len(sample) == 100*sampleLines || size >= 16*MaxLine {
			break
		}
	}
	return sample
}

// preamble returns the comments and empty lines that a file begins with.
func preamble(sample []line) []line {
	if at := slices.IndexFunc(sample, line.isContent); at >= 0 {
		return sample[:at]
	}
	return sample
}

// readRows reads lines that a format's reader has cleared of everything but rows.
func readRows(next source, options Options) (*Table, error) {
	options.HeaderLine = -1
	return readDelimited(next, options)
}
