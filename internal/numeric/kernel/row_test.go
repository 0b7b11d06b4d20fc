package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestANetworkHasTheBitsOfItsLayers(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		for _, shape := range [][3]int{{1, Unit, 1}, {13, Unit, 2}, {5, 2 * Unit, 3}, {40, 4 * Unit, 2}} {
			inputs, width, layers := shape[0], shape[1], shape[2]
			x := fenced[float32](t, rng, inputs)
			var params []float32
			want := x
			for layer, out := range append(slices.Repeat([]int{width}, layers), Unit) {
				own, y := fenced[float32](t, rng, (len(want)+1)*out), make([]float32, out)
				Product(Rows(y, out), Rows(own[len(want)*out:], 0), Rows(want, 0), Rows(own, out), 1, len(want), out)
				if layer < layers {
					Tanh(y)
				}
				params, want = append(params, own...), y
			}
			want = append(want, want...)
			Exp(want[Unit:])
			network := NewNetwork(params, inputs, width, layers)
			require.Equal(t, Name() == "go", network == nil)
			if network != nil {
				assert.Equal(t, want, network.Apply(x)[:], shape)
			}
			assert.Nil(t, NewNetwork(params[1:], inputs, width, layers))
		}
	})
}

func TestAnAffineRowHasTheBitsOfProduct(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		const depth = 7
		for width := Pad64(1); width <= 6*Pad64(1); width += Pad64(1) {
			x, offset := fenced[float64](t, rng, depth), fenced[float64](t, rng, width)
			weights, want := fenced[float64](t, rng, depth*width), make([]float64, width)
			Product64(Rows(want, width), Rows(offset, 0), Rows(x, 0), Rows(weights, width), 1, depth, width)
			apply := NewAffine(weights, offset)
			require.Equal(t, Name() == "go" || width > 5*Pad64(1), apply == nil)
			for split := 0; apply != nil && split <= depth; split++ {
				assert.Equal(t, want, apply(x[:split], x[split:]))
			}
		}
	})
}

func TestExpandHasTheBitsOfPlainGo(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		const degree = 5
		for count := range 4 {
			poles, factors := fenced[float64](t, rng, count), fenced[float64](t, rng, 2*degree)
			got := fenced[float64](t, rng, degree*(1+count))
			want := slices.Clone(got)
			Expand(got, poles, factors, 1.3, 0.9, 0.01)
			expandGo(want, poles, factors, 1.3, 0.9, 0.01)
			assert.Equal(t, want, got)
		}
	})
}
