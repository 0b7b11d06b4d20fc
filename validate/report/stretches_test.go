package report

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func TestBatchesCoverALongRecordEachFromItsOwnPast(t *testing.T) {
	const dim = 2
	counter := make([]float64, 460_000)
	for i := range counter {
		counter[i] = float64(i)
	}
	data := fixture.Must(series.FromValues(1, make([]series.Column, dim), counter[:2000], counter[2000:]))
	data = fixture.Must(data.WithStarts(0, 1000)) // so a row's time is half of its first value
	batches, err := batchesOf(data)
	require.NoError(t, err)

	var sizes []int
	var compared []float64
	for _, batch := range batches {
		before := len(compared)
		for _, s := range batch {
			assert.Equal(t, s.history[len(s.history)-1]+1, s.outcome[0])
			assert.Equal(t, s.history[0]/dim, fixture.Must(s.historyIn(data)).Start(0))
			assert.Contains(t, []int{100 * dim, 3000 * dim}, len(s.history))
			compared = append(compared, s.outcome...)
		}
		sizes = append(sizes, len(compared)-before)
	}
	assert.Equal(t, []int{200_000, 200_000, 53_800}, sizes)
	assert.True(t, slices.Equal(slices.Concat(counter[100*dim:2000], counter[2000+3000*dim:]), compared))
}
