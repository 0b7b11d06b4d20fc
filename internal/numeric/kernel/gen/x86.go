package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// x86 emits AVX-512 or AVX2+FMA through avo, which allocates the registers.
type x86 struct {
	*build.Context
	wide      bool // AVX-512
	kernel    kernel
	vectors   []reg.VecVirtual
	words     []reg.GPVirtual
	constants map[float32]operand.Mem
	labels    int
}

func (m *x86) vectorBytes() int {
	if m.wide {
		return 64
	}
	return 32
}

func (m *x86) emit(k kernel) {
	m.kernel = k
	m.Function(k.name)
	m.Attributes(attr.NOSPLIT)
	m.SignatureExpr("func" + signature(k))
	k.body(m)
	m.leave()
}

func (m *x86) leave() {
	m.VZEROUPPER()
	m.RET()
}

func (m *x86) newVec() (vec, reg.VecVirtual) {
	r := m.YMM()
	if m.wide {
		r = m.ZMM()
	}
	m.vectors = append(m.vectors, r)
	return vec(len(m.vectors) - 1), r
}

func (m *x86) newWord() (word, reg.GPVirtual) {
	r := m.GP64()
	m.words = append(m.words, r)
	return word(len(m.words) - 1), r
}

func (m *x86) address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	check(err)
	return basic.Addr
}

func (m *x86) at(base word, offset int) operand.Mem {
	return operand.Mem{Base: m.words[base], Disp: offset}
}

func (m *x86) loadWord(from operand.Op) word {
	w, r := m.newWord()
	m.MOVQ(from, r)
	return w
}

func (m *x86) arg(name string) word {
	if isSlice(m.kernel, name) {
		return m.loadWord(m.address(m.Param(name).Base()))
	}
	return m.loadWord(m.address(m.Param(name)))
}

func (m *x86) length(name string) word  { return m.loadWord(m.address(m.Param(name).Len())) }
func (m *x86) constant(n int) word      { return m.loadWord(operand.I32(n)) }
func (m *x86) copyWord(w word) word     { return m.loadWord(m.words[w]) }
func (m *x86) advance(w word, n int)    { m.ADDQ(operand.I32(n), m.words[w]) }
func (m *x86) shiftRight(w word, n int) { m.SHRQ(operand.U8(n), m.words[w]) }
func (m *x86) result(w word)            { m.Store(m.words[w], m.ReturnIndex(0)) }

func (m *x86) advanceByArg(w word, name string) { m.ADDQ(m.address(m.Param(name)), m.words[w]) }

func (m *x86) loop(count word, body func()) {
	m.labels++
	label := fmt.Sprint("loop", m.labels)
	m.Label(label)
	body()
	m.DECQ(m.words[count])
	m.JNZ(operand.LabelRef(label))
}

func (m *x86) unlessZero(w word, body func()) {
	m.labels++
	label := fmt.Sprint("skip", m.labels)
	m.TESTQ(m.words[w], m.words[w])
	m.JZ(operand.LabelRef(label))
	body()
	m.Label(label)
}

func (m *x86) broadcastFrom(from operand.Mem) vec {
	v, r := m.newVec()
	if m.kernel.double {
		m.VBROADCASTSD(from, r)
	} else {
		m.VBROADCASTSS(from, r)
	}
	return v
}

// literal returns the address of 32 bytes filled with f.
func (m *x86) literal(f float32) operand.Mem {
	address, known := m.constants[f]
	if !known {
		address = m.StaticGlobal(fmt.Sprintf("f%08x", math.Float32bits(f)))
		m.DataAttributes(attr.RODATA | attr.NOPTR)
		for i := range 4 {
			m.AddDatum(8*i, operand.U64(uint64(math.Float32bits(f))*(1<<32+1)))
		}
		m.constants[f] = address
	}
	return address
}

func (m *x86) splatArg(name string) vec { return m.broadcastFrom(m.address(m.Param(name))) }
func (m *x86) splat(f float32) vec      { return m.broadcastFrom(m.literal(f)) }
func (m *x86) broadcast(base word) vec  { return m.broadcastFrom(m.at(base, 0)) }

func (m *x86) broadcastAt(base word, offset int) vec { return m.broadcastFrom(m.at(base, offset)) }

func (m *x86) broadcastIndexed(base, index word) vec {
	return m.broadcastFrom(m.at(base, 0).Idx(m.words[index], 1))
}

func (m *x86) zero() vec {
	v, r := m.newVec()
	m.VXORPS(r, r, r)
	return v
}

func (m *x86) load(base word, offset int) vec {
	v, r := m.newVec()
	m.VMOVUPS(m.at(base, offset), r)
	return v
}

func (m *x86) store(v vec, base word, offset int) { m.VMOVUPS(m.vectors[v], m.at(base, offset)) }

func (m *x86) storeSum(v vec, base word, offset int) {
	half, quarter := m.YMM(), m.XMM()
	if m.wide {
		m.VEXTRACTF32X8(operand.U8(1), m.vectors[v], half)
		m.VADDPS(m.vectors[v].AsY(), half, half)
	} else {
		m.VMOVAPS(m.vectors[v], half)
	}
	m.VEXTRACTF128(operand.U8(1), half, quarter)
	m.VADDPS(half.AsX(), quarter, quarter)
	for _, lanes := range []operand.U8{0b1110, 0b01} {
		moved := m.XMM()
		m.VPERMILPS(lanes, quarter, moved)
		m.VADDPS(moved, quarter, quarter)
	}
	m.VMOVSS(quarter, m.at(base, offset))
}

func (m *x86) binary(op binaryOp, a, b vec) vec {
	if op == opMin || op == opMax {
		a, b = b, a // these return their second source when one is NaN
	}
	return m.compute(op, a, m.vectors[b])
}

func (m *x86) binaryAt(op binaryOp, a vec, base word, offset int) vec {
	return m.compute(op, a, m.at(base, offset))
}

func (m *x86) compute(op binaryOp, a vec, b operand.Op) vec {
	v, r := m.newVec()
	instructions := [...]func(...operand.Op){m.VADDPS, m.VSUBPS, m.VMULPS, m.VDIVPS, m.VMINPS, m.VMAXPS}
	if m.kernel.double {
		instructions = [...]func(...operand.Op){m.VADDPD, m.VSUBPD, m.VMULPD, m.VDIVPD, m.VMINPD, m.VMAXPD}
	}
	instructions[op](b, m.vectors[a], r)
	return v
}

func (m *x86) sqrt(a vec) vec {
	v, r := m.newVec()
	m.VSQRTPS(m.vectors[a], r)
	return v
}

// lessThan is a predicate of VCMPPS.
const lessThan = operand.U8(1)

func (m *x86) below(a, b vec) vec {
	v, r := m.newVec()
	if m.wide {
		k := m.K()
		m.VCMPPS(lessThan, m.vectors[b], m.vectors[a], k)
		m.VBROADCASTSS_Z(m.literal(1), k, r)
	} else {
		m.VCMPPS(lessThan, m.vectors[b], m.vectors[a], r)
		m.VANDPS(m.literal(1), r, r)
	}
	return v
}

func (m *x86) addProduct(acc, a, b vec) { m.fused(acc, a, m.vectors[b]) }

func (m *x86) addProductAt(acc, a vec, base word, offset int) { m.fused(acc, a, m.at(base, offset)) }

func (m *x86) fused(acc, a vec, b operand.Op) {
	if m.kernel.double {
		m.VFMADD231PD(b, m.vectors[a], m.vectors[acc])
	} else {
		m.VFMADD231PS(b, m.vectors[a], m.vectors[acc])
	}
}

func (m *x86) subProduct(acc, a, b vec) { m.VFNMADD231PS(m.vectors[b], m.vectors[a], m.vectors[acc]) }

func (m *x86) assign(dst, a vec) { m.VMOVAPS(m.vectors[a], m.vectors[dst]) }

func (m *x86) addTo(acc, a vec)                     { m.add(acc, m.vectors[a]) }
func (m *x86) addAt(acc vec, base word, offset int) { m.add(acc, m.at(base, offset)) }

func (m *x86) add(acc vec, a operand.Op) {
	if m.kernel.double {
		m.VADDPD(a, m.vectors[acc], m.vectors[acc])
	} else {
		m.VADDPS(a, m.vectors[acc], m.vectors[acc])
	}
}

func (m *x86) horner(p, x vec, c float32) vec {
	if m.wide { // Go aligns data to 32 bytes, so a whole vector might straddle two cache lines
		m.VFMADD213PS_BCST(m.literal(c), m.vectors[x], m.vectors[p])
	} else {
		m.VFMADD213PS(m.literal(c), m.vectors[x], m.vectors[p])
	}
	return p
}

func (m *x86) split(x vec) (fraction, whole vec) {
	const roundDownQuietly = operand.U8(9)
	v, r := m.newVec()
	if m.wide {
		m.VREDUCEPS(roundDownQuietly, m.vectors[x], r)
		return v, x // VSCALEFPS rounds down by itself
	}
	m.VROUNDPS(roundDownQuietly, m.vectors[x], r)
	return m.binary(opSub, x, v), v
}

func (m *x86) scale(p, whole vec) vec {
	product, exponent := m.vectors[p], m.vectors[whole]
	if m.wide {
		m.VSCALEFPS(exponent, product, product)
		return p
	}
	m.VCVTPS2DQ(exponent, exponent)
	m.VPSLLD(operand.U8(23), exponent, exponent)
	m.VPADDD(exponent, product, product)
	return p
}

func (m *x86) markBelow(mask word, v, limit vec, first int) {
	bits := m.GP64()
	if m.wide {
		k := m.K()
		m.VCMPPS(lessThan, m.vectors[limit], m.vectors[v], k)
		m.KMOVW(k, bits.As32())
	} else {
		flags := m.YMM()
		m.VCMPPS(lessThan, m.vectors[limit], m.vectors[v], flags)
		m.VMOVMSKPS(flags, bits.As32())
	}
	m.SHLQ(operand.U8(first), bits)
	m.ORQ(bits, m.words[mask])
}
