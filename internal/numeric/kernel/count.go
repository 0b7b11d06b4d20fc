package kernel

import "math"

// fewest values repay a kernel's sums, which escape to the heap.
const fewest = 16 * Unit

// CountBelow returns how many values are below a level. None may be NaN, and there may be any number of them.
func CountBelow(x []float64, level float64) int {
	const tiny = 0x1p-600 // below any gap that matters, and with an exact inverse
	if len(x) < fewest {
		return countPlainly(x, level)
	}
	counts, whole := make([]float64, Unit), len(x)/Unit*Unit
	active.countBelow(counts, x[:whole], level, tiny, 1/tiny)
	count := countPlainly(x[whole:], level)
	for _, own := range counts {
		count += int(own)
	}
	return count
}

// countBelowGo sets some counts, whose sum is that of the values below a level.
func countBelowGo(counts, x []float64, level, _, _ float64) {
	clear(counts)
	counts[0] = float64(countPlainly(x, level))
}

func countPlainly(x []float64, level float64) (count int) {
	for _, v := range x {
		count += IsBelow(v, level)
	}
	return count
}

// IsBelow gives 1 or 0 by the sign bit: a branch would be mispredicted.
func IsBelow(x, level float64) int { return int(math.Float64bits(x-level) >> 63) }

// SquaredDistance returns Σ (x - y)², for any number of values.
func SquaredDistance(x, y []float64) (sum float64) {
	whole := 0
	if y = y[:len(x)]; len(x) >= fewest {
		sums := make([]float64, Unit)
		whole = len(x) / Unit * Unit
		active.squaredDistance(sums, x[:whole], y)
		for _, own := range sums {
			sum += own
		}
	}
	return sum + distancePlainly(x[whole:], y[whole:])
}

// squaredDistanceGo sets some sums, whose total is the squared distance.
func squaredDistanceGo(sums, x, y []float64) {
	clear(sums)
	sums[0] = distancePlainly(x, y)
}

func distancePlainly(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += (v - y[i]) * (v - y[i])
	}
	return sum
}
