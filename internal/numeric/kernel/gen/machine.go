package main

import "math/bits"

// A vec is a vector register and a word is a general one. Both are virtual
// until the back end allocates them.
type (
	vec  int
	word int
)

// unitBytes is the granule of every kernel: 16 float32 or 8 float64 values.
const unitBytes = 64

// A param is one argument of a kernel, with its Go type.
type param struct{ name, kind string }

// A kernel is described once and emitted for every instruction set.
type kernel struct {
	name   string
	doc    string
	params []param
	masks  bool // returns a uint64 of comparison bits
	double bool // computes in float64
	body   func(m machine)
}

// A binaryOp is a lane-wise operation on two vectors.
type binaryOp int

const (
	opAdd binaryOp = iota
	opSub
	opMul
	opDiv
	opMin // passes on a NaN in the first operand
	opMax // likewise
)

// A machine is the small vector computer that kernels are written for.
// Offsets are in bytes.
type machine interface {
	vectorBytes() int
	emit(k kernel)

	// arg loads an int argument, or the base address of a slice argument.
	arg(name string) word
	length(name string) word
	constant(n int) word
	copyWord(w word) word
	advance(w word, n int)
	advanceByArg(w word, name string)
	// loop runs body count times, at least once, and consumes count.
	loop(count word, body func())
	unlessZero(w word, body func())
	// leave returns from the kernel.
	leave()
	shiftRight(w word, bits int)

	splatArg(name string) vec
	splat(f float32) vec
	zero() vec
	load(base word, offset int) vec
	store(v vec, base word, offset int)
	broadcast(base word) vec
	broadcastAt(base word, offset int) vec
	broadcastIndexed(base, index word) vec
	storeSum(v vec, base word, offset int)

	binary(op binaryOp, a, b vec) vec
	// binaryAt takes its second operand from memory. It is not for opMin and opMax.
	binaryAt(op binaryOp, a vec, base word, offset int) vec
	sqrt(a vec) vec
	// below returns 1 where a < b, and 0 elsewhere.
	below(a, b vec) vec
	// addProduct and subProduct change acc in place, with one rounding.
	addProduct(acc, a, b vec)
	addProductAt(acc, a vec, base word, offset int)
	subProduct(acc, a, b vec)
	addTo(acc, a vec)
	addAt(acc vec, base word, offset int)
	// assign changes dst in place, which carries a value round a loop.
	assign(dst, a vec)
	// horner returns p*x + c, and may destroy p.
	horner(p, x vec, c float32) vec
	// split returns x - floor(x), and what scale needs to multiply by 2^floor(x).
	split(x vec) (fraction, whole vec)
	// scale may destroy its arguments.
	scale(p, whole vec) vec

	// markBelow sets bit first+i of mask for each lane i with v[i] < limit[i].
	markBelow(mask word, v, limit vec, first int)
	result(w word)
}

func loopUnlessZero(m machine, count word, body func()) {
	m.unlessZero(count, func() { m.loop(count, body) })
}

// lanes is the number of float32 values in a vector.
func lanes(m machine) int { return m.vectorBytes() / 4 }

// perUnit is the number of vectors in a unit.
func perUnit(m machine) int { return unitBytes / m.vectorBytes() }

// vectorsIn loads the number of vectors in a float32 slice argument.
func vectorsIn(m machine, slice string) word {
	n := m.length(slice)
	m.shiftRight(n, bits.TrailingZeros(uint(lanes(m))))
	return n
}

// eachVector runs body once for each vector of the float32 slice named first, and
// moves every pointer on after each.
func eachVector(m machine, first string, pointers []word, body func()) {
	repeat(m, vectorsIn(m, first), pointers, body)
}

// eachDouble is eachVector for a float64 slice.
func eachDouble(m machine, first string, pointers []word, body func()) {
	n := m.length(first)
	m.shiftRight(n, bits.TrailingZeros(uint(lanes(m)/2)))
	repeat(m, n, pointers, body)
}

func repeat(m machine, vectors word, pointers []word, body func()) {
	m.loop(vectors, func() {
		body()
		for _, p := range pointers {
			m.advance(p, m.vectorBytes())
		}
	})
}

func typed(kind string, names ...string) []param {
	params := make([]param, len(names))
	for i, name := range names {
		params[i] = param{name, kind}
	}
	return params
}

func floatSlices(names ...string) []param { return typed("[]float32", names...) }
