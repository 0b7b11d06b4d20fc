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

// Shuffle puts the rows in random order.
func (t Table) Shuffle(rng *rand.Rand) {
	spare := make([]float32, t.Stride)
	rng.Shuffle(t.Len(), func(i, j int) {
		copy(spare, t.Row(i))
		copy(t.Row(i), t.Row(j))
		copy(t.Row(j), spare)
	})
}

// Batches returns an endless supply of batches, which go through the rows in
// random order again and again. A row comes once in each pass, or as often as
// repeats says if that is set.
//
// Rows are taken up to run at a time from where they lie, which saves most cache misses.
// Above 1 that needs a table that has been shuffled.
func (t Table) Batches(shape Shape, run int, rng *rand.Rand, repeats func(row []float32) int) func() Fill {
	order := t.showings(repeats)
	// A pass takes every step-th run of order, which needs no shuffle and no
	// memory. With a step coprime to their count, that is each run once.
	count, shardRuns := (len(order)+run-1)/run, (shape.Rows+run-1)/run
	order = append(order, order[:min(len(order), count*run-len(order))]...)
	size := shape.Shards * shardRuns
	first, step, left := 0, 0, 0
	fill := func(shard int, input, target []float32) {
		inputs, at := len(input)/shape.Rows, int((int64(first)+int64(shard*shardRuns)*int64(step))%int64(count))
		picks := make([]int32, 0, 2*touchedRows)
		for low := 0; low < shape.Rows; low += len(picks) {
			for picks = picks[:0]; len(picks) < touchedRows && low+len(picks) < shape.Rows; {
				picks = append(picks, order[at*run:min((at+1)*run, len(order))]...)
				at += step
				if at >= count {
					at -= count
				}
			}
			picks = picks[:min(len(picks), shape.Rows-low)]
			t.gather(input[low*inputs:][:len(picks)*inputs], target[low*shape.Targets:], picks, shape.Targets)
		}
	}
	return func() Fill {
		first = int((int64(first) + int64(size)*int64(step)) % int64(count))
		left -= size
		if left <= 0 {
			first, step, left = rng.IntN(count), spreadingStep(count, size, rng), count
		}
		return fill
	}
}

// showings lists every row, then those that are shown twice or more, and so on: a run has no row twice.
func (t Table) showings(repeats func(row []float32) int) []int32 {
	order := make([]int32, t.Len())
	for i := range order {
		order[i] = int32(i)
	}
	for shown, from := 1, 0; repeats != nil && from < len(order); shown++ {
		latest := order[from:]
		from = len(order)
		for _, i := range latest {
			if repeats(t.Row(int(i))) > shown {
				order = append(order, i)
			}
		}
	}
	return order
}

// touchedRows are gathered at a time.
const touchedRows = 64

// gather copies the inputs and the targets of some rows.
func (t Table) gather(input, target []float32, picks []int32, targets int) {
	inputs := len(input) / len(picks)
	// Touching the rows first lets their cache misses overlap.
	var touched float32
	for _, i := range picks {
		touched += t.Data[int(i)*t.Stride] + t.Data[int(i)*t.Stride+inputs]
	}
	input[0] = touched
	for k, i := range picks {
		row := t.Row(int(i))
		copy(input[k*inputs:], row[:inputs])
		for j, y := range row[inputs:][:targets] {
			target[k*targets+j] = y
		}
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
