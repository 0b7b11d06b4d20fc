package calibrate

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// An experiment is what one round of simulation says about a spline.
type experiment struct {
	spline     *flowmap.Spline
	gap, noise []float64  // of each statistic: its excess over the data's, and the standard error of that
	tails      []bool     // marks the statistics that count a tail
	jacobian   *mat.Dense // of the statistics by the knobs
	fisher     *mat.SymDense
	excess     float64 // how many times stronger the true response seems than the Jacobian
	cost       float64 // of the last step proposed from here
}

const (
	paths = 48
	// groups fixes the order of summation, whatever the number of workers.
	groups = 4
	// window is the number of blocks of time that a statistic responds over.
	window = 8
)

// A tally sums over the blocks of some paths.
type tally struct {
	blocks  int
	traces  []float64 // the knobs' gradients, summed over the window that ends with a block
	crossed []float64 // statistics times traces, in padded rows
	fisher  *affine.Accumulator
	means   [][]float64 // of the statistics, on each path
}

func (p Problem) run(ctx context.Context, t *targets, spline *flowmap.Spline, seed uint64) (*experiment, error) {
	parts := p.Parts
	parts.Flow = spline
	// Simulations must outweigh the record, or their own noise would be fitted.
	total := min(max(1_000_000, 2*p.Data.Samples()), 3_000_000/len(parts.Predicted), 60*p.Data.Samples())
	block := (t.response + window - 1) / window
	blocks := max(total/paths/block, 6*window)
	all, tallies := parts.Scatter(p.Data, paths, seed), make([]*tally, groups)
	err := parallel.For(ctx, p.Workers, groups, func(_, g int) (err error) {
		tallies[g], err = simulate(ctx, &parts, t, all[g*paths/groups:(g+1)*paths/groups], block, blocks)
		return err
	})
	if err != nil {
		return nil, err
	}
	e, err := combine(spline, tallies, block)
	for k := 0; err == nil && k < t.count(); k++ {
		e.tails = append(e.tails, k >= len(t.products) && t.levels[k-len(t.products)].weight > 10)
	}
	return e, err
}

// simulate runs some paths a piece at a time, keeping only their rows and the sums of their gradients over blocks.
func simulate(ctx context.Context, parts *engine.Parts, t *targets, group []engine.Path, block, blocks int) (*tally, error) {
	spline := parts.Flow.(*flowmap.Spline)
	size, dim := spline.Dims()
	knobs, width, perPiece := spline.Knobs(), len(parts.Columns), max(1, 256/block)
	blocks = (blocks + perPiece - 1) / perPiece * perPiece
	steps, stride := perPiece*block, kernel.Pad64(knobs)
	sums := &tally{traces: make([]float64, stride), crossed: make([]float64, t.count()*stride), fisher: affine.NewAccumulator(knobs)}
	rows, scores, gradients := make([][]float64, len(group)), make([][]float64, len(group)), mat.NewDense(steps, knobs, nil)
	for i := range group {
		rows[i], scores[i] = make([]float64, blocks*block*width), make([]float64, blocks*stride)
		group[i].Conditions, group[i].Outputs = make([]float64, steps*size), make([]float64, steps*dim)
	}
	for first := 0; first < blocks; first += perPiece {
		for i := range group {
			group[i].Values = rows[i][first*block*width:]
		}
		if err := parts.Advance(ctx, group, steps, 1); err != nil {
			return nil, err
		}
		for i, path := range group {
			if path.Err != nil {
				return nil, path.Err
			}
			spline.KnobGradients(gradients, memory.Tuples{Conditions: mat.NewDense(steps, size, path.Conditions), Increments: mat.NewDense(steps, dim, path.Outputs)})
			for step := range steps {
				floats.Add(scores[i][(first+step/block)*stride:][:knobs], gradients.RawRowView(step))
				if step%8 == 0 {
					sums.fisher.Add(gradients.RawRowView(step))
				}
			}
		}
	}
	for i := range group {
		if err := sums.add(parts.Columns, t, rows[i], scores[i], block); err != nil {
			return nil, err
		}
	}
	return sums, nil
}

// add adds one path, after its first two windows.
func (s *tally) add(columns []series.Column, t *targets, rows, scores []float64, block int) error {
	path, err := series.FromValues(1, columns, rows)
	if err == nil {
		path, err = validate.Observables(path)
	}
	if err != nil {
		return errors.Join(engine.ErrNotFinite, err)
	}
	stride, count, x := len(s.traces), t.count(), t.standardize(path.Values(0))
	blocks, lost := len(scores)/stride, len(rows)/len(columns)-path.Rows(0) // increments cost a row
	used := blocks - 2*window
	statistics, traces, mean := make([]float64, used*count), make([]float64, used*stride), make([]float64, count)
	for k := range used {
		b, statistic, trace := k+2*window, statistics[k*count:][:count], traces[k*stride:][:stride]
		t.sum(statistic, x, b*block-lost, (b+1)*block-lost)
		floats.AddScaled(statistic, -float64(block), t.averages)
		floats.AddScaled(mean, 1/float64(used*block), statistic)
		for earlier := b - window; earlier <= b; earlier++ {
			floats.Add(trace, scores[earlier*stride:][:stride])
		}
		floats.Add(s.traces, trace)
	}
	crossed := kernel.Rows(s.crossed, stride)
	kernel.Product64(crossed, crossed, kernel.Rows(statistics, count).T(), kernel.Rows(traces, stride), count, used, stride)
	s.blocks, s.means = s.blocks+used, append(s.means, mean)
	return nil
}

func combine(spline *flowmap.Spline, tallies []*tally, block int) (*experiment, error) {
	var gradients affine.Moments
	all, count := tallies[0], len(tallies[0].means[0])
	for i, t := range tallies {
		if gradients = gradients.Merge(t.fisher.Moments()); i > 0 {
			floats.Add(all.traces, t.traces)
			floats.Add(all.crossed, t.crossed)
			all.blocks, all.means = all.blocks+t.blocks, append(all.means, t.means...)
		}
	}
	e := &experiment{spline: spline, excess: 1.3, gap: make([]float64, count), noise: make([]float64, count), jacobian: mat.NewDense(count, spline.Knobs(), nil), fisher: gradients.Covariance}
	for k := range count {
		onPaths := make([]float64, len(all.means))
		for i, mean := range all.means {
			onPaths[i] = mean[k]
		}
		e.gap[k], e.noise[k] = validate.BlockMean(onPaths)
		for j := range spline.Knobs() {
			e.jacobian.Set(k, j, (all.crossed[k*len(all.traces)+j]/float64(block)-e.gap[k]*all.traces[j])/float64(all.blocks))
		}
	}
	// Hidden units that are nearly alike would otherwise allow huge changes that cancel only where the simulations went.
	for j := range spline.Knobs() {
		e.fisher.SetSym(j, j, e.fisher.At(j, j)*(1+1e-4)+1e-3)
	}
	if sum := floats.Sum(e.noise) + mat.Sum(e.jacobian) + mat.Trace(e.fisher); sum-sum != 0 {
		return nil, fmt.Errorf("%w in a simulation's statistics", engine.ErrNotFinite)
	}
	return e, nil
}
