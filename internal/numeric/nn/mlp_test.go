package nn

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

func TestEveryWayToRunANetworkGivesItsFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	net := NewMLP(3, 16, 16, 2)
	net.Randomize(rng)
	net = net.WithShortcut()
	net.Shortcut.Randomize(1, rng)
	x := []float32{0.5, -1, 2}

	values := []float64{0.5, -1, 2}
	for depth, layer := range net.Layers {
		next := make([]float64, layer.Out)
		for j := range next {
			next[j] = float64(layer.Row(layer.In)[j])
			for i, v := range values {
				next[j] += v * float64(layer.Row(i)[j])
			}
			if depth < len(net.Layers)-1 {
				next[j] = math.Tanh(next[j])
			}
		}
		values = next
	}
	inRows := net.Evaluator(1).Forward(x, 0, 1)
	alone := inRows
	if fused := net.Fused(); fused != nil {
		alone = fused.Apply(x)[:]
	}
	inLanes := net.InLanes(kernel.Unit)(kernel.InLanes(x, kernel.Unit))
	for j, want := range values {
		for i, v := range x {
			want += float64(v * net.Shortcut.Row(i)[j])
		}
		assert.InDelta(t, want, alone[j], 1e-5)
		assert.Equal(t, alone[j], inRows[j])
		assert.Equal(t, alone[j], inLanes[j*kernel.Unit])
	}
}
