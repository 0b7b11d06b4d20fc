package train

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/nn"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/parallel"
)

// ErrDiverged reports a loss that is no longer a finite number.
var ErrDiverged = errors.New("training diverged: lower the learning rate, or look for extreme outliers in the data")

// A Trainer minimizes a network's mean loss with Adam, changing it in place.
type Trainer struct {
	// Decay is the weight of an L2 penalty. MaxNorm, if positive, clips the gradient's norm.
	Decay, MaxNorm float64

	params, mean, square []float32
	shape                nn.Shape
	team                 *parallel.Team
	graphs               []*graph    // one for each worker
	gradients            [][]float32 // one for each shard
	losses               []float64
	updates              int
	// stretches cover the parameters, in order.
	stretches []stretch
}

// A stretch is the parameters in [low, high). If they are the weights of one input, outputs is their number.
type stretch struct{ low, high, outputs int }

// Adam is the [nn.Optimizer] that a [Trainer] makes.
func Adam(ctx context.Context, m *nn.MLP, job nn.Job) error {
	trainer, err := NewTrainer(Perceptron{m}, job.Shape, job.NewLoss, job.Workers)
	if err != nil {
		return err
	}
	trainer.Decay, trainer.MaxNorm = job.Decay, job.MaxNorm
	if job.Relevance {
		trainer.stretches = byInput(m)
	}
	_, err = trainer.Train(ctx, job.Schedule)
	return err
}

// byInput cuts a network's parameters so that each input has a stretch in the first layer, and one in the shortcut.
func byInput(m *nn.MLP) (stretches []stretch) {
	addLayer := func(l nn.Layer, low, end int) {
		for range l.In {
			stretches = append(stretches, stretch{low, low + kernel.Pad(l.Out), l.Out})
			low += kernel.Pad(l.Out)
		}
		stretches = append(stretches, stretch{low: low, high: end})
	}
	if m.Shortcut == nil {
		addLayer(m.Layers[0], 0, len(m.Params))
		return stretches
	}
	layered := len(m.Params) - len(m.Shortcut.Params)
	addLayer(m.Layers[0], 0, layered)
	addLayer(*m.Shortcut, layered, len(m.Params))
	return stretches
}

// decayOf returns the weight of a stretch's penalty. For an input's weights it is Decay over their mean square: their
// prior has the variance that they show (automatic relevance determination). So a useless input fades out, and a
// useful one may have the large weights that a sharp function needs.
func (t *Trainer) decayOf(s stretch) float64 {
	const leastVariance = 1e-3 // with less, an input that has faded out could not come back
	if s.outputs == 0 {
		return t.Decay
	}
	return t.Decay / (sumOfSquares(t.params[s.low:][:s.outputs])/float64(s.outputs) + leastVariance)
}

func sumOfSquares(values []float32) (sum float64) {
	for _, v := range values {
		sum += float64(v) * float64(v)
	}
	return sum
}

// NewTrainer differentiates net once for each worker. newLoss is called for
// each too, so that a loss may keep scratch space.
func NewTrainer(net Network, shape nn.Shape, newLoss func() nn.Loss, workers int) (*Trainer, error) {
	space := func() []float32 { return kernel.Aligned[float32](len(net.parameters())) }
	t := &Trainer{
		params: net.parameters(), mean: space(), square: space(), shape: shape, losses: make([]float64, shape.Shards),
		stretches: []stretch{{high: len(net.parameters())}},
	}
	for range shape.Shards {
		t.gradients = append(t.gradients, space())
	}
	for range parallel.Workers(workers, shape.Shards) {
		g, err := newGraph(net, shape, newLoss())
		if err != nil {
			return nil, err
		}
		t.graphs = append(t.graphs, g)
	}
	t.team = parallel.NewTeam(len(t.graphs))
	return t, nil
}

// gradient returns the batch's summed loss and gradient.
func (t *Trainer) gradient(ctx context.Context, fill nn.Fill) (loss float64, gradient []float32, err error) {
	t.team.Run(t.shape.Shards, func(worker, shard int) {
		g := t.graphs[worker]
		g.refresh(t.updates)
		fill(shard, g.input, g.target)
		t.losses[shard] = g.run(t.gradients[shard])
	})
	for shard, part := range t.losses {
		loss += part
		if shard > 0 {
			kernel.Add(t.gradients[0], t.gradients[shard])
		}
	}
	return loss, t.gradients[0], ctx.Err()
}

// Update takes one step on the batch that fill writes.
func (t *Trainer) Update(ctx context.Context, fill nn.Fill, rate float64) error {
	loss, gradient, err := t.gradient(ctx, fill)
	if err != nil {
		return err
	}
	if math.IsNaN(loss) || math.IsInf(loss, 0) {
		return ErrDiverged
	}
	scale := 1 / float64(t.shape.Shards*t.shape.Rows)
	if t.MaxNorm > 0 {
		scale = min(scale, t.MaxNorm/math.Sqrt(sumOfSquares(gradient)))
	}
	t.updates++
	first, second := 1-math.Pow(0.9, float64(t.updates)), math.Sqrt(1-math.Pow(0.999, float64(t.updates)))
	for _, s := range t.stretches {
		kernel.Adam(t.params[s.low:s.high], t.mean[s.low:s.high], t.square[s.low:s.high], gradient[s.low:s.high],
			float32(scale), float32(t.decayOf(s)), float32(rate*second/first), float32(1e-8*second))
	}
	return nil
}

// An Outcome is the round whose weights were kept, from 1, and its validation loss.
type Outcome struct {
	Round int
	Loss  float64
}

// Train follows a schedule.
func (t *Trainer) Train(ctx context.Context, s nn.Schedule) (Outcome, error) {
	best, kept, rate := Outcome{Loss: math.Inf(1)}, slices.Clone(t.params), s.Rate
	for round := 1; round <= s.Rounds; round++ {
		for update := range s.Updates {
			if s.Anneal {
				rate = s.Rate * (1 - float64((round-1)*s.Updates+update)/float64(s.Rounds*s.Updates))
			}
			if err := t.Update(ctx, s.Next(), rate); err != nil {
				return best, err
			}
		}
		if s.Progress != nil {
			s.Progress(round, s.Rounds)
		}
		loss := 0.0
		if s.Validate != nil {
			var err error
			if loss, err = s.Validate(); err != nil {
				return best, err
			}
		}
		if loss < best.Loss || s.Validate == nil {
			best = Outcome{round, loss}
			copy(kept, t.params)
		} else if stale := round - best.Round; stale == s.Patience {
			break
		} else if s.HalveAfter > 0 && stale%s.HalveAfter == 0 {
			rate /= 2
		}
	}
	if best.Round == 0 {
		return best, ErrDiverged
	}
	copy(t.params, kept)
	for _, g := range t.graphs {
		g.version = -1
	}
	return best, nil
}
