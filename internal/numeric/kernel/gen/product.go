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
			typed("int", "cStride", "startStride", "aStride", "aStep", "bStride", "depth", "count")),
		double: t.double,
		body:   t.body,
	}
}

// body sums each entry in the order of the inner index, so that its bits do
// not depend on the tile it falls in.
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
		m.loop(m.arg("depth"), func() {
			accumulate(m, sums, rows, index, b)
			m.advanceByArg(index, "aStep")
			m.advanceByArg(b, "bStride")
		})
		for i := range sums {
			for j, sum := range sums[i] {
				m.store(sum, c, j*size)
			}
			m.advanceByArg(c, "cStride")
		}
	})
}

// accumulate adds the outer product of a column of a and a row of b.
func accumulate(m machine, sums [][]vec, rows []word, index, b word) {
	right := make([]vec, len(sums[0]))
	for i, row := range rows {
		left := m.broadcastIndexed(row, index)
		for j := range right {
			if i == 0 {
				right[j] = m.load(b, j*m.vectorBytes())
			}
			m.addProduct(sums[i][j], left, right[j])
		}
	}
}
