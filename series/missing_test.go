package series_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

const patchy = "time,a,b\n0,1.5,7\n1,,4\n2,0.5,-999\n3,2.5,6\n6,3.5,9\n7,1.25,2\n8,0.75,\n5000,4.5,3\n5001,0.25,8\n"

func ExampleKeepMissing() {
	data, _ := series.Read(strings.NewReader("time,a,b\n0,1.5,7\n1,,4\n2,0.5,5\n4,2.5,6\n5,1,2\n"), series.KeepMissing())
	fmt.Println(data.Values(0), data.Missing(0), data.Missing(1))
	complete, _ := data.Complete()
	fmt.Println(complete.Len(), "stretches of whole rows")
	// Output:
	// [1.5 7 NaN 4 0.5 5 NaN NaN 2.5 6 1 2] 2 1
	// 3 stretches of whole rows
}

func TestKeepMissingBridgesOnlyShortGaps(t *testing.T) {
	data := fixture.Must(series.Read(strings.NewReader(patchy), series.KeepMissing(), series.Missing(-999)))
	require.Equal(t, 2, data.Len())
	assert.Equal(t, "[1.5 7 NaN 4 0.5 NaN 2.5 6 NaN NaN NaN NaN 3.5 9 1.25 2 0.75 NaN]", fmt.Sprint(data.Values(0)))
	assert.InDelta(t, 5000, data.Start(1), 0)

	thinned := fixture.Must(series.Read(strings.NewReader(patchy), series.KeepMissing(), series.Every(2)))
	assert.Equal(t, "[1.5 7 0.5 -999 NaN NaN 3.5 9 0.75 NaN]", fmt.Sprint(thinned.Values(0)))
}

func TestCompleteIsWhatIsReadWithoutKeepMissing(t *testing.T) {
	plain := fixture.Must(series.Read(strings.NewReader(patchy), series.Missing(-999)))
	kept := fixture.Must(series.Read(strings.NewReader(patchy), series.KeepMissing(), series.Missing(-999)))
	complete := fixture.Must(kept.Complete())
	assert.False(t, plain.HasMissing())
	require.Equal(t, plain.Len(), complete.Len())
	for i := range plain.Len() {
		assert.Equal(t, plain.Values(i), complete.Values(i))
		assert.InDelta(t, plain.Start(i), complete.Start(i), 0)
	}
}

func TestMissingValuesSurviveMarksAndCSV(t *testing.T) {
	nan := math.NaN()
	_, err := series.FromValues(1, make([]series.Column, 2), []float64{1, nan, nan, 2})
	require.Error(t, err)
	data := fixture.Must(series.FromPartialValues(1, make([]series.Column, 2), []float64{1.5, nan, nan, 2.5, 0.5, nan}))
	data = fixture.Must(data.With(series.PositiveColumns("1")))
	_, err = data.Complete()
	require.ErrorIs(t, err, series.ErrNoData)

	var file bytes.Buffer
	require.NoError(t, data.WriteCSV(&file))
	back := fixture.Must(series.Read(&file, series.KeepMissing()))
	assert.Equal(t, fmt.Sprint(data.Values(0)), fmt.Sprint(back.Values(0)))
}
