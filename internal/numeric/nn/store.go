package nn

import (
	"errors"
	"fmt"
	"math"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
)

// MaxLayers and MaxWidth bound a network, far above any that can be trained here.
const (
	MaxLayers = 16
	MaxWidth  = 4096
)

// Store returns the network's stored form.
func (m *MLP) Store() codec.Part {
	p := codec.Part{Kind: "mlp", Sizes: map[string]int{"layers": len(m.Layers)}, Arrays: map[string]npy.Array{}}
	for i, l := range m.Layers {
		p.Arrays[fmt.Sprint("layer", i)] = l.array(l.In + 1)
	}
	if m.Shortcut != nil {
		p.Arrays["shortcut"] = m.Shortcut.array(m.Shortcut.In)
	}
	return p
}

// array returns a layer's first rows.
func (l Layer) array(rows int) npy.Array {
	array := npy.Array{Shape: []int{rows, l.Out}}
	for row := range rows {
		for _, w := range l.Row(row) {
			array.Data = append(array.Data, float64(w))
		}
	}
	return array
}

// fill is the inverse of array.
func (l Layer) fill(array npy.Array) error {
	for at, w := range array.Data {
		if math.Abs(w) > math.MaxFloat32 {
			return errors.New("a network's weight is beyond single precision")
		}
		l.Row(at / l.Out)[at%l.Out] = float32(w)
	}
	return nil
}

// Restore is the inverse of [MLP.Store], for a network that must have these numbers of inputs and outputs.
func Restore(p codec.Part, inputs, outputs int) (*MLP, error) {
	count, err := p.Size("layers", 1, MaxLayers)
	if err != nil {
		return nil, err
	}
	widths, layers := []int{inputs}, make([]npy.Array, count)
	for i := range layers {
		if layers[i], err = p.Array(fmt.Sprint("layer", i), widths[i]+1, -1); err != nil {
			return nil, err
		}
		if i > 0 && widths[i] > MaxWidth {
			return nil, fmt.Errorf("a network has a layer of %d units, and at most %d are read", widths[i], MaxWidth)
		}
		widths = append(widths, layers[i].Shape[1])
	}
	if widths[count] != outputs {
		return nil, fmt.Errorf("a network has %d outputs where %d are needed", widths[count], outputs)
	}
	m := NewMLP(widths...)
	for i, l := range m.Layers {
		if err := l.fill(layers[i]); err != nil {
			return nil, err
		}
	}
	if _, present := p.Arrays["shortcut"]; !present {
		return m, nil
	}
	shortcut, err := p.Array("shortcut", inputs, outputs)
	if err != nil {
		return nil, err
	}
	m = m.WithShortcut()
	return m, m.Shortcut.fill(shortcut)
}
