package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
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
					NewDense(shortcut, Grouped(inputs), out).Apply(y, y, 0, x, 0, 1)
				}
				NewDense(own, Grouped(len(want)), out).Apply(y, y, 0, want, 0, 1)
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

func TestAnAffineRowHasTheBitsOfDense(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		const depth = 31
		for width := Pad64(1); width <= 6*Pad64(1); width += Pad64(1) {
			x, offset := fenced[float64](t, rng, depth), fenced[float64](t, rng, width)
			weights, want := fenced[float64](t, rng, depth*width), make([]float64, width)
			for at := 9 * width; at < len(weights); at++ { // the later inputs mostly have one output
				if at%width != width-3 && width != 3*Pad64(1) {
					weights[at] = 0
				}
			}
			affine := NewAffine(weights, offset)
			require.Equal(t, Name() == "go" || width > 5*Pad64(1), affine == nil)
			for split := 0; affine != nil && split <= depth; split++ {
				got, order := fenced[float64](t, rng, width), Grouped(depth-split)
				order.Singles += split
				NewDense64(weights, order, width).Apply(want, offset, 0, x, 0, 1)
				affine.Apply(got, x[:split], x[split:])
				assert.Equal(t, want, got)
			}
		}
	})
}

func TestGroupsChangeAProductOnlyByRounding(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		const rows, width = 11, 3 * Unit
		for _, order := range []Depth{{0, 1}, {3, 2}, {maxDepth + 5, 3}} {
			depth := order.Len()
			a, b := Rows(fenced[float64](t, rng, rows*depth), depth), Rows(fenced[float64](t, rng, depth*width), width)
			start := Rows(fenced[float64](t, rng, width), 0)
			got, want := fenced[float64](t, rng, rows*width), make([]float64, rows*width)
			NewDense64(b.Data, order, width).Apply(got, start.Data, 0, a.Data, depth, rows)
			productGo(Rows(want, width), start, a, b, rows, depth, width)
			assert.InDeltaSlice(t, want, got, 1e-10, order)
		}
	})
}

func TestARowHasTheSameBitsInEveryTile(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		sameBitsInEveryTile(t, rng, NewDense)
		sameBitsInEveryTile(t, rng, NewDense64)
	})
}

func sameBitsInEveryTile[T Float](t *testing.T, rng *rand.Rand, newDense func([]T, Depth, int) *Dense[T]) {
	const width = 7 * Unit
	for _, order := range []Depth{{5, 0}, {0, 2}, {4, 3}} {
		depth := order.Len()
		dense := newDense(fenced[T](t, rng, depth*width), order, width)
		for rows := 2; rows <= 15; rows++ {
			a, got := fenced[T](t, rng, rows*depth), fenced[T](t, rng, rows*width)
			want := slices.Clone(got)
			for i := range rows {
				dense.Apply(want[i*width:], want[i*width:], 0, a[i*depth:], 0, 1)
			}
			dense.Apply(got, got, width, a, depth, rows)
			assert.Equal(t, want, got, "%d rows in the order %v", rows, order)
		}
	}
}

func TestSquaredDistanceEqualsItsSum(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{5, fewest, 3*fewest + 7} {
			x, y := fenced[float64](t, rng, n), fenced[float64](t, rng, n)
			assert.InEpsilon(t, math.Pow(floats.Distance(x, y, 2), 2), SquaredDistance(x, y), 1e-12)
		}
	})
}

func TestExpandHasTheBitsOfPlainGo(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		const degree = 5
		for count := range 7 {
			poles, factors := fenced[float64](t, rng, count), fenced[float64](t, rng, 2*degree)
			got := fenced[float64](t, rng, degree*(1+count))
			want := slices.Clone(got)
			Expand(got, poles, factors, 1.3, 0.9, 0.01)
			expandGo(want, poles, factors, 1.3, 0.9, 0.01)
			assert.Equal(t, want, got)
		}
	})
}
