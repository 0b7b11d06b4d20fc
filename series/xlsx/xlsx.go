// Package xlsx lets package series read Excel workbooks. Import it for that effect alone:
//
//	import _ "github.com/langevin/langevin/series/xlsx"
//
// The sheet with the most numbers is read, unless series.Sheet names another. It is then taken as a text file would
// be, with titles and notes around the table. Cells give their full values, whatever is shown, and dates are dates.
package xlsx

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/langevin/langevin/internal/format/datafile"
)

// The limits on a workbook, which is held in memory whole.
const (
	MaxUnpackedBytes = 512 << 20
	MaxCells         = 50_000_000 // in the rows of a sheet that are not empty
)

func init() { datafile.Register(datafile.WorkbookEntry, convert) }

// convert is a [datafile.Converter].
func convert(text io.Writer, file io.ReaderAt, size int64, chosen string) (warning string, err error) {
	defer func() {
		if recover() != nil { // the library trusts some of a file's indices
			err = errors.New("the workbook is damaged: save it again, or as CSV")
		}
	}()
	limits := excelize.Options{UnzipSizeLimit: MaxUnpackedBytes, UnzipXMLSizeLimit: MaxUnpackedBytes}
	book, err := excelize.OpenReader(io.NewSectionReader(file, 0, size), limits)
	if err != nil {
		return "", fmt.Errorf("the workbook is damaged, or over %d MiB unpacked: save it as CSV: %w",
			MaxUnpackedBytes>>20, err)
	}
	defer func() { _ = book.Close() }()
	s, others, err := chooseSheet(book, chosen)
	if err != nil {
		return "", err
	}
	if others != nil {
		warning = fmt.Sprintf("the sheet %q was read, and %q hold numbers too: to read another, give series.Sheet",
			s.name, others)
	}
	return warning, s.write(text)
}

// A sheet is the cells of one, as they are stored.
type sheet struct {
	book    *excelize.File
	name    string
	rows    [][]string
	numbers int
}

// chooseSheet returns the sheet with a name, or else that with the most numbers and the others that have a table.
func chooseSheet(book *excelize.File, chosen string) (best sheet, others []string, err error) {
	const fewestNumbers = 20 // of a table; notes have a few too
	var tables []string
	for _, name := range book.GetSheetList() {
		if chosen != "" && !strings.EqualFold(name, chosen) {
			continue
		}
		s := sheet{book: book, name: name}
		if s.rows, err = book.GetRows(name, excelize.Options{RawCellValue: true}); err != nil {
			return s, nil, fmt.Errorf("the sheet %q is damaged: save the workbook again, or as CSV: %w", name, err)
		}
		for _, row := range s.rows {
			for _, cell := range row {
				if strings.ContainsAny(cell[:min(len(cell), 1)], "-0123456789") {
					s.numbers++
				}
			}
		}
		if s.numbers >= fewestNumbers {
			tables = append(tables, name)
		}
		if best.book == nil || s.numbers > best.numbers {
			best = s
		}
	}
	if best.book == nil {
		return best, nil, fmt.Errorf("there is no sheet %q: choose among %q", chosen, book.GetSheetList())
	}
	for _, name := range tables {
		if name != best.name {
			others = append(others, name)
		}
	}
	return best, others, nil
}

// write writes a line for each row, so that messages count as the spreadsheet does.
func (s sheet) write(text io.Writer) error {
	first, end, filled := math.MaxInt, 0, 0
	for _, row := range s.rows {
		if at := slices.IndexFunc(row, func(cell string) bool { return cell != "" }); at >= 0 {
			first, end, filled = min(first, at), max(end, len(row)), filled+1
		}
	}
	if filled > 0 && end-first > MaxCells/filled {
		return fmt.Errorf("the sheet %q has over %d cells: save it as CSV", s.name, MaxCells)
	}
	w, times := csv.NewWriter(text), newTimes(s.book)
	w.Comma = ';'
	for i, row := range s.rows {
		var cells []string
		if len(row) > first {
			cells = make([]string, end-first)
		}
		for j := first; j < len(row); j++ {
			cells[j-first] = strings.Join(strings.Fields(times.spell(s.name, i, j, row[j])), " ")
		}
		if err := w.Write(cells); err != nil {
			return err
		}
	}
	w.Flush()
	return w.Error()
}
