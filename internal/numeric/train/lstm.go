package train

import (
	"math"
	"math/rand/v2"

	"github.com/langevin/langevin/internal/numeric/nn"

	"gorgonia.org/gorgonia"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// An LSTM is one recurrent layer under a linear head.
type LSTM struct {
	Params []float32
	// Cell maps the input and the hidden state, side by side, to the four gates.
	Cell, Head nn.Layer
}

// NewLSTM returns a randomly initialized network. units must be a multiple of [kernel.Unit].
func NewLSTM(inputs, units, outputs int, rng *rand.Rand) *LSTM {
	split := nn.LayerSize(inputs+units, 4*units)
	params := kernel.Aligned[float32](split + nn.LayerSize(units, outputs))
	n := &LSTM{
		params,
		nn.Layer{In: inputs + units, Out: 4 * units, Params: params[:split]},
		nn.Layer{In: units, Out: outputs, Params: params[split:]},
	}
	n.Cell.Randomize(1/math.Sqrt(float64(units)), rng)
	n.Head.Randomize(1/math.Sqrt(float64(units)), rng)
	return n
}

// Inputs returns the width of an input row.
func (n *LSTM) Inputs() int { return n.Cell.In - n.Head.In }

func (n *LSTM) parameters() []float32 { return n.Params }

// step advances rows sequences. joined holds each one's input and previous hidden state.
func (n *LSTM) step(gates, joined, before, cell, hidden []float32, rows int) {
	units := n.Head.In
	n.Cell.Apply(gates, joined, n.Cell.In, rows)
	for r := range rows {
		kernel.LSTMForward(gates[4*units*r:][:4*units], before[units*r:][:units],
			cell[units*r:][:units], hidden[units*r:][:units])
	}
}

// join lays each row of x beside the same row of hidden.
func (n *LSTM) join(dst, x, hidden []float32, rows int) {
	inputs, units := n.Inputs(), n.Head.In
	for r := range rows {
		row := dst[r*n.Cell.In:]
		copy(row, x[r*inputs:][:inputs])
		copy(row[inputs:], hidden[r*units:][:units])
	}
}

// An unrolling keeps what the backward pass over a shard of sequences needs.
// Rows run through the sequences at one time, then at the next.
type unrolling struct {
	*LSTM
	sequences, steps  int
	joined, gates     []float32
	cells             []float32 // one step more, for the zero state before the first
	recurrent, dh, dc []float32
}

func (u *unrolling) forward(hidden []float32, in [][]float32) {
	slab, x := u.sequences*u.Head.In, in[0]
	previous := u.cells[:slab]
	for t := range u.steps {
		joined := u.joined[t*u.sequences*u.Cell.In:]
		u.join(joined, x[t*u.sequences*u.Inputs():], previous, u.sequences)
		previous = hidden[t*slab:]
		u.step(u.gates[4*t*slab:], joined, u.cells[t*slab:], u.cells[(t+1)*slab:], previous, u.sequences)
	}
}

// backward is back-propagation through time. It consumes the saved gates.
func (u *unrolling) backward(dst []float32, in [][]float32) {
	units, slab, grad := u.Head.In, u.sequences*u.Head.In, in[0]
	clear(dst)
	clear(u.dc)
	copy(u.dh, grad[(u.steps-1)*slab:])
	// Fold steps into the weight gradient in small groups, while they are in cache.
	group, folded := max(1, 128/u.sequences), u.steps
	for t := u.steps - 1; t >= 0; t-- {
		gates := u.gates[4*t*slab:]
		for at := 0; at < slab; at += units {
			kernel.LSTMBackward(gates[4*at:][:4*units], u.cells[t*slab+at:][:units], u.cells[(t+1)*slab+at:][:units],
				u.dh[at:][:units], u.dc[at:][:units])
		}
		if t > 0 {
			kernel.Product(kernel.Rows(u.dh, units), kernel.Rows(grad[(t-1)*slab:], units),
				kernel.Rows(gates, 4*units), kernel.Rows(u.recurrent, units), u.sequences, 4*units, units)
		}
		if t%group == 0 {
			addOuter(nn.Layer{In: u.Cell.In, Out: u.Cell.Out, Params: dst}, u.joined[t*u.sequences*u.Cell.In:],
				u.Cell.In, gates, (folded-t)*u.sequences)
			folded = t
		}
	}
}

// build adds one operation for the whole sequence, and the head.
func (n *LSTM) build(g *graph, x *gorgonia.Node, sequences int) (*gorgonia.Node, error) {
	rows, units := x.Shape()[0], n.Head.In
	u := &unrolling{
		LSTM: n, sequences: sequences, steps: rows / sequences,
		joined: make([]float32, rows*n.Cell.In), gates: kernel.Aligned[float32](4 * rows * units),
		cells:     kernel.Aligned[float32]((rows + sequences) * units),
		recurrent: g.transposed(nn.Layer{In: units, Out: 4 * units, Params: n.Cell.Params[n.Inputs()*4*units:]}),
		dh:        kernel.Aligned[float32](sequences * units), dc: kernel.Aligned[float32](sequences * units),
	}
	op := &fused{name: "lstm", inputs: gorgonia.Nodes{x, g.parameter("lstm", n.Cell)},
		output: newMatrix(rows, units), run: u.forward, needs: []bool{false, true}}
	op.derive = func(_, grad *gorgonia.Node) (gorgonia.Nodes, error) {
		back := &fused{
			name: "lstm/dW", inputs: gorgonia.Nodes{grad}, output: newMatrix(n.Cell.In+1, 4*units), run: u.backward,
		}
		node, err := back.node()
		return gorgonia.Nodes{nil, node}, err
	}
	hidden, err := op.node()
	if err != nil {
		return nil, err
	}
	return g.dense("head", hidden, n.Head, false)
}

// A Recurrence runs an [LSTM] a step at a time, on the kernels alone. It belongs to one goroutine.
type Recurrence struct {
	net                                 *LSTM
	rows                                int
	joined, gates, cell, hidden, output []float32
}

// Recurrence returns that many sequences in the zero state.
func (n *LSTM) Recurrence(rows int) *Recurrence {
	space := func(width int) []float32 { return kernel.Aligned[float32](rows * width) }
	return &Recurrence{
		n, rows, space(n.Cell.In), space(n.Cell.Out), space(n.Head.In), space(n.Head.In), space(kernel.Pad(n.Head.Out)),
	}
}

// Step consumes a row of x for each sequence, and returns the head's padded
// rows, which the next call overwrites.
func (r *Recurrence) Step(x []float32) []float32 {
	r.net.join(r.joined, x, r.hidden, r.rows)
	r.net.step(r.gates, r.joined, r.cell, r.cell, r.hidden, r.rows)
	r.net.Head.Apply(r.output, r.hidden, r.net.Head.In, r.rows)
	return r.output
}

// Branch returns rows sequences that all continue from the first of r.
func (r *Recurrence) Branch(rows int) *Recurrence {
	branched, units := r.net.Recurrence(rows), r.net.Head.In
	for at := 0; at < rows*units; at += units {
		copy(branched.cell[at:], r.cell[:units])
		copy(branched.hidden[at:], r.hidden[:units])
	}
	return branched
}
