package datafile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/langevin/langevin/internal/format/pattern"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/table"
)

// ReadPath reads a file, or standard input if the path is "-". Errors leave the path for the caller to name.
func ReadPath(path string, o Options) (*File, error) {
	if path == "-" {
		return Read(os.Stdin, o)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer func() { _ = f.Close() }()
	size := int64(-1)
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, errors.New("this is a folder: name the files in it")
	} else if err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	return o.read(f, size, 0)
}

// Read reads a stream.
func Read(r io.Reader, o Options) (*File, error) { return o.read(r, -1, 0) }

// MaxNesting is the most containers around one table or array, such as gzip within zip.
const MaxNesting = 3

var errTooDeep = fmt.Errorf("the data are packed in more than %d layers: unpack them", MaxNesting)

// read reads a stream of the given size, or of unknown size if that is negative, from within so many containers.
func (o *Options) read(source io.Reader, size int64, depth int) (*File, error) {
	if size > MaxBytes {
		return nil, errTooManyBytes
	}
	if depth > MaxNesting {
		return nil, errTooDeep
	}
	r := bufio.NewReaderSize(&boundedReader{source, MaxBytes}, 1<<16)
	head, _ := r.Peek(headBytes) // a failure shows again at the next read
	if err := refuseForeign(head); err != nil {
		return nil, err
	}
	switch {
	case startsWith(r, "\x1f\x8b"):
		unpacked, err := gzip.NewReader(r)
		if err != nil {
			return nil, fmt.Errorf("the gzip header is damaged: %w", err)
		}
		return o.read(unpacked, -1, depth+1)
	case bzip2Head.Regexp().Match(head):
		return o.read(bzip2.NewReader(r), -1, depth+1)
	case isBinaryDump(r):
		return nil, table.ErrDump
	case startsWith(r, npy.Magic):
		return single(o.readNPY(r, size))
	case startsWith(r, "PK\x03\x04"), startsWith(r, "PK\x05\x06"):
		if file, ok := source.(io.ReaderAt); ok && size >= 0 {
			return o.fromZip(file, size, depth)
		}
		whole, err := io.ReadAll(r)
		if err != nil {
			return nil, err
		}
		return o.fromZip(bytes.NewReader(whole), int64(len(whole)), depth)
	}
	return single(o.readText(r))
}

var bzip2Head = pattern.New(`^BZh[1-9](?:1AY&SY|\x17rE8P)`)

// isBinaryDump recognizes LAMMPS's binary dumps, which name their style after its length.
func isBinaryDump(r *bufio.Reader) bool {
	head, _ := r.Peek(12) // a failure shows again at the next read
	return len(head) == 12 && string(head[7:]) == "\xffDUMP"
}

func startsWith(r *bufio.Reader, magic string) bool {
	head, _ := r.Peek(len(magic)) // a failure shows again at the next read
	return string(head) == magic
}
