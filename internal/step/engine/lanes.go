package engine

import (
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/lanes"
	"github.com/langevin/langevin/internal/step/signal"
)

// fewestInLanes is the number of members from which lanes are about as fast as rows, even with a wide network.
const fewestInLanes = 24

// A laneSet steps a band with a member in each vector lane. Lanes past the block's end see a signal of zero.
type laneSet struct {
	count     int
	updates   []lanes.Update // for the block's stack
	condition lanes.Condition
	flow      lanes.Map
	band      *signal.Band
	plain     []bool // whether the band could decode each lane

	fresh, leads []float64 // of a band
	row          []float64 // one member's condition or leads
}

// newLanes returns nil if the members are too few, or if a part is not built in.
func (p *Parts) newLanes(members int) *laneSet {
	if members < fewestInLanes {
		return nil
	}
	count, channels := min(kernel.Pad(members), band), p.Dim()
	size, dim := p.Flow.Dims()
	l := &laneSet{
		count: count, condition: lanes.ConditionOf(p.Conditioner, count), flow: lanes.MapOf(p.Flow, count),
		fresh: padded(channels * count), leads: padded(dim * count),
		row: padded(max(size, dim)), band: p.NewBand(count), plain: make([]bool, count),
	}
	complete := l.condition != nil && l.flow != nil
	for _, part := range unstack(nil, p.Memory, channels) {
		update := lanes.UpdateOf(part.model, channels, count)
		complete = complete && update != nil
		l.updates = append(l.updates, update)
	}
	if !complete {
		return nil
	}
	return l
}

// read copies a lane of a band's values to dst, and returns that.
func (l *laneSet) read(dst, values []float64, lane int) []float64 {
	for k := range dst {
		dst[k] = values[k*l.count+lane]
	}
	return dst
}

// write is the inverse of read.
func (l *laneSet) write(row, values []float64, lane int) {
	for k, v := range row {
		values[k*l.count+lane] = v
	}
}

// stepLanes advances one band.
func (b *Block) stepLanes(first, last int) {
	l := b.lanes
	signals := b.signals[first*b.channels:][:l.count*b.channels]
	memories := b.memories[first*b.size:][:l.count*b.size]
	b.draw(kernel.Rows(b.latents, l.count).T(), first, last)
	regular := b.areRegular(first, last)
	if regular {
		b.catchUpLanes(signals, memories, first, last)
	} else {
		b.catchUpEach(first, last)
	}
	l.condition(b.conditions, signals, memories)
	l.flow(b.out, b.conditions, b.latents)
	for lane := 0; b.errorCount > 0 && lane < last-first; lane++ {
		b.addErrors(first+lane, b.out[lane:], b.conditions[lane:], l.count)
	}
	switch isFinite := b.leadLanes(signals, last-first); {
	case isFinite && regular && b.Direct:
		b.landLanes(first, last)
	case regular && b.areInStep(first, last):
		b.decodeLanes(first, last)
	default:
		for lane, err := range b.Errs[first:last] {
			if err == nil {
				b.landLane(first, lane)
			}
		}
	}
	if !kernel.OutsideLanes(b.conditions, b.Coverage.Low, b.Coverage.High, l.count) {
		return
	}
	for lane, err := range b.Errs[first:last] {
		if err == nil && !b.Coverage.Covers(l.read(l.row[:b.conditionSize], b.conditions, lane)) {
			b.counts[first+lane].Outside++
		}
	}
}

// areRegular reports whether some members are all running, and past the rows at which a memory starts.
func (b *Block) areRegular(first, last int) bool {
	counts, earliest := b.counts[first:last], int64(2+b.LookBack())
	for i, err := range b.Errs[first:last] {
		if err != nil || counts[i].Rows < earliest {
			return false
		}
	}
	return true
}

// areInStep reports whether some members are at the same time, or need not be.
func (b *Block) areInStep(first, last int) bool {
	for i := first + 1; i < last && b.FollowsTime(); i++ {
		if b.counts[i].Time() != b.counts[first].Time() {
			return false
		}
	}
	return true
}

// catchUpLanes is [Block.catchUp] for a band of regular members.
func (b *Block) catchUpLanes(signals, memories []float64, first, last int) {
	l := b.lanes
	if at := first * b.width; b.areInStep(first, last) {
		l.band.Encode(l.fresh, b.previous[at:], b.current[at:], b.next[at:], last-first, b.counts[first].Time())
	} else {
		for lane := range last - first {
			l.write(b.encode(first+lane), l.fresh, lane)
		}
	}
	for k := 0; last-first < l.count && k < b.channels; k++ {
		clear(rowOf(l.fresh, k, l.count)[last-first:])
	}
	for k, part := range b.stack {
		l.updates[k](memories[part.low*l.count:part.high*l.count], signals, l.fresh)
	}
	copy(signals, l.fresh)
}

// leadLanes is the first part of [Block.advance], for the first n lanes. It reports whether all leads are finite.
func (b *Block) leadLanes(signals []float64, n int) bool {
	l, finite := b.lanes, true
	for k, unit := range b.Unit {
		limits := openRange
		if b.Ranges != nil {
			limits = b.Ranges[k]
		}
		leads, z := l.leads[k*l.count:][:n], b.out[k*l.count:][:n]
		for lane, from := range signals[k*l.count:][:n] {
			lead := from + float64(unit*z[lane])
			if !limits.holds(from, lead) {
				lead = limits.apply(from, lead)
				finite = finite && Finite(lead)
			}
			leads[lane] = lead
		}
	}
	return finite
}

// landLanes is [Block.land] for a band whose leads are its next rows.
func (b *Block) landLanes(first, last int) {
	l, width := b.lanes, b.width
	current := b.current[first*width : last*width]
	copy(b.previous[first*width:], current)
	for k := range width {
		for lane, lead := range l.leads[k*l.count:][:last-first] {
			current[lane*width+k] = lead
		}
	}
	copy(b.next[first*width:], current)
	counts := b.counts[first:last]
	for i := range counts {
		counts[i].Rows++
	}
}

// decodeLanes is [Block.land] for a band of regular members that are in step.
func (b *Block) decodeLanes(first, last int) {
	l, at := b.lanes, first*b.width
	plain := l.plain[:last-first]
	l.band.Decode(b.next[at:], b.current[at:], l.leads, plain, b.counts[first].Time()+1)
	for lane, isPlain := range plain {
		if isPlain {
			b.commit(first + lane)
		} else {
			b.landLane(first, lane)
		}
	}
}

func (b *Block) landLane(first, lane int) {
	l := b.lanes
	b.land(first+lane, l.read(l.row[:len(b.Unit)], l.leads, lane))
}
