package memory

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/lanes"
)

// InLanes is a fast path for the library's own use.
func (n None) InLanes(self lanes.Memory, _, _ int) lanes.Update {
	if self != lanes.Memory(n) {
		return nil
	}
	return n.Update
}

// InLanes is a fast path for the library's own use.
func (w Window) InLanes(self lanes.Memory, _, _ int) lanes.Update {
	if self != lanes.Memory(w) {
		return nil
	}
	return w.Update // it takes each lane for one more component
}

// InLanes is a fast path for the library's own use.
func (f Full) InLanes(self lanes.Conditioner, count int) lanes.Condition {
	if self != lanes.Conditioner(f) || count == 1 { // it takes no padding
		return nil
	}
	return f.Condition
}

// InLanes is a fast path for the library's own use.
func (a *Affine) InLanes(self lanes.Conditioner, count int) lanes.Condition {
	if self != lanes.Conditioner(a) {
		return nil
	}
	return a.transform.InLanes(count)
}

// InLanes is a fast path for the library's own use.
func (b *Bank) InLanes(self lanes.Memory, dim, count int) lanes.Update {
	if self != lanes.Memory(b) {
		return nil
	}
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

// InLanes is a fast path for the library's own use.
func (e *Expansion) InLanes(self lanes.Memory, dim, count int) lanes.Update {
	if self != lanes.Memory(e) {
		return nil
	}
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
