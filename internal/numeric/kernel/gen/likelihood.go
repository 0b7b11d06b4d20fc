package main

import (
	"fmt"
	"slices"
)

func likelihoodKernels() (kernels []kernel) {
	for _, gaussians := range []int{1, choices} {
		kernels = append(kernels, kernel{
			name: fmt.Sprint("likelihood", gaussians), doc: fmt.Sprintf("Likelihood, for %d Gaussians", gaussians),
			params: slices.Concat(floatSlices("outcomes", "rows"), typed("float32", "leastWidth", "weighted")),
			body:   func(m machine) { likelihood(m, gaussians) },
		})
	}
	return kernels
}

// likelihood works in place, on rows of kernel.LikelihoodLanes values: the means, the log widths and the log weights.
// After a unit of rows come the points' images, the two results, and scratch space.
func likelihood(m machine, n int) {
	const (
		stride                          = 6 * unitBytes
		image, scaled, offset, inverses = 16, 17, 18, 19
	)
	densities := inverses + n
	outcomes, rows := m.arg("outcomes"), m.arg("rows")
	get := func(row int) vec { return m.load(rows, row*stride) }
	set := func(row int, v vec) { m.store(v, rows, row*stride) }
	mul := func(a, b vec) vec { return m.binary(opMul, a, b) }
	sub := func(a, b vec) vec { return m.binary(opSub, a, b) }
	eachVector(m, "outcomes", []word{outcomes, rows}, func() {
		// Each mean and log width give way to z = (outcome - mean)/width, at the point and at its image.
		least, weights := m.splat(3e38), m.zero()
		for k := range n {
			per := m.binary(opDiv, m.splat(1), m.binary(opAdd, exp(m, get(n+k)), m.splatArg("leastWidth")))
			a, b := mul(sub(m.load(outcomes, 0), get(k)), per), mul(sub(get(image), get(k)), per)
			least = m.binary(opMin, m.binary(opMin, mul(a, a), mul(b, b)), least)
			weight := exp(m, get(2*n+k))
			m.addTo(weights, weight)
			set(k, a)
			set(n+k, b)
			set(2*n+k, weight)
			set(inverses+k, per)
		}
		set(offset, mul(least, m.splat(0.5)))
		// A floor keeps a negligible bell from a subnormal number, which would be a hundred times slower.
		bell := func(z vec) vec {
			return m.binary(opAdd, exp(m, mul(sub(least, mul(z, z)), m.splat(0.5))), m.splat(1e-20))
		}
		apart := sub(m.load(outcomes, 0), get(image))
		sum, hasImage := m.splat(1e-30), m.below(m.zero(), mul(apart, apart))
		// The z give way to the sums of z and of z² - 1, over the two places' densities.
		for k := range n {
			height, a, b := mul(get(inverses+k), get(2*n+k)), get(k), get(n+k)
			atA, atB := mul(bell(a), height), mul(mul(bell(b), hasImage), height)
			density := m.binary(opAdd, atA, atB)
			m.addTo(sum, density)
			set(densities+k, density)
			atA, atB = mul(atA, a), mul(atB, b)
			set(k, m.binary(opAdd, atA, atB))
			set(n+k, sub(m.binary(opAdd, mul(atA, a), mul(atB, b)), density))
		}
		perSum, perWeights := m.binary(opDiv, m.splat(-1), sum), m.binary(opDiv, m.splat(1), weights)
		set(scaled, mul(sum, perWeights))
		for k := range n {
			per, slope := get(inverses+k), m.splat(1)
			m.subProduct(slope, per, m.splatArg("leastWidth"))
			m.addProduct(per, sub(m.sqrt(per), per), m.splatArg("weighted"))
			set(k, mul(mul(get(k), perSum), per))
			set(n+k, mul(mul(get(n+k), perSum), slope))
			set(2*n+k, m.binary(opAdd, mul(get(2*n+k), perWeights), mul(get(densities+k), perSum)))
		}
	})
}
