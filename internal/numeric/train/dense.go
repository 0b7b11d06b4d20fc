package train

import (
	"gorgonia.org/gorgonia"

	"github.com/langevin/langevin/internal/numeric/nn"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// dense adds y = x W + b to the graph, followed by tanh if squash is set.
func (g *graph) dense(name string, x *gorgonia.Node, l nn.Layer, squash bool) (*gorgonia.Node, error) {
	rows, stride, width := x.Shape()[0], x.Shape()[1], kernel.Pad(l.Out)
	weights, needsInput := g.parameter(name, l), !x.IsVar()
	op := &fused{
		name: name, inputs: gorgonia.Nodes{x, weights}, output: newMatrix(rows, width), needs: []bool{needsInput, true},
	}
	op.run = func(y []float32, in [][]float32) {
		// Squash each band of rows while it is still in the first-level cache.
		const band = 48
		for low := 0; low < rows; low += band {
			high := min(rows, low+band)
			nn.Layer{In: l.In, Out: l.Out, Params: in[1]}.Apply(y[low*width:], in[0][low*stride:], stride, high-low)
			if squash {
				kernel.Tanh(y[low*width : high*width])
			}
		}
	}
	op.derive = func(y, grad *gorgonia.Node) (_ gorgonia.Nodes, err error) {
		if squash {
			if grad, err = throughTanh(name, y, grad); err != nil {
				return nil, err
			}
		}
		grads := make(gorgonia.Nodes, 2)
		if grads[1], err = g.weightGradient(name, l, x, grad); err != nil || !needsInput {
			return grads, err
		}
		grads[0], err = g.inputGradient(name, l, weights, grad)
		return grads, err
	}
	return op.node()
}

func throughTanh(name string, y, grad *gorgonia.Node) (*gorgonia.Node, error) {
	// Only this operation reads grad, so it may take over grad's memory.
	op := &fused{name: name + "/tanh'", inputs: gorgonia.Nodes{grad, y}, output: grad.Op().(*fused).output}
	op.run = func(dst []float32, in [][]float32) { kernel.TanhBackward(dst, in[0], in[1]) }
	return op.node()
}

var one = kernel.Matrix[float32]{Data: []float32{1}}

// addOuter adds xᵀ grad to the weight rows of dst, and grad's column sums to its bias.
func addOuter(dst nn.Layer, x []float32, stride int, grad []float32, rows int) {
	width := kernel.Pad(dst.Out)
	weights, bias := kernel.Rows(dst.Params, width), kernel.Rows(dst.Params[dst.In*width:], width)
	kernel.Product(weights, weights, kernel.Rows(x, stride).T(), kernel.Rows(grad, width), dst.In, rows, width)
	kernel.Product(bias, bias, one, kernel.Rows(grad, width), 1, rows, width)
}

func (g *graph) weightGradient(name string, l nn.Layer, x, grad *gorgonia.Node) (*gorgonia.Node, error) {
	rows, stride := x.Shape()[0], x.Shape()[1]
	op := &fused{name: name + "/dW", inputs: gorgonia.Nodes{x, grad}, output: newMatrix(l.In+1, kernel.Pad(l.Out))}
	op.run = func(dst []float32, in [][]float32) {
		clear(dst)
		addOuter(nn.Layer{In: l.In, Out: l.Out, Params: dst}, in[0], stride, in[1], rows)
	}
	return op.node()
}

func (g *graph) inputGradient(name string, l nn.Layer, weights, grad *gorgonia.Node) (*gorgonia.Node, error) {
	rows, width := grad.Shape()[0], kernel.Pad(l.In)
	transposed, zero := g.transposed(l), make([]float32, width)
	op := &fused{name: name + "/dx", inputs: gorgonia.Nodes{grad, weights}, output: newMatrix(rows, width)}
	op.run = func(dst []float32, in [][]float32) {
		kernel.Product(kernel.Rows(dst, width), kernel.Rows(zero, 0),
			kernel.Rows(in[0], kernel.Pad(l.Out)), kernel.Rows(transposed, width), rows, l.Out, width)
	}
	return op.node()
}

// transposed returns memory that [graph.refresh] fills with the layer's transposed weights.
func (g *graph) transposed(l nn.Layer) []float32 {
	width := kernel.Pad(l.In)
	dst := kernel.Aligned[float32](l.Out * width)
	g.refreshers = append(g.refreshers, func() {
		stride := kernel.Pad(l.Out)
		for first := 0; first < l.In; first += kernel.Unit {
			for j := range l.Out {
				column := dst[j*width+first:][:min(kernel.Unit, l.In-first)]
				for i := range column {
					column[i] = l.Params[(first+i)*stride+j]
				}
			}
		}
	})
	return dst
}

// A Perceptron is an MLP as a [Network].
type Perceptron struct{ *nn.MLP }

func (m Perceptron) parameters() []float32 { return m.Params }

func (m Perceptron) build(g *graph, input *gorgonia.Node, _ int) (_ *gorgonia.Node, err error) {
	x := input
	for i, l := range m.Layers {
		if x, err = g.dense("layer"+string(rune('A'+i)), x, l, i < len(m.Layers)-1); err != nil {
			return nil, err
		}
	}
	if m.Shortcut != nil {
		return g.shortcut(x, input, *m.Shortcut)
	}
	return x, nil
}

// shortcut adds y + x W to the graph. The layer's biases are not used, and get no gradient.
func (g *graph) shortcut(y, x *gorgonia.Node, l nn.Layer) (*gorgonia.Node, error) {
	rows, stride, width := x.Shape()[0], x.Shape()[1], kernel.Pad(l.Out)
	op := &fused{
		name: "shortcut", inputs: gorgonia.Nodes{y, x, g.parameter("shortcut", l)}, output: newMatrix(rows, width),
		needs: []bool{true, false, true},
	}
	op.run = func(dst []float32, in [][]float32) {
		kernel.Product(kernel.Rows(dst, width), kernel.Rows(in[0], width), kernel.Rows(in[1], stride),
			kernel.Rows(in[2], width), rows, l.In, width)
	}
	op.derive = func(_, grad *gorgonia.Node) (gorgonia.Nodes, error) {
		byWeights := &fused{name: "shortcut/dW", inputs: gorgonia.Nodes{x, grad}, output: newMatrix(l.In+1, width)}
		byWeights.run = func(dst []float32, in [][]float32) {
			clear(dst)
			sum := kernel.Rows(dst, width)
			kernel.Product(sum, sum, kernel.Rows(in[0], stride).T(), kernel.Rows(in[1], width), l.In, rows, width)
		}
		node, err := byWeights.node()
		return gorgonia.Nodes{grad, nil, node}, err
	}
	return op.node()
}
