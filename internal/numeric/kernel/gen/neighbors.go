package main

import "fmt"

const (
	leafPoints  = 64
	lowestPower = -100 // keeps weights, and their products, clear of slow subnormal numbers
)

func neighborKernels() []kernel {
	search := append(floatSlices("dst", "block", "query"), param{"limit", "float32"})
	mixture := append(floatSlices("sums", "atoms", "center"), param{"gain", "float32"}, param{"blocks", "int"})
	kernels := []kernel{
		{name: "distances", doc: "the loop of distancesGo", params: search, masks: true, body: distances},
		{name: "boxDistances", doc: "the loop of boxDistancesGo", params: search, masks: true, body: boxDistances},
		{name: "mixture", doc: "the loop of mixtureGo", params: mixture, body: mixtureAny},
	}
	for dim := 1; dim <= 3; dim++ {
		kernels = append(kernels, kernel{
			name: fmt.Sprint("mixture", dim), doc: fmt.Sprint("the loop of mixtureGo for len(center) = ", dim),
			params: mixture, body: func(m machine) { mixtureInRegisters(m, dim) },
		})
	}
	return kernels
}

func zeros(m machine, n int) []vec {
	vectors := make([]vec, n)
	for i := range vectors {
		vectors[i] = m.zero()
	}
	return vectors
}

// sumSquares sums gap² over the query's coordinates for count items, whose
// block holds stride bytes a coordinate, and returns those below the limit.
func sumSquares(m machine, count, stride int, gap func(block word, offset int, q vec) vec) {
	block, query, sums := m.arg("block"), m.arg("query"), zeros(m, count/lanes(m))
	m.loop(m.length("query"), func() {
		q := m.broadcast(query)
		for i, sum := range sums {
			g := gap(block, i*m.vectorBytes(), q)
			m.addProduct(sum, g, g)
		}
		m.advance(block, stride)
		m.advance(query, 4)
	})
	dst, limit, mask := m.arg("dst"), m.splatArg("limit"), m.constant(0)
	for i, sum := range sums {
		m.store(sum, dst, i*m.vectorBytes())
		m.markBelow(mask, sum, limit, i*lanes(m))
	}
	m.result(mask)
}

func distances(m machine) {
	sumSquares(m, leafPoints, 4*leafPoints, func(block word, offset int, q vec) vec {
		return m.binary(opSub, q, m.load(block, offset))
	})
}

func boxDistances(m machine) {
	sumSquares(m, 16, 2*unitBytes, func(block word, offset int, q vec) vec {
		below := m.binary(opSub, m.load(block, offset), q)
		above := m.binary(opSub, q, m.load(block, offset+unitBytes))
		return m.binary(opMax, m.binary(opMax, below, above), m.zero())
	})
}

func weights(m machine, powers []vec) []vec {
	lowest := m.splat(lowestPower)
	for i, power := range powers {
		powers[i] = m.binary(opMax, power, lowest)
	}
	return exp2(m, powers...)
}

func mixtureInRegisters(m machine, dim int) {
	atoms, center, sums := m.arg("atoms"), m.arg("center"), zeros(m, dim+1)
	centers := make([]word, dim)
	for i := range centers {
		centers[i] = m.copyWord(center)
		m.advance(center, 4)
	}
	// A turn of the loop takes four vectors, or a block if that is more, to hide the latency of each.
	count, offsets, blockBytes, blocks := m.arg("blocks"), []int(nil), (dim+1)*unitBytes, 1
	if perUnit(m) == 1 {
		blocks = 4
		m.shiftRight(count, 2)
	} else if perUnit(m) == 2 && dim <= 2 { // more sums would not fit the registers
		blocks = 2
		m.shiftRight(count, 1)
	}
	for k := range blocks * perUnit(m) {
		offsets = append(offsets, k/perUnit(m)*blockBytes+k%perUnit(m)*m.vectorBytes())
	}
	m.loop(count, func() {
		gain := m.splatArg("gain") // in each turn, which leaves its register to the exponentials
		powers := make([]vec, len(offsets))
		for k, offset := range offsets {
			powers[k] = m.load(atoms, offset)
		}
		for i, center := range centers {
			for k, offset := range offsets {
				gap := m.broadcast(center)
				m.subProduct(gap, gain, m.load(atoms, offset+(i+1)*unitBytes))
				m.subProduct(powers[k], gap, gap)
			}
		}
		for k, w := range weights(m, powers) {
			m.addTo(sums[0], w)
			for i := range dim {
				m.addProduct(sums[i+1], w, m.load(atoms, offsets[k]+(i+1)*unitBytes))
			}
		}
		m.advance(atoms, blocks*blockBytes)
	})
	out := m.arg("sums")
	for i, sum := range sums {
		m.storeSum(sum, out, i*unitBytes)
	}
}

// mixtureAny keeps its running sums in memory, which the caller has cleared.
func mixtureAny(m machine) {
	atoms, gain, total, size := m.arg("atoms"), m.splatArg("gain"), m.zero(), m.vectorBytes()
	m.loop(m.arg("blocks"), func() {
		parts := make([]vec, perUnit(m))
		for part := range parts {
			parts[part] = m.load(atoms, part*size)
		}
		m.advance(atoms, unitBytes)
		values, center := m.copyWord(atoms), m.arg("center")
		m.loop(m.length("center"), func() {
			for part, power := range parts {
				gap := m.broadcast(center)
				m.subProduct(gap, gain, m.load(values, part*size))
				m.subProduct(power, gap, gap)
			}
			m.advance(values, unitBytes)
			m.advance(center, 4)
		})
		parts = weights(m, parts)
		for _, w := range parts {
			m.addTo(total, w)
		}
		sums := m.arg("sums")
		m.loop(m.length("center"), func() {
			m.advance(sums, unitBytes)
			sum := m.load(sums, 0)
			for part, w := range parts {
				m.addProduct(sum, w, m.load(atoms, part*size))
			}
			m.store(sum, sums, 0)
			m.advance(atoms, unitBytes)
		})
	})
	sums := m.arg("sums")
	m.storeSum(total, sums, 0)
	m.loop(m.length("center"), func() {
		m.advance(sums, unitBytes)
		m.storeSum(m.load(sums, 0), sums, 0)
	})
}
