package train

import (
	"fmt"
	"hash"
	"hash/fnv"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A fused is a Gorgonia operation whose arithmetic runs on the kernels. It owns
// its output, so that running a graph allocates no tensors.
type fused struct {
	name   string // unique in its graph: Gorgonia merges nodes that hash alike
	inputs gorgonia.Nodes
	output gorgonia.Value
	run    func(dst []float32, inputs [][]float32)

	// derive returns a gradient node for each input that needs one.
	derive func(output, grad *gorgonia.Node) (gorgonia.Nodes, error)
	needs  []bool
}

var _ gorgonia.SDOp = (*fused)(nil)

func matrixOf(data []float32, rows int) *tensor.Dense {
	return tensor.New(tensor.WithShape(rows, len(data)/rows), tensor.WithBacking(data))
}

func newMatrix(rows, columns int) *tensor.Dense {
	return matrixOf(kernel.Aligned[float32](rows*columns), rows)
}

// floats returns the memory behind a value.
func floats(v gorgonia.Value) []float32 { return v.(*tensor.Dense).Float32s() }

func (f *fused) node() (*gorgonia.Node, error) { return gorgonia.ApplyOp(f, f.inputs...) }

// bind returns the operation applied to the memory of its inputs.
func (f *fused) bind() func() {
	dst, inputs := floats(f.output), make([][]float32, len(f.inputs))
	for i, node := range f.inputs {
		if op, ok := node.Op().(*fused); ok {
			inputs[i] = floats(op.output)
		} else {
			inputs[i] = floats(node.Value())
		}
	}
	return func() { f.run(dst, inputs) }
}

func (f *fused) Do(values ...gorgonia.Value) (gorgonia.Value, error) {
	inputs := make([][]float32, len(values))
	for i, v := range values {
		inputs[i] = floats(v)
	}
	f.run(floats(f.output), inputs)
	return f.output, nil
}

func (f *fused) SymDiff(_ gorgonia.Nodes, output, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	return f.derive(output, grad)
}

func (f *fused) Type() hm.Type {
	types := make([]hm.Type, len(f.inputs)+1)
	for i := range types {
		types[i] = gorgonia.TensorType{Dims: 2, Of: tensor.Float32}
	}
	return hm.NewFnType(types...)
}

func (f *fused) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return f.output.Shape().Clone(), nil
}

func (f *fused) Hashcode() uint32 {
	h := fnv.New32a()
	f.WriteHash(h)
	return h.Sum32()
}

func (f *fused) DiffWRT(int) []bool    { return f.needs }
func (f *fused) Arity() int            { return len(f.inputs) }
func (f *fused) ReturnsPtr() bool      { return false }
func (f *fused) CallsExtern() bool     { return false }
func (f *fused) OverwritesInput() int  { return -1 }
func (f *fused) WriteHash(h hash.Hash) { _, _ = fmt.Fprint(h, f.name) } // a hash never fails to write
func (f *fused) String() string        { return f.name }
