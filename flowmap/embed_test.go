package flowmap_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
)

// capped overrides Map, and only on rare arguments.
type capped struct{ flowmap.Batcher }

func (c capped) Map(dst, condition, latent []float64) {
	c.Batcher.Map(dst, condition, latent)
	dst[0] = min(dst[0], 100)
}

// marked has a Batch of its own, which is told from the others by its result.
type marked struct{ capped }

func (marked) Batch(int) flowmap.BatchFunc {
	return func(dst, _, _ []float64, _ int) { dst[0], dst[1] = -1, -1 }
}

func TestBatchOfAnEmbeddingType(t *testing.T) {
	double := fixture.Must(flowmap.NewLinear(mat.NewDense(1, 1, []float64{2}), nil, mat.NewSymDense(1, []float64{1})))
	run := func(f flowmap.FlowMap) []float64 {
		dst := make([]float64, 2)
		flowmap.Batch(f, 2)(dst, []float64{1, 500}, []float64{0, 0}, 2)
		return dst
	}
	assert.Equal(t, []float64{2, 1000}, run(struct{ *flowmap.Linear }{double}))
	assert.Equal(t, []float64{2, 100}, run(capped{double}))
	assert.Equal(t, []float64{2, 100}, run(struct{ flowmap.Batcher }{&capped{double}}))
	assert.Equal(t, []float64{-1, -1}, run(marked{capped{double}}))
	assert.Equal(t, []float64{-1, -1}, run(struct{ *marked }{&marked{capped{double}}}))
}
