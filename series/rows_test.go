package series_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/series"
)

func ExampleFromRows() {
	data, err := series.FromRows(0.1, [][]float64{{0, 10}, {1, 11}, {2, 12}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.Rows(0), "rows; the second column is", data.Pooled(1))
	// Output: 3 rows; the second column is [10 11 12]
}

func ExampleFromColumns() {
	position := []float64{0, 1, 2}
	velocity := []float64{10, 11, 12}
	data, err := series.FromColumns(0.1, [][]float64{position, velocity})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.Rows(0), "rows; the last is", data.Trajectory(0).RawRowView(2))
	// Output: 3 rows; the last is [2 12]
}

func TestRowsAndColumnsAreCopiedIntoTheSameSet(t *testing.T) {
	want, err := series.FromValues(2, make([]series.Column, 2), []float64{1, 2, 3, 4, 5, 6}, []float64{7, 8})
	require.NoError(t, err)

	oneRow := [][]float64{{7, 8}}
	byRows, err := series.FromRows(2, [][]float64{{1, 2}, {3, 4}, {5, 6}}, oneRow)
	require.NoError(t, err)
	oneRow[0][0] = -1
	assert.Equal(t, want, byRows)

	byColumns, err := series.FromColumns(2, [][]float64{{1, 3, 5}, {2, 4, 6}}, [][]float64{{7}, {8}})
	require.NoError(t, err)
	assert.Equal(t, want, byColumns)
}

func TestBadRowsAndColumnsAreErrors(t *testing.T) {
	square := [][]float64{{1, 2}, {3, 4}}
	for want, trajectories := range map[string][][][]float64{
		"no data":                    nil,
		"trajectory 2 is empty":      {square, nil},
		"trajectory 1 is empty":      {{{}, {}}},
		"2 has length 1":             {square, {{1, 2}, {3}, {4, 5, 6}}},
		"1 in trajectory 2 but 2 in": {square, {{1}}},
		"must be finite":             {{{math.NaN()}}},
	} {
		_, err := series.FromRows(1, trajectories...)
		assert.ErrorContains(t, err, want)
		_, err = series.FromColumns(1, trajectories...)
		assert.ErrorContains(t, err, want)
	}
	_, err := series.FromRows(0, square)
	assert.ErrorContains(t, err, "step")
}
