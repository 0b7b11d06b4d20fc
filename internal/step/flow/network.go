package flow

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/memory"
)

// CheckHidden reports hidden layers that a network cannot have.
func CheckHidden(hidden []int) error {
	isBad := func(units int) bool { return units < 1 || units > nn.MaxWidth }
	if len(hidden) >= nn.MaxLayers || slices.ContainsFunc(hidden, isBad) {
		return fmt.Errorf("the hidden layers cannot be %v: give fewer than %d, of 1 to %d units each",
			hidden, nn.MaxLayers, nn.MaxWidth)
	}
	return nil
}

// A Network is a flowmap.Network.
type Network struct {
	whitening *affine.Map
	mlp       *nn.MLP
	mean, sd  []float64 // of the labels
	one       single
}

// NewNetwork returns a network of zeros that is standardized for the labels, and the labels as it sees them.
func NewNetwork(labels memory.Tuples, latents *mat.Dense, hidden []int) (*Network, nn.Table, error) {
	size, dim := labels.Dims()
	moments := affine.MomentsOf(labels.Conditions, labels.Increments)
	whitening, kept, err := moments.Whiten(size)
	if err != nil {
		return nil, nn.Table{}, err
	}
	inputs := len(kept) + dim
	n := &Network{
		whitening: whitening, mean: moments.Mean[size:],
		mlp: nn.NewMLP(slices.Concat([]int{inputs}, hidden, []int{dim})...),
	}
	for j := range dim {
		n.sd = append(n.sd, max(moments.SD(size+j), 1e-12))
	}
	table := nn.Table{Data: make([]float32, labels.Len()*(inputs+dim)), Stride: inputs + dim}
	whitening.Each(labels.Conditions, func(i int, white []float64) {
		row := table.Row(i)
		narrow(narrow(row, white), latents.RawRowView(i))
		for j, z := range labels.Increments.RawRowView(i) {
			row[inputs+j] = float32((z - n.mean[j]) / n.sd[j])
		}
	})
	return n, table, nil
}

// MLP returns the layers, to be trained before the network is used.
func (n *Network) MLP() *nn.MLP { return n.mlp }

// narrow copies values to dst in single precision, and returns the rest of dst.
func narrow(dst []float32, values []float64) []float32 {
	for i, v := range values {
		dst[i] = float32(v)
	}
	return dst[len(values):]
}

// Dims implements [Map].
func (n *Network) Dims() (condition, dim int) {
	condition, _ = n.whitening.Dims()
	return condition, len(n.sd)
}

// Map implements [Map].
func (n *Network) Map(dst, condition, latent []float64) { n.one.apply(n, dst, condition, latent) }

// Batch implements [Batcher].
func (n *Network) Batch(maxRows int) BatchFunc {
	whitening, evaluator := n.whitening.Batch(maxRows), n.mlp.Evaluator(maxRows)
	inputs, dim := n.mlp.Inputs(), len(n.sd)
	input, width := make([]float32, maxRows*inputs), kernel.Pad(dim)
	return func(dst, conditions, latents []float64, rows int) {
		white, stride := whitening.Apply(conditions, nil, rows)
		for r := range rows {
			narrow(narrow(input[r*inputs:], white[r*stride:][:inputs-dim]), latents[r*dim:][:dim])
		}
		output := evaluator.Forward(input, inputs, rows)
		for r := range rows {
			for j, sd := range n.sd {
				dst[r*dim+j] = n.mean[j] + sd*float64(output[r*width+j])
			}
		}
	}
}
