package main

import "slices"

// laneKernels step many simulators, one in each lane. They round every product, as the scalar code does.
func laneKernels() []kernel {
	doubles := func(names ...string) []param { return typed("[]float64", names...) }
	return []kernel{
		{
			name: "filter", doc: "the loop of filterGo", double: true, body: filter,
			params: slices.Concat(doubles("drive", "m", "x", "y", "poles"), typed("float64", "floor", "offset"),
				typed("int", "stride")),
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
			name: "expandLanes", doc: "the loop of expandLanesGo", double: true, body: expandLanes,
			params: slices.Concat(doubles("first", "u", "m", "poles", "factors"), typed("float64", "one", "offset"),
				typed("int", "stride")),
		},
	}
}

func filter(m machine) {
	drives, filters, x, y := m.arg("drive"), m.arg("m"), m.arg("x"), m.arg("y")
	floor, offset := m.splatArg("floor"), m.splatArg("offset")
	eachDouble(m, "drive", []word{drives, filters, x, y}, func() {
		gap := m.binary(opSub, m.load(x, 0), m.load(y, 0))
		drive := m.binary(opAdd, m.binary(opMax, gap, floor), offset)
		m.store(drive, drives, 0)
		decayEach(m, m.copyWord(filters), drive)
	})
}

// decayEach advances the filter of each pole, and moves past them. They lie a stride apart.
func decayEach(m machine, row word, drive vec) {
	poles := m.arg("poles")
	loopUnlessZero(m, m.length("poles"), func() {
		m.store(m.binary(opAdd, m.binary(opMul, m.broadcast(poles), m.load(row, 0)), drive), row, 0)
		m.advance(poles, 8)
		m.advanceByArg(row, "stride")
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

func expandLanes(m machine) {
	first, us, stretches, offset := m.arg("first"), m.arg("u"), m.arg("m"), m.splatArg("offset")
	eachDouble(m, "u", []word{first, us, stretches}, func() {
		value, u, polynomial, lower := m.load(first, 0), m.load(us, 0), m.load(us, 0), m.splatArg("one")
		row, factors, degree := m.copyWord(stretches), m.arg("factors"), m.length("factors")
		m.shiftRight(degree, 1)
		m.loop(degree, func() {
			drive := m.binary(opAdd, m.binary(opSub, value, m.load(row, 0)), offset)
			m.store(value, row, 0)
			m.advanceByArg(row, "stride")
			decayEach(m, row, drive)
			upper := m.binary(opMul, m.binary(opMul, m.broadcast(factors), u), polynomial)
			m.assign(value, m.binary(opSub, upper, m.binary(opMul, m.broadcastAt(factors, 8), lower)))
			m.assign(lower, polynomial)
			m.assign(polynomial, value)
			m.advance(factors, 16)
		})
	})
}
