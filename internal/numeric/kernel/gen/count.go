package main

import "slices"

func countKernel() kernel {
	return kernel{
		name: "countBelow", doc: "the loop of countBelowGo", double: true, body: countBelow,
		params: slices.Concat(typed("[]float64", "counts", "x"), typed("float64", "level", "tiny", "per")),
	}
}

// countBelow holds each gap to [0, tiny], and adds that times per, which is 1/tiny.
func countBelow(m machine) {
	x, turns, counts := m.arg("x"), m.length("x"), zeros(m, 2*perUnit(m))
	level, tiny, per, zero := m.splatArg("level"), m.splatArg("tiny"), m.splatArg("per"), m.zero()
	m.shiftRight(turns, 4)
	m.loop(turns, func() {
		for i, count := range counts {
			gap := m.binary(opSub, level, m.load(x, i*m.vectorBytes()))
			m.addProduct(count, m.binary(opMin, m.binary(opMax, gap, zero), tiny), per)
		}
		m.advance(x, 2*unitBytes)
	})
	dst := m.arg("counts")
	for i, count := range counts {
		m.store(count, dst, i*m.vectorBytes())
	}
}

func distanceKernel() kernel {
	return kernel{
		name: "squaredDistance", doc: "the loop of squaredDistanceGo", double: true, body: squaredDistance,
		params: typed("[]float64", "sums", "x", "y"),
	}
}

func squaredDistance(m machine) {
	x, y, turns, sums := m.arg("x"), m.arg("y"), m.length("x"), zeros(m, 2*perUnit(m))
	m.shiftRight(turns, 4)
	m.loop(turns, func() {
		for i, sum := range sums {
			gap := m.binary(opSub, m.load(x, i*m.vectorBytes()), m.load(y, i*m.vectorBytes()))
			m.addProduct(sum, gap, gap)
		}
		m.advance(x, 2*unitBytes)
		m.advance(y, 2*unitBytes)
	})
	dst := m.arg("sums")
	for i, sum := range sums {
		m.store(sum, dst, i*m.vectorBytes())
	}
}
