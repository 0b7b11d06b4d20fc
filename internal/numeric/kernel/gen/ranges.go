package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rangeKernels test rows of float64 against intervals. They mix precisions, which the
// abstract machine cannot, so they exist for x86 alone; rows are short, so they use 256 bits on both sets.
func rangeKernels() []kernel {
	return []kernel{
		{
			name: "outside", doc: "whether a value of x is outside its interval", masks: true,
			params: slices.Concat(typed("*float64", "x", "low", "high"), typed("int", "size", "rows")),
			body:   func(m machine) { m.(*x86).ranges(false) },
		},
		{
			name: "standardize", doc: "dst = (x - center) per, and whether that is outside its interval", masks: true,
			params: slices.Concat(typed("*float32", "dst"), typed("*float64", "x", "center", "per", "low", "high"),
				typed("int", "size", "stride", "rows")),
			body: func(m machine) { m.(*x86).ranges(true) },
		},
	}
}

// ranges goes down the rows four columns at a time. The last four may overlap those before.
func (m *x86) ranges(standardizes bool) {
	const lanes, notAtLeast, notAtMost = 4, operand.U8(0x19), operand.U8(0x16) // both hold for NaN
	register := func(name string) reg.GPVirtual { return m.words[m.arg(name)] }
	column, last, size := m.words[m.constant(0)], register("size"), register("size")
	m.SUBQ(operand.I8(lanes), last)
	columnOf := func(name string) reg.VecVirtual {
		v := m.YMM()
		m.VMOVUPD(operand.Mem{Base: register(name), Index: column, Scale: 8}, v)
		return v
	}
	found := m.YMM()
	m.VXORPD(found, found, found)

	m.Label("columns")
	m.CMPQ(column, last)
	m.CMOVQGT(last, column)
	low, high, x := columnOf("low"), columnOf("high"), register("x")
	var (
		center, per reg.VecVirtual
		dst, stride reg.GPVirtual
	)
	if standardizes {
		center, per = columnOf("center"), columnOf("per")
		dst, stride = register("dst"), register("stride")
	}
	m.loop(m.arg("rows"), func() {
		v, flags := m.YMM(), m.YMM()
		m.VMOVUPD(operand.Mem{Base: x, Index: column, Scale: 8}, v)
		m.LEAQ(operand.Mem{Base: x, Index: size, Scale: 8}, x)
		if standardizes {
			narrow := m.XMM()
			m.VSUBPD(center, v, v)
			m.VMULPD(per, v, v)
			m.VCVTPD2PSY(v, narrow)
			m.VMOVUPS(narrow, operand.Mem{Base: dst, Index: column, Scale: 4})
			m.LEAQ(operand.Mem{Base: dst, Index: stride, Scale: 4}, dst)
		}
		m.VCMPPD(notAtLeast, low, v, flags)
		m.VORPD(flags, found, found)
		m.VCMPPD(notAtMost, high, v, flags)
		m.VORPD(flags, found, found)
	})
	m.ADDQ(operand.I8(lanes), column)
	m.CMPQ(column, size)
	m.JLT(operand.LabelRef("columns"))

	mask, bits := m.newWord()
	m.VMOVMSKPD(found, bits.As32())
	m.result(mask)
}
