// Package random derives independent random streams from one seed.
package random

import (
	"math"
	"math/rand/v2"
)

// mix is the SplitMix64 finalizer. PCG streams seeded with neighbouring numbers
// share their low bits, so seeds are scrambled first.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Derive returns the seed of a numbered part of the work seeded with seed.
func Derive(seed uint64, part int) uint64 { return mix(mix(seed) + uint64(part)) }

// Source returns the numbered stream of seed. Forecasts draw from it, so its
// definition is part of what a saved model's output depends on.
func Source(seed uint64, stream int) *rand.PCG {
	high := Derive(seed, stream)
	return rand.NewPCG(high, mix(high^seed))
}

// New returns a generator on [Source].
func New(seed uint64, stream int) *rand.Rand { return rand.New(Source(seed, stream)) }

// Normals fills dst with standard normal draws and returns it.
func Normals(dst []float64, rng *rand.Rand) []float64 {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
	return dst
}

// Absorb returns a seed that depends on seed and on every bit of the values.
func Absorb(seed uint64, values []float64) uint64 {
	for _, v := range values {
		seed = mix(seed) ^ math.Float64bits(v)
	}
	return seed
}
