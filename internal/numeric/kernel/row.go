package kernel

import "unsafe"

// These kernels step one simulator alone. On so little arithmetic, the calls to [Dense.Apply], [Tanh]
// and [Exp] would cost more than their work. They give the bits of those, and exist for small shapes only.

type (
	networkFunc = func(dst, x, weights, shortcut *float32, singles, groups, deeper, bias, lastBias int)
	affineFunc  = func(dst, offset, weights, head, tail *float64, heads, singles, groups, anyLate, late, column int)
	expandFunc  = func(m, poles, factors *float64, degree int, value, u, offset float64)
)

// A Network runs one row through tanh layers of one width, and a last layer of a unit. Each product is [Grouped].
// It belongs to one goroutine.
type Network struct {
	run               networkFunc
	weights, shortcut *float32
	depth             Depth
	inputs, deeper    int
	bias, lastBias    int // in bytes from the weights
	output            *[2 * Unit]float32
}

// NewNetwork returns the network with that many hidden layers, or nil if there is no kernel for it. For each layer
// in turn, params has a row of weights for each input and then the bias. A shortcut, unless it is nil, has a row for
// each input, and is added to the last layer's bias.
func NewNetwork(params, shortcut []float32, inputs, width, layers int) *Network {
	run := map[int]networkFunc{Unit: active.network1, 2 * Unit: active.network2, 4 * Unit: active.network4}[width]
	size := (inputs+1)*width + (layers-1)*(width+1)*width + (width+1)*Unit
	switch {
	case layers == 0 && shortcut == nil: // the one layer takes its place
		run, size, shortcut, width = active.network0, (inputs+1)*Unit, params, Unit
	case layers < 1:
		return nil
	case shortcut == nil:
		shortcut = Aligned[float32](inputs * Unit)
	}
	if run == nil || inputs < 1 || len(params) != size || len(shortcut) < inputs*Unit {
		return nil
	}
	return &Network{
		run: run, weights: &params[0], shortcut: &shortcut[0], depth: Grouped(inputs), inputs: inputs,
		deeper: layers - 1, bias: 4 * inputs * width, lastBias: 4 * (size - Unit),
		output: (*[2 * Unit]float32)(Aligned[float32](2*Unit + width)), // the hidden values come after it
	}
}

// Apply returns a unit of outputs, and then their exponentials. The next call overwrites them.
func (n *Network) Apply(x []float32) *[2 * Unit]float32 {
	n.run(&n.output[0], &x[:n.inputs][0], n.weights, n.shortcut,
		n.depth.Singles, n.depth.Groups, n.deeper, n.bias, n.lastBias)
	return n.output
}

// An Affine maps a row, in two parts, to offset + row weights. The terms of its head are single, and those of its
// tail are [Grouped]. It belongs to one goroutine.
type Affine struct {
	run             affineFunc
	offset, weights *float64
	inputs, width   int
	// The weights of the last late groups are zero but for one vector, which begins column bytes into a row.
	// So it is with polynomials, which only add to a prediction.
	late, column int
	// These count the terms and the groups, for the head's length in the last call.
	heads, singles, earlyGroups, lateGroups int
}

// NewAffine returns nil if there is no kernel for the map. The offset and each row of the weights are
// padded by [Pad64].
func NewAffine(weights, offset []float64) *Affine {
	runs := [...]affineFunc{nil, active.affine1, active.affine2, active.affine3, active.affine4, active.affine5}
	width := len(offset)
	units := width / Pad64(1)
	if units >= len(runs) || runs[units] == nil || len(weights) < width {
		return nil
	}
	a := &Affine{run: runs[units], offset: &offset[0], weights: &weights[0], inputs: len(weights) / width, width: width}
	a.heads = -1
	column, lanes := -1, active.vectorBytes/8
	for at := len(weights) - 1; at >= 0; at-- {
		if own := at % width / lanes * active.vectorBytes; weights[at] != 0 && column < 0 {
			column = own
		} else if weights[at] != 0 && own != column {
			a.late, a.column = (a.inputs-1-at/width)/Group, column
			break
		}
	}
	if a.late < 3 { // fewer do not repay a second pass
		a.late = 0
	}
	return a
}

// Apply writes the result to dst, which is padded as the offset is.
func (a *Affine) Apply(dst, head, tail []float64) {
	if len(head)+len(tail) != a.inputs || len(dst) < a.width {
		panic("kernel: a row has the wrong length")
	}
	if len(head) != a.heads {
		depth := Grouped(len(tail))
		a.heads, a.singles, a.lateGroups = len(head), depth.Singles, min(a.late, depth.Groups)
		a.earlyGroups = depth.Groups - a.lateGroups
	}
	a.run(&dst[0], a.offset, a.weights, unsafe.SliceData(head), unsafe.SliceData(tail),
		len(head), a.singles, a.earlyGroups, min(a.lateGroups, 1), a.lateGroups, a.column)
}

// Expand evaluates polynomials at u by the recursion Pₙ₊₁ = a u Pₙ - b Pₙ₋₁, from P₀ = 1 and P₁ = u, with a pair of
// factors for each. value stands in for P₁ in the result. m has a stretch for each polynomial: its value, and then a
// [Decay] for each pole, which is driven by the value's change plus offset.
func Expand(m, poles, factors []float64, value, u, offset float64) {
	if len(factors) < 2 || len(m) != len(factors)/2*(1+len(poles)) {
		panic("kernel: an expansion has the wrong length")
	}
	v := active
	runs := [...]*expandFunc{&v.expand0, &v.expand1, &v.expand2, &v.expand3, &v.expand4, &v.expand5}
	if len(poles) >= len(runs) || v.expand0 == nil {
		expandGo(m, poles, factors, value, u, offset)
		return
	}
	(*runs[len(poles)])(&m[0], unsafe.SliceData(poles), &factors[0], len(factors)/2, value, u, offset)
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
