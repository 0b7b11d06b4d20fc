package flowmap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
)

// Training configures [Distill]. A zero field takes the paper's value.
type Training struct {
	Hidden []int   // 128, 128, 128
	Rate   float64 // Adam's, 0.001
	Batch  int     // 4096
	Epochs int     // at most 3000
	// Patience is the number of epochs without gain after which training stops,
	// 50. The rate halves after every two fifths of it.
	Patience int
	Decay    float64 // of the weights, 1e-6
	HeldOut  float64 // the share of the labels that judges the gain, 0.1
	Seed     uint64
	// Workers caps the goroutines; 0 means one for each CPU.
	Workers int
	// Progress, if set, is called after each epoch.
	Progress func(done, total int)
}

func checkHidden(hidden []int) error {
	isBad := func(units int) bool { return units < 1 || units > nn.MaxWidth }
	if len(hidden) >= nn.MaxLayers || slices.ContainsFunc(hidden, isBad) {
		return fmt.Errorf("the hidden layers cannot be %v: give fewer than %d, of 1 to %d units each",
			hidden, nn.MaxLayers, nn.MaxWidth)
	}
	return nil
}

// Validate reports every setting that cannot be used.
func (t Training) Validate() error {
	problems := []error{checkHidden(t.Hidden)}
	if !(t.Rate >= 0 && t.Decay >= 0) || math.IsInf(t.Rate+t.Decay, 0) {
		problems = append(problems, fmt.Errorf("the learning rate is %g and the weight decay %g: "+
			"give positive numbers", t.Rate, t.Decay))
	}
	if t.Batch < 0 || t.Epochs < 0 || t.Patience < 0 {
		problems = append(problems, fmt.Errorf("the batch is %d, the epochs %d and the patience %d: "+
			"give positive numbers", t.Batch, t.Epochs, t.Patience))
	}
	if !(t.HeldOut >= 0 && t.HeldOut < 1) {
		problems = append(problems, fmt.Errorf("the held-out share is %g: give a fraction below 1", t.HeldOut))
	}
	return errors.Join(problems...)
}

// A Network is the paper's flow map: tanh layers on the whitened condition and
// the latent, and a linear output. It is immutable.
type Network struct {
	whitening *affine.Map
	mlp       *nn.MLP
	mean, sd  []float64 // of the labels
	one       single
}

// Distill trains a network to reproduce the labels by least squares, and keeps
// the weights of its best epoch.
func Distill(ctx context.Context, labels *sampler.Labels, t Training) (*Network, error) {
	if labels == nil || labels.Latents == nil {
		return nil, fmt.Errorf("%w: there are no labels", memory.ErrTooFewSamples)
	}
	if err := errors.Join(t.Validate(), labels.Validate()); err != nil {
		return nil, err
	}
	if len(t.Hidden) == 0 {
		t.Hidden = []int{128, 128, 128}
	}
	n, table, err := newNetwork(labels, t.Hidden)
	if err != nil {
		return nil, err
	}
	rng, dim := random.New(t.Seed, 0), len(n.sd)
	n.mlp.Randomize(rng)
	// Labels come in random order, and no two share a latent, so any of them can be held out.
	split := min(max(int(cmp.Or(t.HeldOut, 0.1)*float64(table.Len())), 1), table.Len()-1)
	heldOut, train := table.Slice(0, split), table.Slice(split, table.Len())
	batch, patience := min(cmp.Or(t.Batch, 4096), train.Len()), cmp.Or(t.Patience, 50)
	shape := nn.ShapeOf(batch, dim)
	trainer, err := nn.NewTrainer(n.mlp, shape, nn.SquaredError(dim), t.Workers)
	if err != nil {
		return nil, err
	}
	trainer.Decay = cmp.Or(t.Decay, 1e-6)
	_, err = trainer.Train(ctx, nn.Schedule{
		Rate: cmp.Or(t.Rate, 1e-3), Rounds: cmp.Or(t.Epochs, 3000), Updates: (train.Len() + batch - 1) / batch,
		Patience: patience, HalveAfter: 2 * patience / 5, Next: train.Batches(shape, 1, rng, nil), Progress: t.Progress,
		Validate: func() (float64, error) { return heldOut.MeanLoss(ctx, n.mlp, dim, nn.SquaredError(dim), t.Workers) },
	})
	if err != nil {
		return nil, err
	}
	return n, nil
}

// newNetwork returns a network of zeros that is standardized for the labels, and the labels as it sees them.
func newNetwork(labels *sampler.Labels, hidden []int) (*Network, nn.Table, error) {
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
		narrow(narrow(row, white), labels.Latents.RawRowView(i))
		for j, z := range labels.Increments.RawRowView(i) {
			row[inputs+j] = float32((z - n.mean[j]) / n.sd[j])
		}
	})
	return n, table, nil
}

// narrow copies values to dst in single precision, and returns the rest of dst.
func narrow(dst []float32, values []float64) []float32 {
	for i, v := range values {
		dst[i] = float32(v)
	}
	return dst[len(values):]
}

// Dims implements [FlowMap].
func (n *Network) Dims() (condition, dim int) {
	condition, _ = n.whitening.Dims()
	return condition, len(n.sd)
}

// Map implements [FlowMap].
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
