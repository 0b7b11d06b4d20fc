package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// neon emits arm64 assembly. avo has no arm64 back end, and Go's assembler
// lacks most vector arithmetic, so those instructions are encoded here.
type neon struct {
	text    strings.Builder
	kernel  kernel
	offsets map[string]int
	frame   int
	program program
	pool    []float32 // constants, 16 bytes each
	poolReg word
}

func (m *neon) vectorBytes() int { return 16 }

func (m *neon) emit(k kernel) {
	m.kernel, m.program = k, program{}
	m.offsets, m.frame = layout(k)
	m.poolReg = m.newWord("MOVD $constants<>(SB), R%d")
	k.body(m)
	size := m.frame
	if k.masks {
		size += 8
	}
	fmt.Fprintf(&m.text, "\n// func %s%s\nTEXT ·%s(SB), NOSPLIT, $0-%d\n%s\tRET\n", k.name,
		signature(k), k.name, size, m.program.allocate())
}

// layout places the arguments in the frame, and returns where results begin.
func layout(k kernel) (offsets map[string]int, end int) {
	offsets = map[string]int{}
	for _, p := range k.params {
		size, align := 8, 8
		switch p.kind {
		case "[]float32", "[]float64":
			size = 24
		case "float32":
			size, align = 4, 4
		}
		offsets[p.name] = (end + align - 1) / align * align
		end = offsets[p.name] + size
	}
	if k.masks {
		end = (end + 7) / 8 * 8
	}
	return offsets, end
}

func (m *neon) source() string {
	var data strings.Builder
	for i, f := range m.pool {
		for half := range 2 {
			fmt.Fprintf(&data, "DATA constants<>+%d(SB)/8, $%#x\n", 16*i+8*half, uint64(math.Float32bits(f))*(1<<32+1))
		}
	}
	return fmt.Sprintf(`#include "textflag.h"

%sGLOBL constants<>(SB), RODATA|NOPTR, $%d

DATA laneBits<>+0(SB)/8, $0x200000001
DATA laneBits<>+8(SB)/8, $0x800000004
GLOBL laneBits<>(SB), RODATA|NOPTR, $16
%s`, data.String(), 16*len(m.pool), m.text.String())
}

// newWord and newVec add an instruction whose last operand is a new register.
func (m *neon) newWord(format string, operands ...int) word {
	r := m.program.register(false)
	m.program.add(format, append(operands, r)...)
	return word(r)
}

func (m *neon) newVec(format string, operands ...int) vec {
	r := m.program.register(true)
	m.program.add(format, append(operands, r)...)
	return vec(r)
}

// encode adds an instruction with registers d, n and, if given, m. The opcode is that for float32 lanes.
func (m *neon) encode(name string, opcode uint32, operands ...vec) {
	lanes := "4s"
	if m.kernel.double {
		lanes = "2d"
		opcode |= 1 << 22
	}
	numbers := make([]int, len(operands))
	for i, v := range operands {
		numbers[i] = int(v)
	}
	m.program.addRendered(numbers, func(physical []int) string {
		code, names := opcode, make([]string, len(physical))
		for i, r := range physical {
			code |= uint32(r) << [...]int{0, 5, 16}[i]
			names[i] = fmt.Sprintf("v%d.%s", r, lanes)
		}
		return fmt.Sprintf("WORD $0x%08x // %s %s", code, name, strings.Join(names, ", "))
	})
}

func (m *neon) compute(name string, opcode uint32, sources ...vec) vec {
	v := vec(m.program.register(true))
	m.encode(name, opcode, append([]vec{v}, sources...)...)
	return v
}

func (m *neon) slot(name, suffix string, offset int) string {
	return fmt.Sprintf("%s%s+%d(FP)", name, suffix, m.offsets[name]+offset)
}

func (m *neon) arg(name string) word {
	if isSlice(m.kernel, name) {
		return m.newWord("MOVD " + m.slot(name, "_base", 0) + ", R%d")
	}
	return m.newWord("MOVD " + m.slot(name, "", 0) + ", R%d")
}

func (m *neon) length(name string) word {
	return m.newWord("MOVD " + m.slot(name, "_len", 8) + ", R%d")
}
func (m *neon) constant(n int) word      { return m.newWord("MOVD $" + strconv.Itoa(n) + ", R%d") }
func (m *neon) copyWord(w word) word     { return m.newWord("MOVD R%d, R%d", int(w)) }
func (m *neon) advance(w word, n int)    { m.program.add("ADD $"+strconv.Itoa(n)+", R%d", int(w)) }
func (m *neon) shiftRight(w word, n int) { m.program.add("LSR $"+strconv.Itoa(n)+", R%d", int(w)) }
func (m *neon) result(w word)            { m.program.add("MOVD R%d, ret+"+strconv.Itoa(m.frame)+"(FP)", int(w)) }

func (m *neon) advanceByArg(w word, name string) {
	m.program.add("ADD R%d, R%d", int(m.arg(name)), int(w))
}

func (m *neon) loop(count word, body func()) {
	start := len(m.program.instructions)
	label := "loop" + strconv.Itoa(start)
	m.program.add(label + ":")
	body()
	m.program.add("SUB $1, R%d", int(count))
	m.program.add("CBNZ R%d, "+label, int(count))
	m.program.closeLoop(start)
}

func (m *neon) unlessZero(w word, body func()) {
	label := "skip" + strconv.Itoa(len(m.program.instructions))
	m.program.add("CBZ R%d, "+label, int(w))
	body()
	m.program.add(label + ":")
}

func (m *neon) leave() { m.program.add("RET") }

func (m *neon) arrangement() string {
	if m.kernel.double {
		return ".D2"
	}
	return ".S4"
}

func (m *neon) splatArg(name string) vec {
	if m.kernel.double {
		return m.newVec("VDUP V%d.D[0], V%d.D2", int(m.newVec("FMOVD "+m.slot(name, "", 0)+", F%d")))
	}
	scalar := m.newVec("FMOVS " + m.slot(name, "", 0) + ", F%d")
	return m.newVec("VDUP V%d.S[0], V%d.S4", int(scalar))
}

func (m *neon) splat(f float32) vec {
	if !slices.Contains(m.pool, f) {
		m.pool = append(m.pool, f)
	}
	return m.load(m.poolReg, 16*slices.Index(m.pool, f))
}

func (m *neon) zero() vec { return m.newVec("VMOVI $0, V%d.B16") }

func (m *neon) load(base word, offset int) vec {
	return m.newVec("FMOVQ "+strconv.Itoa(offset)+"(R%d), F%d", int(base))
}

func (m *neon) store(v vec, base word, offset int) {
	m.program.add("FMOVQ F%d, "+strconv.Itoa(offset)+"(R%d)", int(v), int(base))
}

func (m *neon) broadcast(base word) vec {
	return m.newVec("VLD1R (R%d), [V%d"+m.arrangement()+"]", int(base))
}

func (m *neon) broadcastAt(base word, offset int) vec {
	return m.broadcast(m.newWord("ADD $"+strconv.Itoa(offset)+", R%d, R%d", int(base)))
}

func (m *neon) broadcastIndexed(base, index word) vec {
	return m.broadcast(m.newWord("ADD R%d, R%d, R%d", int(base), int(index)))
}

func (m *neon) storeSum(v vec, base word, offset int) {
	for range 2 {
		v = m.compute("faddp", 0x6e20d400, v, v)
	}
	m.program.add("FMOVS F%d, "+strconv.Itoa(offset)+"(R%d)", int(v), int(base))
}

func (m *neon) binary(op binaryOp, a, b vec) vec {
	names := [...]string{"fadd", "fsub", "fmul", "fdiv", "fmin", "fmax"}
	opcodes := [...]uint32{0x4e20d400, 0x4ea0d400, 0x6e20dc00, 0x6e20fc00, 0x4ea0f400, 0x4e20f400}
	return m.compute(names[op], opcodes[op], a, b)
}

func (m *neon) binaryAt(op binaryOp, a vec, base word, offset int) vec {
	return m.binary(op, a, m.load(base, offset))
}

func (m *neon) sqrt(a vec) vec   { return m.compute("fsqrt", 0x6ea1f800, a) }
func (m *neon) addTo(acc, a vec) { m.encode("fadd", 0x4e20d400, acc, acc, a) }

func (m *neon) addAt(acc vec, base word, offset int) { m.addTo(acc, m.load(base, offset)) }

func (m *neon) assign(dst, a vec) { m.program.add("VMOV V%d.B16, V%d.B16", int(a), int(dst)) }

func (m *neon) below(a, b vec) vec {
	flags := m.compute("fcmgt", 0x6ea0e400, b, a)
	return m.newVec("VAND V%d.B16, V%d.B16, V%d.B16", int(flags), int(m.splat(1)))
}

func (m *neon) fused(name string, acc, a, b vec) {
	lanes := m.arrangement()
	m.program.add(name+" V%d"+lanes+", V%d"+lanes+", V%d"+lanes, int(b), int(a), int(acc))
}

func (m *neon) addProduct(acc, a, b vec) { m.fused("VFMLA", acc, a, b) }
func (m *neon) subProduct(acc, a, b vec) { m.fused("VFMLS", acc, a, b) }

func (m *neon) addProductAt(acc, a vec, base word, offset int) {
	m.addProduct(acc, a, m.load(base, offset))
}

func (m *neon) horner(p, x vec, c float32) vec {
	sum := m.splat(c)
	m.addProduct(sum, p, x)
	return sum
}

func (m *neon) split(x vec) (fraction, whole vec) {
	whole = m.compute("frintm", 0x4e219800, x)
	return m.binary(opSub, x, whole), whole
}

func (m *neon) scale(p, floor vec) vec {
	exponent := m.newVec("VSHL $23, V%d.S4, V%d.S4", int(m.compute("fcvtzs", 0x4ea1b800, floor)))
	return m.newVec("VADD V%d.S4, V%d.S4, V%d.S4", int(exponent), int(p))
}

func (m *neon) markBelow(mask word, v, limit vec, first int) {
	flags := m.compute("fcmgt", 0x6ea0e400, limit, v)
	laneBits := m.load(m.newWord("MOVD $laneBits<>(SB), R%d"), 0)
	picked := m.newVec("VAND V%d.B16, V%d.B16, V%d.B16", int(flags), int(laneBits))
	bits := m.newWord("VMOV V%d.S[0], R%d", int(m.newVec("VADDV V%d.S4, V%d", int(picked))))
	m.program.add("ORR R%d<<"+strconv.Itoa(first)+", R%d", int(bits), int(mask))
}
