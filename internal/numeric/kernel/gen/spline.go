package main

import "slices"

// sideKnots is kernel.SideKnots.
const sideKnots = 7

// splineKernels choose among a lane's knots by weights of 0 and 1, which is exact.
func splineKernels() []kernel {
	return []kernel{
		{
			name: "areas", doc: "the loop of areasGo", body: areas,
			params: slices.Concat(floatSlices("dst", "heights", "side", "knot", "rest"), typed("int", "stride")),
		},
		{
			name: "invert", doc: "the loop of invertGo", body: invert,
			params: slices.Concat(floatSlices("xi", "slope", "distance", "heights"), typed("int", "stride")),
		},
	}
}

func areas(m machine) {
	dst, heights, side := m.arg("dst"), m.arg("heights"), m.arg("side")
	knot, rest := m.arg("knot"), m.arg("rest")
	eachVector(m, "dst", []word{dst, heights, side, knot, rest}, func() {
		right := m.below(m.zero(), m.load(side, 0))
		left := m.binary(opSub, m.splat(1), right)
		rows := rowAt(m, heights, sideKnots)
		inner := m.load(rows, 0)
		area, near, far := m.zero(), m.zero(), m.zero()
		reached := m.splat(1) // whether the knot is j or beyond
		for j := range sideKnots {
			m.advanceByArg(rows, "stride")
			outer := m.binary(opMul, right, m.load(rows, 0))
			m.addProduct(outer, left, m.load(rowAt(m, heights, sideKnots-1-j), 0))
			passed := m.below(m.splat(float32(j)), m.load(knot, 0))
			within := m.binary(opSub, reached, passed)
			m.addProduct(area, passed, m.binary(opAdd, inner, outer))
			m.addProduct(near, within, inner)
			m.addProduct(far, within, outer)
			inner, reached = outer, passed
		}
		r := m.load(rest, 0)
		sum := m.binary(opAdd, m.binary(opAdd, near, near), m.binary(opMul, r, m.binary(opSub, far, near)))
		m.store(m.binary(opAdd, area, m.binary(opMul, r, sum)), dst, 0)
	})
}

// rowAt returns the address that is some strides past base.
func rowAt(m machine, base word, row int) word {
	address := m.copyWord(base)
	for range row {
		m.advanceByArg(address, "stride")
	}
	return address
}

// A segment is the stretch between two knots that a distance falls in.
type segment struct {
	knot, area, near, far vec
	beyond                vec // whether it is past the last knot, and level
}

func findSegment(m machine, heights word, distance vec) segment {
	s := segment{knot: m.zero(), area: m.zero(), near: m.zero(), far: m.zero()}
	rows := m.copyWord(heights)
	inner, total, reached := m.load(rows, 0), m.zero(), m.splat(1)
	for j := range sideKnots {
		m.advanceByArg(rows, "stride")
		outer := m.load(rows, 0)
		piece := m.binary(opMul, m.binary(opAdd, inner, outer), m.splat(0.25))
		m.addTo(total, piece)
		passed := m.below(total, distance)
		if j == sideKnots-1 {
			m.subProduct(passed, passed, m.below(inner, outer))
		}
		within := m.binary(opSub, reached, passed)
		m.addTo(s.knot, passed)
		m.addProduct(s.area, passed, piece)
		m.addProduct(s.near, within, inner)
		m.addProduct(s.far, within, outer)
		inner, reached = outer, passed
	}
	m.addProduct(s.near, reached, inner)
	m.addProduct(s.far, reached, inner)
	s.beyond = reached
	return s
}

func invert(m machine) {
	xis, slopes, distances, heights := m.arg("xi"), m.arg("slope"), m.arg("distance"), m.arg("heights")
	add := func(a, b vec) vec { return m.binary(opAdd, a, b) }
	sub := func(a, b vec) vec { return m.binary(opSub, a, b) }
	mul := func(a, b vec) vec { return m.binary(opMul, a, b) }
	div := func(a, b vec) vec { return m.binary(opDiv, a, b) }
	times := func(f float32, a vec) vec { return mul(m.splat(f), a) }
	eachVector(m, "xi", []word{xis, slopes, distances, heights}, func() {
		s := findSegment(m, heights, m.load(distances, 0))
		ratio, left := div(s.far, s.near), div(sub(m.load(distances, 0), s.area), s.near)
		bend, least := times(2, sub(ratio, m.splat(1))), m.binary(opMin, ratio, m.splat(1))
		here := m.sqrt(m.binary(opMax, m.horner(times(2, bend), left, 1), mul(least, least)))
		offset := div(times(2, left), add(m.splat(1), here))
		xi, half := add(times(0.5, s.knot), offset), mul(offset, sub(m.splat(1), s.beyond))
		m.store(xi, xis, 0)
		m.store(mul(here, s.near), slopes, 0)

		flatness := div(m.splat(1), here)
		push := mul(add(xi, mul(bend, flatness)), flatness)
		pull, moved := div(push, s.near), mul(push, offset)
		m.store(pull, distances, 0)
		shared := mul(half, sub(times(2, flatness), moved))
		byFar := mul(ratio, shared)
		byAll := add(byFar, sub(sub(flatness, moved), shared))
		m.subProduct(byAll, pull, s.area)
		storeGradient(m, heights, s.knot, pull, byFar, byAll)
	})
}

// storeGradient replaces the heights by the gradient, as the last loop of invertGo does.
func storeGradient(m machine, heights word, knot, pull, byFar, byAll vec) {
	rows := m.copyWord(heights)
	area, reached := m.binary(opMul, m.load(rows, 0), m.splat(0.25)), m.splat(1)
	m.store(byAll, rows, 0)
	for j := range sideKnots {
		m.advanceByArg(rows, "stride")
		height, passed := m.load(rows, 0), m.below(m.splat(float32(j)), knot)
		gradient := m.binary(opMul, m.binary(opMul, passed, area), pull)
		m.addProduct(gradient, passed, byAll)
		m.addProduct(gradient, m.binary(opSub, reached, passed), byFar)
		m.store(gradient, rows, 0)
		m.addProduct(area, height, m.splat(0.5))
		reached = passed
	}
}
