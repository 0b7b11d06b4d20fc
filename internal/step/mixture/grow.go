package mixture

import "github.com/langevin/langevin/internal/numeric/nn"

// After returns the map whose new networks begin where those of a smaller one ended, so that training need not find
// the same features again. It may have wider layers, and more conditions, which come after the first so many. It then
// equals the smaller one. With another number of Gaussians, only the hidden layers carry over.
func (m *Map) After(smaller *Map, first int) *Map {
	m = m.clone()
	for i, net := range m.nets {
		old, last := smaller.nets[i], len(net.Layers)-1
		inherit(net.Layers[0], old.Layers[0], first)
		for k := 1; k < last; k++ {
			inherit(net.Layers[k], old.Layers[k], old.Layers[k].In)
		}
		if m.gaussians == smaller.gaussians {
			inherit(net.Last(), old.Last(), old.Last().In)
			inherit(*net.Shortcut, *old.Shortcut, first)
		}
	}
	return m
}

// inherit gives a layer's first outputs the weights of a smaller layer's. Its new inputs begin at a place, and those
// outputs do not read them yet.
func inherit(l, smaller nn.Layer, at int) {
	added, at := l.In-smaller.In, min(at, smaller.In)
	for i := range l.In + 1 {
		switch {
		case i < at:
			copy(l.Row(i), smaller.Row(i))
		case i < at+added:
			clear(l.Row(i)[:smaller.Out])
		default:
			copy(l.Row(i), smaller.Row(i-added))
		}
	}
}
