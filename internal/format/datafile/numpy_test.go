package datafile_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/format/npy"
)

// The files were written by NumPy itself.
func TestDatesStringsAndRecordsInNumPyFiles(t *testing.T) {
	for _, r := range []reading{
		{name: "records.npy", want: runs{{5, 2, -2, 3, 7, -7, 8, 4, -4, 1, 9, -9}}, names: "n|r1|r2", step: 0.5,
			warns: `"note"`},
		{name: "tracks.npy", want: twoTracks, names: "x", step: 1},
		{name: "records_by_run.npy", want: runs{{5, 3, 8, 1}, {2, 7, 4, 9}}, step: 2},
		{name: "dated_records.npy", want: fourValues, step: 3600, unit: "s"},
		{name: "nanoseconds.npz", want: fourValues, step: 0.001, unit: "s"},
		{name: "months.npz", want: fourValues, step: 1, unit: "months"},
		{name: "years.npz", want: fourValues, step: 12, unit: "months"},
		{name: "not_a_time.npz", want: runs{{3, 8, 1}}, unit: "days", warns: "without a time"},
		{name: "lags.npz", want: fourValues, step: 0.25, unit: "s"},
		{name: "strays.npz", want: fourValues, warns: `\["meta" "names"\] hold text`},
		{name: "string_dates.npz", want: fourValues, unit: "days"},
		{name: "one_and_names.npz", options: unitStep, want: runs{{5, 2, 3, 7, 8, 4, 1, 9}}},
		{name: "strings.npy", want: fourValues, names: "x", step: 2},
		{name: "objects.npy", refused: "Python objects.*savez", never: "astype"},
		{name: "nested.npy", refused: "fields of their own"},
	} {
		content, err := os.ReadFile("testdata/numpy/" + r.name)
		require.NoError(t, err)
		r.text = string(content)
		t.Run(r.name, r.check)
	}
}

func TestManyArraysMakeShortMessages(t *testing.T) {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	var want runs
	for i := range 300 {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: fmt.Sprintf("track%d.npy", i)})
		require.NoError(t, err)
		want = append(want, []float64{5, 7, wobble(i), 7})
		require.NoError(t, npy.Write(w, []int{2, 2}, want[i]))
	}
	require.NoError(t, archive.Close())
	const long = `(?s).{500}`
	checkReadings(t, []reading{
		{name: "warnings", text: file.String(), options: unitStep, want: want,
			warns: `(?s)is constant.*"track2" \.\.\. "track299"\] \(300 in all\) were read as trajectories`,
			never: long},
		{name: "error", text: file.String(), refused: "series.Step", never: long},
	})
}
