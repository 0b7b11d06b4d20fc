package nn

import "github.com/langevin/langevin/internal/numeric/kernel"

// InLanes returns the network as a function of count inputs, each in a column of x. Its result has a row
// for each output, with the bits of an [Evaluator], and is reused by the next call.
func (m *MLP) InLanes(count int) func(x []float32) []float32 {
	biases, outputs := make([][]float32, len(m.Layers)), make([][]float32, len(m.Layers))
	for i, l := range m.Layers {
		biases[i] = kernel.InLanes(l.Row(l.In), count)
		outputs[i] = kernel.Aligned[float32](l.Out * count)
	}
	return func(input []float32) []float32 {
		x := input
		for i, l := range m.Layers {
			kernel.Product(kernel.Rows(outputs[i], count), kernel.Rows(biases[i], count),
				kernel.Rows(l.Params, kernel.Pad(l.Out)).T(), kernel.Rows(x, count), l.Out, l.In, count)
			x = outputs[i]
			if i < len(m.Layers)-1 {
				kernel.Tanh(x)
			}
		}
		if s := m.Shortcut; s != nil {
			kernel.Product(kernel.Rows(x, count), kernel.Rows(x, count),
				kernel.Rows(s.Params, kernel.Pad(s.Out)).T(), kernel.Rows(input, count), s.Out, s.In, count)
		}
		return x
	}
}
