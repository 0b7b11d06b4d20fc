package kernel

import "math"

// Leaf is the number of points in a block of [Distances].
const Leaf = 64

// Distances writes the squared distances from query to a block of [Leaf]
// points, stored coordinate by coordinate. Bit i of the result is set when dst[i] < limit.
func Distances(dst *[Leaf]float32, block, query []float32, limit float32) uint64 {
	_ = block[Leaf*len(query)-1]
	return active.distances(dst[:], block, query, limit)
}

func distancesGo(dst, block, query []float32, limit float32) uint64 {
	clear(dst)
	for axis, q := range query {
		for i, x := range block[axis*Leaf:][:len(dst)] {
			dst[i] += (q - x) * (q - x)
		}
	}
	return below(dst, limit)
}

// BoxDistances is [Distances] for [Unit] boxes. For each coordinate the block
// holds their lower bounds and then their upper bounds. A box's distance never
// exceeds that of a point inside it, rounding included.
func BoxDistances(dst *[Unit]float32, block, query []float32, limit float32) uint64 {
	_ = block[2*Unit*len(query)-1]
	return active.boxDistances(dst[:], block, query, limit)
}

func boxDistancesGo(dst, block, query []float32, limit float32) uint64 {
	clear(dst)
	for axis, q := range query {
		bounds := block[2*Unit*axis:]
		for i := range dst {
			gap := max(bounds[i]-q, q-bounds[Unit+i], 0)
			dst[i] += gap * gap
		}
	}
	return below(dst, limit)
}

func below(values []float32, limit float32) (mask uint64) {
	for i, v := range values {
		if v < limit {
			mask |= 1 << i
		}
	}
	return mask
}

// MixtureSums weights each atom a by w = 2^max(p - |center - gain a|², -100),
// where p is its base-2 log prior. It leaves the sum of w in sums[0], and the
// sum of w a[i] in sums[Unit*(i+1)]; the rest of sums is scratch.
//
// atoms holds blocks of [Unit] atoms: their log priors, then each coordinate.
// There must be a multiple of [Leaf] atoms.
func MixtureSums(sums, atoms, center []float32, gain float32) {
	block := Unit * (len(center) + 1)
	blocks := int(uint32(len(atoms)) / uint32(block))
	if len(center) == 0 || len(sums) != block || blocks == 0 || blocks*block != len(atoms) || blocks%(Leaf/Unit) != 0 {
		panic("kernel: a mixture must hold whole blocks")
	}
	sum := active.mixture
	switch len(center) {
	case 1:
		sum = active.mixture1
	case 2:
		sum = active.mixture2
	case 3:
		sum = active.mixture3
	default:
		clear(sums)
	}
	sum(sums, atoms, center, gain, blocks)
}

func mixtureGo(sums, atoms, center []float32, gain float32, blocks int) {
	clear(sums)
	for b := range blocks {
		block := atoms[b*len(sums):][:len(sums)]
		for j, power := range block[:Unit] {
			for i, c := range center {
				gap := c - gain*block[Unit*(i+1)+j]
				power -= gap * gap
			}
			w := exp2Of(power)
			sums[0] += w
			for i := Unit; i < len(block); i += Unit {
				sums[i] += w * block[i+j]
			}
		}
	}
}

// exp2Of returns 2^max(x, -100) for x ≤ 0, by the polynomial that the assembly uses.
func exp2Of(x float32) float32 {
	if x < -100 {
		x = -100
	}
	exponent := int32(x + 127) // biased, so that truncation rounds down
	f := x - float32(exponent-127)
	p := 1 + f*(0.693151312+f*(0.240164445+f*(0.0557999328+f*(0.00901700286+f*0.00186714303))))
	return p * math.Float32frombits(uint32(exponent)<<23)
}
