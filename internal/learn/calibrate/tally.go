package calibrate

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/mixture"
	"github.com/langevin/langevin/memory"
)

// A tally sums the products that give a response, over some paths. Time is cut into blocks.
type tally struct {
	task
	gaps   objective.Gaps // of the task's statistics
	stride int            // its parameters, padded
	block  int
	delays []int // at which the bands begin and end, in blocks

	products, squares, terms []float64
	fisher                   []*affine.Accumulator
	later                    []float64 // scratch
}

func newTally(own task, all objective.Gaps) *tally {
	gaps := all.Only(own.statistics)
	t := &tally{task: own, gaps: gaps, stride: kernel.Pad(own.end - own.first)}
	for _, size := range t.sizes {
		t.fisher = append(t.fisher, affine.NewAccumulator(size))
	}
	// Blocks are as short as they can be, before the products cost more than the simulation.
	t.block = max(kernel.Unit, t.stride/4)
	t.delays = []int{0, 2}
	for last := 2; last*t.block < 2*gaps.Targets.Memory; last *= 4 {
		t.delays = append(t.delays, 4*last)
	}
	t.terms = make([]float64, len(gaps.Excess))
	t.squares = make([]float64, len(gaps.Excess)*(len(t.delays)-1))
	t.products = make([]float64, len(t.squares)*t.stride)
	return t
}

// respond simulates the record with a flow map, whose gaps are known, and returns each task's response.
func (p Problem) respond(
	ctx context.Context, flow *mixture.Map, gaps objective.Gaps, tasks []task, seed uint64,
) ([]response, error) {
	parts := p.Parts
	parts.Flow = flow
	groups := p.Ensemble.Groups(&parts, p.quickSteps(), seed)
	shards := make([][]*tally, min(replica.Shards, len(groups)))
	err := parallel.For(ctx, p.Workers, len(shards), func(_, shard int) (err error) {
		for _, t := range tasks {
			shards[shard] = append(shards[shard], newTally(t, gaps))
		}
		for g := shard; g < len(groups) && err == nil; g += len(shards) {
			err = simulate(ctx, &parts, flow, groups[g], shards[shard])
		}
		return err
	})
	responses := make([]response, len(tasks))
	for i := 0; i < len(tasks) && err == nil; i++ {
		var own []*tally
		for _, shard := range shards {
			own = append(own, shard[i])
		}
		responses[i], err = combine(own)
	}
	return responses, err
}

// simulate runs a group a piece at a time, and gives each tally the sums of its gradients over blocks.
func simulate(ctx context.Context, parts *engine.Parts, flow *mixture.Map, g replica.Group, tallies []*tally) error {
	const pieceSteps = 192 // their gradients stay in the second-level cache
	size, dim := flow.Dims()
	scores := make([][][]float64, len(g.Paths))
	for i := range g.Paths {
		for _, t := range tallies {
			scores[i] = append(scores[i], make([]float64, (g.Steps[i]+t.block-1)/t.block*t.stride))
		}
		g.Paths[i].Conditions = make([]float64, pieceSteps*size)
		g.Paths[i].Outputs = make([]float64, pieceSteps*dim)
	}
	stride, differentiate := kernel.Pad(flow.ParameterCount())+kernel.Unit, flow.Gradients()
	gradients := mat.NewDense(pieceSteps, stride, kernel.Aligned[float64](pieceSteps*stride))
	run := func(g replica.Group, rows [][]float64) error {
		for first := 0; first < g.Steps[0]; first += pieceSteps {
			for i := range g.Paths {
				g.Paths[i].Values = rows[i][(1+first)*len(parts.Columns):]
			}
			if err := parts.Advance(ctx, g.Paths, min(pieceSteps, g.Steps[0]-first), 1); err != nil {
				return err
			}
			for i, path := range g.Paths {
				steps := min(pieceSteps, g.Steps[i]-first)
				if steps <= 0 || path.Err != nil {
					continue
				}
				differentiate(gradients, memory.Tuples{
					Conditions: mat.NewDense(steps, size, path.Conditions[:steps*size]),
					Increments: mat.NewDense(steps, dim, path.Outputs[:steps*dim]),
				})
				for k, t := range tallies {
					t.addGradients(scores[i][k], gradients, first, steps)
				}
			}
		}
		return nil
	}
	return g.Each(tallies[0].gaps.Targets, run, func(i int, path objective.Path) {
		for k, t := range tallies {
			t.addPath(path, scores[i][k])
		}
	})
}

// addGradients adds those of some steps, from the step first on, to their blocks' sums.
func (t *tally) addGradients(scores []float64, gradients *mat.Dense, first, steps int) {
	for step := range steps {
		// What lies beyond its own is summed too, and not read.
		row := gradients.RawRowView(step)[t.first:][:t.stride]
		kernel.Decay(scores[(first+step)/t.block*t.stride:][:t.stride], row, 1) // adds faster than gonum does
		if step%8 != 0 {
			continue // the Fisher information needs far fewer rows, and its products cost more
		}
		for i, size := range t.sizes {
			t.fisher[i].Add(row[:size])
			row = row[size:]
		}
	}
}

// addPath adds, for each block and each band of each statistic, the block's gradient times the statistic's excess
// over its mean in that band of later blocks.
func (t *tally) addPath(path objective.Path, scores []float64) {
	rows, blocks, row := len(t.squares), len(scores)/t.stride, 0
	t.later = slices.Grow(t.later[:0], rows*blocks)[:rows*blocks]
	total := make([]float64, blocks+1)
	for k := range t.gaps.Targets.All {
		target := &t.gaps.Targets.All[k]
		mean := target.Value + t.gaps.Excess[k]
		for b := range blocks {
			sum, terms := target.Sum(path, 1+b*t.block, min(1+(b+1)*t.block, len(path[0])))
			total[b+1] = total[b] + sum - terms*mean
			t.terms[k] += terms
		}
		for band, end := range t.delays[1:] {
			later := t.later[row*blocks:][:blocks]
			for b := range later {
				later[b] = total[min(b+end, blocks)] - total[min(b+t.delays[band], blocks)]
			}
			t.squares[row] += floats.Dot(later, later) * float64(min(t.block, len(path[0])-1))
			row++
		}
	}
	sum := kernel.Rows(t.products, t.stride)
	kernel.Product64(sum, sum, kernel.Rows(t.later, blocks), kernel.Rows(scores, t.stride), rows, blocks, t.stride)
}

func combine(tallies []*tally) (response, error) {
	var r response
	all, parameters := tallies[0], 0
	for i, size := range all.sizes {
		var gradients affine.Moments
		for _, t := range tallies {
			gradients = gradients.Merge(t.fisher[i].Moments())
		}
		r.fisher = append(r.fisher, gradients.Covariance)
		parameters += size
	}
	for _, t := range tallies[1:] {
		floats.Add(all.products, t.products)
		floats.Add(all.squares, t.squares)
		floats.Add(all.terms, t.terms)
	}
	r.bands = mat.NewDense(len(all.squares), parameters, nil)
	for i, square := range all.squares {
		terms := max(1, all.terms[i/(len(all.delays)-1)])
		floats.ScaleTo(r.bands.RawRowView(i), 1/terms, all.products[i*all.stride:][:parameters])
		r.noise = append(r.noise, square/terms/terms)
	}
	if !engine.Finite(mat.Sum(r.bands)) {
		return r, fmt.Errorf("%w in a simulation's statistics", engine.ErrNotFinite)
	}
	return r, nil
}
