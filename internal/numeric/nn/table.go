package nn

import (
	"context"
	"math/rand/v2"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/parallel"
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

// Batches returns an endless supply of batches, which go through the rows in
// random order again and again. A row comes once in each pass, or as often as
// repeats says if that is set.
func (t Table) Batches(shape Shape, rng *rand.Rand, repeats func(row []float32) int) func() Fill {
	order := make([]int32, 0, t.Len())
	for i := range t.Len() {
		count := 1
		if repeats != nil {
			count = repeats(t.Row(i))
		}
		for range count {
			order = append(order, int32(i))
		}
	}
	// A pass takes every step-th place of order, which needs no shuffle and no
	// memory. With a step coprime to the length, that is each place once.
	count, size := len(order), shape.Shards*shape.Rows
	first, step, left := 0, 0, 0
	fill := func(shard int, input, target []float32) {
		inputs, at := len(input)/shape.Rows, int((int64(first)+int64(shard*shape.Rows)*int64(step))%int64(count))
		var picks [32]int32
		for low := 0; low < shape.Rows; low += len(picks) {
			// Touching the rows first lets their cache misses overlap.
			group, touched := picks[:min(len(picks), shape.Rows-low)], float32(0)
			for k := range group {
				if group[k], at = order[at], at+step; at >= count {
					at -= count
				}
			}
			for _, i := range group {
				touched += t.Data[int(i)*t.Stride] + t.Data[int(i)*t.Stride+inputs]
			}
			input[low*inputs] = touched
			for k, i := range group {
				row := t.Row(int(i))
				copy(input[(low+k)*inputs:], row[:inputs])
				for j, y := range row[inputs:][:shape.Targets] {
					target[(low+k)*shape.Targets+j] = y
				}
			}
		}
	}
	return func() Fill {
		first = int((int64(first) + int64(size)*int64(step)) % int64(count))
		if left -= size; left <= 0 {
			first, step, left = rng.IntN(count), spreadingStep(count, size, rng), count
		}
		return fill
	}
}

// spreadingStep returns a random step that is coprime to count, and does not
// bring the rows of a batch close together: neighbours in a table are alike.
func spreadingStep(count, batch int, rng *rand.Rand) int {
	for try := 0; ; try++ {
		step, largest := 1+rng.IntN(count), 0
		// The quotients of Euclid's algorithm are small just when multiples of step spread evenly.
		a, b := count, step
		for spanned := 1; b > 0; a, b = b, a%b {
			if spanned < batch {
				largest, spanned = max(largest, a/b), spanned*(a/b+1)
			}
		}
		if a == 1 && largest <= 8+try/10 {
			return step % count
		}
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
		return &scratch{
			m.Evaluator(chunk), newLoss(), make([]float32, chunk*kernel.Pad(m.Last().Out)),
			make([]float32, chunk*targets),
		}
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
