// Package train fits the module's networks, and is its only importer of Gorgonia.
//
// Gorgonia holds the expression graph, differentiates it and orders it. The
// operations in the graph are fused ones whose arithmetic is done by package
// kernel. Trained networks are evaluated without Gorgonia.
package train

import (
	"fmt"
	"slices"
	"sync"

	"github.com/langevin/langevin/internal/numeric/nn"

	// Gorgonia panics at start-up with old versions of this module. Importing it
	// keeps the version in go.mod binding on every program that imports ours.
	_ "go4.org/unsafe/assume-no-moving-gc"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A Network is a [Perceptron] or an [LSTM].
type Network interface {
	Inputs() int
	parameters() []float32
	// build adds the network to g, declaring its layers in the order of parameters.
	build(g *graph, x *gorgonia.Node, sequences int) (*gorgonia.Node, error)
}

// A graph computes the loss and gradient of one shard of a batch.
type graph struct {
	expressions   *gorgonia.ExprGraph
	tape          []func()
	input, target []float32
	weights       gorgonia.Nodes
	gradients     [][]float32 // one for each of weights
	loss          float64
	refreshers    []func()
	version       int // of the parameters that the refreshers last saw
}

// building serializes graph construction, which goes through Gorgonia's global pools.
var building sync.Mutex

func newGraph(net Network, shape nn.Shape, loss nn.Loss) (*graph, error) {
	building.Lock()
	defer building.Unlock()
	rows := shape.Rows
	g := &graph{
		expressions: gorgonia.NewGraph(), version: -1,
		input: make([]float32, rows*net.Inputs()), target: make([]float32, rows*shape.Targets),
	}
	output, err := net.build(g, g.variable("input", g.input, rows), shape.Sequences)
	if err != nil {
		return nil, fmt.Errorf("building the network's graph: %w", err)
	}
	cost, err := g.cost(output, g.variable("target", g.target, rows), loss)
	if err != nil {
		return nil, fmt.Errorf("building the loss: %w", err)
	}
	seed := g.variable("seed", []float32{1}, 1)
	gradients, err := gorgonia.Backpropagate(gorgonia.Nodes{cost}, gorgonia.Nodes{seed}, g.weights)
	if err != nil {
		return nil, fmt.Errorf("differentiating the network: %w", err)
	}
	for _, node := range gradients {
		g.gradients = append(g.gradients, floats(node.Op().(*fused).output))
	}
	return g, g.record()
}

// record lists the graph's operations in Gorgonia's order of evaluation.
// Replaying them does what its tape machine does, without that machine's two
// changes of thread for each run, which leave a core idle half of the time.
func (g *graph) record() error {
	nodes, err := gorgonia.Sort(g.expressions)
	if err != nil {
		return fmt.Errorf("ordering the network's graph: %w", err)
	}
	for _, node := range slices.Backward(nodes) {
		if op, ok := node.Op().(*fused); ok {
			g.tape = append(g.tape, op.bind())
		}
	}
	return nil
}

func (g *graph) variable(name string, data []float32, rows int) *gorgonia.Node {
	return gorgonia.NewMatrix(g.expressions, tensor.Float32, gorgonia.WithName(name),
		gorgonia.WithShape(rows, len(data)/rows), gorgonia.WithValue(matrixOf(data, rows)))
}

func (g *graph) parameter(name string, l nn.Layer) *gorgonia.Node {
	node := g.variable(name+"/W", l.Params, l.In+1)
	g.weights = append(g.weights, node)
	return node
}

// cost adds the loss, which yields its own gradient in the same pass. It must
// be the root of the graph: the gradient handed to it is taken to be one.
func (g *graph) cost(output, target *gorgonia.Node, loss nn.Loss) (*gorgonia.Node, error) {
	rows := output.Shape()[0]
	slope := newMatrix(rows, kernel.Pad(output.Shape()[1]))
	op := &fused{
		name: "loss", inputs: gorgonia.Nodes{output, target}, output: newMatrix(1, 1), needs: []bool{true, false},
	}
	op.run = func(dst []float32, in [][]float32) {
		g.loss = loss(floats(slope), in[0], in[1], rows)
		dst[0] = float32(g.loss)
	}
	op.derive = func(cost, _ *gorgonia.Node) (gorgonia.Nodes, error) {
		handOver := &fused{
			name: "loss/dy", inputs: gorgonia.Nodes{cost}, output: slope, run: func([]float32, [][]float32) {},
		}
		node, err := handOver.node()
		return gorgonia.Nodes{node, nil}, err
	}
	return op.node()
}

// refresh updates what is derived from the parameters, once for each version of them.
func (g *graph) refresh(version int) {
	if g.version != version {
		for _, refresher := range g.refreshers {
			refresher()
		}
		g.version = version
	}
}

// run evaluates the graph on its input and target, and copies the gradient to dst.
func (g *graph) run(dst []float32) float64 {
	for _, operation := range g.tape {
		operation()
	}
	for _, gradient := range g.gradients {
		dst = dst[copy(dst, gradient):]
	}
	return g.loss
}
