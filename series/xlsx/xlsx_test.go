package xlsx_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"log"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	_ "github.com/langevin/langevin/series/xlsx"
)

// workbook has a sheet of notes, and one with a title above a table that begins in column B.
func workbook(from1904 bool) []byte {
	book := excelize.NewFile()
	must := func(err error) { fixture.Must(0, err) }
	must(book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	must(book.SetSheetRow("Sheet1", "A1", &[]string{"Measured at weir", "7"}))
	fixture.Must(book.NewSheet("Flow"))
	must(book.SetCellStr("Flow", "B1", "River gauge; 2024"))
	must(book.SetSheetRow("Flow", "B3", &[]string{"date", "flow"}))
	shown := `0.0 "days"`
	rounded := fixture.Must(book.NewStyle(&excelize.Style{CustomNumFmt: &shown}))
	for row, flow := range []float64{1.0625, 2.125, 0.25} {
		must(book.SetCellValue("Flow", fmt.Sprint("B", row+4), time.Date(2024, 2, 28, 12*row, 0, 0, 0, time.UTC)))
		must(book.SetCellFloat("Flow", fmt.Sprint("C", row+4), flow, -1, 64))
		must(book.SetCellStyle("Flow", fmt.Sprint("C", row+4), fmt.Sprint("C", row+4), rounded))
	}
	return fixture.Must(book.WriteToBuffer()).Bytes()
}

func Example() {
	data, err := series.Read(bytes.NewReader(workbook(false)))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.Columns()[0].Name, data.Values(0), data.Stamp(0, 2))
	// Output: flow [1.0625 2.125 0.25] 2024-02-29T00:00:00
}

func TestSheetsAndTheOtherEpoch(t *testing.T) {
	data := fixture.Must(series.Read(bytes.NewReader(workbook(true)), series.Sheet("flow")))
	assert.Equal(t, "2024-02-28T12:00:00", data.Stamp(0, 1))
	_, err := series.Read(bytes.NewReader(workbook(false)), series.Sheet("Stage"))
	assert.ErrorContains(t, err, `choose among ["Sheet1" "Flow"]`)
}

// withSheet returns the workbook with other content for its second sheet.
func withSheet(content string) io.Reader {
	file := workbook(false)
	var changed bytes.Buffer
	w := zip.NewWriter(&changed)
	for _, entry := range fixture.Must(zip.NewReader(bytes.NewReader(file), int64(len(file)))).File {
		if entry.Name == "xl/worksheets/sheet2.xml" {
			fixture.Must(io.WriteString(fixture.Must(w.Create(entry.Name)), content))
		} else {
			fixture.Must(0, w.Copy(entry))
		}
	}
	fixture.Must(0, w.Close())
	return &changed
}

func TestASheetOfTooManyCellsIsRefused(t *testing.T) {
	rows := `<row r="1"><c r="XFD1"><v>1</v></c></row>`
	for row := 2; row < 4000; row++ {
		rows += fmt.Sprintf(`<row r="%[1]d"><c r="A%[1]d"><v>1</v></c></row>`, row)
	}
	_, err := series.Read(withSheet("<worksheet><sheetData>" + rows + "</sheetData></worksheet>"))
	assert.ErrorContains(t, err, "over 50000000 cells")
}

func FuzzSheet(f *testing.F) {
	f.Add(`<worksheet><sheetData><row r="1"><c r="A1" s="1"><v>45000.5</v></c><c r="B1" t="e"><v>#N/A</v></c></row>` +
		`<row r="2"><c r="A2" s="1"><v>45001.5</v></c><c r="B2" s="2"><v>3</v></c></row></sheetData></worksheet>`)
	f.Fuzz(func(t *testing.T, content string) {
		if data, err := series.Read(withSheet(content), series.Step(1)); err == nil {
			require.Positive(t, data.Samples())
		}
	})
}
