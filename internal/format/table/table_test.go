package table_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/langevin/langevin/internal/format/table"
)

func read(t *testing.T, text string, options table.Options) *table.Table {
	t.Helper()
	found, err := table.Read(strings.NewReader(text), options)
	require.NoError(t, err, "%q", text)
	return found
}

func TestEveryDialectOfTheStandardWriterIsRead(t *testing.T) {
	names := []string{"Größe", `a "b", c`}
	values := []float64{0.5, -1e-9, 12.25, 3e+20, -7, 0.1}
	for _, marks := range []string{",.", ";.", ";,", "\t.", "\t,", "|."} {
		var text bytes.Buffer
		w := csv.NewWriter(&text)
		w.Comma = rune(marks[0])
		w.UseCRLF = marks[1] == ','
		cell := func(i int) string { return strings.Replace(fmt.Sprint(values[i]), ".", marks[1:], 1) }
		require.NoError(t, w.WriteAll([][]string{names, {cell(0), cell(1)}, {cell(2), cell(3)}, {cell(4), cell(5)}}))
		for _, code := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), charmap.Windows1252,
		} {
			encoded, err := code.NewEncoder().String(text.String())
			require.NoError(t, err)
			found := read(t, encoded, table.Options{})
			assert.Equal(t, names, found.Names(), "%q in %v", marks, code)
			assert.Equal(t, values, found.Values, "%q in %v", marks, code)
			assert.Equal(t, []int32{2, 3, 4}, found.Lines)
		}
	}
}

func TestNumbersAsProgramsWriteThem(t *testing.T) {
	for cell, want := range map[string]float64{
		"1.5D+02": 150, "0.25-100": 0.25e-100, "−3": -3, "1,234,567.5": 1234567.5, "1'234.5": 1234.5,
		"-inf": math.Inf(-1),
	} {
		column, values := table.ParseColumn("x", []string{"1", cell}, table.Options{})
		assert.NoError(t, column.Problem, cell)
		assert.Equal(t, []float64{1, want}, values, cell)
	}
	for _, cell := range []string{"0x10", "1_000", "1,234", "5 kg"} {
		column, _ := table.ParseColumn("x", []string{"1", "2", cell}, table.Options{})
		assert.ErrorContains(t, column.Problem, strconv.Quote(cell))
	}
}

func TestDatesAgreeWithTheStandardLibrary(t *testing.T) {
	zone := time.FixedZone("", -(3*3600 + 1800))
	for layout, place := range map[string]*time.Location{
		time.RFC3339: zone, time.RFC1123Z: zone, "20060102T150405Z0700": zone, time.RubyDate: zone,
		time.DateTime: time.UTC, time.ANSIC: time.UTC, time.UnixDate: time.UTC, "02.01.2006 15:04:05": time.UTC,
		"1/2/2006 3:04:05 PM": time.UTC, "02/01/06 15:04:05": time.UTC, "January 2, 2006 15:04:05": time.UTC,
	} {
		var (
			cells []string
			want  []float64
		)
		// A stride of 11 days and an hour or so passes a new year, a leap day, noon and midnight.
		for i := range 30 {
			moment := time.Date(2023, 12, 13+11*i, i, 7*i, i, 0, place)
			cells = append(cells, moment.Format(layout))
			want = append(want, float64(moment.Unix()))
		}
		column, seconds := table.ParseColumn("when", cells, table.Options{})
		for i := range seconds {
			seconds[i] += float64(column.Epoch.Unix())
		}
		assert.NoError(t, column.Problem, layout)
		assert.Equal(t, want, seconds, layout)
	}
}

func TestAnOpenOrderOfDayAndMonthMustBeGiven(t *testing.T) {
	cells := []string{"01/02/2023", "01/03/2023"}
	column, _ := table.ParseColumn("date", cells, table.Options{})
	assert.ErrorContains(t, column.Problem, "day or the month first")
	for order, days := range map[string]float64{"dmy": 28, "mdy": 1} {
		_, seconds := table.ParseColumn("date", cells, table.Options{DateOrder: order})
		assert.Equal(t, days*table.Day, seconds[1]-seconds[0], order)
	}
}

func TestDurationsAgreeWithTheStandardLibrary(t *testing.T) {
	for d := 3 * time.Nanosecond; d.Abs() < 1000*time.Hour; d *= -7 {
		column, seconds := table.ParseColumn("lag", []string{d.String()}, table.Options{})
		assert.Equal(t, table.Duration, column.Type, d)
		assert.InEpsilon(t, d.Seconds(), seconds[0], 1e-12, d)
	}
}

func TestZonesAndBounds(t *testing.T) {
	for text, want := range map[string]table.Zone{
		"Z": {Fixed: true}, "-03:30": {Offset: -12600, Fixed: true}, "UTC+2": {Offset: 7200, Fixed: true},
		"edt": {Offset: -14400, Fixed: true}, "[Europe/Paris]": {Place: "Europe/Paris"},
	} {
		zone, ok := table.ParseZone(text)
		assert.True(t, ok, text)
		assert.Equal(t, want, zone, text)
	}
	for text, want := range map[string]float64{"-pi": -math.Pi, "2*pi": 2 * math.Pi, "pi/2": math.Pi / 2, "360": 360} {
		bound, ok := table.ParseBound(text)
		assert.True(t, ok, text)
		assert.Equal(t, want, bound, text)
	}
	for _, text := range []string{"", "inf", "pi/0", "tau"} {
		_, ok := table.ParseBound(text)
		assert.False(t, ok, text)
	}
}

func TestFormatsDeclareWhatTheyKnow(t *testing.T) {
	plumed := read(t, "#! FIELDS time phi\n#! SET min_phi -pi\n#! SET max_phi pi\n 0 1.5\n 2 -3.0\n", table.Options{})
	assert.Equal(t, []float64{0, 1.5, 2, -3}, plumed.Values)
	assert.Equal(t, []float64{-math.Pi, math.Pi}, []float64{plumed.Columns[1].Low, plumed.Columns[1].High})

	xvg := read(t, "@ xaxis label \"Time (ps)\"\n@TYPE xydy\n0 5 0.1\n1 3 0.2\n", table.Options{})
	assert.True(t, xvg.Columns[0].IsTime)
	assert.Equal(t, "ps", xvg.Columns[0].Unit)
	assert.Contains(t, xvg.Columns[2].Aside, "error bars")

	_, err := table.Read(strings.NewReader("ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\n"), table.Options{})
	assert.ErrorIs(t, err, table.ErrDump)
}

func TestAFirstRowOfMissingValuesIsNoHeader(t *testing.T) {
	for _, text := range []string{"x,y\nnan,nan\n1,2.5\n3,4.5\n", "x\nNA\n1.5\n3\n"} {
		assert.Equal(t, "x", read(t, text, table.Options{}).Columns[0].Name, text)
	}
}

func TestABadCellSpoilsOnlyItsColumn(t *testing.T) {
	found := read(t, "a,b\n1,NA\n2,5\noops,ice\n4,7\n5,8\n", table.Options{Missing: []string{"ice"}})
	assert.ErrorContains(t, found.Columns[0].Problem, "line 4")
	assert.NoError(t, found.Columns[1].Problem)
	assert.Equal(t, "[NaN 5 NaN 7 8]", fmt.Sprint(found.Keep([]int{1})))
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	names := []string{"time", "=SUM(A1)", "12", `a "b", c`}
	var text bytes.Buffer
	w := table.NewWriter(&text, names)
	require.NoError(t, w.Row("0.5", []float64{math.Pi, 5e-324, -math.MaxFloat64}))
	require.NoError(t, w.Flush())

	rows, err := csv.NewReader(bytes.NewReader(text.Bytes())).ReadAll()
	require.NoError(t, err)
	assert.Equal(t, []string{"time", "'=SUM(A1)", "'12", `a "b", c`}, rows[0], "a spreadsheet must see only text")
	found := read(t, text.String(), table.Options{})
	assert.Equal(t, names, found.Names())
	assert.Equal(t, []float64{0.5, math.Pi, 5e-324, -math.MaxFloat64}, found.Values)
}

func TestFormatTimeDropsNoiseButNotSteps(t *testing.T) {
	assert.Equal(t, "0.3", table.FormatTime(math.Nextafter(0.3, 1), 0.1))
	assert.Equal(t, "1700000000.000125", table.FormatTime(1700000000.000125, 0.000125))
}
