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
	for _, rows := range []int{6, 4} {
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
	width, size := t.units*perUnit(m), m.vectorBytes()
	c, start, a := m.arg("c"), m.arg("start"), m.arg("a")
	m.loop(m.arg("count"), func() {
		sums, rows := make([][]vec, t.rows), make([]word, t.rows)
		for i := range sums {
			for j := range width {
				sums[i] = append(sums[i], m.load(start, j*size))
			}
			m.advanceByArg(start, "startStride")
			rows[i] = m.copyWord(a)
			m.advanceByArg(a, "aStride")
		}
		b, index := m.arg("b"), m.constant(0)
		// outer visits the outer product of the next column of a and the next row of b.
		outer := func(visit func(i, j int, left, right vec)) {
			right := make([]vec, width)
			for i, row := range rows {
				left := m.broadcastIndexed(row, index)
				for j := range right {
					if i == 0 {
						right[j] = m.load(b, j*size)
					}
					visit(i, j, left, right[j])
				}
			}
			m.advanceByArg(index, "aStep")
			m.advanceByArg(b, "bStride")
		}
		addTerm := func() { outer(func(i, j int, left, right vec) { m.addProduct(sums[i][j], left, right) }) }
		m.loopUnlessZero(m.arg("singles"), addTerm)
		// A group's sums need all the registers, so the totals wait in c.
		eachSum := func(visit func(sum vec, row word, offset int)) {
			row := m.copyWord(c)
			for i := range sums {
				for j, sum := range sums[i] {
					visit(sum, row, j*size)
				}
				m.advanceByArg(row, "cStride")
			}
		}
		eachSum(m.store)
		m.loopUnlessZero(m.arg("groups"), func() {
			outer(func(i, j int, left, right vec) { sums[i][j] = m.binary(opMul, left, right) })
			m.loop(m.constant(group-1), addTerm)
			eachSum(func(sum vec, row word, offset int) {
				m.addAt(sum, row, offset)
				m.store(sum, row, offset)
			})
		})
		for range sums {
			m.advanceByArg(c, "cStride")
		}
	})
}
