// Package kernel holds the vector arithmetic that the rest of the module is built on.
//
// Every kernel has a plain Go definition, and assembly for AVX-512, AVX2+FMA
// and NEON. The widest variant that the CPU has is chosen at start-up. The
// purego build tag leaves the assembly out, and GODEBUG=cpu.avx512f=off selects
// AVX2 on a CPU that has both. [Expand] and the tests of ranges have assembly on x86 only.
//
// Kernels work on whole units of [Unit] float32 values, so callers pad their
// slices with [Pad]. An element's result never depends on its position in a
// slice or a matrix. Variants agree to rounding, not to the bit.
package kernel

//go:generate go run -C gen .

// Unit is the number of float32 values that a kernel takes at a time.
const Unit = 16

// Pad rounds n up to a whole number of units.
func Pad(n int) int { return (n + Unit - 1) / Unit * Unit }

// Pad64 rounds n up to a width that [Product64] accepts.
func Pad64(n int) int { return (n + Unit/2 - 1) / (Unit / 2) * (Unit / 2) }

type (
	searchFunc  = func(dst, block, query []float32, limit float32) uint64
	mixtureFunc = func(sums, atoms, center []float32, gain float32, blocks int)
)

// A variant is every kernel, for one instruction set.
type variant struct {
	name        string
	vectorBytes int

	tanh, exp    func(x []float32)
	tanhBackward func(dst, grad, y []float32)
	add          func(dst, x []float32)
	adam         func(weights, mean, square, grad []float32, scale, decay, rate, epsilon float32)
	lstmForward  func(input, forget, fresh, output, before, cell, hidden []float32)
	lstmBackward func(input, forget, fresh, output, before, cell, dHidden, dCell []float32)

	distances, boxDistances               searchFunc
	mixture, mixture1, mixture2, mixture3 mixtureFunc

	filter      func(drive, m, x, y, poles []float64, floor, offset float64, stride int)
	decay       func(m, drive []float64, pole float64)
	rotate      func(re, im, drive []float64, cosine, sine float64)
	expandLanes func(first, u, m, poles, factors []float64, one, offset float64, stride int)

	countBelow      func(counts, x []float64, level, tiny, per float64)
	squaredDistance func(sums, x, y []float64)

	pick   func(picked, shares, weights []float32, stride int)
	areas  func(dst, heights, side, knot, rest []float32, stride int)
	invert func(xi, slope, distance, heights []float32, stride int)

	// Without these, their work is done in plain Go.
	expand0, expand1, expand2, expand3, expand4, expand5 expandFunc // by the number of poles

	outside          func(x, low, high *float64, size, rows int) uint64
	standardize      func(dst *float32, x, center, per, low, high *float64, size, stride, rows int) uint64
	standardizeRow   func(dst *float32, x, table *float64, vectors int) uint64
	outsideLanes     func(x, low, high *float64, size, vectors int) uint64
	standardizeLanes func(dst *float32, x, center, per, low, high *float64, size, vectors int) uint64

	// Without these [NewNetwork] and [NewAffine] give nil. Each is for a width of that many units.
	network0, network1, network2, network4      networkFunc
	affine1, affine2, affine3, affine4, affine5 affineFunc

	// Without these [NewLikelihood] gives nil.
	likelihood1, likelihood5 likelihoodFunc

	// Without tiles, products run in plain Go.
	tiles32 []tile[float32]
	tiles64 []tile[float64]
}

var variantGo = variant{
	name: "go",
	tanh: tanhGo, exp: expGo, tanhBackward: tanhBackwardGo, add: addGo, adam: adamGo,
	lstmForward: lstmForwardGo, lstmBackward: lstmBackwardGo,
	distances: distancesGo, boxDistances: boxDistancesGo,
	mixture: mixtureGo, mixture1: mixtureGo, mixture2: mixtureGo, mixture3: mixtureGo,
	filter: filterGo, decay: decayGo, rotate: rotateGo, expandLanes: expandLanesGo,
	countBelow: countBelowGo, squaredDistance: squaredDistanceGo,
	pick: pickGo, areas: areasGo, invert: invertGo,
}

var active = supported()[0]

// Name returns the variant in use: avx512, avx2, neon or go.
func Name() string { return active.name }

// units reports whether there is anything to do, and panics unless all the
// slices hold the same whole number of units: assembly checks no bounds.
func units[T Float](first []T, others ...[]T) bool {
	valid := len(first)%Unit == 0
	for _, other := range others {
		valid = valid && len(other) == len(first)
	}
	if !valid {
		panic("kernel: slices must hold the same whole number of units")
	}
	return len(first) > 0
}
