package mixture

import (
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/memory"
)

// Parameters returns, for each component, the number of weights that calibration may move. All are in the last
// layer: for each of its inputs, a shift of all the means and one of all the log widths, and then every bias.
func (m *Map) Parameters() (counts []int) {
	for _, net := range m.nets {
		counts = append(counts, 2*net.Last().In+net.Last().Out)
	}
	return counts
}

// ParameterCount returns the sum of the [Map.Parameters].
func (m *Map) ParameterCount() (count int) {
	for _, own := range m.Parameters() {
		count += own
	}
	return count
}

// Moved returns the map with a change added to its [Map.Parameters].
func (m *Map) Moved(change []float64) *Map {
	moved := m.clone()
	for _, net := range moved.nets {
		last := net.Last()
		for h := range last.In {
			for k := range m.gaussians {
				last.Row(h)[k] += float32(change[h])
				last.Row(h)[m.gaussians+k] += float32(change[last.In+h])
			}
		}
		change = change[2*last.In:]
		for k := range last.Out {
			last.Row(last.In)[k] += float32(change[k])
		}
		change = change[last.Out:]
	}
	return moved
}

// Gradients returns a function that sets each row of dst to the gradient of log p(increment | condition) at a
// tuple, by the [Map.Parameters]. The function belongs to one goroutine.
func (m *Map) Gradients() func(dst *mat.Dense, t memory.Tuples) {
	size, dim := m.Dims()
	stride := m.stride()
	table, gathered := make([]float32, chunk*stride), make([]float32, chunk*stride)
	l, grad := newLikelihood(m.gaussians, false), make([]float32, chunk*unit)
	var evaluators []*nn.Evaluator
	for _, net := range m.nets {
		evaluators = append(evaluators, net.Evaluator(chunk))
	}
	return func(dst *mat.Dense, t memory.Tuples) {
		residuals := m.base.Residuals(t)
		for low := 0; low < t.Len(); low += chunk {
			n, first := min(chunk, t.Len()-low), 0
			if m.inputs.Standardize(table, stride, t.Conditions.RawMatrix().Data[low*size:], n) {
				m.hold(kernel.Rows(table, stride), n, nil)
			}
			for r := 0; m.sparse != nil && r < n; r++ {
				m.sparse.summarize(table[r*stride:], t.Conditions.RawRowView(low+r), residuals.RawRowView(low+r),
					t.Increments.RawRowView(low+r))
			}
			for i := range dim {
				input, inputStride := table, stride
				for r := range n {
					table[r*stride+size+i] = float32(residuals.At(low+r, i))
					if m.sparse != nil {
						input, inputStride = gathered, m.inputsOf(i)
						m.sparse.gather(gathered[r*inputStride:], table[r*stride:], i)
					}
				}
				l.evaluate(grad, evaluators[i].Forward(input, inputStride, n), table[size+i:], stride, false)
				for r := range n {
					m.chain(dst.RawRowView(low + r)[first:], grad[r*unit:][:3*m.gaussians], evaluators[i].LastInput(r))
					table[r*stride+size+i] = m.held(size+i, table[r*stride+size+i])
				}
				first += 2*m.nets[i].Last().In + 3*m.gaussians
			}
		}
	}
}

// chain carries the gradient of a log score by the outputs back to one component's parameters, and negates it.
func (m *Map) chain(dst []float64, byOutputs, hidden []float32) {
	var byMeans, byWidths float32
	for k := range m.gaussians {
		byMeans -= byOutputs[k]
		byWidths -= byOutputs[m.gaussians+k]
	}
	means, widths, biases := dst[:len(hidden)], dst[len(hidden):][:len(hidden)], dst[2*len(hidden):]
	for h, value := range hidden {
		means[h], widths[h] = float64(byMeans*value), float64(byWidths*value)
	}
	for k, g := range byOutputs {
		biases[k] = -float64(g)
	}
}
