package main

import "slices"

// laneKernels step many simulators, one in each lane. They round every product, as the scalar code does.
func laneKernels() []kernel {
	doubles := func(names ...string) []param { return typed("[]float64", names...) }
	return []kernel{
		{
			name: "difference", doc: "the loop of differenceGo", double: true, body: difference,
			params: slices.Concat(doubles("dst", "x", "y"), typed("float64", "floor", "offset")),
		},
		{
			name: "decay", doc: "the loop of decayGo", double: true, body: decay,
			params: slices.Concat(doubles("m", "drive"), typed("float64", "pole")),
		},
		{
			name: "rotate", doc: "the loop of rotateGo", double: true, body: rotate,
			params: slices.Concat(doubles("re", "im", "drive"), typed("float64", "cosine", "sine")),
		},
		{
			name: "recur", doc: "the loop of recurGo", double: true, body: recur,
			params: slices.Concat(doubles("lower", "upper", "u"), typed("float64", "a", "b")),
		},
		{
			name: "areas", doc: "the loop of areasGo", body: areas,
			params: slices.Concat(floatSlices("dst", "heights", "side", "knot", "rest"), typed("int", "stride")),
		},
	}
}

func difference(m machine) {
	dst, x, y := m.arg("dst"), m.arg("x"), m.arg("y")
	floor, offset := m.splatArg("floor"), m.splatArg("offset")
	eachDouble(m, "dst", []word{dst, x, y}, func() {
		gap := m.binary(opSub, m.load(x, 0), m.load(y, 0))
		m.store(m.binary(opAdd, m.binary(opMax, gap, floor), offset), dst, 0)
	})
}

func decay(m machine) {
	filters, drive, pole := m.arg("m"), m.arg("drive"), m.splatArg("pole")
	eachDouble(m, "m", []word{filters, drive}, func() {
		kept := m.binary(opMul, pole, m.load(filters, 0))
		m.store(m.binary(opAdd, kept, m.load(drive, 0)), filters, 0)
	})
}

func rotate(m machine) {
	re, im, drive := m.arg("re"), m.arg("im"), m.arg("drive")
	cosine, sine := m.splatArg("cosine"), m.splatArg("sine")
	eachDouble(m, "re", []word{re, im, drive}, func() {
		x, y := m.load(re, 0), m.load(im, 0)
		turned := m.binary(opSub, m.binary(opMul, cosine, x), m.binary(opMul, sine, y))
		m.store(m.binary(opAdd, turned, m.load(drive, 0)), re, 0)
		m.store(m.binary(opAdd, m.binary(opMul, cosine, y), m.binary(opMul, sine, x)), im, 0)
	})
}

func recur(m machine) {
	lower, upper, u := m.arg("lower"), m.arg("upper"), m.arg("u")
	a, b := m.splatArg("a"), m.splatArg("b")
	eachDouble(m, "lower", []word{lower, upper, u}, func() {
		first := m.binary(opMul, m.binary(opMul, a, m.load(u, 0)), m.load(upper, 0))
		m.store(m.binary(opSub, first, m.binary(opMul, b, m.load(lower, 0))), lower, 0)
	})
}

// areas chooses among values by weights of 0 and 1, which is exact.
func areas(m machine) {
	const sideKnots = 7
	dst, heights, side := m.arg("dst"), m.arg("heights"), m.arg("side")
	knot, rest := m.arg("knot"), m.arg("rest")
	eachVector(m, "dst", []word{dst, heights, side, knot, rest}, func() {
		right := m.binary(opMax, m.load(side, 0), m.zero())
		left := m.binary(opSub, m.splat(1), right)
		rows := m.copyWord(heights)
		for range sideKnots {
			m.advanceByArg(rows, "stride")
		}
		inner := m.load(rows, 0)
		area, near, far := m.zero(), m.zero(), m.zero()
		reached := m.splat(1) // whether the knot is j or beyond
		for j := range sideKnots {
			mirrored := m.copyWord(heights)
			for range sideKnots - 1 - j {
				m.advanceByArg(mirrored, "stride")
			}
			m.advanceByArg(rows, "stride")
			outer := m.binary(opMul, right, m.load(rows, 0))
			m.addProduct(outer, left, m.load(mirrored, 0))
			excess := m.binary(opSub, m.load(knot, 0), m.splat(float32(j)))
			passed := m.binary(opMax, m.binary(opMin, excess, m.splat(1)), m.zero())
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
