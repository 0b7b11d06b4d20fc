package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rangeKernels test rows of float64 against intervals. They mix precisions, which the
// abstract machine cannot, so they exist for x86 alone; rows are short, so they use 256 bits on both sets.
func rangeKernels() []kernel {
	tested := typed("*float64", "x", "low", "high")
	standardized := slices.Concat(typed("*float32", "dst"), typed("*float64", "x", "center", "per", "low", "high"))
	return []kernel{
		{
			name: "outside", doc: "whether a value of x is outside its interval", masks: true,
			params: slices.Concat(tested, typed("int", "size", "rows")),
			body:   func(m machine) { m.(*x86).rangesOfRows(false) },
		},
		{
			name: "standardize", doc: "dst = (x - center) per, and whether that is outside its interval", masks: true,
			params: slices.Concat(standardized, typed("int", "size", "stride", "rows")),
			body:   func(m machine) { m.(*x86).rangesOfRows(true) },
		},
		{
			name: "standardizeRow", doc: "standardize, for one padded row and a table of its intervals", masks: true,
			params: slices.Concat(typed("*float32", "dst"), typed("*float64", "x", "table"), typed("int", "vectors")),
			body:   func(m machine) { m.(*x86).rangesOfRow() },
		},
		{
			name: "outsideLanes", doc: "outside, for x with a row for each interval", masks: true,
			params: slices.Concat(tested, typed("int", "size", "vectors")),
			body:   func(m machine) { m.(*x86).rangesOfLanes(false) },
		},
		{
			name: "standardizeLanes", doc: "standardize, for x with a row for each interval", masks: true,
			params: slices.Concat(standardized, typed("int", "size", "vectors")),
			body:   func(m machine) { m.(*x86).rangesOfLanes(true) },
		},
	}
}

// rangeLanes is the number of float64 values in 256 bits.
const rangeLanes = 4

// A rangeTest holds the intervals of some values, and marks any that have been found outside.
type rangeTest struct {
	*x86
	standardizes           bool
	found                  reg.VecVirtual
	low, high, center, per operand.Op
}

func (m *x86) newRangeTest(standardizes bool) *rangeTest {
	t := &rangeTest{x86: m, standardizes: standardizes, found: m.YMM()}
	m.VXORPD(t.found, t.found, t.found)
	return t
}

func (m *x86) register(name string) reg.GPVirtual { return m.words[m.arg(name)] }

// loadIntervals uses an instruction to read the intervals of a column.
func (t *rangeTest) loadIntervals(instruction func(...operand.Op), column reg.GPVirtual) {
	read := func(name string) reg.VecVirtual {
		v := t.YMM()
		instruction(operand.Mem{Base: t.register(name), Index: column, Scale: 8}, v)
		return v
	}
	t.low, t.high = read("low"), read("high")
	if t.standardizes {
		t.center, t.per = read("center"), read("per")
	}
}

// test takes the values at x by one instruction, and if it standardizes writes them to dst by another.
func (t *rangeTest) test(load, store func(...operand.Op), x, dst operand.Mem) {
	const notAtLeast, notAtMost = operand.U8(0x19), operand.U8(0x16) // both hold for NaN
	v, below, above := t.YMM(), t.YMM(), t.YMM()
	load(x, v)
	if t.standardizes {
		narrow := t.XMM()
		t.VSUBPD(t.center, v, v)
		t.VMULPD(t.per, v, v)
		t.VCVTPD2PSY(v, narrow)
		store(narrow, dst)
	}
	t.VCMPPD(notAtLeast, t.low, v, below)
	t.VCMPPD(notAtMost, t.high, v, above)
	t.VORPD(below, above, above)
	t.VORPD(above, t.found, t.found)
}

func (t *rangeTest) finish() {
	mask, bits := t.newWord()
	t.VMOVMSKPD(t.found, bits.As32())
	t.result(mask)
}

// rangesOfRows goes down the rows four columns at a time, and then one at a time. Four that overlapped those before
// would straddle two recent stores, and have to wait for both.
func (m *x86) rangesOfRows(standardizes bool) {
	t := m.newRangeTest(standardizes)
	column, size := m.words[m.constant(0)], m.register("size")
	pass := func(count word, width int8, load, store func(...operand.Op)) {
		loopUnlessZero(m, count, func() {
			t.loadIntervals(load, column)
			x := m.register("x")
			var dst, stride reg.GPVirtual
			if standardizes {
				dst, stride = m.register("dst"), m.register("stride")
			}
			m.loop(m.arg("rows"), func() {
				t.test(load, store,
					operand.Mem{Base: x, Index: column, Scale: 8}, operand.Mem{Base: dst, Index: column, Scale: 4})
				m.LEAQ(operand.Mem{Base: x, Index: size, Scale: 8}, x)
				if standardizes {
					m.LEAQ(operand.Mem{Base: dst, Index: stride, Scale: 4}, dst)
				}
			})
			m.ADDQ(operand.I8(width), column)
		})
	}
	whole, rest := m.arg("size"), m.arg("size")
	m.shiftRight(whole, 2)
	m.ANDQ(operand.I8(rangeLanes-1), m.words[rest])
	pass(whole, rangeLanes, m.VMOVUPD, m.VMOVUPS)
	pass(rest, 1, m.VBROADCASTSD, func(ops ...operand.Op) { m.VMOVSS(ops...) })
	t.finish()
}

// rangesOfRow reads a table that has, for each vector of the row, its center, per, low and high.
func (m *x86) rangesOfRow() {
	const bytes = 8 * rangeLanes
	t, x, dst, table := m.newRangeTest(true), m.register("x"), m.register("dst"), m.register("table")
	entry := func(k int) operand.Mem { return operand.Mem{Base: table, Disp: k * bytes} }
	t.center, t.per, t.low, t.high = entry(0), entry(1), entry(2), entry(3)
	m.loop(m.arg("vectors"), func() {
		t.test(m.VMOVUPD, m.VMOVUPS, operand.Mem{Base: x}, operand.Mem{Base: dst})
		m.ADDQ(operand.I8(bytes), x)
		m.ADDQ(operand.I8(bytes/2), dst)
		m.ADDQ(operand.I32(4*bytes), table)
	})
	t.finish()
}

// rangesOfLanes goes along each row, whose values share one interval.
func (m *x86) rangesOfLanes(standardizes bool) {
	t := m.newRangeTest(standardizes)
	row, x := m.words[m.constant(0)], m.register("x")
	var dst reg.GPVirtual
	if standardizes {
		dst = m.register("dst")
	}
	m.loop(m.arg("size"), func() {
		t.loadIntervals(m.VBROADCASTSD, row)
		m.loop(m.arg("vectors"), func() {
			t.test(m.VMOVUPD, m.VMOVUPS, operand.Mem{Base: x}, operand.Mem{Base: dst})
			m.ADDQ(operand.I8(8*rangeLanes), x)
			if standardizes {
				m.ADDQ(operand.I8(4*rangeLanes), dst)
			}
		})
		m.INCQ(row)
	})
	t.finish()
}
