package main

import (
	"fmt"
	"slices"
)

// A tile is the block of a matrix product that stays in registers.
type tile struct {
	rows, units int
	double      bool
}

// tilesFor lists the tiles that fit a machine's registers, tallest and widest first.
func tilesFor(m machine, double bool) []tile {
	tall, flat := []int{1}, []int{4, 2, 1}
	if perUnit(m) == 1 {
		tall, flat = []int{4, 3, 2, 1}, []int{8, 4, 2, 1}
	}
	var tiles []tile
	for _, rows := range []int{6, 4, 3} {
		for _, units := range tall {
			tiles = append(tiles, tile{rows, units, double})
		}
	}
	for _, units := range flat {
		tiles = append(tiles, tile{1, units, double})
	}
	return tiles
}

func (t tile) element() string {
	if t.double {
		return "float64"
	}
	return "float32"
}

func (t tile) kernel() kernel {
	return kernel{
		name: fmt.Sprintf("product%sr%du%d", t.element()[5:], t.rows, t.units),
		doc:  fmt.Sprintf("c = start + a b, on count tiles of %d rows and %d bytes", t.rows, t.units*unitBytes),
		params: slices.Concat(typed("*"+t.element(), "c", "start", "a", "b"),
			typed("int", "cStride", "startStride", "aStride", "aStep", "bStride", "singles", "groups", "count")),
		double: t.double,
		body:   t.body,
	}
}

// group is kernel.Group.
const group = 4

// body sums each entry in the order of the inner index, so that its bits do not depend on the tile it falls in:
// first single terms, and then the sums of groups.
func (t tile) body(m machine) {
	if isAVX2 := perUnit(m) == 2; !isAVX2 || t.rows == 1 {
		t.sweep(m, 1, partial.addGroupsInMemory)
		return
	}
	// Up to three rows leave room for a group's sums. That spares stores, which are slow on older AVX2 processors.
	m.unlessZero(m.arg("groups"), func() {
		t.sweep(m, (t.rows+2)/3, partial.addGroupsInRegisters)
		m.leave()
	})
	t.sweep(m, 1, partial.storeIn)
}

// sweep splits each tile's rows into equal parts. It sums a part's single terms, and leaves the rest to finish.
func (t tile) sweep(m machine, parts int, finish func(p partial, c word)) {
	if t.rows%parts != 0 {
		check(fmt.Errorf("a tile of %d rows has no %d equal parts", t.rows, parts))
	}
	c, start, a := m.arg("c"), m.arg("start"), m.arg("a")
	part := func() {
		p := partial{machine: m}
		for range t.rows / parts {
			p.sums = append(p.sums, loadUnits(m, start, 0, t.units))
			m.advanceByArg(start, "startStride")
			p.rows = append(p.rows, m.copyWord(a))
			m.advanceByArg(a, "aStride")
		}
		p.b, p.index = m.arg("b"), m.constant(0)
		loopUnlessZero(m, m.arg("singles"), p.addTerm)
		finish(p, c)
		for range p.rows {
			m.advanceByArg(c, "cStride")
		}
	}
	m.loop(m.arg("count"), func() {
		for range parts {
			part()
		}
	})
}

// A partial is some rows of a tile, part of the way along the inner index.
type partial struct {
	machine
	sums     [][]vec
	rows     []word // of a
	b, index word   // the next row of b, and the offset of the next column of a
}

// outer visits the outer product of the next column of a and the next row of b.
func (p partial) outer(visit func(i, j int, left, right vec)) {
	right := make([]vec, len(p.sums[0]))
	for i, row := range p.rows {
		left := p.broadcastIndexed(row, p.index)
		for j := range right {
			if i == 0 {
				right[j] = p.load(p.b, j*p.vectorBytes())
			}
			visit(i, j, left, right[j])
		}
	}
	p.advanceByArg(p.index, "aStep")
	p.advanceByArg(p.b, "bStride")
}

func (p partial) setTerm() {
	p.outer(func(i, j int, left, right vec) { p.sums[i][j] = p.binary(opMul, left, right) })
}

func (p partial) addTerm() {
	p.outer(func(i, j int, left, right vec) { p.addProduct(p.sums[i][j], left, right) })
}

// each visits the sums with their places in c.
func (p partial) each(c word, visit func(sum vec, row word, offset int)) {
	row := p.copyWord(c)
	for _, sums := range p.sums {
		for j, sum := range sums {
			visit(sum, row, j*p.vectorBytes())
		}
		p.advanceByArg(row, "cStride")
	}
}

func (p partial) storeIn(c word) { p.each(c, p.store) }

// addGroupsInMemory gives all the registers to a group's sums, so the totals wait in c.
func (p partial) addGroupsInMemory(c word) {
	p.storeIn(c)
	loopUnlessZero(p, p.arg("groups"), func() {
		p.setTerm()
		p.loop(p.constant(group-1), p.addTerm)
		p.each(c, func(sum vec, row word, offset int) {
			p.addAt(sum, row, offset)
			p.store(sum, row, offset)
		})
	})
}

// addGroupsInRegisters keeps both the totals and a group's sums in registers.
func (p partial) addGroupsInRegisters(c word) {
	own := p
	own.sums = nil
	for _, sums := range p.sums {
		own.sums = append(own.sums, make([]vec, len(sums)))
	}
	p.loop(p.arg("groups"), func() {
		own.setTerm()
		for range group - 1 {
			own.addTerm()
		}
		for i, sums := range own.sums {
			for j, sum := range sums {
				p.addTo(p.sums[i][j], sum)
			}
		}
	})
	p.storeIn(c)
}
