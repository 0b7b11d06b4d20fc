package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRangesFindEachSingleValueThatIsOutside(t *testing.T) {
	defer func(before *variant) { active = before }(active)
	rng := rand.New(rand.NewPCG(1, 2))
	for _, active = range supported() {
		for size := 1; size < 11; size++ {
			const rows = 3
			stride := size + 2
			r := Ranges{Low: slices.Repeat([]float64{-2}, size), High: slices.Repeat([]float64{2}, size)}
			x, want := make([]float64, rows*size), make([]float32, rows*stride)
			for range size {
				r.Center = append(r.Center, rng.Float64())
				r.Per = append(r.Per, 1+rng.Float64())
			}
			for at := range x {
				x[at] = rng.Float64()
				want[at/size*stride+at%size] = float32((x[at] - r.Center[at%size]) * r.Per[at%size])
			}
			got := make([]float32, len(want))
			require.False(t, r.Standardize(got, stride, x, rows) || Outside(x, r.Low, r.High, rows))
			require.Equal(t, want, got)
			row, narrow := append(make([]float64, 0, Pad64(size)), x[:size]...), make([]float32, size, Pad64(size))
			forRow := r.ForRow()
			require.False(t, forRow.Standardize(narrow, row))
			require.Equal(t, want[:size], narrow)
			for at := range row {
				row[at] = []float64{-4, 4, math.NaN()}[at%3]
				require.True(t, forRow.Standardize(narrow, row))
				row[at] = x[at]
			}
			for at := range x {
				wild := slices.Clone(x)
				wild[at] = []float64{-4, 4, math.NaN()}[at%3]
				require.True(t, r.Standardize(got, stride, wild, rows) &&
					Outside(wild, r.Low, r.High, rows), "%s: %d", Name(), at)
			}
		}
	}
}

func TestDenseHasTheBitsOfProduct(t *testing.T) {
	defer func(before *variant) { active = before }(active)
	rng := rand.New(rand.NewPCG(1, 2))
	draws := func(n int) []float32 {
		values := make([]float32, n)
		for i := range values {
			values[i] = rng.Float32()
		}
		return values
	}
	for _, active = range supported() {
		for _, shape := range [][2]int{{1, 16}, {13, 112}, {200, 32}} {
			depth, width := shape[0], shape[1]
			a, weights, bias := draws(depth), draws(depth*width), draws(width)
			want, got := make([]float32, width), make([]float32, width)
			Product(Rows(want, width), Rows(bias, 0), Rows(a, depth), Rows(weights, width), 1, depth, width)
			NewDense(weights, Depth{Singles: depth}, width).Apply(got, bias, 0, a, depth, 1)
			require.Equal(t, want, got)
		}
	}
}
