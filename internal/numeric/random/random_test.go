package random

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Saved models' forecasts depend on these numbers. They are SplitMix64's, worked out in integers of any size.
func TestStreamsKeepTheirDefinition(t *testing.T) {
	assert.Equal(t, uint64(0xe220a8397b1dcdaf), mix(0))
	assert.Equal(t, uint64(0xf53a29a2695577c0), Derive(7, 3))
	assert.Equal(t, rand.NewPCG(0xf53a29a2695577c0, 0xc40c37d6ae9f50f9), Source(7, 3))
	assert.Equal(t, Source(7, 3).Uint64(), New(7, 3).Uint64())
	assert.Equal(t, uint64(0xbe7a1f373bc309f6), Absorb(7, []float64{1, -2}))
}

func TestNeighbouringStreamsShareNoBits(t *testing.T) {
	const pairs = 4000
	for name, stream := range map[string]func(int) *rand.PCG{
		"seeds":   func(i int) *rand.PCG { return Source(uint64(i), 0) },
		"streams": func(i int) *rand.PCG { return Source(0, i) },
	} {
		var flips [64]int
		for i := range pairs {
			for change := stream(i).Uint64() ^ stream(i+1).Uint64(); change != 0; change &= change - 1 {
				flips[bits.TrailingZeros64(change)]++
			}
		}
		for bit, count := range flips {
			// Four standard errors of a fair coin.
			assert.InDelta(t, pairs/2, count, 2*math.Sqrt(pairs), "%s, bit %d", name, bit)
		}
	}
}

func TestEachSeedAndPartHasItsOwnSeed(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(100) {
		for part := range 100 {
			seen[Derive(seed, part)] = true
		}
	}
	assert.Len(t, seen, 100*100)
}

func TestNormalsAreIndependentAndStandard(t *testing.T) {
	const n = 10_000
	draws := make([]float64, n)
	assert.Same(t, &draws[0], &Normals(draws, New(1, 0))[0])
	assert.InDelta(t, 0, stat.Correlation(draws[1:], draws[:n-1], nil), 4/math.Sqrt(n))
	slices.Sort(draws)
	distance := 0.0
	for i, x := range draws {
		distance = max(distance, math.Abs(distuv.UnitNormal.CDF(x)-float64(i)/n))
	}
	assert.Less(t, distance, 1.95/math.Sqrt(n)) // Kolmogorov's bound at 0.1%
}

func TestAbsorbHeedsEveryBitAndTheOrder(t *testing.T) {
	values := []float64{0, 1.5, -3}
	seen := map[uint64]bool{Absorb(1, values): true, Absorb(2, values): true, Absorb(1, []float64{1.5, 0, -3}): true}
	for i, v := range values {
		for bit := range 64 {
			changed := slices.Clone(values)
			changed[i] = math.Float64frombits(math.Float64bits(v) ^ 1<<bit)
			seen[Absorb(1, changed)] = true
		}
	}
	assert.Len(t, seen, 3+64*len(values))
}
