package datafile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/langevin/langevin/internal/format/pattern"
)

// A Converter writes one table of a file as text with semicolons. chosen names it, or is "". The warning may be "".
type Converter func(text io.Writer, file io.ReaderAt, size int64, chosen string) (warning string, err error)

// converters are those of the formats that are zip archives, by an entry that each such file has.
var converters sync.Map

// WorkbookEntry is in every .xlsx file.
const WorkbookEntry = "xl/workbook.xml"

// Register lets archives with that entry be read.
func Register(entry string, convert Converter) { converters.Store(entry, convert) }

// fromZip reads a workbook, NumPy's arrays, or files that were merely packed.
func (o *Options) fromZip(file io.ReaderAt, size int64, depth int) (*File, error) {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, fmt.Errorf("the zip archive is damaged or cut short: copy or save it again: %w", err)
	}
	var unpacked uint64
	for _, entry := range archive.File {
		if unpacked += min(entry.UncompressedSize64, 2*MaxBytes); unpacked > MaxBytes {
			return nil, errTooManyBytes
		}
	}
	for _, entry := range archive.File {
		stored, _ := converters.Load(entry.Name)
		if convert, ok := stored.(Converter); ok {
			return single(o.converted(convert, file, size))
		}
		switch entry.Name {
		case WorkbookEntry:
			return nil, errors.New("this is an Excel workbook, and the program has no reader for it: import " +
				"langevin's package series/xlsx, or save the spreadsheet as CSV")
		case "xl/workbook.bin", "content.xml":
			return nil, errors.New("this is a spreadsheet of a kind that cannot be read: save it as .xlsx or as CSV")
		case "manifest.json":
			return nil, errors.New("this is a saved model, not data: open it with langevin.Load")
		}
	}
	if slices.ContainsFunc(archive.File, func(entry *zip.File) bool { return strings.HasSuffix(entry.Name, ".npy") }) {
		return o.fromArchive(archive)
	}
	return o.fromPacked(archive, depth)
}

func (o *Options) converted(convert Converter, file io.ReaderAt, size int64) (*Part, error) {
	if len(o.Arrays) > 1 {
		return nil, errors.New("only one sheet can be read at a time: choose it with series.Sheet")
	}
	var text bytes.Buffer
	warning, err := convert(&text, file, size, strings.Join(o.Arrays, ""))
	if err != nil {
		return nil, err
	}
	asText := *o
	asText.Text.Delimiter = ';'
	part, err := asText.readText(&text)
	if err == nil && warning != "" {
		part.Warnings = append(part.Warnings, warning)
	}
	return part, err
}

// besideData matches what an archive holds besides data: folders, hidden files and notes.
var besideData = pattern.New(`(?i)/$|(?:^|/)(?:\.|__MACOSX/|read_?me|licen[cs]e)|\.(?:md|pdf|html?|png|jpg)$`)

// fromPacked reads an archive's one file of data, or those that are chosen.
func (o *Options) fromPacked(archive *zip.Reader, depth int) (*File, error) {
	var names []string
	for _, entry := range archive.File {
		if !besideData.MatchString(entry.Name) {
			names = append(names, entry.Name)
		}
	}
	chosen, inner := o.Arrays, *o
	inner.Arrays = nil
	switch {
	case names == nil:
		return nil, errors.New("this zip archive holds no file of data")
	case len(names) == 1 && !slices.Equal(chosen, names):
		return o.fromEntry(archive, names[0], depth) // any choice is among that file's own arrays or sheets
	case chosen == nil:
		return nil, fmt.Errorf("this zip archive holds the files %s: choose those to read with series.Arrays",
			someOf(names))
	}
	all := &File{chosen: true}
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("there is no file %q in the zip archive: choose among %s", name, someOf(names))
		}
		f, err := inner.fromEntry(archive, name, depth)
		if err != nil {
			return nil, err
		}
		all.Parts = append(all.Parts, f.Parts...)
		all.arrays = append(all.arrays, slices.Repeat([]string{name}, len(f.Parts))...)
	}
	return all, nil
}

func (o *Options) fromEntry(archive *zip.Reader, name string, depth int) (*File, error) {
	at := slices.IndexFunc(archive.File, func(entry *zip.File) bool { return entry.Name == name })
	r, err := archive.File[at].Open()
	var f *File
	if err == nil {
		defer func() { _ = r.Close() }()
		f, err = o.read(r, -1, depth+1)
	}
	if err != nil {
		return nil, fmt.Errorf("in %.60q: %w", name, err)
	}
	return f, nil
}
