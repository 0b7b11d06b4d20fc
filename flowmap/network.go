package flowmap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/numeric/train"
	"github.com/langevin/langevin/internal/step/flow"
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

// Validate reports every setting that cannot be used.
func (t Training) Validate() error {
	problems := []error{flow.CheckHidden(t.Hidden)}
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
type Network flow.Network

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
	n, table, err := flow.NewNetwork(labels.Tuples, labels.Latents, t.Hidden)
	if err != nil {
		return nil, err
	}
	_, dim := n.Dims()
	rng, mlp := random.New(t.Seed, 0), n.MLP()
	mlp.Randomize(rng)
	// Labels come in random order, and no two share a latent, so any of them can be held out.
	split := min(max(int(cmp.Or(t.HeldOut, 0.1)*float64(table.Len())), 1), table.Len()-1)
	heldOut, rest := table.Slice(0, split), table.Slice(split, table.Len())
	batch, patience := min(cmp.Or(t.Batch, 4096), rest.Len()), cmp.Or(t.Patience, 50)
	shape, loss := nn.ShapeOf(batch, dim), nn.SquaredError(dim)
	schedule := nn.Schedule{
		Rate: cmp.Or(t.Rate, 1e-3), Rounds: cmp.Or(t.Epochs, 3000), Updates: (rest.Len() + batch - 1) / batch,
		Patience: patience, HalveAfter: 2 * patience / 5, Next: rest.Batches(shape, 1, rng, nil), Progress: t.Progress,
		Validate: func() (float64, error) { return heldOut.MeanLoss(ctx, mlp, dim, loss, t.Workers) },
	}
	job := nn.Job{Shape: shape, Schedule: schedule, NewLoss: loss, Decay: cmp.Or(t.Decay, 1e-6), Workers: t.Workers}
	if err := train.Adam(ctx, mlp, job); err != nil {
		return nil, err
	}
	return (*Network)(n), nil
}

// Dims implements [FlowMap].
func (n *Network) Dims() (condition, dim int) { return (*flow.Network)(n).Dims() }

// Map implements [FlowMap].
func (n *Network) Map(dst, condition, latent []float64) {
	(*flow.Network)(n).Map(dst, condition, latent)
}

// Batch implements [Batcher].
func (n *Network) Batch(maxRows int) BatchFunc { return BatchFunc((*flow.Network)(n).Batch(maxRows)) }
