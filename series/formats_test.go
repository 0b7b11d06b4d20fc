package series_test

import (
	"archive/zip"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func TestCountedDatesAndZones(t *testing.T) {
	for times, want := range map[string]string{
		"1999Q3|1999Q4|2000Q1":           "1999-07-01 3 months",
		"Q3 1999|Q4 1999|Q1 2000":        "1999-07-01 3 months",
		"2020-W52|2020-W53|2021-W01":     "2020-12-21 7 days",
		"2020-W53-6|2020W537|2021-W01-1": "2021-01-02 1 days",
		"2020-365|2020-366|2021-001":     "2020-12-30 1 days",
		"2024-01-10 00:00:00 +0545 +0545 m=+0.5|2024-01-10 01:00:00 +0545 +0545": "2024-01-10T00:00:00+05:45 3600 s",
		"2024-01-10 00:00 WITA|2024-01-10 01:00 WITA":                            "2024-01-10T00:00:00+08:00 3600 s",
	} {
		s := readText(t, "time,x\n"+strings.Replace(strings.ReplaceAll(times, "|", ",1.5\n"), "1.5", "7.25", 1)+",2.5\n")
		assert.Equal(t, want, fmt.Sprint(s.Stamp(0, 0), " ", s.Step(), " ", s.TimeUnit()))
		assert.Empty(t, s.Warnings())
	}
}

func TestZones(t *testing.T) {
	said := func(s *series.Set) string { return strings.Join(s.Warnings(), "\n") }
	const shared = "time,x\n2024-01-10 00:00 CST,1.5\n2024-01-10 01:00 CST,2.5\n"
	assert.Regexp(t, "CST.*series.Zone", said(readText(t, shared)))
	for place, want := range map[string]string{"Asia/Shanghai": "+08:00", "America/Chicago": "-06:00"} {
		s := readText(t, shared, series.Zone(place))
		assert.Equal(t, "2024-01-10T00:00:00"+want, s.Stamp(0, 0))
		assert.Empty(t, s.Warnings())
	}

	spring := readText(t, "time,x\n2024-03-31 00:00,1.5\n2024-03-31 01:00,2.5\n2024-03-31 03:00,0.5\n",
		series.Zone("Europe/Rome"))
	assert.Equal(t, []string{"2024-03-31T01:00:00+01:00", "2024-03-31T03:00:00+02:00"},
		[]string{spring.Stamp(0, 1), spring.Stamp(0, 2)})
	assert.Contains(t, said(readText(t, "time,x\n2024-03-31T01:00+01:00,2.5\n2024-03-31T03:00+02:00,0.5\n")), "Zone")

	airport := readText(t, "time,station,x\n2024-01-10 00:00,MET,1.5\n2024-01-10 01:00,MET,2.5\n")
	assert.Equal(t, "2024-01-10T00:00:00", airport.Stamp(0, 0))
	for _, name := range []string{"Asia/Tokio", "Aisa/Tokyo"} {
		text := fmt.Sprintf("time,tz,x\n2024-01-10 00:00,%[1]s,1.5\n2024-01-10 01:00,%[1]s,2.5\n", name)
		assert.Contains(t, said(readText(t, text)), name)
	}
	_, err := series.Read(strings.NewReader(shared), series.Zone("Mars/Olympus"))
	assert.ErrorContains(t, err, "Mars/Olympus")
}

func TestACalendarOf360DaysIsReadByItsRemedy(t *testing.T) {
	const text = "time,x\n2001-02-27,0.5\n2001-02-28,1.5\n2001-02-29,2.5\n2001-02-30,0.5\n2001-03-01,3.5\n2001-03-02,1.5\n"
	_, err := series.Read(strings.NewReader(text))
	require.ErrorContains(t, err, "360 days")
	assert.Equal(t, []float64{0.5, 1.5, 2.5, 0.5, 3.5, 1.5}, readText(t, text, series.NoTime(), series.Step(1)).Values(0))
}

func TestErrorValuesAndABuoysMarksAreMissing(t *testing.T) {
	for _, text := range []string{
		"t,x\n0,#DIV/0!\n1,2.5\n2,3.5\n", "x,t\n#NAME?,0\n2.5,1\n3.5,2\n", "t;x\n0;#WERT!\n1;2,5\n2;3,5\n",
		"#YY  MM DD hh mm WSPD\n#yr  mo dy hr mn m/s\n2024 01 25 02 50 3.5\n2024 01 25 01 50 2.5\n2024 01 25 00 50 MM\n",
	} {
		assert.Equal(t, "[NaN 2.5 3.5]", fmt.Sprint(readText(t, text, series.KeepMissing()).Values(0)), text)
	}
}

// zipped returns an archive of names and contents.
func zipped(entries ...string) string {
	var file strings.Builder
	w := zip.NewWriter(&file)
	for entry := range slices.Chunk(entries, 2) {
		fixture.Must(io.WriteString(fixture.Must(w.Create(entry[0])), entry[1]))
	}
	fixture.Must(0, w.Close())
	return file.String()
}

func TestContainers(t *testing.T) {
	const text = "t,x\n0,1.5\n1,2.5\n"
	packed := string(fixture.Must(hex.DecodeString("425a683931415926535936606dbf00000758800010000572000440200021" +
		"a3431083262231ca5c418809f17724538509036606dbf0")))
	for _, file := range []string{
		packed, zipped("a.csv", text), zipped("README.txt", "1 2", "__MACOSX/a.csv", "3 4", "d/a.bz2", packed),
	} {
		assert.Equal(t, []float64{1.5, 2.5}, readText(t, file).Values(0))
	}
	two := zipped("a.csv", text, "b.csv", "t,x\n0,7.5\n1,8.5\n")
	assert.Equal(t, []float64{7.5, 8.5, 1.5, 2.5}, readText(t, two, series.Arrays("b.csv", "a.csv")).Pooled(0))
	assert.Equal(t, 2, readText(t, `{"rate": 5}`+"\n"+text).Samples())

	for want, file := range map[string]string{
		"series.Arrays": two, "3 layers": zipped("a", zipped("b", zipped("c", packed))),
		"series/xlsx": zipped("xl/workbook.xml", ""), "cut short": packed[:len(packed)-8],
		"read_json": "[\n[1.5, 2.5],\n[3.5, 4.5]\n]\n", "JSON": `{"x": 1.5}` + "\n" + `{"x": 2.5}`,
		"h5py": "\x89HDF\r\n", "xarray": "CDF\x02", "read_parquet": "PAR1", "writematrix": "MATLAB 5.0 MAT-file",
	} {
		_, err := series.Read(strings.NewReader(file), series.Step(1))
		assert.ErrorContains(t, err, want)
	}
}

// dumpOf returns frames of two atoms in a box from 1 to 11, which leans by 2.
func dumpOf(fields string, frames ...string) (text string) {
	for k, rows := range frames {
		text += fmt.Sprintf("ITEM: TIME\n%g\nITEM: TIMESTEP\n%d\nITEM: NUMBER OF ATOMS\n2\n"+
			"ITEM: BOX BOUNDS xy xz yz pp pp pp\n1 13 2\n1 11 0\n1 11 0\nITEM: ATOMS %s\n%s\n",
			0.5*float64(k), 100*k, fields, rows)
	}
	return text
}

func TestLAMMPSDumps(t *testing.T) {
	plain := dumpOf("id element x y ix iy", "10 O 4 6 0 0\n9 H 3 2 0 0", "9 H 3 2 1 0\n10 O 4 6 0 -1")
	scaled := dumpOf("id xs ys ix iy", "9 0.18 0.1 0 0\n10 0.2 0.5 0 0", "10 0.2 0.5 0 -1\n9 0.18 0.1 1 0")
	cutShort := dumpOf("id x y", "9 3 2\n10 4 6", "9 13 2\n10 2 -4", "9 0 0")
	for _, text := range []string{plain, scaled, cutShort} {
		s := readText(t, text)
		assert.Equal(t, []series.Column{{Name: "x"}, {Name: "y"}}, s.Columns())
		assert.InDeltaSlice(t, []float64{3, 2, 13, 2, 4, 6, 2, -4}, slices.Concat(s.Values(0), s.Values(1)), 1e-12)
		assert.Equal(t, 0.5, s.Step())
	}
	_, err := series.Read(strings.NewReader(dumpOf("x y", "1 2\n3 4")))
	assert.ErrorContains(t, err, "add id")
}

func TestAChangeOfTimestepIsNamed(t *testing.T) {
	run := func(timestep string, first int) string {
		return fmt.Sprintf("  Time step     : %s\nPer MPI rank memory allocation\nStep Temp\n%d 1.5\n%d 2.5\n%d 0.5\n"+
			"Loop time of 1\n", timestep, first, first+10, first+20)
	}
	assert.Contains(t, readText(t, run("0.5", 0)+run("2", 20)).Warnings()[0], "another timestep")
	paths := []string{filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "b")}
	require.NoError(t, os.WriteFile(paths[0], []byte(run("0.5", 0)), 0o600))
	require.NoError(t, os.WriteFile(paths[1], []byte(run("2", 0)), 0o600))
	_, err := series.ReadFiles(paths)
	assert.ErrorContains(t, err, "timestep of 2")
}

func FuzzDumpsDatesAndContainers(f *testing.F) {
	f.Add(dumpOf("id xs ys ix iy", "9 0.18 0.1 0 0\n10 0.2 0.5 0 0", "10 0.2 0.5 0 -1\n9 0.18 0.1 1 0"))
	f.Add("time,x\n2020-W52,1\n2020-W53-1,2\n2021-004,3\n2021Q2,4\n")
	f.Add("time,zone,x\n2024-11-03 01:00 CST,Europe/Paris,1\n2024-11-03 02:00 +0300 +03,IST,#REF!\n")
	f.Add(zipped("a.csv", "t,x\n0,1\n1,2\n"))
	f.Fuzz(func(t *testing.T, text string) {
		s, err := series.Read(strings.NewReader(text), series.KeepMissing(), series.Zone("America/Chicago"))
		if err == nil {
			require.Positive(t, s.Step())
			require.NoError(t, s.WriteCSV(io.Discard))
		}
	})
}

func TestADumpWithoutImageFlagsIsSaidToBeWrapped(t *testing.T) {
	warnings := func(fields, cells string) string {
		var dump strings.Builder
		for step := range 5 {
			fmt.Fprintf(&dump, "ITEM: TIMESTEP\n%d\nITEM: NUMBER OF ATOMS\n1\nITEM: BOX BOUNDS pp pp pp\n"+
				"0 5.5\n0 5.5\n0 5.5\nITEM: ATOMS id %s\n1 %d.25%s\n", 10*step, fields, step*step%5, cells)
		}
		return strings.Join(fixture.Must(series.Read(strings.NewReader(dump.String()))).Warnings(), "\n")
	}
	assert.Contains(t, warnings("x", ""), `series.PeriodicColumn("x", 0, 5.5)`)
	assert.NotContains(t, warnings("x ix", " 0"), "PeriodicColumn")
}
