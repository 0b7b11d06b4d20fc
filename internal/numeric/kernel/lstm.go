package kernel

// LSTMForward advances one sequence by a step. gates holds the pre-activations
// of the input, forget, candidate and output gates, one after another, and is
// left holding their activations. before, the previous cell state, may be cell itself.
func LSTMForward(gates, before, cell, hidden []float32) {
	n := len(cell)
	if units(cell, before, hidden, gates[3*n:]) {
		active.lstmForward(gates[:n], gates[n:2*n], gates[2*n:3*n], gates[3*n:], before, cell, hidden)
	}
}

func sigmoidOf(x float32) float32 { return 0.5 + 0.5*tanhOf(0.5*x) }

func lstmForwardGo(input, forget, fresh, output, before, cell, hidden []float32) {
	for i := range cell {
		input[i] = sigmoidOf(input[i])
		forget[i] = sigmoidOf(forget[i])
		fresh[i] = tanhOf(fresh[i])
		output[i] = sigmoidOf(output[i])
		cell[i] = forget[i]*before[i] + input[i]*fresh[i]
		hidden[i] = output[i] * tanhOf(cell[i])
	}
}

// LSTMBackward carries gradients back through [LSTMForward]. It replaces the
// activations in gates by the gradient of their pre-activations, and dCell, the
// gradient that later steps send to cell, by that of before.
func LSTMBackward(gates, before, cell, dHidden, dCell []float32) {
	n := len(cell)
	if units(cell, before, dHidden, dCell, gates[3*n:]) {
		active.lstmBackward(gates[:n], gates[n:2*n], gates[2*n:3*n], gates[3*n:], before, cell, dHidden, dCell)
	}
}

func lstmBackwardGo(input, forget, fresh, output, before, cell, dHidden, dCell []float32) {
	for u := range cell {
		i, f, g, o, squashed := input[u], forget[u], fresh[u], output[u], tanhOf(cell[u])
		dc := dCell[u] + dHidden[u]*o*(1-squashed*squashed)
		input[u] = dc * g * i * (1 - i)
		forget[u] = dc * before[u] * f * (1 - f)
		fresh[u] = dc * i * (1 - g*g)
		output[u] = dHidden[u] * squashed * o * (1 - o)
		dCell[u] = dc * f
	}
}
