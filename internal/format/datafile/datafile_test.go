package datafile_test

import (
	"archive/zip"
	"bytes"
	"testing"

	"codeberg.org/sbinet/npyio"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/format/datafile"
	"github.com/langevin/langevin/internal/format/record"
	"github.com/langevin/langevin/series"
)

// savez returns an .npz file of arrays a, b and so on, which another library wrote.
func savez(t *testing.T, arrays ...*mat.Dense) *bytes.Reader {
	t.Helper()
	var file bytes.Buffer
	packer := zip.NewWriter(&file)
	for i, array := range arrays {
		entry, err := packer.Create(string(rune('a'+i)) + ".npy")
		require.NoError(t, err)
		require.NoError(t, npyio.Write(entry, array))
	}
	require.NoError(t, packer.Close())
	return bytes.NewReader(file.Bytes())
}

func TestEachArrayIsAPart(t *testing.T) {
	first := mat.NewDense(2, 3, []float64{5, 3, 8, 1, 9, 2})
	second := mat.NewDense(2, 2, []float64{7, 4, 6, 0})
	file, err := datafile.Read(savez(t, first, second), datafile.Options{
		Record: record.Options{Step: 2}, Arrays: []string{"b", "a"},
		Layout: []datafile.Axis{datafile.ComponentAxis, datafile.TimeAxis},
	})
	require.NoError(t, err)
	require.Len(t, file.Parts, 2)
	assert.Equal(t, runs{mat.DenseCopyOf(second.T()).RawMatrix().Data}, file.Parts[0].Runs)
	assert.Equal(t, runs{mat.DenseCopyOf(first.T()).RawMatrix().Data}, file.Parts[1].Runs)
	assert.Equal(t, []string{`in ["b" "a"]: odd`, `in ["a"]: short`},
		file.Warnings([][]string{{"odd"}, {"odd", "short"}}))
}

func TestTheFirstFaultyArrayIsBlamed(t *testing.T) {
	negative := mat.NewDense(3, 1, []float64{5, -3, 8})
	tooWide := mat.NewDense(2, 20, nil)
	_, err := series.Read(savez(t, negative, tooWide), series.Step(1))
	assert.ErrorContains(t, err, `array "b"`)
	_, err = series.Read(savez(t, negative, tooWide), series.Step(1), series.PositiveColumns("1"))
	assert.ErrorContains(t, err, `array "a"`)
	_, err = series.Read(savez(t, negative, negative))
	assert.Equal(t, series.ErrNoStep, err, "no array is to blame")
}
