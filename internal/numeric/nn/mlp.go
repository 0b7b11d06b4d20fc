// Package nn holds and runs the module's networks, on the kernels alone. Package train fits them, so a program that
// only steps a model links no Gorgonia.
package nn

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A Layer is a view of one affine map's parameters: a row for each input, then
// the bias. Rows are padded with zeros to whole kernel units.
type Layer struct {
	In, Out int
	Params  []float32
}

// LayerSize returns the number of parameters of a layer, with its padding.
func LayerSize(in, out int) int { return (in + 1) * kernel.Pad(out) }

// Row returns the weights of input i, or the bias for i = In, without padding.
func (l Layer) Row(i int) []float32 { return l.Params[i*kernel.Pad(l.Out):][:l.Out] }

// Randomize draws the parameters uniformly from [-bound, bound].
func (l Layer) Randomize(bound float64, rng *rand.Rand) {
	for i := range l.In + 1 {
		for j := range l.Out {
			l.Row(i)[j] = float32(bound * (2*rng.Float64() - 1))
		}
	}
}

// Apply sets dst = x W + b, for rows of x that begin stride apart.
func (l Layer) Apply(dst, x []float32, stride, rows int) {
	width := kernel.Pad(l.Out)
	kernel.Product(kernel.Rows(dst, width), kernel.Rows(l.Params[l.In*width:], 0),
		kernel.Rows(x, stride), kernel.Rows(l.Params, width), rows, l.In, width)
}

// An MLP is a fully connected network with tanh between its layers.
type MLP struct {
	Params []float32
	Layers []Layer // views of Params
	// Shortcut, if it is set, leads straight from the input to the output. Its parameters come last.
	Shortcut *Layer
}

// NewMLP returns a network of zeros with these widths, input first.
func NewMLP(widths ...int) *MLP {
	total := 0
	for i, out := range widths[1:] {
		total += LayerSize(widths[i], out)
	}
	m := &MLP{Params: kernel.Aligned[float32](total)}
	rest := m.Params
	for i, out := range widths[1:] {
		size := LayerSize(widths[i], out)
		m.Layers = append(m.Layers, Layer{widths[i], out, rest[:size]})
		rest = rest[size:]
	}
	return m
}

// WithShortcut returns a copy of the network's layers, beside a shortcut of zeros.
func (m *MLP) WithShortcut() *MLP {
	shortcut := Layer{In: m.Inputs(), Out: m.Last().Out}
	wider := &MLP{Params: kernel.Aligned[float32](m.layered() + LayerSize(shortcut.In, shortcut.Out))}
	rest := wider.Params
	for _, l := range m.Layers {
		size := copy(rest, l.Params)
		wider.Layers = append(wider.Layers, Layer{l.In, l.Out, rest[:size]})
		rest = rest[size:]
	}
	shortcut.Params = rest
	wider.Shortcut = &shortcut
	return wider
}

// layered returns the number of parameters before the shortcut's.
func (m *MLP) layered() (count int) {
	for _, l := range m.Layers {
		count += len(l.Params)
	}
	return count
}

// Widths returns the arguments of [NewMLP].
func (m *MLP) Widths() []int {
	widths := []int{m.Inputs()}
	for _, l := range m.Layers {
		widths = append(widths, l.Out)
	}
	return widths
}

// Inputs returns the width of an input row.
func (m *MLP) Inputs() int { return m.Layers[0].In }

// Last returns the output layer.
func (m *MLP) Last() Layer { return m.Layers[len(m.Layers)-1] }

// Clone returns an independent copy.
func (m *MLP) Clone() *MLP {
	clone := NewMLP(m.Widths()...)
	if m.Shortcut != nil {
		clone = clone.WithShortcut()
	}
	copy(clone.Params, m.Params)
	return clone
}

// Randomize draws each layer uniformly within one over the root of its inputs, as PyTorch does.
func (m *MLP) Randomize(rng *rand.Rand) {
	for _, l := range m.Layers {
		l.Randomize(1/math.Sqrt(float64(l.In)), rng)
	}
}

// depth returns the order of a layer's sums, which every way of running the network keeps to. A wide network has
// enough sums to run side by side without groups.
func (m *MLP) depth(l Layer) kernel.Depth {
	if m.Layers[0].Out > 4*kernel.Unit {
		return kernel.Depth{Singles: l.In}
	}
	return kernel.Grouped(l.In)
}

// An Evaluator runs an [MLP] on the kernels alone. It belongs to one goroutine.
type Evaluator struct {
	layers   []readyLayer
	shortcut *kernel.Dense[float32]
	last     []float32 // the input of the last layer
	stride   int
	inputs   int // of the last layer
}

type readyLayer struct {
	product      *kernel.Dense[float32]
	bias, output []float32
	width        int
}

// Evaluator returns an evaluator for up to rows rows at a time.
func (m *MLP) Evaluator(rows int) *Evaluator {
	size := rows * kernel.Pad(slices.Max(m.Widths()[1:]))
	buffers := [2][]float32{kernel.Aligned[float32](size), kernel.Aligned[float32](size)}
	e := &Evaluator{inputs: m.Last().In, shortcut: m.shortcutProduct()}
	for i, l := range m.Layers {
		width := kernel.Pad(l.Out)
		e.layers = append(e.layers, readyLayer{
			kernel.NewDense(l.Params, m.depth(l), width), l.Params[l.In*width:], buffers[i%2], width,
		})
	}
	return e
}

// shortcutProduct returns nil if there is no shortcut. Its row of biases is not used: the last layer has one.
func (m *MLP) shortcutProduct() *kernel.Dense[float32] {
	if m.Shortcut == nil {
		return nil
	}
	return kernel.NewDense(m.Shortcut.Params, m.depth(*m.Shortcut), kernel.Pad(m.Shortcut.Out))
}

// Forward returns the outputs, in padded rows, for rows of x that begin stride
// apart. The caller may change them; the next call reuses their memory.
func (e *Evaluator) Forward(input []float32, inputStride, rows int) []float32 {
	x, stride := input, inputStride
	for i := range e.layers {
		l := &e.layers[i]
		y := l.output[:rows*l.width]
		start, startStride, isLast := l.bias, 0, i == len(e.layers)-1
		if isLast && e.shortcut != nil { // first, so that one row need not wait for it
			e.shortcut.Apply(y, start, startStride, input, inputStride, rows)
			start, startStride = y, l.width
		}
		l.product.Apply(y, start, startStride, x, stride, rows)
		if isLast {
			e.last, e.stride = x, stride
		} else {
			kernel.Tanh(y)
		}
		x, stride = y, l.width
	}
	return x
}

// LastInput returns what the last layer took for one row of the latest [Evaluator.Forward].
func (e *Evaluator) LastInput(row int) []float32 { return e.last[row*e.stride:][:e.inputs] }

// Fused returns the layers as one kernel for a single row, or nil if there is none for its shape.
func (m *MLP) Fused() *kernel.Network {
	hidden, width := m.Layers[:len(m.Layers)-1], m.Layers[0].Out
	if slices.ContainsFunc(hidden, func(l Layer) bool { return l.Out != width }) {
		return nil
	}
	var shortcut []float32
	if m.Shortcut != nil {
		shortcut = m.Shortcut.Params
	}
	return kernel.NewNetwork(m.Params[:m.layered()], shortcut, m.Inputs(), width, len(hidden))
}
