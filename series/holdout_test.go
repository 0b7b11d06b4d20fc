package series_test

import (
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func ExampleSet_HoldOut() {
	for _, runs := range [][][]float64{
		slices.Repeat([][]float64{make([]float64, 10)}, 100),
		{make([]float64, 1000)},
	} {
		data, err := series.FromValues(1, make([]series.Column, 1), runs...)
		if err != nil {
			log.Fatal(err)
		}
		_, heldOut, err := data.HoldOut(0.2)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("of %d × %d rows, %d × %d\n", data.Len(), data.Rows(0), heldOut.Len(), heldOut.Rows(0))
	}
	// Output:
	// of 100 × 10 rows, 20 × 10
	// of 1 × 1000 rows, 1 × 200
}

func TestHoldOutKeepsShortTrajectoriesWholeAndCutsLongOnes(t *testing.T) {
	lengths := slices.Concat([]int{500}, slices.Repeat([]int{3, 30, 1, 12}, 5))
	data := fixture.ARMA(0.5, 0, lengths...)
	kept, heldOut, err := data.HoldOut(0.2)
	require.NoError(t, err)
	assert.Equal(t, data.Values(0)[:400], kept.Values(0))
	assert.Equal(t, data.Values(0)[400:], heldOut.Values(0))
	assert.Equal(t, data.Subset(3, 8, 13, 18), heldOut.Subset(1, 2, 3, 4))
	assert.ElementsMatch(t, data.Pooled(0), slices.Concat(kept.Pooled(0), heldOut.Pooled(0)))
}

func TestHoldOutOfFewTrajectoriesIsSplit(t *testing.T) {
	data := fixture.Must(series.FromValues(1, make([]series.Column, 2), fixture.ARMA(0.5, 0, 202).Values(0)))
	first, rest, err := data.Split(0.8)
	require.NoError(t, err)
	kept, heldOut, err := data.HoldOut(0.2)
	require.NoError(t, err)
	assert.Equal(t, first, kept)
	assert.Equal(t, rest, heldOut)

	for _, fraction := range []float64{0, 1, -1, math.NaN(), 0.999} {
		_, _, err := data.HoldOut(fraction)
		assert.Error(t, err, fraction)
	}
}
