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

// pick selects by multiplying with 0 or 1, which is exact.
func pick(m machine) {
	picked, shares, weights := m.arg("picked"), m.arg("shares"), m.arg("weights")
	eachVector(m, "picked", []word{picked, shares, weights}, func() {
		rows := m.copyWord(weights)
		total, most, heaviest := m.zero(), m.zero(), m.zero()
		for k := range choices {
			weight := m.load(rows, 0)
			m.advanceByArg(rows, "stride")
			m.addTo(total, weight)
			m.addProduct(heaviest, m.below(most, weight), m.binary(opSub, m.splat(float32(k)), heaviest))
			most = m.binary(opMax, most, weight)
		}
		at := m.binary(opMul, m.load(shares, 0), total)

		rows = m.copyWord(weights)
		choice, length, start, end := m.zero(), m.zero(), m.zero(), m.zero()
		reached := m.splat(1) // whether at is past the stretches so far
		for k := range choices {
			gap := m.binary(opSub, m.splat(float32(k)), heaviest)
			weight := m.binary(opMul, m.load(rows, 0), m.below(m.zero(), m.binary(opMul, gap, gap)))
			m.advanceByArg(rows, "stride")
			m.addTo(end, weight)
			passed := m.binary(opSub, m.splat(1), m.below(at, end))
			within := m.binary(opSub, reached, passed)
			m.addProduct(start, passed, weight)
			m.addProduct(choice, within, m.splat(float32(k)))
			m.addProduct(length, within, weight)
			reached = passed
		}
		m.addProduct(choice, reached, heaviest)
		m.addProduct(length, reached, most)
		along := m.binary(opAdd, m.binary(opSub, at, start), m.binary(opMul, m.splat(1.0/(1<<24)), at))
		m.store(choice, picked, 0)
		m.store(m.binary(opDiv, along, length), shares, 0)
	})
}
