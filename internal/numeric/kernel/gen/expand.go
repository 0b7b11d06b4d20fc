package main

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// expandKernels are scalar, which the abstract machine is not, so they exist for x86 alone. There is one for each
// number of poles, which it keeps in registers: Go's compiler needs six times the instructions for its short loops.
func expandKernels() (kernels []kernel) {
	for poles := range 6 {
		kernels = append(kernels, kernel{
			name: fmt.Sprint("expand", poles), doc: fmt.Sprintf("the loop of expandGo, for %d poles", poles), double: true,
			params: slices.Concat(typed("*float64", "m", "poles", "factors"), typed("int", "degree"),
				typed("float64", "value", "u", "offset")),
			body: func(m machine) { m.(*x86).expand(poles) },
		})
	}
	return kernels
}

func (m *x86) expand(count int) {
	load := func(from operand.Mem) reg.VecVirtual {
		v := m.XMM()
		m.VMOVSD(from, v)
		return v
	}
	scalar := func(name string) reg.VecVirtual { return load(m.address(m.Param(name))) }
	value, u, offset, polynomial := scalar("value"), scalar("u"), scalar("offset"), scalar("u")
	lower := m.XMM()
	m.VCVTPS2PD(m.literal(1), lower)
	var poles []reg.VecVirtual
	for k := range count {
		poles = append(poles, load(m.at(m.arg("poles"), 8*k)))
	}
	stretch, factors := m.arg("m"), m.arg("factors")
	m.loop(m.arg("degree"), func() {
		drive := m.XMM()
		m.VSUBSD(m.at(stretch, 0), value, drive)
		m.VADDSD(offset, drive, drive)
		m.VMOVSD(value, m.at(stretch, 0))
		for k, pole := range poles {
			filter := m.XMM()
			m.VMULSD(m.at(stretch, 8+8*k), pole, filter)
			m.VADDSD(drive, filter, filter)
			m.VMOVSD(filter, m.at(stretch, 8+8*k))
		}
		m.advance(stretch, 8+8*count)
		m.VMULSD(m.at(factors, 0), u, value)
		m.VMULSD(polynomial, value, value)
		m.VMULSD(m.at(factors, 8), lower, lower)
		m.VSUBSD(lower, value, value)
		m.VMOVAPD(polynomial, lower)
		m.VMOVAPD(value, polynomial)
		m.advance(factors, 16)
	})
}
