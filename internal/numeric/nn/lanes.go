package nn

import "github.com/langevin/langevin/internal/numeric/kernel"

// InLanes returns the network as a function of count inputs, each in a column of x. Its result has a row
// for each output, with the bits of an [Evaluator], and is reused by the next call. The caller may overwrite it.
func (m *MLP) InLanes(count int) func(x []float32) []float32 {
	product := func(l Layer) *kernel.DenseLanes[float32] {
		return kernel.NewDenseLanes(l.Params, m.depth(l), kernel.Pad(l.Out), l.tiled(), count)
	}
	var (
		biases, outputs [][]float32
		products        []*kernel.DenseLanes[float32]
		shortcut        *kernel.DenseLanes[float32]
	)
	for _, l := range m.Layers {
		biases = append(biases, kernel.InLanes(l.Params[l.In*kernel.Pad(l.Out):][:l.tiled()], count))
		outputs = append(outputs, kernel.Aligned[float32](l.tiled()*count))
		products = append(products, product(l))
	}
	if m.Shortcut != nil {
		shortcut = product(*m.Shortcut)
	}
	return func(input []float32) []float32 {
		x := input
		for i := range m.Layers {
			start, isLast := biases[i], i == len(m.Layers)-1
			if isLast && shortcut != nil {
				shortcut.Apply(outputs[i], start, input)
				start = outputs[i]
			}
			products[i].Apply(outputs[i], start, x)
			if x = outputs[i][:m.Layers[i].Out*count]; !isLast {
				kernel.Tanh(x)
			}
		}
		return x
	}
}

// tiled returns the outputs, with as much of their padding as fills tiles of three, four and six rows.
// A single row is slow.
func (l Layer) tiled() int {
	if l.Out < 3 || l.Out%3 == 0 {
		return l.Out
	}
	return l.Out + l.Out%2
}
