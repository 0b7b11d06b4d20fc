package kernel

// These kernels step one simulator alone. On so little arithmetic, the calls to [Dense.Apply], [Tanh]
// and [Exp] would cost more than their work. They give the bits of those, and exist for small shapes only.

type (
	networkFunc = func(dst, x, weights, bias, hidden *float32, inputs, deeper int)
	affineFunc  = func(dst, offset, weights *float64, head, tail []float64)
)

// A Network runs one row through tanh layers of one width, and a last layer of a unit. It belongs to one goroutine.
type Network struct {
	run                   networkFunc
	weights, bias, hidden *float32
	inputs, deeper        int
	output                *[2 * Unit]float32
}

// NewNetwork returns the network with that many hidden layers, or nil if there is no kernel for it. For each layer
// in turn, params has a row of weights for each input and then the bias.
func NewNetwork(params []float32, inputs, width, layers int) *Network {
	var run networkFunc
	switch width {
	case Unit:
		run = active.network1
	case 2 * Unit:
		run = active.network2
	case 4 * Unit:
		run = active.network4
	}
	size := (inputs+1)*width + (layers-1)*(width+1)*width + (width+1)*Unit
	if run == nil || inputs < 1 || layers < 1 || len(params) != size {
		return nil
	}
	space := Aligned[float32](width + 2*Unit)
	return &Network{
		run: run, weights: &params[0], bias: &params[inputs*width], hidden: &space[0],
		inputs: inputs, deeper: layers - 1, output: (*[2 * Unit]float32)(space[width:]),
	}
}

// Apply returns a unit of outputs, and then their exponentials. The next call overwrites them.
func (n *Network) Apply(x []float32) *[2 * Unit]float32 {
	n.run(&n.output[0], &x[:n.inputs][0], n.weights, n.bias, n.hidden, n.inputs, n.deeper)
	return n.output
}

// NewAffine returns the map from a row, in two parts, to offset + row weights, or nil if there is no kernel for it.
// The offset, each row of the weights and the result are padded by [Pad64]. The next call overwrites the result.
func NewAffine(weights, offset []float64) func(head, tail []float64) []float64 {
	runs := [...]affineFunc{nil, active.affine1, active.affine2, active.affine3, active.affine4, active.affine5}
	units := len(offset) / Pad64(1)
	if units >= len(runs) || runs[units] == nil || len(weights) < len(offset) {
		return nil
	}
	run, inputs, output := runs[units], len(weights)/len(offset), Aligned[float64](len(offset))
	dst, start, rows := &output[0], &offset[0], &weights[0]
	return func(head, tail []float64) []float64 {
		if len(head)+len(tail) != inputs {
			panic("kernel: a row has the wrong length")
		}
		run(dst, start, rows, head, tail)
		return output
	}
}

// Expand evaluates polynomials at u by [Recur], from P₀ = 1 and P₁ = u, with a pair of factors for each.
// value stands in for P₁ in the result. m has a stretch for each polynomial: its value, and then a [Decay]
// for each pole, which is driven by the value's change plus offset.
func Expand(m, poles, factors []float64, value, u, offset float64) {
	if len(factors) < 2 || len(m) != len(factors)/2*(1+len(poles)) {
		panic("kernel: an expansion has the wrong length")
	}
	if active.expand == nil {
		expandGo(m, poles, factors, value, u, offset)
		return
	}
	active.expand(m, poles, factors, value, u, offset)
}

func expandGo(m, poles, factors []float64, value, u, offset float64) {
	lower, polynomial := 1.0, u
	for ; len(factors) >= 2; factors = factors[2:] {
		drive := value - m[0] + offset
		m[0] = value
		for k, pole := range poles {
			m[1+k] = float64(pole*m[1+k]) + drive
		}
		m = m[1+len(poles):]
		value = float64(factors[0]*u*polynomial) - float64(factors[1]*lower)
		lower, polynomial = polynomial, value
	}
}
