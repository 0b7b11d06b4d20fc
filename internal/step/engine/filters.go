package engine

import (
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/memory"
)

// filters update one member's stack of memories, with the bits of each one's Update. All its banks share one loop,
// since a call for each would cost more than their arithmetic.
type filters struct {
	reals, pairs []filter
	// drives has each channel's increment, and then that increment's positive part.
	drives []float64
	others []stacked // the memories that are no banks
}

// A filter is one pole's on one channel.
type filter struct {
	at, drive int // its places in the memory and among the drives
	imaginary int // the place of a complex pole's second value
	pole      complex128
}

func newFilters(stack []stacked, channels int) *filters {
	f := &filters{drives: padded(2 * channels)}
	for _, part := range stack {
		bank, isBank := part.model.(*memory.Bank)
		if !isBank {
			f.others = append(f.others, part)
			continue
		}
		at, filtered := part.low, bank.Size(channels)/max(1, bank.Size(1))
		for _, pole := range bank.Poles() {
			list, values := &f.reals, 1
			if imag(pole) != 0 {
				list, values = &f.pairs, 2
			}
			for j := range filtered {
				own := filter{at: at + j, drive: 2 * j, imaginary: at + filtered + j, pole: pole}
				if bank.IsRectified() {
					own.drive++
				}
				*list = append(*list, own)
			}
			at += values * filtered
		}
	}
	return f
}

// update advances m over the step from previous to current.
func (f *filters) update(m, previous, current []float64) {
	updateEach(f.others, m, previous, current)
	drives := f.drives
	for j, x := range current {
		step := x - previous[j]
		drives[2*j+1] = max(step, 0) + kernel.Negligible
		drives[2*j] = step + kernel.Negligible
	}
	reals, pairs := f.reals, f.pairs
	for i := range reals {
		own := &reals[i]
		m[own.at] = float64(real(own.pole)*m[own.at]) + drives[own.drive]
	}
	for i := range pairs {
		own := &pairs[i]
		kernel.RotateOne(&m[own.at], &m[own.imaginary], own.pole, drives[own.drive])
	}
}

// updateEach advances each memory of a stack by itself.
func updateEach(stack []stacked, m, previous, current []float64) {
	for k := range stack {
		part := &stack[k]
		part.model.Update(m[part.low:part.high:part.high], previous, current)
	}
}
