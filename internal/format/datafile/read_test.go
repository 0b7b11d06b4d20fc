package datafile_test

import (
	"bytes"
	"compress/gzip"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/series"
)

type (
	options = []series.Option
	runs    = [][]float64
)

func runsOf(s *series.Set) (all runs) {
	for i := range s.Len() {
		all = append(all, s.Values(i))
	}
	return all
}

func TestEveryWayOfSavingReadsTheSame(t *testing.T) {
	paths, err := filepath.Glob("testdata/same/*")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			s, err := series.ReadFile(path)
			require.NoError(t, err)
			assert.Equal(t, runs{{1.5, -2.25, 0.001, 3.5, -4.75, 0.125, 2.5, 7.75}}, runsOf(s))
			assert.Equal(t, []series.Column{{Name: "x"}, {Name: "v"}}, s.Columns())
			assert.Equal(t, 0.5, s.Step())
		})
	}
}

func TestFiles(t *testing.T) {
	unit, array := options{series.Step(1)}, runs{{5, 3, 8, 1, 9, 2}}
	for _, c := range []struct {
		file    string
		options options
		step    float64
		want    runs
		warning string
	}{
		{"no_header.dat", options{series.Columns("3")}, 0.5, runs{{-2.25, 3.5, 0.125, 7.75}}, "taken for the time"},
		{
			"same/commas.csv", options{series.Columns("V", "x"), series.Every(2)},
			1, runs{{-2.25, 1.5, 0.125, -4.75}}, "",
		},
		{
			"same/commas.csv", options{series.Columns("x"), series.Step(3)}, 3,
			runs{{1.5, 0.001, -4.75, 2.5}}, "in place of the 0.5",
		},
		{
			"same/commas.csv", options{series.Like(9, []series.Column{{Name: "v"}})},
			0.5, runs{{-2.25, 3.5, 0.125, 7.75}}, "",
		},
		{"sets.xvg", nil, 1, runs{{1.5, 2.25, 0.5}, {7, 9}}, ""},
		{"COLVAR", nil, 2, runs{{3.1, 1.5, -3.1, 1.2, 0.4, 1.8, 0.1, 1.1}}, "restart"},
		{"lammps_avetime.dat", options{series.Columns("v_x")}, 100, runs{{1.5, 0.5, 2.5}}, ""},
		{"lammps_vector.dat", options{series.Columns("c_x[2]")}, 10, runs{{7, 9, 3}}, ""},
		{"restart.csv", nil, 1, runs{{5, 3, 9, 2, 7}}, "replace 2 earlier"},
		{"two_runs.csv", nil, 1, runs{{5, 3, 8}, {1, 9, 2}}, "starts over 1"},
		{"gap.csv", nil, 1, runs{{5, 3, 8}, {1, 9}}, "1 gap(s)"},
		{"uneven.csv", options{series.NoTime(), series.Step(2), series.Columns("x")}, 2, runs{{5, 3, 8, 1}}, ""},
		{"months.csv", nil, 1, runs{{5, 3, 8, 1}, {9}}, "1 gap(s)"},
		{"timestamps.csv", nil, 60, runs{{5, 3, 8}}, "series.Zone"},
		{"month_first.csv", nil, 1, runs{{5, 3, 8}}, ""},
		{"date_order_open.csv", options{series.DateOrder("mdy")}, 1, runs{{5, 3, 8}}, ""},
		{"packed_dates.csv", nil, 1, runs{{5, 3, 8}}, ""},
		{"midnight.csv", nil, 1, runs{{5, 3, 8}}, ""},
		{"split_dates.txt", nil, 1, runs{{5, 3, 8}}, ""},
		{"split_timestamps.txt", nil, 3600, runs{{5, 3, 8}}, ""},
		{"missing.csv", nil, 1, runs{{5}, {8, 1}, {-999, 7}}, "give series.Missing(-999)"},
		{"missing.csv", options{series.Missing(-999)}, 1, runs{{5}, {8, 1}, {7}}, "3 row(s) with missing values " +
			"were left out, in 2 gap(s)"},
		{"long.csv", nil, 1, runs{{5, 8, 9}, {3, 1}}, ""},
		{"counter.csv", unit, 1, runs{{5, 3, 8, 1}}, "a counter"},
		{"one_or_two.csv", options{series.Step(1), series.Decimal(',')}, 1, runs{{1.5, 2.25, 0.75}}, ""},
		{"one_or_two.csv", options{series.Step(1), series.Delimiter(',')}, 1, runs{{1, 5, 2, 25, 0, 75}}, ""},
		{"one_column_commas.csv", unit, 1, runs{{1.5, 2.25, 0.75}}, ""},
		{"thousands.tsv", options{series.Decimal('.')}, 1, runs{{1234, 5678, 2001}}, ""},
		{"bad_cell.csv", options{series.Columns("y")}, 1, runs{{5, 3, 8, 1}}, ""},
		{"bad_cell.csv", options{series.MissingWords("oops")}, 1, runs{{1, 5}, {7, 8, 2, 1}}, "missing values"},
		{"cyrillic.csv", nil, 1, runs{{5, 3}}, "Windows-1252"},
		{"cyrillic.csv", options{series.Encoding("windows-1251"), series.Columns("Скорость")}, 1, runs{{5, 3}}, ""},
		{"array_be_f8.npy", unit, 1, array, ""},
		{"array_le_f4.npy", unit, 1, array, ""},
		{"array_le_f2.npy", unit, 1, array, ""},
		{"array_be_i2.npy", unit, 1, array, ""},
		{"array_le_i8.npy", unit, 1, array, ""},
		{"array_u1.npy", unit, 1, array, ""},
		{
			"array_u1.npy", options{series.Step(1), series.Layout(series.ComponentAxis, series.TimeAxis)},
			1, runs{{5, 8, 9, 3, 1, 2}}, "",
		},
		{
			"array_u1.npy", options{series.Step(1), series.AsScalars(), series.PositiveColumns("1")},
			1, runs{{5, 8, 9}, {3, 1, 2}}, "",
		},
		{"cube_fortran.npy", unit, 1, runs{array[0], {15, 13, 18, 11, 19, 12}}, ""},
		{"runs.npz", unit, 1, runs{array[0], {5, 3, 8, 1}}, "as trajectories"},
		{
			"equal.npz", options{series.Step(1), series.Layout(series.TimeAxis, series.TrajectoryAxis)},
			1, runs{{5, 8, 9}, {3, 1, 2}}, "",
		},
		{"equal.npz", options{series.Step(1), series.Arrays("b")}, 1, runs{{3, 1, 2}}, ""},
	} {
		t.Run(c.file, func(t *testing.T) {
			s, err := series.ReadFile("testdata/"+c.file, c.options...)
			require.NoError(t, err)
			assert.Equal(t, c.want, runsOf(s))
			assert.Equal(t, c.step, s.Step())
			if c.warning == "" {
				assert.Empty(t, s.Warnings())
			} else {
				assert.Contains(t, strings.Join(s.Warnings(), "\n"), c.warning)
			}
		})
	}
}

func TestRefusalsNameThePlaceAndTheRemedy(t *testing.T) {
	for _, c := range []struct {
		file    string
		options options
		want    string
	}{
		{"uneven.csv", nil, `line 3: .* uneven.*series.NoTime`},
		{"uneven_no_header.dat", nil, `line 2: .* uneven`},
		{"stuck.csv", nil, `keep repeating.*series.IDColumn`},
		{"date_order_open.csv", nil, `line 2: "01/02/2024".*series.DateOrder`},
		{"counter.csv", nil, `series.Step`},
		{"one_or_two.csv", nil, `line 1: "1,5".*series.Decimal`},
		{"thousands.tsv", nil, `line 2: "1,234".*series.Decimal`},
		{"bad_cell.csv", nil, `line 3, column 2 \("x"\): "oops" is not a number.*series.MissingWords`},
		{"bad_first_time.csv", nil, `line 2, column 1 \("t"\): "about 0" is not a number`},
		{"ragged.dat", nil, `line 3 has 3 cells`},
		{"infinite.csv", nil, `line 3, column 2 \("x"\) is infinite`},
		{"degrees.csv", options{series.PeriodicColumn("phi", -math.Pi, math.Pi)}, `row 2.*degrees`},
		{
			"same/commas.csv", options{series.PositiveColumns("2")},
			`trajectory 1, row 1: column "v" is -2.25 but is marked positive`,
		},
		{"same/commas.csv", options{series.Columns("1")}, `is the time`},
		{"same/commas.csv", options{series.Columns("w")}, `no column "w".*"time" "x" "v"`},
		{"same/commas.csv", options{series.Step(0), series.Every(0)}, `(?s)step is 0.*every 0`},
		{"wide.npy", nil, `20 columns but only 2 rows.*series.Layout`},
		{"complex.npy", nil, `<c16`},
		{"equal.npz", nil, `series\.Layout\(series\.TimeAxis, series\.ComponentAxis\)`},
		{"absent.csv", nil, `absent.csv: `},
		{".", nil, `folder`},
	} {
		_, err := series.ReadFile("testdata/"+c.file, c.options...)
		if assert.Error(t, err, c.file) {
			assert.Regexp(t, c.want, err.Error())
		}
	}
}

func TestPlumedBoundsMarkAnAngle(t *testing.T) {
	s, err := series.ReadFile("testdata/COLVAR")
	require.NoError(t, err)
	assert.Equal(t, []series.Column{{Name: "phi", Kind: series.Angle, Low: -math.Pi, High: math.Pi}, {Name: "d"}},
		s.Columns())
}

func TestSeveralFilesAreSeveralTrajectories(t *testing.T) {
	s, err := series.ReadFiles([]string{"testdata/gap.csv", "testdata/two_runs.csv"})
	require.NoError(t, err)
	assert.Equal(t, 4, s.Len())
	_, err = series.ReadFiles([]string{"testdata/gap.csv", "testdata/timestamps.csv"})
	assert.ErrorContains(t, err, "timestamps.csv: its step is 60 s")
	_, err = series.ReadFiles([]string{"testdata/gap.csv", "testdata/degrees.csv"})
	assert.ErrorContains(t, err, `its columns are ["phi"]`)
}

func TestLimitsRefuseQuickly(t *testing.T) {
	var bomb bytes.Buffer
	packer := gzip.NewWriter(&bomb)
	_, _ = packer.Write(bytes.Repeat([]byte("1"), 4*series.MaxLineBytes))
	require.NoError(t, packer.Close())
	for want, content := range map[string][]byte{
		"longer than the limit":              bomb.Bytes(),
		"cells, over the limit":              bytes.Repeat([]byte("1 "), series.MaxColumns+1),
		"over the limit of 500000000 values": npy.Float64Header(1<<40, 1<<40),
		"array is cut short":                 npy.Float64Header(series.MaxValues),
		"packed file is cut short":           bomb.Bytes()[:200],
		"binary file":                        {1, 0, 0, 2, 3, 0, 7},
		"holds no data":                      nil,
	} {
		_, err := series.Read(bytes.NewReader(content), series.Step(1))
		assert.ErrorContains(t, err, want)
	}
}

func FuzzRead(f *testing.F) {
	for _, pattern := range []string{"testdata/*.*", "testdata/COLVAR", "testdata/same/*", "testdata/numpy/*"} {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			content, err := os.ReadFile(path)
			require.NoError(f, err)
			f.Add(content, uint8(0))
		}
	}
	addReadings(f)
	choices := []options{{series.Step(1)}, nil, {series.Every(2), series.Missing(5), series.IDColumn("1")},
		{series.TimeColumn("2"), series.HeaderLine(2)},
		{series.Step(1), series.Layout(series.ComponentAxis, series.TimeAxis)},
		{series.Step(1), series.Layout(series.TimeAxis, series.TrajectoryAxis)},
		{series.Columns("2")}, {series.Like(1, []series.Column{{Name: "x"}})}}
	f.Fuzz(func(t *testing.T, content []byte, choice uint8) {
		s, err := series.Read(bytes.NewReader(content), choices[int(choice)%len(choices)]...)
		if err != nil {
			return
		}
		require.Positive(t, s.Step())
		for _, run := range runsOf(s) {
			require.NotEmpty(t, run)
			for _, v := range run {
				require.False(t, math.IsNaN(v) || math.IsInf(v, 0))
			}
		}
	})
}
