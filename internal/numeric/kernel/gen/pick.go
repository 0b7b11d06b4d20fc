package main

import "slices"

// choices is kernel.Choices.
const choices = 5

func pickKernels() []kernel {
	return []kernel{{
		name: "pick", doc: "the loop of pickGo", body: pick,
		params: slices.Concat(floatSlices("picked", "shares", "weights"), typed("int", "stride")),
	}}
}

func pick(m machine) {
	picked, shares, weights := m.arg("picked"), m.arg("shares"), m.arg("weights")
	eachVector(m, "picked", []word{picked, shares, weights}, func() {
		rows := m.copyWord(weights)
		ends := []vec{m.load(rows, 0)}
		for k := 1; k < choices; k++ {
			m.advanceByArg(rows, "stride")
			ends = append(ends, m.binary(opAdd, ends[k-1], m.load(rows, 0)))
		}
		at, passed := m.binary(opMul, m.load(shares, 0), ends[choices-1]), m.zero()
		for _, end := range ends[:choices-1] {
			m.addTo(passed, m.below(end, at))
		}
		m.store(passed, picked, 0)
	})
}
