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

func layerSize(in, out int) int { return (in + 1) * kernel.Pad(out) }

// Row returns the weights of input i, or the bias for i = In, without padding.
func (l Layer) Row(i int) []float32 { return l.Params[i*kernel.Pad(l.Out):][:l.Out] }

// randomize draws the parameters uniformly from [-bound, bound].
func (l Layer) randomize(bound float64, rng *rand.Rand) {
	for i := range l.In + 1 {
		for j := range l.Out {
			l.Row(i)[j] = float32(bound * (2*rng.Float64() - 1))
		}
	}
}

// apply sets dst = x W + b, for rows of x that begin stride apart.
func (l Layer) apply(dst, x []float32, stride, rows int) {
	width := kernel.Pad(l.Out)
	kernel.Product(kernel.Rows(dst, width), kernel.Rows(l.Params[l.In*width:], 0),
		kernel.Rows(x, stride), kernel.Rows(l.Params, width), rows, l.In, width)
}

// An MLP is a fully connected network with tanh between its layers.
type MLP struct {
	Params []float32
	Layers []Layer // views of Params
}

// NewMLP returns a network of zeros with these widths, input first.
func NewMLP(widths ...int) *MLP {
	total := 0
	for i, out := range widths[1:] {
		total += layerSize(widths[i], out)
	}
	m := &MLP{Params: kernel.Aligned[float32](total)}
	rest := m.Params
	for i, out := range widths[1:] {
		size := layerSize(widths[i], out)
		m.Layers = append(m.Layers, Layer{widths[i], out, rest[:size]})
		rest = rest[size:]
	}
	return m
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
	copy(clone.Params, m.Params)
	return clone
}

// Randomize draws each layer uniformly within one over the root of its inputs, as PyTorch does.
func (m *MLP) Randomize(rng *rand.Rand) {
	for _, l := range m.Layers {
		l.randomize(1/math.Sqrt(float64(l.In)), rng)
	}
}

// An Evaluator runs an [MLP] on the kernels alone. It belongs to one goroutine.
type Evaluator struct {
	layers []readyLayer
	last   []float32 // the input of the last layer
	stride int
	inputs int // of the last layer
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
	e := &Evaluator{inputs: m.Last().In}
	for i, l := range m.Layers {
		width := kernel.Pad(l.Out)
		e.layers = append(e.layers, readyLayer{
			kernel.NewDense(l.Params, l.In, width), l.Params[l.In*width:], buffers[i%2], width,
		})
	}
	return e
}

// Forward returns the outputs, in padded rows, for rows of x that begin stride
// apart. The caller may change them; the next call reuses their memory.
func (e *Evaluator) Forward(x []float32, stride, rows int) []float32 {
	for i := range e.layers {
		l := &e.layers[i]
		y := l.output[:rows*l.width]
		l.product.Apply(y, l.bias, 0, x, stride, rows)
		if i < len(e.layers)-1 {
			kernel.Tanh(y)
		} else {
			e.last, e.stride = x, stride
		}
		x, stride = y, l.width
	}
	return x
}

// LastInput returns what the last layer took for one row of the latest [Evaluator.Forward].
func (e *Evaluator) LastInput(row int) []float32 { return e.last[row*e.stride:][:e.inputs] }

// Fused returns the network as one kernel for a single row, or nil if there is none for its shape.
func (m *MLP) Fused() *kernel.Network {
	hidden := m.Layers[:len(m.Layers)-1]
	if len(hidden) == 0 || slices.ContainsFunc(hidden, func(l Layer) bool { return l.Out != hidden[0].Out }) {
		return nil
	}
	return kernel.NewNetwork(m.Params, m.Inputs(), hidden[0].Out, len(hidden))
}
