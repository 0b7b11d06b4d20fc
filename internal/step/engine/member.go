package engine

// A member is the slices that hold one member's state.
type member struct {
	index                   int
	previous, current, next []float64
	signal, memory          []float64
	counts                  *Counts
}

// open returns member i, until another is opened. In lanes its signal and memory are
// copies, which [Block.shut] puts back. A simulator that steps alone finds itself open already.
func (b *Block) open(i int) *member {
	if b.opened.index != i || b.lanes != nil {
		b.find(&b.opened, i)
	}
	return &b.opened
}

// find points m at member i. In lanes, m must have room for a signal and a memory.
func (b *Block) find(m *member, i int) {
	m.index, m.counts = i, &b.counts[i]
	m.previous = rowOf(b.previous, i, b.width)
	m.current = rowOf(b.current, i, b.width)
	m.next = rowOf(b.next, i, b.width)
	if b.lanes == nil {
		m.signal, m.memory = rowOf(b.signals, i, b.channels), rowOf(b.memories, i, b.size)
		return
	}
	first := i - i%band
	b.lanes.read(m.signal, b.signals[first*b.channels:], i-first)
	b.lanes.read(m.memory, b.memories[first*b.size:], i-first)
}

func (b *Block) shut() {
	if b.lanes != nil {
		m := &b.opened
		first := m.index - m.index%band
		b.lanes.write(m.signal, b.signals[first*b.channels:], m.index-first)
		b.lanes.write(m.memory, b.memories[first*b.size:], m.index-first)
	}
}

// unopened returns a member that is ready for [Block.find].
func (b *Block) unopened() member {
	if b.lanes == nil {
		return member{index: -1}
	}
	return member{index: -1, signal: make([]float64, b.channels), memory: make([]float64, b.size)}
}

// View returns member i's state, and changes nothing. Its rows are the block's own, and the rest is only to be read.
func (b *Block) View(i int) State {
	m := b.unopened()
	b.find(&m, i)
	return State{
		Previous: m.previous, Current: m.current, Next: m.next, Signal: m.signal, Memory: m.memory, Counts: *m.counts,
	}
}
