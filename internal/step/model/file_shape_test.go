package model

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
)

func TestARangesStrengthIsAShare(t *testing.T) {
	for strength, isValid := range map[float64]bool{-0.1: false, 0: true, 1: true, 4: false} {
		ranges := npy.Array{Shape: []int{1, 5}, Data: []float64{-1, 1, 0.1, 0.1, strength}}
		_, err := decodeShaping(codec.Part{Arrays: map[string]npy.Array{"ranges": ranges}})
		assert.Equal(t, isValid, err == nil, "%g: %v", strength, err)
	}
}
