package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// expandKernel is scalar, which the abstract machine is not, so it exists for x86 alone.
// Go's compiler needs three times the instructions for its short loops.
func expandKernel() kernel {
	return kernel{
		name: "expand", doc: "the loop of expandGo", double: true,
		params: slices.Concat(typed("[]float64", "m", "poles", "factors"), typed("float64", "value", "u", "offset")),
		body:   func(m machine) { m.(*x86).expand() },
	}
}

func (m *x86) expand() {
	load := func(from operand.Mem) reg.VecVirtual {
		v := m.XMM()
		m.VMOVSD(from, v)
		return v
	}
	scalar := func(name string) reg.VecVirtual { return load(m.address(m.Param(name))) }
	value, u, offset, polynomial := scalar("value"), scalar("u"), scalar("offset"), scalar("u")
	lower := m.XMM()
	m.VCVTPS2PD(m.literal(1), lower)
	stretch, factors, degree := m.arg("m"), m.arg("factors"), m.length("factors")
	m.shiftRight(degree, 1)
	m.loop(degree, func() {
		drive, poles := m.XMM(), m.arg("poles")
		m.VSUBSD(m.at(stretch, 0), value, drive)
		m.VADDSD(offset, drive, drive)
		m.VMOVSD(value, m.at(stretch, 0))
		m.advance(stretch, 8)
		m.loopUnlessZero(m.length("poles"), func() {
			filter := load(m.at(poles, 0))
			m.VMULSD(m.at(stretch, 0), filter, filter)
			m.VADDSD(drive, filter, filter)
			m.VMOVSD(filter, m.at(stretch, 0))
			m.advance(stretch, 8)
			m.advance(poles, 8)
		})
		m.VMULSD(m.at(factors, 0), u, value)
		m.VMULSD(polynomial, value, value)
		m.VMULSD(m.at(factors, 8), lower, lower)
		m.VSUBSD(lower, value, value)
		m.VMOVAPD(polynomial, lower)
		m.VMOVAPD(value, polynomial)
		m.advance(factors, 16)
	})
}
