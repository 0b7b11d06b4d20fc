package columnwise

import (
	"testing"

	"github.com/stretchr/testify/assert"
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
