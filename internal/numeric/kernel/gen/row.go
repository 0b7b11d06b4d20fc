package main

import (
	"fmt"
	"slices"
)

// rowKernels step one simulator alone. They sum as a tile does, in the fewest instructions and calls.
func rowKernels() (kernels []kernel) {
	for _, units := range []int{0, 1, 2, 4} {
		kernels = append(kernels, kernel{
			name: fmt.Sprint("network", units),
			doc:  fmt.Sprintf("the outputs of hidden layers of %d units, and their exponentials", units),
			params: slices.Concat(typed("*float32", "dst", "x", "weights", "bias", "hidden", "shortcut", "lastBias"),
				typed("int", "shortcuts", "others", "deeper")),
			body: func(m machine) { network(m, units) },
		})
	}
	for units := 1; units <= 5; units++ {
		kernels = append(kernels, kernel{
			name: fmt.Sprint("affine", units),
			doc:  fmt.Sprintf("dst = offset + (head, tail) weights, for %d units of outputs", units),
			params: slices.Concat(typed("*float64", "dst", "offset", "weights"),
				typed("[]float64", "head", "tail")),
			double: true,
			body:   func(m machine) { affine(m, units) },
		})
	}
	return kernels
}

// network takes parameters that are a row of weights for each input and then the bias, layer after layer.
// Inputs are counted as shortcuts if they have one, and else as others. With no units there is only the shortcut.
func network(m machine, units int) {
	size, stride, width := m.vectorBytes(), units*unitBytes, units*unitBytes/4
	x, shortcut, direct := m.arg("x"), m.arg("shortcut"), loadUnits(m, m.arg("lastBias"), 0, 1)
	finish := func(sums []vec) {
		dst := m.arg("dst")
		for j, sum := range sums {
			m.store(sum, dst, j*size)
			m.store(exp(m, sum), dst, unitBytes+j*size)
		}
	}
	if units == 0 {
		addRows(m, direct, x, 4, shortcut, m.arg("shortcuts"))
		finish(direct)
		return
	}
	weights, hidden := m.arg("weights"), m.arg("hidden")
	squash := func(sums []vec) {
		for j, sum := range sums {
			m.store(tanh(m, sum), hidden, j*size)
		}
	}
	// addHidden runs a layer whose inputs are the hidden units, a unit of them at a time.
	addHidden := func(sums []vec) []vec {
		stride, x := len(sums)*size, m.copyWord(hidden)
		m.loop(m.constant(units), func() {
			for k := range unitBytes / 4 {
				addRow(m, sums, m.broadcastAt(x, 4*k), weights, k*stride)
			}
			m.advance(x, unitBytes)
			m.advance(weights, unitBytes/4*stride)
		})
		m.advance(weights, stride)
		return sums
	}
	sums := loadUnits(m, m.arg("bias"), 0, units)
	// In one loop the shortcut's chain of sums runs beside the first layer's, and takes no time of its own.
	m.loopUnlessZero(m.arg("shortcuts"), func() {
		value := m.broadcast(x)
		addRow(m, sums, value, weights, 0)
		addRow(m, direct, value, shortcut, 0)
		m.advance(x, 4)
		m.advance(weights, stride)
		m.advance(shortcut, unitBytes)
	})
	addRows(m, sums, x, 4, weights, m.arg("others"))
	dst := m.arg("dst")
	for j, sum := range direct {
		m.store(sum, dst, j*size)
	}
	squash(sums)
	m.advance(weights, stride)
	m.loopUnlessZero(m.arg("deeper"), func() { squash(addHidden(loadUnits(m, weights, width*stride, units))) })
	finish(addHidden(loadUnits(m, dst, 0, 1)))
}

func affine(m machine, units int) {
	weights, sums := m.arg("weights"), loadUnits(m, m.arg("offset"), 0, units)
	for _, part := range []string{"head", "tail"} {
		addRows(m, sums, m.arg(part), 8, weights, m.length(part))
	}
	dst := m.arg("dst")
	for j, sum := range sums {
		m.store(sum, dst, j*m.vectorBytes())
	}
}

func loadUnits(m machine, base word, offset, units int) (vectors []vec) {
	for j := range units * perUnit(m) {
		vectors = append(vectors, m.load(base, offset+j*m.vectorBytes()))
	}
	return vectors
}

// addRows adds count values of x, which lie step bytes apart, times their rows of weights. It moves past both.
func addRows(m machine, sums []vec, x word, step int, weights, count word) {
	m.loopUnlessZero(count, func() {
		addRow(m, sums, m.broadcast(x), weights, 0)
		m.advance(x, step)
		m.advance(weights, len(sums)*m.vectorBytes())
	})
}

func addRow(m machine, sums []vec, value vec, weights word, offset int) {
	for j, sum := range sums {
		m.addProductAt(sum, value, weights, offset+j*m.vectorBytes())
	}
}
