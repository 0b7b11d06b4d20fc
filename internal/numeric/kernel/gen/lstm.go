package main

func lstmKernels() []kernel {
	gates := []string{"input", "forget", "fresh", "output"}
	return []kernel{
		{name: "lstmForward", doc: "the loop of lstmForwardGo", body: lstmForward,
			params: floatSlices(append(gates, "before", "cell", "hidden")...)},
		{name: "lstmBackward", doc: "the loop of lstmBackwardGo", body: lstmBackward,
			params: floatSlices(append(gates, "before", "cell", "dHidden", "dCell")...)},
	}
}

func lstmForward(m machine) {
	input, forget, fresh, output := m.arg("input"), m.arg("forget"), m.arg("fresh"), m.arg("output")
	before, cell, hidden := m.arg("before"), m.arg("cell"), m.arg("hidden")
	activate := func(gate word, f func(machine, vec) vec) vec {
		v := f(m, m.load(gate, 0))
		m.store(v, gate, 0)
		return v
	}
	eachVector(m, "cell", []word{input, forget, fresh, output, before, cell, hidden}, func() {
		c := m.binary(opMul, activate(forget, sigmoid), m.load(before, 0))
		m.addProduct(c, activate(input, sigmoid), activate(fresh, tanh))
		m.store(c, cell, 0)
		m.store(m.binary(opMul, activate(output, sigmoid), tanh(m, c)), hidden, 0)
	})
}

func lstmBackward(m machine) {
	input, forget, fresh, output := m.arg("input"), m.arg("forget"), m.arg("fresh"), m.arg("output")
	before, cell, dHidden, dCell := m.arg("before"), m.arg("cell"), m.arg("dHidden"), m.arg("dCell")
	mul := func(a, b vec) vec { return m.binary(opMul, a, b) }
	sigmoidSlope := func(s vec) vec { return m.binary(opSub, s, mul(s, s)) }
	eachVector(m, "cell", []word{input, forget, fresh, output, before, cell, dHidden, dCell}, func() {
		squashed, dh, o, dc := tanh(m, m.load(cell, 0)), m.load(dHidden, 0), m.load(output, 0), m.load(dCell, 0)
		m.addProduct(dc, mul(dh, o), oneMinusSquare(m, squashed))
		m.store(mul(mul(dh, squashed), sigmoidSlope(o)), output, 0)
		i, f, g := m.load(input, 0), m.load(forget, 0), m.load(fresh, 0)
		m.store(mul(mul(dc, g), sigmoidSlope(i)), input, 0)
		m.store(mul(mul(dc, m.load(before, 0)), sigmoidSlope(f)), forget, 0)
		m.store(mul(mul(dc, i), oneMinusSquare(m, g)), fresh, 0)
		m.store(mul(dc, f), dCell, 0)
	})
}
