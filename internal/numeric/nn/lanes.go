package nn

import "github.com/langevin/langevin/internal/numeric/kernel"

// InLanes returns the network as a function of count inputs, each in a column of x. Its result has a row
// for each output, with the bits of an [Evaluator], and is reused by the next call.
func (m *MLP) InLanes(count int) func(x []float32) []float32 {
	biases, outputs := make([][]float32, len(m.Layers)), make([][]float32, len(m.Layers))
	for i, l := range m.Layers {
		biases[i] = kernel.InLanes(l.Params[l.In*kernel.Pad(l.Out):][:l.tiled()], count)
		outputs[i] = kernel.Aligned[float32](l.tiled() * count)
	}
	return func(input []float32) []float32 {
		x := input
		for i, l := range m.Layers {
			start, isLast := biases[i], i == len(m.Layers)-1
			if isLast && m.Shortcut != nil {
				m.Shortcut.addInLanes(outputs[i], start, input, count)
				start = outputs[i]
			}
			l.addInLanes(outputs[i], start, x, count)
			if x = outputs[i][:l.Out*count]; !isLast {
				kernel.Tanh(x)
			}
		}
		return x
	}
}

// tiled returns the outputs, with as much of their padding as fills tiles of four and six rows. A single row is slow.
func (l Layer) tiled() int {
	if l.Out < 3 {
		return l.Out
	}
	return l.Out + l.Out%2
}

// addInLanes sets dst = start + Wᵀ x, for count inputs.
func (l Layer) addInLanes(dst, start, x []float32, count int) {
	kernel.Product(kernel.Rows(dst, count), kernel.Rows(start, count),
		kernel.Rows(l.Params, kernel.Pad(l.Out)).T(), kernel.Rows(x, count), l.tiled(), l.In, count)
}
