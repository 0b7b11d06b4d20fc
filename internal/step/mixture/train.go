package mixture

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/memory"
)

// Steps are tuples, and what else could have given the values that were seen.
//
// An atom or a point of a grid stands for a cell of increments, and a value beside a wall also for its mirror
// image. The last component is scored by the probability of all that. The others are read by later networks, so
// their law within a cell matters too: they are scored at the latent that was drawn in it.
type Steps struct {
	memory.Tuples
	// Outcomes, if set, has a row for each tuple: the low end, the high end and the mirror image of its last
	// increment. Each is the increment itself where there is no such thing.
	Outcomes *mat.Dense
	// Unseen, if set, marks each increment that was drawn to fill a hole, tuple by tuple. Later networks read it,
	// but its own is neither trained nor scored on it.
	Unseen []bool
}

// narrowestCell, in widths of the linear model's noise, is the least whose probability single precision can
// tell from the difference of two tails. A narrower one is scored as a point.
const narrowestCell = 0.01

// table returns steps as the networks see them: the condition, the residuals, the rest of the last outcome,
// any summaries, and a 1 for each unseen increment if there are any.
func (m *Map) table(sets ...Steps) nn.Table {
	const far = 1e6 // stands for an open end, and has a finite square
	size, dim := m.Dims()
	rows, stride, width := 0, m.stride(), m.base.Root().At(dim-1, dim-1)
	for _, s := range sets {
		rows += s.Len()
		if s.Unseen != nil {
			stride = m.stride() + dim
		}
	}
	table, first := nn.Table{Data: make([]float32, rows*stride), Stride: stride}, 0
	for _, s := range sets {
		if s.Len() == 0 {
			continue
		}
		if m.inputs.Standardize(table.Data[first*stride:], stride, s.Conditions.RawMatrix().Data, s.Len()) {
			m.hold(kernel.Rows(table.Data[first*stride:], stride), s.Len(), nil)
		}
		residuals := m.base.Residuals(s.Tuples)
		for i := range s.Len() {
			row, own := table.Row(first + i)[size:], residuals.RawRowView(i)
			for j := range dim - 1 + outcomeSize {
				row[j] = float32(own[min(j, dim-1)])
			}
			if m.sparse != nil {
				m.sparse.summarize(table.Row(first+i), s.Conditions.RawRowView(i), own, s.Increments.RawRowView(i))
			}
			for j := 0; s.Unseen != nil && j < dim; j++ {
				if s.Unseen[i*dim+j] {
					table.Row(first + i)[m.stride()+j] = 1
				}
			}
			if s.Outcomes == nil {
				continue
			}
			outcome, increment := s.Outcomes.RawRowView(i), s.Increments.At(i, dim-1)
			if cell := (outcome[1] - outcome[0]) / width; cell > 0 && cell < narrowestCell {
				continue
			}
			for j, z := range outcome {
				row[dim-1+j] = float32(min(max(own[dim-1]+(z-increment)/width, -far), far))
			}
		}
		first += s.Len()
	}
	return table
}

// tableOf returns the rows of a table that network i learns from: its inputs, and then its outcome.
func (m *Map) tableOf(i int, all nn.Table) nn.Table {
	marked := all.Stride > m.stride()
	if m.sparse == nil && !marked {
		return all
	}
	size, _ := m.Dims()
	inputs, values := m.inputsOf(i), m.outcomeValues(i)
	own, rows := nn.Table{Data: make([]float32, all.Len()*(inputs+values)), Stride: inputs + values}, 0
	for row := range slices.Chunk(all.Data, all.Stride) {
		if marked && row[m.stride()+i] != 0 {
			continue
		}
		if m.sparse != nil {
			m.sparse.gather(own.Row(rows), row, i)
		} else {
			copy(own.Row(rows), row[:inputs])
		}
		copy(own.Row(rows)[inputs:], row[size+i:])
		rows++
	}
	return own.Slice(0, rows)
}

// outcomeValues returns the number of values in the outcomes of component i.
func (m *Map) outcomeValues(i int) int {
	if i == len(m.nets)-1 {
		return outcomeSize
	}
	return 1
}

// Among many components, one whose noise the earlier ones give but for a negligible share of its size is not scored.
// A field with few patterns has hundreds of those, and their last digits would outweigh everything else.
const negligible = 0.1

// LogScores returns -log p(step | condition) for each step. Lower is better. A density is in the
// increments' own units, and a cell's probability is per unit of its width, up to that of the noise.
func (m *Map) LogScores(s Steps) []float64 {
	unseen := s.Unseen
	s.Unseen = nil
	all, scores := m.table(s), make([]float64, s.Len())
	l, grad := newLikelihood(m.gaussians, false), make([]float32, chunk*unit)
	root := m.base.Root()
	for i, net := range m.nets {
		if m.sparse != nil && root.At(i, i) < negligible*floats.Norm(root.RawRowView(i), 2) {
			continue
		}
		table, whole := m.tableOf(i, all), m.outcomeValues(i) == outcomeSize
		evaluator, logWidth := net.Evaluator(chunk), math.Log(root.At(i, i))
		for low := 0; low < len(scores); low += chunk {
			rows, n := table.Data[low*table.Stride:], min(chunk, len(scores)-low)
			l.evaluate(grad, evaluator.Forward(rows, table.Stride, n), rows[net.Inputs():], table.Stride, whole)
			for r := range n {
				if unseen != nil && unseen[(low+r)*len(m.nets)+i] {
					continue
				}
				scores[low+r] += l.logScore(r)
				// A cell's probability is turned into a density, so that one that is too narrow scores alike.
				outcome := rows[r*table.Stride+net.Inputs():]
				if !whole || outcome[0] == outcome[1] {
					scores[low+r] += logWidth
				} else if cell := s.Outcomes.At(low+r, 1) - s.Outcomes.At(low+r, 0); !math.IsInf(cell, 0) {
					scores[low+r] += math.Log(cell)
				}
			}
		}
	}
	return scores
}

// A Training says how a map is trained.
type Training struct {
	Optimizer      nn.Optimizer
	Rate, Decay    float64 // the rate falls linearly to zero, and the decay is the weight of an L2 penalty
	Relevance      bool    // as in [nn.Job]
	Batch, Updates int
	Seed           uint64
	Workers        int
	Progress       func(done, total int)
}

// Train returns the map trained further on some steps, by their log score. If heldOut has rows, the weights
// that score best on them are kept.
func (m *Map) Train(ctx context.Context, r Training, heldOut Steps, steps ...Steps) (*Map, error) {
	const (
		rounds = 20 // of validation
		// validationRows tell two rounds apart to about a thousandth of a nat.
		validationRows = 12_000
		// One row far out in a thin tail has a huge gradient. Clipping keeps it from undoing the rest.
		maxNorm = 5
		// together is the number of neighbouring rows of the shuffled table that a batch takes at a time, which
		// saves most cache misses.
		together = 8
	)
	train, validation := m.table(steps...), m.table(heldOut)
	train.Shuffle(random.New(r.Seed, -1))
	// Validating takes no more rows in a round than a quarter of those that it trains on.
	if most := max(r.Updates*r.Batch/rounds/4, validationRows); validation.Len() > most {
		validation.Shuffle(random.New(r.Seed, -2))
		validation = validation.Slice(0, most)
	}
	finished := parallel.Counter(rounds*len(m.nets), r.Progress)
	// The networks do not depend on each other, so they share the cores out.
	workers := parallel.Workers(r.Workers, math.MaxInt)
	each := max(1, workers/len(m.nets))
	trained := m.clone()
	return trained, parallel.Turns(ctx, workers, len(m.nets), func(i int, pause func()) error {
		net, values := trained.nets[i], m.outcomeValues(i)
		train, validation := m.tableOf(i, train), m.tableOf(i, validation)
		loss := func() nn.Loss { return newLoss(m.gaussians, values) }
		shape := nn.ShapeOf(min(r.Batch, train.Len()), values)
		schedule := nn.Schedule{
			Rate: r.Rate, Anneal: true, Rounds: rounds, Updates: (r.Updates + rounds - 1) / rounds,
			Patience: rounds / 2, Next: train.Batches(shape, together, random.New(r.Seed, i), nil),
			Progress: func(int, int) {
				finished(1)
				pause()
			},
		}
		if validation.Len() > 0 {
			schedule.Validate = func() (float64, error) { return validation.MeanLoss(ctx, net, values, loss, each) }
		}
		return r.Optimizer(ctx, net, nn.Job{
			Shape: shape, Schedule: schedule, NewLoss: loss, Decay: r.Decay, MaxNorm: maxNorm,
			Relevance: r.Relevance, Workers: each,
		})
	})
}
