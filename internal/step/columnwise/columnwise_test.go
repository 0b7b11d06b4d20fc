package columnwise

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/numeric/random"
)

func TestConditionsAreSumsAndThenProducts(t *testing.T) {
	c := &Conditioner{
		Inputs:   3,
		Sums:     []Sum{{Reads: []int{0, 2}, Weights: []float64{2, -1}, Offset: 1}, {Reads: []int{1}, Weights: []float64{3}}},
		Products: [][2]int{{0, 1}},
	}
	got := make([]float64, c.Size(2, 1))
	c.Condition(got, []float64{5, 7}, []float64{4})
	assert.Equal(t, []float64{7, 21, 147}, got)
	assert.Less(t, c.Size(2, 2), 1, "another memory does not fit")
}

func TestABatchHasTheBitsOfEachRow(t *testing.T) {
	const rows = 7 // four side by side, and three alone
	c := &Conditioner{
		Inputs: 3, Products: [][2]int{{0, 1}},
		Sums: []Sum{
			{Reads: []int{2, 0, 1}, Weights: []float64{0.3, -1.7, 0.1}, Offset: 0.7},
			{Reads: []int{1}, Weights: []float64{3}},
		},
	}
	x := random.Normals(make([]float64, 2*rows), random.New(1, 0))
	m := random.Normals(make([]float64, rows), random.New(2, 0))
	got, want := make([]float64, 3*rows), make([]float64, 3*rows)
	c.Batch(rows)(got, x, m, rows)
	for r := range rows {
		c.Condition(want[3*r:], x[2*r:][:2], m[r:][:1])
	}
	assert.Equal(t, want, got)
}
