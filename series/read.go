package series

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/table"
)

// The limits on one file. Beyond them it is refused before memory is set aside for it.
const (
	MaxLineBytes     = table.MaxLine
	MaxColumns       = table.MaxColumns
	MaxValues        = table.MaxValues
	MaxUnpackedBytes = 16 << 30
)

// ErrNoStep reports data without a time column, read without [Step].
var ErrNoStep = errors.New("the time between rows is not known: give it with --dt (series.Step), " +
	"or name a column of times with --time (series.TimeColumn)")

// ReadFile reads a file of any supported format, which it recognizes by
// content, also when gzipped. The path "-" is standard input.
func ReadFile(path string, options ...Option) (*Set, error) {
	return ReadFiles([]string{path}, options...)
}

// ReadFiles reads several files of the same columns and step into one set.
func ReadFiles(paths []string, options ...Option) (*Set, error) {
	c, err := configure(options)
	if err != nil {
		return nil, err
	}
	var all *Set
	for _, path := range paths {
		s, err := c.readPath(path)
		if err == nil {
			for i := 0; len(paths) > 1 && i < len(s.warnings); i++ {
				s.warnings[i] = path + ": " + s.warnings[i]
			}
			all, err = join(all, s)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	if all == nil {
		return nil, ErrNoData
	}
	return all, nil
}

// Read is [ReadFile] for a stream.
func Read(r io.Reader, options ...Option) (*Set, error) {
	c, err := configure(options)
	if err != nil {
		return nil, err
	}
	return c.read(r, -1)
}

func (c *config) readPath(path string) (*Set, error) {
	if path == "-" {
		return c.read(os.Stdin, -1)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the path
	}
	defer func() { _ = f.Close() }()
	size := int64(-1)
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, errors.New("this is a folder: name the files in it")
	} else if err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	return c.read(f, size)
}

var foreignFormats = map[string]string{
	"\x89HDF": "an HDF5 file", "CDF\x01": "a netCDF file", "CDF\x02": "a netCDF file",
	"\xd0\xcf\x11\xe0": "an Excel workbook",
	"PAR1":             "a Parquet file", "MATLAB 5": "a MATLAB file",
	"MATLAB 7": "a MATLAB file", "BZh9": "packed with bzip2",
	"\xfd7zXZ": "packed with xz", "\x28\xb5\x2f\xfd": "packed with zstd",
}

// read reads a stream of the given size, or of unknown size if that is negative.
func (c *config) read(source io.Reader, size int64) (*Set, error) {
	if size > MaxUnpackedBytes {
		return nil, errTooManyBytes
	}
	r := bufio.NewReaderSize(&boundedReader{source, MaxUnpackedBytes}, 1<<16)
	if startsWith(r, "\x1f\x8b") {
		unpacked, err := gzip.NewReader(r)
		if err != nil {
			return nil, fmt.Errorf("the gzip header is damaged: %w", err)
		}
		r, size = bufio.NewReaderSize(&boundedReader{unpacked, MaxUnpackedBytes}, 1<<16), -1
	}
	for magic, name := range foreignFormats {
		if startsWith(r, magic) {
			return nil, fmt.Errorf("this is %s, which cannot be read: save the data as delimited text, "+
				".npy or .npz, plain or gzipped", name)
		}
	}
	switch {
	case isBinaryDump(r):
		return nil, table.ErrDump
	case startsWith(r, npy.Magic):
		fields, err := npy.ReadFields(r, MaxValues, size)
		if err != nil {
			return nil, err
		}
		if _, err := r.Peek(1); err == nil {
			return nil, errors.New("more bytes follow the array: save several arrays with numpy.savez, " +
				"or each to its own file")
		} else if !errors.Is(err, io.EOF) {
			return nil, err
		}
		return c.fromFields(fields)
	case startsWith(r, "PK\x03\x04"), startsWith(r, "PK\x05\x06"):
		if file, ok := source.(io.ReaderAt); ok && size >= 0 {
			return c.fromArchive(file, size)
		}
		whole, err := io.ReadAll(r)
		if err != nil {
			return nil, err
		}
		return c.fromArchive(bytes.NewReader(whole), int64(len(whole)))
	}
	return c.readText(r)
}

func (c *config) readText(r io.Reader) (*Set, error) {
	options := c.text
	options.AsItStands = c.layout != nil || c.scalars || c.time != "" || c.noTime || len(c.like) > 1
	options.Chosen = slices.Clone(c.columns)
	for _, column := range c.like {
		options.Chosen = append(options.Chosen, column.Name)
	}
	t, err := table.Read(r, options)
	if err != nil {
		return nil, err
	}
	return c.fromText(t)
}

// isBinaryDump recognizes LAMMPS's binary dumps, which name their style after its length.
func isBinaryDump(r *bufio.Reader) bool {
	head, _ := r.Peek(12) // a failure shows again at the next read
	return len(head) == 12 && string(head[7:]) == "\xffDUMP"
}

func startsWith(r *bufio.Reader, magic string) bool {
	head, _ := r.Peek(len(magic)) // a failure shows again at the next read
	return string(head) == magic
}

var errTooManyBytes = fmt.Errorf("the data are over the limit of %d GiB unpacked: split or thin them",
	MaxUnpackedBytes>>30)

type boundedReader struct {
	r    io.Reader
	left int64
}

func (b *boundedReader) Read(p []byte) (int, error) {
	n, err := b.r.Read(p)
	if b.left -= int64(n); b.left < 0 {
		return 0, errTooManyBytes
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the packed file is cut short: copy or pack it again")
	}
	return n, err
}

// join appends next to all, which may be nil.
func join(all, next *Set) (*Set, error) {
	if all == nil {
		return next, nil
	}
	all, next, err := onOneClock(all, next)
	if err != nil {
		return nil, err
	}
	unitsAgree := all.timeUnit == next.timeUnit || all.timeUnit == "" || next.timeUnit == ""
	if math.Abs(next.step/all.step-1) > 1e-4 || !unitsAgree {
		return nil, fmt.Errorf("its step is %s but the data before have %s: only data of one step can be joined",
			strings.TrimSpace(fmt.Sprint(next.step, " ", next.timeUnit)),
			strings.TrimSpace(fmt.Sprint(all.step, " ", all.timeUnit)))
	}
	same := func(a, b Column) bool {
		a.Name, b.Name = strings.ToLower(a.Name), strings.ToLower(b.Name)
		return a == b
	}
	if !slices.EqualFunc(all.columns, next.columns, same) {
		return nil, fmt.Errorf("its columns are %s but the data before have %s: choose the same ones, "+
			"in one order, with --columns (series.Columns)",
			describe(next.columns), describe(all.columns))
	}
	if all.dated != next.dated {
		all.dated = false
		all.warnings = append(all.warnings, "only some of the data have dates, so the dates are not used")
	}
	if all.starts != nil || next.starts != nil {
		all.starts = append(all.allStarts(), next.allStarts()...)
	}
	all.runs = append(all.runs, next.runs...)
	all.warnings = append(all.warnings, next.warnings...)
	all.gaps += next.gaps
	return all, nil
}

// onOneClock lets a dated set that is too short to show its unit take that of the other: single
// rows, or days within one week, which show no weekend.
func onOneClock(a, b *Set) (first, second *Set, err error) {
	yields := func(s, other *Set) bool {
		withinAWeek := s.timeUnit == unitDays && other.TimeUnit() == unitWorkingDays && s.Samples() <= 5
		return s.dated && other.dated && (withinAWeek || s.hasSingleRows())
	}
	switch {
	case yields(b, a):
		b, err = b.In(a.Clock())
	case yields(a, b):
		a, err = a.In(b.Clock())
	}
	return a, b, err
}

func describe(columns []Column) string {
	names := make([]string, min(len(columns), 20))
	for j := range names {
		if names[j] = columns[j].Name; columns[j].Kind != Real {
			names[j] += " (" + string(columns[j].Kind) + ")"
		}
	}
	return fmt.Sprintf("%q", names)
}
