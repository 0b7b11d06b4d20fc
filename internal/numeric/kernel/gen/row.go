package main

import (
	"fmt"
	"slices"
)

// rowKernels step one simulator alone. They sum as a tile does, in the fewest instructions and calls.
func rowKernels() (kernels []kernel) {
	for _, units := range []int{0, 1, 2, 4} {
		kernels = append(kernels, kernel{
			name:   fmt.Sprint("network", units),
			doc:    fmt.Sprintf("the outputs of hidden layers of %d units, and their exponentials", units),
			params: slices.Concat(typed("*float32", "dst", "x", "weights", "shortcut"), typed("int", networkSizes...)),
			body:   func(m machine) { network(m, units) },
		})
	}
	for units := 1; units <= 5; units++ {
		kernels = append(kernels, kernel{
			name: fmt.Sprint("affine", units),
			doc:  fmt.Sprintf("dst = offset + (head, tail) weights, for %d units of outputs", units),
			params: slices.Concat(typed("*float64", "dst", "offset", "weights", "head", "tail"),
				typed("int", "heads", "singles", "groups", "anyLate", "late", "column")),
			double: true,
			body:   func(m machine) { affine(m, units) },
		})
	}
	return kernels
}

// networkSizes are the inputs as single terms and groups, the hidden layers after the first, and the bytes from the
// weights to the first layer's bias and to the last one's.
var networkSizes = []string{"singles", "groups", "deeper", "bias", "lastBias"}

// hiddenSingles are the single terms that kernel.Grouped gives a layer of some units.
var hiddenSingles = map[int]int{1: 4, 2: 8, 4: 8}

// network takes weights that are a row for each input and then the bias, layer after layer. With no units there is
// only the shortcut. The hidden values pass through dst, after the outputs.
func network(m machine, units int) {
	const hidden = 2 * unitBytes
	size, stride, width := m.vectorBytes(), units*unitBytes, units*unitBytes/4
	dst, weights := m.arg("dst"), m.arg("weights")
	bias := func(name string, units int) []vec {
		row := m.arg("weights")
		m.advanceByArg(row, name)
		return loadUnits(m, row, 0, units)
	}
	squash := func(sums []vec) {
		for j, sum := range sums {
			m.store(tanh(m, sum), dst, hidden+j*size)
		}
		m.advance(weights, stride)
	}
	addHidden := func(sums []vec) []vec {
		x := m.copyWord(dst)
		m.advance(x, hidden)
		singles := hiddenSingles[units]
		for k := range singles {
			addSingle(m, sums, m.broadcastAt(x, 4*k), weights)
		}
		m.advance(x, 4*singles)
		addGroups(m, sums, x, 4, weights, m.constant((width-singles)/group), len(sums)*size)
		return sums
	}
	if units > 0 {
		squash(addRows(m, bias("bias", units), m.arg("x"), 4, weights))
	}
	// The shortcut's sums run while the first layer's tanh does, and take no time of their own.
	for j, sum := range addRows(m, bias("lastBias", 1), m.arg("x"), 4, m.arg("shortcut")) {
		m.store(sum, dst, j*size)
	}
	if units > 0 {
		loopUnlessZero(m, m.arg("deeper"), func() { squash(addHidden(loadUnits(m, weights, width*stride, units))) })
	}
	outputs := loadUnits(m, dst, 0, 1)
	if units > 0 {
		addHidden(outputs)
	}
	for j, sum := range outputs {
		m.store(sum, dst, j*size)
		m.store(exp(m, sum), dst, unitBytes+j*size)
	}
}

// affine ends with late groups, whose weights are zero but for the vector that begins column bytes into a row.
func affine(m machine, units int) {
	weights, sums, tail := m.arg("weights"), loadUnits(m, m.arg("offset"), 0, units), m.arg("tail")
	addSingles(m, sums, m.arg("head"), 8, weights, m.arg("heads"))
	addRows(m, sums, tail, 8, weights)
	dst := m.arg("dst")
	for j, sum := range sums {
		m.store(sum, dst, j*m.vectorBytes())
	}
	loopUnlessZero(m, m.arg("anyLate"), func() {
		m.advanceByArg(dst, "column")
		m.advanceByArg(weights, "column")
		sum := m.load(dst, 0)
		addGroups(m, []vec{sum}, tail, 8, weights, m.arg("late"), units*unitBytes)
		m.store(sum, dst, 0)
	})
}

func loadUnits(m machine, base word, offset, units int) (vectors []vec) {
	for j := range units * perUnit(m) {
		vectors = append(vectors, m.load(base, offset+j*m.vectorBytes()))
	}
	return vectors
}

// addRows adds the values of x, which lie step bytes apart, times their rows of weights: as many single terms and
// groups as the kernel's arguments say. It moves past both.
func addRows(m machine, sums []vec, x word, step int, weights word) []vec {
	addSingles(m, sums, x, step, weights, m.arg("singles"))
	addGroups(m, sums, x, step, weights, m.arg("groups"), len(sums)*m.vectorBytes())
	return sums
}

func addSingles(m machine, sums []vec, x word, step int, weights, count word) {
	loopUnlessZero(m, count, func() {
		addSingle(m, sums, m.broadcast(x), weights)
		m.advance(x, step)
	})
}

func addSingle(m machine, sums []vec, value vec, weights word) {
	for j, sum := range sums {
		m.addProductAt(sum, value, weights, j*m.vectorBytes())
	}
	m.advance(weights, len(sums)*m.vectorBytes())
}

func addGroups(m machine, sums []vec, x word, step int, weights, count word, stride int) {
	loopUnlessZero(m, count, func() {
		var values [group]vec
		for k := range values {
			values[k] = m.broadcastAt(x, k*step)
		}
		for j, sum := range sums {
			own := m.binaryAt(opMul, values[0], weights, j*m.vectorBytes())
			for k := 1; k < group; k++ {
				m.addProductAt(own, values[k], weights, k*stride+j*m.vectorBytes())
			}
			m.addTo(sum, own)
		}
		m.advance(x, group*step)
		m.advance(weights, group*stride)
	})
}
