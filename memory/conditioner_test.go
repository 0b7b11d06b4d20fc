package memory_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
)

type squared struct{ *memory.Affine }

func (s squared) Condition(dst, x, m []float64) {
	s.Affine.Condition(dst, x, m)
	dst[0] *= dst[0]
}

// silent has a Batch of its own, which is told from the others by writing nothing.
type silent struct{ squared }

func (silent) Batch(int) memory.BatchFunc { return func(_, _, _ []float64, _ int) {} }

func TestBatchOfAnEmbeddingConditioner(t *testing.T) {
	sum := fixture.Must(memory.NewAffine(nil, mat.NewDense(2, 1, []float64{1, 1}), nil))
	run := func(c memory.Conditioner) []float64 {
		dst := make([]float64, 2)
		memory.Batch(c, 2)(dst, []float64{1, 2}, []float64{2, 3}, 2)
		return dst
	}
	assert.Equal(t, []float64{3, 5}, run(sum))
	assert.Equal(t, []float64{9, 25}, run(squared{sum}))
	assert.Equal(t, []float64{0, 0}, run(silent{squared{sum}}))
}
