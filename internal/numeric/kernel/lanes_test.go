package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLaneKernelsHaveTheBitsOfPlainGo(t *testing.T) {
	cases := map[string]func(v *variant, s [][]float64){
		"filter": func(v *variant, s [][]float64) {
			v.filter(s[0][:Unit], s[1], s[2][:Unit], s[2][Unit:], []float64{0.3, -0.8}, math.Inf(-1), 0.1, 8*Unit)
		},
		"rectified": func(v *variant, s [][]float64) { v.filter(s[0], nil, s[1], s[2], nil, 0, 0.1, 0) },
		"decay":     func(v *variant, s [][]float64) { v.decay(s[0], s[1], 0.7) },
		"rotate":    func(v *variant, s [][]float64) { v.rotate(s[0], s[1], s[2], 0.7, -0.3) },
		"expand": func(v *variant, s [][]float64) {
			v.expandLanes(s[0][:Unit], s[1][:Unit], s[2], []float64{0.5}, s[1][Unit:][:6], 1, 0.1, 8*Unit)
		},
	}
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		for name, run := range cases {
			var got, want [][]float64
			for i := range 3 {
				got = append(got, fenced[float64](t, rng, 6*Unit))
				want = append(want, slices.Clone(got[i]))
			}
			run(active, got)
			run(&variantGo, want)
			require.Equal(t, want, got, name)
		}
	})
}

func TestRangesInLanesFindEachSingleValueThatIsOutside(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		const count = 2 * Unit
		r := Ranges{
			Center: []float64{0.1, 0.2, 0.3}, Per: []float64{1, 2, 0.5},
			Low: []float64{-20, -30, -10}, High: []float64{30, 20, 10},
		}
		x, got := fenced[float64](t, rng, 3*count), fenced[float32](t, rng, 3*count)
		require.False(t, r.StandardizeLanes(got, x, count) || OutsideLanes(x, r.Low, r.High, count))
		for at, v := range x {
			require.Equal(t, float32((v-r.Center[at/count])*r.Per[at/count]), got[at])
		}
		for at := range x {
			wild := slices.Clone(x)
			wild[at] = []float64{-40, 40, math.NaN()}[at%3]
			require.True(t, r.StandardizeLanes(got, wild, count) && OutsideLanes(wild, r.Low, r.High, count), at)
		}
	})
}

func TestAreasHaveTheBitsOfPlainGo(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		const n = 8 * Unit
		heights := fenced[float32](t, rng, (2*SideKnots+1)*n)
		Exp(heights)
		var side, knot, rest, want [n]float32
		for i := range n {
			side[i], knot[i], rest[i] = float32(2*rng.IntN(2)-1), float32(i%SideKnots), rng.Float32()
		}
		got := fenced[float32](t, rng, n)
		Areas(got, heights, side[:], knot[:], rest[:])
		areasGo(want[:], heights, side[:], knot[:], rest[:], 0)
		assert.Equal(t, want[:], got)
	})
}

func TestPickHasTheBitsOfPlainGo(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		const n = 64 * Unit
		weights := fenced[float32](t, rng, Choices*n)
		Exp(weights)
		copy(weights[3*n:], weights[n:][:n/2]) // ties
		picked, shares := fenced[float32](t, rng, n), fenced[float32](t, rng, n)
		for i := range shares {
			shares[i] = rng.Float32()
		}
		shares[0], shares[1] = 0, 1
		var want [n]float32
		Pick(picked, shares, weights)
		pickGo(want[:], shares, weights, 0)
		assert.Equal(t, want[:], picked)
	})
}

func TestInvertMatchesPlainGoAtAnyScale(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		const n = 16 * Unit
		for _, scale := range []float32{1, 1e-25, 1e25} {
			got := [][]float32{
				fenced[float32](t, rng, n), fenced[float32](t, rng, n), fenced[float32](t, rng, n),
				fenced[float32](t, rng, (SideKnots+1)*n),
			}
			for i := range got[2] {
				got[2][i] = 6 * scale * rng.Float32() // a third are past the last knot
			}
			for i := range got[3] {
				got[3][i] = scale * (0.5 + rng.Float32())
			}
			var want [][]float32
			for _, values := range got {
				want = append(want, slices.Clone(values))
			}
			Invert(got[0], got[1], got[2], got[3])
			invertGo(want[0], want[1], want[2], want[3], 0)
			for k, unit := range []float64{1, float64(scale), 1 / float64(scale), 1} {
				require.InDeltaSlice(t, want[k], got[k], 2e-4*unit, "result %d at the scale %g", k, scale)
			}
		}
	})
}

func TestCountBelowEqualsComparingEachValue(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{5, 16 * Unit, 1001} {
			x := fenced[float64](t, rng, n)
			for _, level := range []float64{x[3], 0, math.Inf(-1), math.MaxFloat64} {
				want := len(slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return v >= level }))
				require.Equal(t, want, CountBelow(x, level), "%d values, below %g", n, level)
			}
		}
	})
}
