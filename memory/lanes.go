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
		n := len(drives)
		kernel.Filter(drives, m, current[:n], previous[:n], b.reals, floor, kernel.Negligible)
		m = m[len(b.reals)*n:]
		for k, pole := range b.pairs {
			kernel.Rotate(m[2*k*n:][:n], m[(2*k+1)*n:][:n], drives, pole)
		}
	}
}

// InLanes is a fast path for the library's own use.
func (e *Expansion) InLanes(self lanes.Memory, dim, count int) lanes.Update {
	if self != lanes.Memory(e) || e.bank.pairs != nil { // the learner's have none
		return nil
	}
	first, u := kernel.Aligned[float64](count), kernel.Aligned[float64](count)
	size := e.Size(1) * count
	return func(m, _, current []float64) {
		for j := range min(dim, len(e.low)) {
			for i, x := range current[j*count:][:count] {
				first[i], u[i] = e.place(j, x)
			}
			kernel.ExpandLanes(m[j*size:][:size], e.bank.reals, legendre[:2*e.degree], first, u, kernel.Negligible)
		}
	}
}
