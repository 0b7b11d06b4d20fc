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
