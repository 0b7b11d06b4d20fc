package engine

import (
	"fmt"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/random"
)

// StepOne advances member i, unless it has stopped, and returns its row. latent is nil for it to draw its own.
func (b *Block) StepOne(i int, latent []float64) []float64 {
	m := b.open(i)
	if b.Errs[i] != nil {
		return m.current
	}
	b.prepare(m)
	if latent == nil {
		latent = random.Normals(b.one.latent, b.Normals[i])
	}
	usual := false
	if b.lone != nil {
		usual = b.lone.Map(b.one.out, b.one.condition, latent)
	} else {
		b.flow(b.one.out, b.one.condition, latent, 1)
	}
	b.addErrors(i, b.one.out, b.one.condition, 1)
	if usual { // and so covered
		b.advance(i, m.signal, b.one.out)
	} else {
		b.finish(m, b.one.out)
	}
	return m.current
}

// prepare works out the condition of the open member's coming step.
func (b *Block) prepare(m *member) {
	b.catchUp(m)
	b.conditionOfOne(b.conditions, m.signal, m.memory)
}

// finish takes the step that was prepared, given what the flow map gave.
func (b *Block) finish(m *member, z []float64) {
	covered := b.Coverage.Covers(b.one.condition)
	if b.advance(m.index, m.signal, z) && !covered {
		m.counts.Outside++
	}
}

// Step advances the members in [low, high) that have not stopped. low is a multiple of the band,
// and so is high, unless it is the block's end.
func (b *Block) Step(low, high int) {
	if low%band != 0 || high%band != 0 && high != len(b.counts) {
		panic("engine: a step takes whole bands")
	}
	for first := low; first < high; first += band {
		last := min(high, first+band)
		switch {
		case b.lanes != nil:
			b.stepLanes(first, last)
		case last-first == 1:
			b.StepOne(first, nil)
		default:
			b.stepRows(first, last)
		}
	}
}

// stepRows advances one band through the parts' batch functions.
func (b *Block) stepRows(first, last int) {
	size, dim, n := b.conditionSize, len(b.Unit), last-first
	b.draw(kernel.Rows(b.latents, dim), first, last)
	b.catchUpEach(first, last)
	conditions := b.conditions[:n*size]
	b.condition(conditions, b.signals[first*b.channels:last*b.channels], b.memories[first*b.size:last*b.size], n)
	b.flow(b.out[:n*dim], conditions, b.latents[:n*dim], n)
	anyOutside := kernel.Outside(conditions, b.Coverage.Low, b.Coverage.High, n)
	for i, err := range b.Errs[first:last] {
		b.addErrors(first+i, b.out[i*dim:], conditions[i*size:], 1)
		if err != nil || !b.advance(first+i, rowOf(b.signals, first+i, b.channels), rowOf(b.out, i, dim)) {
			continue
		}
		if anyOutside && !b.Coverage.Covers(rowOf(conditions, i, size)) {
			b.counts[first+i].Outside++
		}
	}
}

// draw fills in a row of latents for each member in [first, last) that has not stopped.
func (b *Block) draw(latents kernel.Matrix[float64], first, last int) {
	errs, dim := b.Errs[first:last], len(b.Unit)
	for i, rng := range b.Normals[first:last] {
		for k := 0; k < dim && errs[i] == nil; k++ {
			latents.Data[i*latents.Stride+k*latents.Step] = rng.NormFloat64()
		}
	}
}

func (b *Block) catchUpEach(first, last int) {
	for i := first; i < last; i++ {
		if b.Errs[i] == nil {
			b.catchUp(b.open(i))
		}
	}
}

// encode returns the signal of member i's latest row, which is valid until the next call.
func (b *Block) encode(i int) []float64 {
	b.Encode(b.fresh, rowOf(b.previous, i, b.width), rowOf(b.current, i, b.width), rowOf(b.next, i, b.width),
		b.counts[i].Time())
	return b.fresh
}

// catchUp brings the open member's signal and memory up to its latest row.
func (b *Block) catchUp(m *member) {
	// As in training, the memory starts at the first row that has a whole signal.
	whole := m.counts.Rows - int64(b.LookBack())
	if whole < 1 && b.Rest != nil {
		return
	}
	fresh := m.current
	if !b.Plain {
		fresh = b.encode(m.index)
	}
	switch isDue := whole > 1 || b.Rest != nil; {
	case isDue && b.filters != nil:
		b.filters.update(m.memory, m.signal, fresh)
	case isDue:
		updateEach(b.stack, m.memory, m.signal, fresh)
	}
	for k := range m.signal { // too few values for copy to pay
		m.signal[k] = fresh[k]
	}
	b.shut()
}

// advance takes member i's step from its signal, given what the flow map gave, and reports whether it could.
func (b *Block) advance(i int, signal, z []float64) bool {
	leads := b.fresh[:len(z)]
	for k, unit := range b.Unit[:len(z)] {
		lead := signal[k] + float64(unit*z[k])
		if b.Ranges != nil && !b.Ranges[k].holds(signal[k], lead) {
			lead = b.Ranges[k].apply(signal[k], lead)
		}
		if len(z) == 1 && b.Direct && lead-lead == 0 { // the next step need not wait for a copy
			b.previous[i], b.current[i], b.next[i] = b.current[i], lead, lead
			b.counts[i].Rows++
			return true
		}
		leads[k] = lead
	}
	return b.land(i, leads)
}

// land moves member i to the row with these leading channels, and reports whether there is such a row.
func (b *Block) land(i int, leads []float64) bool {
	for _, lead := range leads {
		if !b.Direct || lead-lead != 0 {
			return b.decode(i, leads)
		}
	}
	for k, lead := range leads {
		at := i*len(leads) + k
		b.previous[at] = b.current[at]
		b.current[at], b.next[at] = lead, lead
	}
	b.counts[i].Rows++
	return true
}

// decode is [Block.land] for any layout and any leads.
func (b *Block) decode(i int, leads []float64) bool {
	current := rowOf(b.current, i, b.width)
	if !b.Decode(rowOf(b.next, i, b.width), current, leads, b.counts[i].Time()+1) {
		b.Errs[i] = fmt.Errorf("%w after the state %v: the model or its inputs left the range of numbers; "+
			"restart from a checkpoint, and check the model against data", ErrDiverged, current)
		return false
	}
	b.commit(i)
	return true
}

// commit makes member i's next row its current one.
func (b *Block) commit(i int) {
	for at := i * b.width; at < (i+1)*b.width; at++ {
		b.previous[at] = b.current[at]
		b.current[at] = b.next[at]
	}
	b.counts[i].Rows++
}
