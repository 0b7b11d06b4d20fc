package nn

import (
	"context"
	"math/rand/v2"

	"github.com/langevin/langevin/internal/kernel"
	"github.com/langevin/langevin/internal/parallel"
)

// A Table holds training rows for an [MLP]. Each begins with the network's
// inputs, and the loss's targets follow directly.
type Table struct {
	Data   []float32
	Stride int
}

// Len returns the number of rows.
func (t Table) Len() int { return len(t.Data) / t.Stride }

// Row returns row i.
func (t Table) Row(i int) []float32 { return t.Data[i*t.Stride:][:t.Stride] }

// Slice returns the rows in [low, high).
func (t Table) Slice(low, high int) Table {
	return Table{t.Data[low*t.Stride : high*t.Stride], t.Stride}
}

// Batches returns an endless supply of batches that visit every row once, in
// random order, before any is visited again.
func (t Table) Batches(shape Shape, rng *rand.Rand) func() Fill {
	order, batch := make([]int32, t.Len()), make([]int32, shape.Shards*shape.Rows)
	for i := range order {
		order[i] = int32(i)
	}
	fill := func(shard int, input, target []float32) {
		inputs := len(input) / shape.Rows
		for r, i := range batch[shard*shape.Rows:][:shape.Rows] {
			row := t.Row(int(i))
			copy(input[r*inputs:], row[:inputs])
			copy(target[r*shape.Targets:], row[inputs:][:shape.Targets])
		}
	}
	next := 0
	return func() Fill {
		for i := range batch {
			// One step of a Fisher-Yates shuffle for each row drawn.
			pick := next + rng.IntN(len(order)-next)
			order[next], order[pick] = order[pick], order[next]
			batch[i], next = order[next], (next+1)%len(order)
		}
		return fill
	}
}

// MeanLoss returns the mean loss of m over the table.
func (t Table) MeanLoss(ctx context.Context, m *MLP, targets int, newLoss func() Loss, workers int) (float64, error) {
	const chunk = 240
	type scratch struct {
		evaluator    *Evaluator
		loss         Loss
		grad, target []float32
	}
	scratches := parallel.NewScratch(workers, func() *scratch {
		return &scratch{m.Evaluator(chunk), newLoss(), make([]float32, chunk*kernel.Pad(m.Last().Out)), make([]float32, chunk*targets)}
	})
	sums := make([]float64, t.Len()/chunk+1)
	err := parallel.Chunks(ctx, workers, t.Len(), chunk, func(worker, low, high int) error {
		s := scratches.Of(worker)
		for r := range high - low {
			copy(s.target[r*targets:], t.Row(low + r)[m.Inputs():][:targets])
		}
		output := s.evaluator.Forward(t.Data[low*t.Stride:], t.Stride, high-low)
		sums[low/chunk] = s.loss(s.grad[:len(output)], output, s.target, high-low)
		return nil
	})
	total := 0.0
	for _, sum := range sums {
		total += sum
	}
	return total / float64(t.Len()), err
}

// SquaredError returns the loss that sums (output - target)² over dim outputs, divided by dim.
func SquaredError(dim int) func() Loss {
	width, weight := kernel.Pad(dim), 1/float32(dim)
	loss := func(grad, output, target []float32, rows int) (sum float64) {
		for r := range rows {
			for j, want := range target[r*dim:][:dim] {
				gap := output[r*width+j] - want
				grad[r*width+j] = 2 * weight * gap
				sum += float64(weight * gap * gap)
			}
		}
		return sum
	}
	return func() Loss { return loss }
}
