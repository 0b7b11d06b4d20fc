package xlsx

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// A workbook stores a date as a number of days. Only the cell's format tells it from any other number.
type meaning int

const (
	number meaning = iota
	date
	clock // a time of day, or a length of time
)

// times spells out the cells that hold dates and times.
type times struct {
	book     *excelize.File
	from1904 bool
	meanings map[int]meaning // by style
}

func newTimes(book *excelize.File) *times {
	properties, err := book.GetWorkbookProps()
	return &times{book, err == nil && properties.Date1904 != nil && *properties.Date1904, map[int]meaning{}}
}

// spell returns a cell as a text file would have it. Rows and columns count from 0.
func (t *times) spell(sheet string, row, column int, cell string) string {
	days, err := strconv.ParseFloat(cell, 64)
	const lastDay = 3_000_000 // in the year 9999
	if err != nil || !(days >= 0 && days < lastDay) {
		return cell
	}
	// Days have too few digits for more than milliseconds.
	whole, part := math.Modf(days)
	elapsed := time.Duration(math.Round(part*86_400_000)) * time.Millisecond
	switch m := t.meaningAt(sheet, row, column); {
	case m == date, m == clock && days > 10_000: // a date may be shown by its hour alone
		day, err := excelize.ExcelDateToTime(whole, t.from1904)
		if err == nil {
			return day.Add(elapsed).Format("2006-01-02 15:04:05.999")
		}
	case m == clock:
		return fmt.Sprintf("%02d:%s", 24*int(whole)+int(elapsed.Hours()), time.Time{}.Add(elapsed).Format("04:05.999"))
	}
	return cell
}

func (t *times) meaningAt(sheet string, row, column int) meaning {
	place, _ := excelize.CoordinatesToCellName(column+1, row+1) // a bad one fails next
	id, err := t.book.GetCellStyle(sheet, place)
	if err != nil {
		return number
	}
	if _, known := t.meanings[id]; !known {
		t.meanings[id] = number
		if style, err := t.book.GetStyle(id); err == nil {
			t.meanings[id] = meaningOf(style)
		}
	}
	return t.meanings[id]
}

// literals are the parts of a format that stand for themselves, or for a colour or a language.
var literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]hms][^\]]*\]|\[magenta\]|general`)

// meaningOf reads a style's format, which is spelled out or has a number in ECMA-376.
func meaningOf(style *excelize.Style) meaning {
	if style.CustomNumFmt != nil {
		switch code := literals.ReplaceAllString(strings.ToLower(*style.CustomNumFmt), ""); {
		case strings.ContainsAny(code, "yd"), strings.Contains(code, "mmm"):
			return date
		case strings.ContainsAny(code, "hs"):
			return clock
		}
		return number
	}
	switch id := style.NumFmt; {
	case id >= 18 && id <= 21, id >= 32 && id <= 35, id >= 45 && id <= 47:
		return clock
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return date
	}
	return number
}
