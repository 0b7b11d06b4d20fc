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
		for _, shape := range [][3]int{{7, 0, 0}, {1, Unit, 1}, {13, Unit, 2}, {5, 2 * Unit, 3}, {40, 4 * Unit, 2}} {
			inputs, width, layers := shape[0], shape[1], shape[2]
			x := fenced[float32](t, rng, inputs)
			var params, shortcut []float32
			if layers > 1 {
				shortcut = fenced[float32](t, rng, inputs*Unit)
			}
			want := x
			for layer, out := range append(slices.Repeat([]int{width}, layers), Unit) {
				own, y := fenced[float32](t, rng, (len(want)+1)*out), make([]float32, out)
				if copy(y, own[len(want)*out:]); layer == layers && shortcut != nil {
					Product(Rows(y, out), Rows(y, out), Rows(x, 0), Rows(shortcut, out), 1, inputs, out)
				}
				Product(Rows(y, out), Rows(y, out), Rows(want, 0), Rows(own, out), 1, len(want), out)
				if layer < layers {
					Tanh(y)
				}
				params, want = append(params, own...), y
			}
			want = append(want, want...)
			Exp(want[Unit:])
			network := NewNetwork(params, shortcut, inputs, width, layers)
			require.Equal(t, Name() == "go", network == nil)
			if network != nil {
				assert.Equal(t, want, network.Apply(x)[:], shape)
			}
			assert.Nil(t, NewNetwork(params[1:], shortcut, inputs, width, layers))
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
			affine := NewAffine(weights, offset)
			require.Equal(t, Name() == "go" || width > 5*Pad64(1), affine == nil)
			for split := 0; affine != nil && split <= depth; split++ {
				got := fenced[float64](t, rng, width)
				affine.Apply(got, x[:split], x[split:])
				assert.Equal(t, want, got)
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
