package main

import "math"

// polynomial evaluates c[0] + c[1] x + ... by Horner's rule.
func polynomial(m machine, x vec, c ...float32) vec {
	p := m.splat(c[len(c)-1])
	for i := len(c) - 2; i >= 0; i-- {
		p = m.horner(p, x, c[i])
	}
	return p
}

// tanh is x P(x²)/Q(x²), a minimax fit on [-8, 8] with relative error 7e-9
// before rounding. Beyond 8, tanh is within 3e-7 of its limit.
func tanh(m machine, x vec) vec {
	square := m.binary(opMin, m.binary(opMul, x, x), m.splat(8*8)) // so that it need not wait for x's own limits
	x = m.binary(opMax, m.binary(opMin, x, m.splat(8)), m.splat(-8))
	// Estrin's scheme has a shorter chain than Horner's: c₀ + c₁ s + s² (c₂ + c₃ s + c₄ s²).
	fourth := m.binary(opMul, square, square)
	halves := func(c ...float32) (low, high vec) {
		high = polynomial(m, square, c[2:4]...)
		m.addProduct(high, fourth, m.splat(c[4]))
		return polynomial(m, square, c[:2]...), high
	}
	p, high := halves(1, 0.134468128, 0.00357433446, 2.19394923e-05, 1.5293027e-08)
	p = m.binary(opMul, p, x)
	m.addProduct(p, m.binary(opMul, fourth, x), high)
	q, high := halves(1, 0.467801421, 0.0261748832, 0.000341575396, 8.54791302e-07)
	m.addProduct(q, fourth, high)
	return m.binary(opDiv, p, q)
}

// sigmoid is (1 + tanh(x/2))/2.
func sigmoid(m machine, x vec) vec {
	half := m.splat(0.5)
	return m.horner(tanh(m, m.binary(opMul, x, half)), half, 0.5)
}

// powerOfTwo has the coefficients of a minimax fit of 2^f on [0, 1], with relative error 8e-8.
var powerOfTwo = []float32{1, 0.693151312, 0.240164445, 0.0557999328, 0.00901700286, 0.00186714303}

// exp2 takes several vectors through each step together, which hides the latency of its long chain.
func exp2(m machine, xs ...vec) []vec {
	c := powerOfTwo
	fractions, wholes, sums := make([]vec, len(xs)), make([]vec, len(xs)), make([]vec, len(xs))
	for i, x := range xs {
		fractions[i], wholes[i] = m.split(x)
		sums[i] = m.splat(c[len(c)-1])
	}
	for k := len(c) - 2; k >= 0; k-- {
		for i := range xs {
			sums[i] = m.horner(sums[i], fractions[i], c[k])
		}
	}
	for i := range xs {
		sums[i] = m.scale(sums[i], wholes[i])
	}
	return sums
}

// exp often has only one vector, so it shortens the chain instead, by Estrin's scheme.
func exp(m machine, x vec) vec {
	held := m.binary(opMax, m.binary(opMin, x, m.splat(80)), m.splat(-80))
	f, whole := m.split(m.binary(opMul, held, m.splat(math.Log2E)))
	square := m.binary(opMul, f, f)
	sum, middle := polynomial(m, f, powerOfTwo[:2]...), polynomial(m, f, powerOfTwo[2:4]...)
	m.addProduct(middle, polynomial(m, f, powerOfTwo[4:]...), square)
	m.addProduct(sum, middle, square)
	return m.scale(sum, whole)
}

func oneMinusSquare(m machine, y vec) vec {
	slope := m.splat(1)
	m.subProduct(slope, y, y)
	return slope
}

func elementwiseKernels() []kernel {
	return []kernel{
		{name: "tanh", doc: "x[i] = tanh(x[i])", params: floatSlices("x"), body: func(m machine) {
			x := m.arg("x")
			eachVector(m, "x", []word{x}, func() { m.store(tanh(m, m.load(x, 0)), x, 0) })
		}},
		{name: "tanhBackward", doc: "dst[i] = grad[i] * (1 - y[i]*y[i])",
			params: floatSlices("dst", "grad", "y"), body: func(m machine) {
				dst, grad, y := m.arg("dst"), m.arg("grad"), m.arg("y")
				eachVector(m, "dst", []word{dst, grad, y}, func() {
					m.store(m.binary(opMul, m.load(grad, 0), oneMinusSquare(m, m.load(y, 0))), dst, 0)
				})
			}},
		{name: "exp", doc: "x[i] = exp(min(max(x[i], -80), 80))", params: floatSlices("x"), body: func(m machine) {
			x := m.arg("x")
			eachVector(m, "x", []word{x}, func() { m.store(exp(m, m.load(x, 0)), x, 0) })
		}},
		{name: "add", doc: "dst[i] += x[i]", params: floatSlices("dst", "x"), body: func(m machine) {
			dst, x := m.arg("dst"), m.arg("x")
			eachVector(m, "dst", []word{dst, x}, func() {
				m.store(m.binary(opAdd, m.load(dst, 0), m.load(x, 0)), dst, 0)
			})
		}},
		{name: "adam", doc: "the loop of adamGo", body: adam,
			params: append(floatSlices("weights", "mean", "square", "grad"),
				typed("float32", "scale", "decay", "rate", "epsilon")...)},
	}
}

func adam(m machine) {
	weights, mean, square, grad := m.arg("weights"), m.arg("mean"), m.arg("square"), m.arg("grad")
	scale, decay, rate, epsilon := m.splatArg("scale"), m.splatArg("decay"), m.splatArg("rate"), m.splatArg("epsilon")
	eachVector(m, "weights", []word{weights, mean, square, grad}, func() {
		w, first, second := m.load(weights, 0), m.load(mean, 0), m.load(square, 0)
		g := m.binary(opMul, m.load(grad, 0), scale)
		m.addProduct(g, decay, w)
		m.addProduct(first, m.binary(opSub, g, first), m.splat(0.1))
		m.addProduct(second, m.binary(opSub, m.binary(opMul, g, g), second), m.splat(0.001))
		m.subProduct(w, rate, m.binary(opDiv, first, m.binary(opAdd, m.sqrt(second), epsilon)))
		m.store(first, mean, 0)
		m.store(second, square, 0)
		m.store(w, weights, 0)
	})
}
