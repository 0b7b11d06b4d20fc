package kernel

// These kernels step one simulator alone. On so little arithmetic, the calls to [Dense.Apply], [Tanh]
// and [Exp] would cost more than their work. They give the bits of those, and exist for small shapes only.

type (
	networkFunc = func(dst, x, weights, bias, hidden, shortcut, lastBias *float32, shortcuts, others, deeper int)
	affineFunc  = func(dst, offset, weights *float64, head, tail []float64)
)

// A Network runs one row through tanh layers of one width, and a last layer of a unit. It belongs to one goroutine.
type Network struct {
	run                                       networkFunc
	weights, bias, hidden, shortcut, lastBias *float32
	inputs, deeper, shortcuts                 int
	output                                    *[2 * Unit]float32
}

// NewNetwork returns the network with that many hidden layers, or nil if there is no kernel for it. For each layer
// in turn, params has a row of weights for each input and then the bias. A shortcut, unless it is nil, has a row for
// each input, and is added to the last layer's bias.
func NewNetwork(params, shortcut []float32, inputs, width, layers int) *Network {
	run := map[int]networkFunc{Unit: active.network1, 2 * Unit: active.network2, 4 * Unit: active.network4}[width]
	size := (inputs+1)*width + (layers-1)*(width+1)*width + (width+1)*Unit
	if layers == 0 && shortcut == nil { // the one layer takes its place
		run, size, shortcut, width = active.network0, (inputs+1)*Unit, params, Unit
	} else if layers < 1 {
		return nil
	}
	if run == nil || inputs < 1 || len(params) != size || shortcut != nil && len(shortcut) < inputs*Unit {
		return nil
	}
	space := Aligned[float32](width + 2*Unit)
	n := &Network{
		run: run, weights: &params[0], bias: &params[inputs*width], hidden: &space[0], lastBias: &params[size-Unit],
		inputs: inputs, deeper: layers - 1, output: (*[2 * Unit]float32)(space[width:]),
	}
	if shortcut != nil {
		n.shortcut, n.shortcuts = &shortcut[0], inputs
	}
	return n
}

// Apply returns a unit of outputs, and then their exponentials. The next call overwrites them.
func (n *Network) Apply(x []float32) *[2 * Unit]float32 {
	n.run(&n.output[0], &x[:n.inputs][0], n.weights, n.bias, n.hidden, n.shortcut, n.lastBias,
		n.shortcuts, n.inputs-n.shortcuts, n.deeper)
	return n.output
}

// An Affine maps a row, in two parts, to offset + row weights. It is immutable.
type Affine struct {
	run             affineFunc
	offset, weights *float64
	inputs, width   int
}

// NewAffine returns nil if there is no kernel for the map. The offset and each row of the weights are
// padded by [Pad64].
func NewAffine(weights, offset []float64) *Affine {
	runs := [...]affineFunc{nil, active.affine1, active.affine2, active.affine3, active.affine4, active.affine5}
	units := len(offset) / Pad64(1)
	if units >= len(runs) || runs[units] == nil || len(weights) < len(offset) {
		return nil
	}
	return &Affine{runs[units], &offset[0], &weights[0], len(weights) / len(offset), len(offset)}
}

// Apply writes the result to dst, which is padded as the offset is.
func (a *Affine) Apply(dst, head, tail []float64) {
	if len(head)+len(tail) != a.inputs || len(dst) < a.width {
		panic("kernel: a row has the wrong length")
	}
	a.run(&dst[0], a.offset, a.weights, head, tail)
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
