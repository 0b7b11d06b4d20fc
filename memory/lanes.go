package memory

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/lanes"
)

func init() {
	lanes.UpdateOf = updateInLanes
	lanes.ConditionOf = conditionInLanes
}

func updateInLanes(m lanes.Memory, dim, count int) lanes.Update {
	switch m := m.(type) {
	case None, Window: // they take each lane for one more component
		return m.Update
	case *Bank:
		return m.inLanes(dim, count)
	case *Expansion:
		return m.inLanes(dim, count)
	}
	return nil
}

func conditionInLanes(c lanes.Conditioner, count int) lanes.Condition {
	switch c := c.(type) {
	case Full:
		return c.Condition
	case *Affine:
		return c.transform.InLanes(count)
	}
	return nil
}

func (b *Bank) inLanes(dim, count int) lanes.Update {
	drives := kernel.Aligned[float64](b.filtered(dim) * count)
	floor := math.Inf(-1)
	if b.rectified {
		floor = 0
	}
	return func(m, previous, current []float64) {
		kernel.Difference(drives, current[:len(drives)], previous[:len(drives)], floor, negligible)
		b.advanceLanes(m, drives)
	}
}

// advanceLanes updates the filters of many inputs, and returns the rest of m.
func (b *Bank) advanceLanes(m, drives []float64) []float64 {
	n := len(drives)
	for _, pole := range b.reals {
		kernel.Decay(m[:n], drives, pole)
		m = m[n:]
	}
	for _, pole := range b.pairs {
		kernel.Rotate(m[:n], m[n:2*n], drives, pole)
		m = m[2*n:]
	}
	return m
}

func (e *Expansion) inLanes(dim, count int) lanes.Update {
	space := func() []float64 { return kernel.Aligned[float64](count) }
	first, u, lower, polynomial, drives := space(), space(), space(), space(), space()
	return func(m, _, current []float64) {
		for j := range min(dim, len(e.low)) {
			for i, x := range current[j*count:][:count] {
				first[i], u[i] = e.place(j, x)
				lower[i] = 1
			}
			copy(polynomial, u)
			values := first
			for n := range e.degree {
				kernel.Difference(drives, values, m[:count], math.Inf(-1), negligible)
				copy(m, values)
				m = e.bank.advanceLanes(m[count:], drives)
				kernel.Recur(lower, polynomial, u, legendre[2*n], legendre[2*n+1])
				lower, polynomial = polynomial, lower
				values = polynomial
			}
		}
	}
}
