package flowmaptest_test

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/flowmap/flowmaptest"
	"github.com/langevin/langevin/simulator"
)

// ownDice draws its own noise, in place of using the latent.
type ownDice struct{}

func (ownDice) Dims() (condition, dim int)      { return 1, 1 }
func (ownDice) Map(dst, condition, _ []float64) { dst[0] = rand.NormFloat64() - condition[0] }

func ExampleTestFlowMap() {
	fmt.Println(flowmaptest.TestFlowMap(ownDice{}))
	// Output: Map must give the same result for the same arguments, so it can keep no state
}

type wrongBatch struct{ ownDice }

func (wrongBatch) Map(dst, _, latent []float64) { dst[0] = latent[0] }
func (wrongBatch) Batch(int) flowmap.BatchFunc {
	return func(dst, conditions, _ []float64, _ int) { copy(dst, conditions) }
}

func TestAWrongBatchIsCaught(t *testing.T) {
	assert.ErrorContains(t, flowmaptest.TestFlowMap(wrongBatch{}), "Batch must agree with Map")
}

// identity has a Batch that is right for it.
type identity struct{ wrongBatch }

func (identity) Batch(int) flowmap.BatchFunc {
	return func(dst, _, latents []float64, _ int) { copy(dst, latents) }
}

type clamped struct{ identity }

func (clamped) Map(dst, _, latent []float64) { dst[0] = max(-6, min(latent[0], 6)) }

// forgetsClamp hands out the Batch of the type that it embeds.
type forgetsClamp struct{ clamped }

func (f forgetsClamp) Batch(rows int) flowmap.BatchFunc { return f.clamped.Batch(rows) }

func TestABatchThatIsWrongOnlyFarOutIsCaught(t *testing.T) {
	assert.NoError(t, flowmaptest.TestFlowMap(identity{}))
	assert.NoError(t, flowmaptest.TestFlowMap(clamped{}), "its promoted Batch is never used")
	assert.ErrorContains(t, flowmaptest.TestFlowMap(forgetsClamp{}), "Batch must agree with Map")
}

// scaled has a field that JSON drops.
type scaled struct{ by float64 }

func (scaled) Dims() (condition, dim int)     { return 1, 1 }
func (s scaled) Map(dst, _, latent []float64) { dst[0] = s.by * latent[0] }

var registerScaled = sync.OnceValue(func() error {
	return simulator.Register("example.org/scaled",
		func(scaled) ([]byte, error) { return []byte("{}"), nil },
		func([]byte) (scaled, error) { return scaled{}, nil })
})

func TestAPartThatLoadsAsAnotherIsCaught(t *testing.T) {
	require.NoError(t, registerScaled())
	assert.NoError(t, flowmaptest.TestFlowMap(scaled{}))
	assert.ErrorContains(t, flowmaptest.TestFlowMap(scaled{2}), "after it is saved and loaded")
}

func TestANilPartIsNamed(t *testing.T) {
	assert.ErrorContains(t, flowmaptest.TestFlowMap((*flowmap.Linear)(nil)), "nil *flowmap.Linear")
}
