package kernel

import "math"

// CountBelow returns how many values are below a level. None may be NaN, and there may be any number of them.
func CountBelow(x []float64, level float64) int {
	const (
		tiny   = 0x1p-600  // below any gap that matters, and with an exact inverse
		fewest = 16 * Unit // values that repay the kernel's counts, which escape to the heap
	)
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
