package nn

import "context"

// A Loss returns the sum of the losses of some rows, and sets grad to its
// gradient. output and grad have padded rows; grad's padding must be left zero.
type Loss func(grad, output, target []float32, rows int) float64

// A Shape says how a batch is cut into shards. It does not depend on the number
// of workers, and shards are summed in order, so neither do the trained weights.
type Shape struct {
	Shards, Rows int // Rows in each shard
	Sequences    int // interleaved in a shard's rows; only an LSTM has them
	Targets      int // values that the loss needs for a row
}

// ShapeOf cuts a batch of independent rows into shards whose activations stay in a core's cache.
func ShapeOf(batch, targets int) Shape {
	const shardRows = 512
	shards := (batch + shardRows - 1) / shardRows
	return Shape{Shards: shards, Rows: (batch + shards - 1) / shards, Targets: targets}
}

// A Fill writes one shard's rows. Different shards are filled concurrently.
type Fill func(shard int, input, target []float32)

// A Schedule is a training run: rounds of updates, each followed by validation.
type Schedule struct {
	Rate            float64
	Rounds, Updates int // Updates in each round
	// Patience and HalveAfter are the rounds without gain after which training
	// stops and the rate is halved. Zero turns either off.
	Patience, HalveAfter int
	// Anneal takes the rate linearly to zero over the run.
	Anneal bool
	// Next returns the coming batch.
	Next func() Fill
	// Validate returns the held-out loss of the current weights. If it is nil,
	// the last weights are kept; otherwise the best.
	Validate func() (float64, error)
	Progress func(done, total int)
}

// A Job is all that the training of one network needs.
type Job struct {
	Shape
	Schedule
	// NewLoss is called once for each worker, so that a loss may keep scratch space.
	NewLoss func() Loss
	// Decay is the weight of an L2 penalty. MaxNorm, if positive, clips the gradient's norm.
	Decay, MaxNorm float64
	// Relevance gives the weights of each input a penalty of their own, which is the less the larger they are.
	Relevance bool
	Workers   int
}

// An Optimizer trains a network in place.
type Optimizer func(ctx context.Context, m *MLP, job Job) error
