package datafile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"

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
	return o.read(f, size)
}

// Read reads a stream.
func Read(r io.Reader, o Options) (*File, error) { return o.read(r, -1) }

// foreignFormats names, by their first bytes, the formats that are recognized only to be refused.
var foreignFormats = map[string]string{
	"\x89HDF": "an HDF5 file", "CDF\x01": "a netCDF file", "CDF\x02": "a netCDF file",
	"\xd0\xcf\x11\xe0": "an Excel workbook",
	"PAR1":             "a Parquet file", "MATLAB 5": "a MATLAB file",
	"MATLAB 7": "a MATLAB file", "BZh9": "packed with bzip2",
	"\xfd7zXZ": "packed with xz", "\x28\xb5\x2f\xfd": "packed with zstd",
}

// read reads a stream of the given size, or of unknown size if that is negative.
func (o *Options) read(source io.Reader, size int64) (*File, error) {
	if size > MaxBytes {
		return nil, errTooManyBytes
	}
	r := bufio.NewReaderSize(&boundedReader{source, MaxBytes}, 1<<16)
	if startsWith(r, "\x1f\x8b") {
		unpacked, err := gzip.NewReader(r)
		if err != nil {
			return nil, fmt.Errorf("the gzip header is damaged: %w", err)
		}
		r, size = bufio.NewReaderSize(&boundedReader{unpacked, MaxBytes}, 1<<16), -1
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
		return single(o.readNPY(r, size))
	case startsWith(r, "PK\x03\x04"), startsWith(r, "PK\x05\x06"):
		if file, ok := source.(io.ReaderAt); ok && size >= 0 {
			return o.fromArchive(file, size)
		}
		whole, err := io.ReadAll(r)
		if err != nil {
			return nil, err
		}
		return o.fromArchive(bytes.NewReader(whole), int64(len(whole)))
	}
	return single(o.readText(r))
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
