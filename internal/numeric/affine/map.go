// Package affine has the affine maps that the module fits and applies:
// whitening and least squares, both from streamed second moments.
package affine

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A Map takes the row x to (x - center) W + offset. The center is subtracted
// first so that a large offset in x costs no precision. A Map is immutable.
type Map struct {
	in, out         int
	center          []float64
	weights, offset []float64 // rows padded for the kernel
}

// New returns the map with these weights, a row for each input. A nil center or offset is zero.
func New(center []float64, weights mat.Matrix, offset []float64) *Map {
	in, out := weights.Dims()
	width := kernel.Pad64(out)
	m := &Map{in, out, make([]float64, in), kernel.Aligned[float64](in * width), make([]float64, width)}
	copy(m.center, center)
	copy(m.offset, offset)
	m.view().Copy(weights)
	return m
}

func (m *Map) view() *mat.Dense {
	return mat.NewDense(m.in, len(m.offset), m.weights).Slice(0, m.in, 0, m.out).(*mat.Dense)
}

// Dims returns the lengths of an input and an output.
func (m *Map) Dims() (in, out int) { return m.in, m.out }

// Weights returns a copy of W.
func (m *Map) Weights() *mat.Dense { return mat.DenseCopyOf(m.view()) }

// Center returns a copy of the center.
func (m *Map) Center() []float64 { return slices.Clone(m.center) }

// Offset returns a copy of the offset.
func (m *Map) Offset() []float64 { return slices.Clone(m.offset[:m.out]) }

// Then returns the map that multiplies m's output by the matrix next.
func (m *Map) Then(next mat.Matrix) *Map {
	var weights, offset mat.Dense
	weights.Mul(m.view(), next)
	offset.Mul(mat.NewDense(1, m.out, m.Offset()), next)
	return New(m.center, &weights, offset.RawRowView(0))
}

// Apply maps the input whose two parts are head and tail.
func (m *Map) Apply(dst, head, tail []float64) {
	if len(dst) != m.out || len(head)+len(tail) != m.in {
		panic("affine: a slice has the wrong length")
	}
	copy(dst, m.offset)
	i := 0
	for _, part := range [2][]float64{head, tail} {
		for _, x := range part {
			x -= m.center[i]
			for j, w := range m.weights[i*len(m.offset):][:m.out] {
				dst[j] += x * w
			}
			i++
		}
	}
}

// Folded returns the same map with as much of the end of its center as is
// harmless moved into the offset, which a [Batch] applies faster. Harmless is
// up to a thousand times the given scale of each output.
func (m *Map) Folded(scale func(output int) float64) *Map {
	folded := New(m.center, m.view(), m.offset)
	for i := m.in - 1; i >= 0; i-- {
		weights := m.weights[i*len(m.offset):][:m.out]
		for j, w := range weights {
			if math.Abs(m.center[i]*w) > 1000*scale(j) {
				return folded
			}
		}
		floats.AddScaled(folded.offset[:m.out], -m.center[i], weights)
		folded.center[i] = 0
	}
	return folded
}

// A Batch applies a map to many rows at a time. It belongs to one goroutine.
type Batch struct {
	m                *Map
	centered, output []float64
	// plain is where the center's trailing zeros begin: from there inputs are used as they are.
	plain int
	// products are those of the inputs before split and from there on.
	products [2]*kernel.Dense[float64]
	split    int
}

// Batch returns a batch for up to rows rows.
func (m *Map) Batch(rows int) *Batch {
	return &Batch{
		m: m, centered: make([]float64, rows*m.in), output: kernel.Aligned[float64](rows * len(m.offset)),
		plain: m.centeredInputs(), split: -1,
	}
}

// centeredInputs returns where the center's trailing zeros begin.
func (m *Map) centeredInputs() int {
	n := m.in
	for n > 0 && m.center[n-1] == 0 {
		n--
	}
	return n
}

// Apply maps rows inputs, whose first parts are packed in head and second parts
// in tail. It returns rows that begin stride apart, valid until the next call. Only the tail is summed in
// groups, so an input in one part is faster as the tail.
func (b *Batch) Apply(head, tail []float64, rows int) (output []float64, stride int) {
	stride = len(b.m.offset)
	if rows == 0 {
		return b.output, stride
	}
	if len(head) != rows*b.split || len(tail) != rows*(b.m.in-b.split) {
		b.splitAt(len(head) / rows)
	}
	start, startStride := b.m.offset, 0
	if b.split > 0 {
		b.products[0].Apply(b.output, start, startStride, b.centre(head, 0, b.split), b.split, rows)
		start, startStride = b.output, stride
	}
	if width := b.m.in - b.split; width > 0 {
		b.products[1].Apply(b.output, start, startStride, b.centre(tail, b.split, width), width, rows)
	}
	return b.output, stride
}

// Row returns a function that is [Batch.Apply] for one row, and several times faster. Its dst must be padded by
// [kernel.Pad64].
func (m *Map) Row() func(dst, head, tail []float64) {
	fused, plain := kernel.NewAffine(m.weights, m.offset), m.centeredInputs()
	if fused == nil {
		b := m.Batch(1)
		return func(dst, head, tail []float64) {
			output, _ := b.Apply(head, tail, 1)
			copy(dst, output)
		}
	}
	if plain == 0 {
		return fused.Apply
	}
	centered := make([]float64, m.in)
	return func(dst, head, tail []float64) {
		subtract(centered[:len(head)], head, m.center)
		if plain > len(head) {
			subtract(centered[len(head):], tail, m.center[len(head):])
			tail = centered[len(head):]
		}
		fused.Apply(dst, centered[:len(head)], tail)
	}
}

// Fused returns the map as one kernel, or nil if there is none for its shape or if it has a center.
func (m *Map) Fused() *kernel.Affine {
	if m.centeredInputs() > 0 {
		return nil
	}
	return kernel.NewAffine(m.weights, m.offset)
}

// Output returns room for what [Map.Row] writes.
func (m *Map) Output() []float64 { return kernel.Aligned[float64](len(m.offset)) }

// splitAt prepares the products for inputs whose first part has that many values.
func (b *Batch) splitAt(split int) {
	stride := len(b.m.offset)
	b.split = split
	b.products[0] = kernel.NewDense64(b.m.weights, kernel.Depth{Singles: split}, stride)
	b.products[1] = kernel.NewDense64(b.m.weights[split*stride:], kernel.Grouped(b.m.in-split), stride)
}

// centre returns the packed part of the inputs that begins with the input first, less its center.
func (b *Batch) centre(part []float64, first, width int) []float64 {
	if first >= b.plain {
		return part
	}
	for j, c := range b.m.center[first:][:width] {
		for at := j; at < len(part); at += width {
			b.centered[at] = part[at] - c
		}
	}
	return b.centered
}

func subtract(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// Each calls visit with the image of each row of x, in order.
func (m *Map) Each(x *mat.Dense, visit func(i int, image []float64)) {
	const chunk = 96
	rows, _ := x.Dims()
	batch, packed := m.Batch(chunk), make([]float64, 0, chunk*m.in)
	for low := 0; low < rows; low += chunk {
		n := min(chunk, rows-low)
		packed = packed[:0]
		for r := range n {
			packed = append(packed, x.RawRowView(low+r)...)
		}
		output, stride := batch.Apply(packed, nil, n)
		for r := range n {
			visit(low+r, output[r*stride:][:m.out])
		}
	}
}

// Store adds the map to arrays, under names that begin with prefix.
func (m *Map) Store(arrays map[string]npy.Array, prefix string) map[string]npy.Array {
	arrays[prefix+"center"], arrays[prefix+"offset"] = codec.Vector(m.center), codec.Vector(m.Offset())
	arrays[prefix+"weights"] = npy.Array{Shape: []int{m.in, m.out}, Data: m.Weights().RawMatrix().Data}
	return arrays
}

// Restore is the inverse of [Map.Store].
func Restore(p codec.Part, prefix string) (*Map, error) {
	weights, err := p.Array(prefix+"weights", -1, -1)
	if err != nil {
		return nil, err
	}
	center, errCenter := p.Array(prefix+"center", weights.Shape[0])
	offset, errOffset := p.Array(prefix+"offset", weights.Shape[1])
	if err := errors.Join(errCenter, errOffset); err != nil {
		return nil, err
	}
	return New(center.Data, mat.NewDense(weights.Shape[0], weights.Shape[1], weights.Data), offset.Data), nil
}
