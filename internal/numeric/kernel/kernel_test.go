package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// eachVariant runs test on every instruction set that the CPU has.
func eachVariant(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer func(v *variant) { active = v }(active)
	for _, active = range supported() {
		t.Run(active.name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// fenced returns n normal draws at a random alignment between NaNs, so that a
// stray read spoils the result and a stray write fails the test.
func fenced[T Float](t *testing.T, rng *rand.Rand, n int) []T {
	before := 1 + rng.IntN(Unit)
	all := slices.Repeat([]T{T(math.NaN())}, before+n+Unit)
	for i := range n {
		all[before+i] = T(rng.NormFloat64())
	}
	t.Cleanup(func() {
		for _, v := range slices.Concat(all[:before], all[before+n:]) {
			require.True(t, math.IsNaN(float64(v)), "write outside the slice")
		}
	})
	return all[before : before+n : before+n]
}

func TestTanhAndExpMatchTheMathPackage(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		x := fenced[float32](t, rng, 256*Unit)
		for i := range x {
			x[i] *= float32(math.Pow(10, 6*rng.Float64()-4))
		}
		tanh, exp := slices.Clone(x), slices.Clone(x)
		Tanh(tanh)
		Exp(exp)
		for i, v := range x {
			held := min(max(float64(v), -80), 80)
			require.InEpsilon(t, math.Tanh(float64(v)), tanh[i], 4e-7, "tanh(%g)", v)
			require.InEpsilon(t, math.Exp(held), exp[i], 3e-7+1e-7*math.Abs(held), "exp(%g)", v)
		}
	})
}

func TestNaNIsPassedOn(t *testing.T) {
	eachVariant(t, func(t *testing.T, _ *rand.Rand) {
		for _, f := range []func([]float32){Tanh, Exp} {
			x := make([]float32, Unit)
			x[3] = float32(math.NaN())
			f(x)
			assert.True(t, math.IsNaN(float64(x[3])))
			assert.False(t, math.IsNaN(float64(x[4])))
		}
	})
}

func TestElementwiseKernelsMatchPlainGo(t *testing.T) {
	cases := map[string]func(v *variant, s [][]float32){
		"tanh":         func(v *variant, s [][]float32) { v.tanh(s[0]) },
		"exp":          func(v *variant, s [][]float32) { v.exp(s[0]) },
		"tanhBackward": func(v *variant, s [][]float32) { v.tanhBackward(s[0], s[1], s[2]) },
		"add":          func(v *variant, s [][]float32) { v.add(s[0], s[1]) },
		"adam": func(v *variant, s [][]float32) {
			expGo(s[2])
			v.adam(s[0], s[1], s[2], s[3], 0.7, 0.1, 0.3, 0.01)
		},
		"lstmForward": func(v *variant, s [][]float32) { v.lstmForward(s[0], s[1], s[2], s[3], s[4], s[5], s[6]) },
		"lstmBackward": func(v *variant, s [][]float32) {
			v.lstmBackward(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7])
		},
	}
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		for name, run := range cases {
			for n := Unit; n <= 5*Unit; n += Unit {
				var got, want [][]float32
				for i := range 8 {
					got = append(got, fenced[float32](t, rng, n))
					want = append(want, slices.Clone(got[i]))
				}
				run(active, got)
				run(&variantGo, want)
				require.InDeltaSlice(t, slices.Concat(want...), slices.Concat(got...), 2e-5, name)
			}
		}
	})
}

func checkProduct[T Float](
	t *testing.T, rng *rand.Rand, multiply func(c, start, a, b Matrix[T], rows, depth, width int),
	unit int, tolerance float64,
) {
	for rows := 1; rows <= 15; rows++ {
		for _, width := range []int{unit, 3 * unit, 15 * unit} {
			depth := []int{1, 7, 2 * maxDepth}[rng.IntN(3)]
			a := Rows(fenced[T](t, rng, rows*depth), depth)
			if rows%2 == 0 {
				a = Rows(a.Data, rows).T()
			}
			b, bias, c := fenced[T](t, rng, depth*width), fenced[T](t, rng, width), fenced[T](t, rng, rows*width)
			multiply(Rows(c, width), Rows(bias, 0), a, Rows(b, width), rows, depth, width)
			for at, got := range c {
				want := float64(bias[at%width])
				for k := range depth {
					want += float64(a.Data[at/width*a.Stride+k*a.Step]) * float64(b[k*width+at%width])
				}
				if !(math.Abs(want-float64(got)) < tolerance) {
					t.Fatalf("%d×%d×%d, entry %d: got %g, want %g", rows, depth, width, at, got, want)
				}
			}
			alone := make([]T, width)
			multiply(Rows(alone, width), Rows(bias, 0), a, Rows(b, width), 1, depth, width)
			require.Equal(t, c[:width], alone, "a row's bits must not depend on its tile")
		}
	}
}

func TestProductsMatchTheTripleLoop(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		checkProduct(t, rng, Product, Unit, 1e-4)
		checkProduct(t, rng, Product64, Unit/2, 1e-12)
	})
}

func TestDistancesMatchTheirDefinition(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		for dim := 1; dim <= 9; dim++ {
			query, limit := fenced[float32](t, rng, dim), float32(dim)
			points, boxes := fenced[float32](t, rng, Leaf*dim), fenced[float32](t, rng, 2*Unit*dim)
			toPoints, toBoxes := (*[Leaf]float32)(fenced[float32](t, rng,
				Leaf)), (*[Unit]float32)(fenced[float32](t, rng, Unit))
			wantPoints, wantBoxes := make([]float32, Leaf), make([]float32, Unit)
			for axis, q := range query {
				for i := range Leaf {
					wantPoints[i] += (points[axis*Leaf+i] - q) * (points[axis*Leaf+i] - q)
				}
				for i := range Unit {
					low := boxes[2*Unit*axis+i]
					boxes[2*Unit*axis+Unit+i] = low + 1
					nearest := min(max(q, low), low+1)
					wantBoxes[i] += (nearest - q) * (nearest - q)
				}
			}
			assert.Equal(t, below(wantPoints, limit), Distances(toPoints, points, query, limit))
			assert.Equal(t, below(wantBoxes, limit), BoxDistances(toBoxes, boxes, query, limit))
			assert.InDeltaSlice(t, wantPoints, toPoints[:], 1e-5)
			assert.InDeltaSlice(t, wantBoxes, toBoxes[:], 1e-5)
		}
	})
}

func TestMixtureSumsMatchTheirDefinition(t *testing.T) {
	eachVariant(t, func(t *testing.T, rng *rand.Rand) {
		for dim := 1; dim <= 6; dim++ {
			block := Unit * (dim + 1)
			atoms, center, sums := fenced[float32](t, rng, 8*block), fenced[float32](t,
				rng, dim), fenced[float32](t, rng, block)
			atoms[5] = -1e30 // padding
			want := make([]float64, dim+1)
			for j := range 8 * Unit {
				at := j/Unit*block + j%Unit
				atoms[at] = -float32(math.Abs(float64(atoms[at])))
				power := float64(atoms[at])
				for i, c := range center {
					power -= math.Pow(float64(c-0.5*atoms[at+Unit*(i+1)]), 2)
				}
				want[0] += math.Exp2(power)
				for i := 1; i <= dim; i++ {
					want[i] += math.Exp2(power) * float64(atoms[at+Unit*i])
				}
			}
			MixtureSums(sums, atoms, center, 0.5)
			for i, w := range want {
				assert.InDelta(t, w, sums[Unit*i], 3e-6*want[0], "dimension %d, sum %d", dim, i)
			}
		}
	})
}

func TestRaggedSlicesPanicBeforeTheAssemblyRuns(t *testing.T) {
	unit := make([]float32, Unit)
	assert.Panics(t, func() { Tanh(unit[1:]) })
	assert.Panics(t, func() { Add(make([]float32, 2*Unit), unit) })
	assert.Panics(t, func() { Product(Rows(unit, Unit), Rows(unit, 0), Rows(unit, 1), Rows(unit, Unit), 2, 1, Unit) })
	assert.Panics(t, func() { Distances(new([Leaf]float32), unit, unit[:1], 1) })
}

// BenchmarkProduct's first case fits the first-level cache, so it shows one core's peak.
func BenchmarkProduct(b *testing.B) {
	for _, size := range [][3]int{{24, 96, 64}, {512, 128, 128}, {1, 128, 128}} {
		rows, depth, width := size[0], size[1], size[2]
		b.Run(fmt.Sprintf("%s/%dx%dx%d", Name(), rows, depth, width), func(b *testing.B) {
			c, left, right := Aligned[float32](rows*width), Aligned[float32](rows*depth), Aligned[float32](depth*width)
			for b.Loop() {
				Product(Rows(c, width), Rows(right, 0), Rows(left, depth), Rows(right, width), rows, depth, width)
			}
			b.ReportMetric(float64(2*rows*depth*width*b.N)/float64(b.Elapsed()), "GFLOP/s")
		})
	}
}
