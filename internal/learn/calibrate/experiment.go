package calibrate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
)

// An experiment is what one round of simulation says about a spline.
type experiment struct {
	offset     []float64 // of the knobs, from those of the spline that was given
	gap, noise []float64 // of each statistic: its excess over the data's, and the standard error of that
	kinds      []kind
	jacobian   *mat.Dense // of the statistics by the knobs
	fisher     *mat.SymDense
	// counted marks one whose crossings come from long simulations, and whose other gaps are taken to be zero.
	counted bool
	gain    float64 // how many times stronger the true response seems than the Jacobian
}

const (
	// lanes of groups are summed apart and then in order, whatever the number of workers.
	lanes = 4
	// window is the number of blocks of time that a statistic responds over.
	window = 8
	// firstGain allows for the part of a response that outlasts the window.
	firstGain = 1.3
	// batches of paths give the noise of a statistic.
	batches = 12
)

// A tally sums over the blocks of some paths.
type tally struct {
	targets *targets
	block   int
	stride  int // the knobs, padded
	// crossed and counted hold, for each statistic, the sum over blocks of its excess, or of its number
	// of terms, times the knobs' gradients over the window that ends with the block.
	crossed, counted []float64
	fisher           *affine.Accumulator
	// excesses and terms are each statistic's totals in each batch of paths.
	excesses, terms [batches][]float64
	paths           int
}

func newTally(t *targets, knobs int) *tally {
	stride := kernel.Pad(knobs)
	s := &tally{
		targets: t, block: (t.response + window - 1) / window, stride: stride, fisher: affine.NewAccumulator(knobs),
		crossed: make([]float64, t.count()*stride), counted: make([]float64, t.count()*stride),
	}
	for b := range batches {
		s.excesses[b] = make([]float64, t.count())
		s.terms[b] = make([]float64, t.count())
	}
	return s
}

func (p Problem) run(
	ctx context.Context, t *targets, spline *flowmap.Spline, offset []float64, seed uint64,
) (*experiment, error) {
	spline = turned(spline, offset)
	parts := p.Parts
	parts.Flow = spline
	groups := p.Ensemble.Groups(&parts, p.Steps, seed)
	tallies := make([]*tally, min(lanes, len(groups)))
	err := parallel.For(ctx, p.Workers, len(tallies), func(_, lane int) error {
		tallies[lane] = newTally(t, spline.Knobs())
		for g := lane; g < len(groups); g += len(tallies) {
			if err := tallies[lane].simulate(ctx, &parts, spline, groups[g]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return combine(offset, tallies)
}

// simulate runs a group a piece at a time, keeping only its rows and the sums of its gradients over blocks.
func (s *tally) simulate(ctx context.Context, parts *engine.Parts, spline *flowmap.Spline, g replica.Group) error {
	const pieceSteps = 256
	size, dim := spline.Dims()
	width, knobs := len(parts.Columns), spline.Knobs()
	fisherEvery := max(8, knobs/8) // its products grow as the square of the knobs
	rows := g.Rows(g.Steps[0])
	scores := make([][]float64, len(g.Paths))
	for i := range g.Paths {
		scores[i] = make([]float64, (g.Steps[i]+s.block-1)/s.block*s.stride)
		g.Paths[i].Conditions = make([]float64, min(pieceSteps, g.Steps[0])*size)
		g.Paths[i].Outputs = make([]float64, min(pieceSteps, g.Steps[0])*dim)
	}
	padded := mat.NewDense(pieceSteps, s.stride, kernel.Aligned[float64](pieceSteps*s.stride))
	gradients := padded.Slice(0, pieceSteps, 0, knobs).(*mat.Dense)
	for first := 0; first < g.Steps[0]; first += pieceSteps {
		for i := range g.Paths {
			g.Paths[i].Values = rows[i][(1+first)*width:]
		}
		if err := parts.Advance(ctx, g.Paths, min(pieceSteps, g.Steps[0]-first), 1); err != nil {
			return err
		}
		for i, path := range g.Paths {
			steps := min(pieceSteps, g.Steps[i]-first)
			if path.Err != nil {
				return path.Err
			}
			if steps < 1 {
				continue
			}
			spline.KnobGradients(gradients, memory.Tuples{
				Conditions: mat.NewDense(steps, size, path.Conditions[:steps*size]),
				Increments: mat.NewDense(steps, dim, path.Outputs[:steps*dim]),
			})
			for step := range steps {
				addRow(scores[i][(first+step)/s.block*s.stride:][:s.stride], padded.RawRowView(step))
				if (step+i)%fisherEvery == 0 {
					s.fisher.Add(gradients.RawRowView(step))
				}
			}
		}
	}
	for i := range g.Paths {
		g.Paths[i] = engine.Path{} // frees its buffers
		if err := s.add(rows[i][:(1+g.Steps[i])*width], scores[i]); err != nil {
			return err
		}
	}
	return nil
}

// add adds one path, given the sums of its gradients over each block, which it consumes.
func (s *tally) add(rows, scores []float64) error {
	excesses, terms, err := s.targets.measure(rows, s.block)
	if err != nil {
		return errors.Join(engine.ErrNotFinite, err)
	}
	count, blocks := s.targets.count(), len(scores)/s.stride
	batch := s.paths % batches
	s.paths++
	for b := range blocks {
		excess, n := excesses[b*count:][:count], terms[b*count:][:count]
		for k, average := range s.targets.averages {
			excess[k] -= n[k] * average
		}
		floats.Add(s.excesses[batch], excess)
		floats.Add(s.terms[batch], n)
	}
	traces := overWindows(scores, s.stride)
	accumulate := func(total, byBlock []float64, blocks int) {
		sum := kernel.Rows(total, s.stride)
		kernel.Product64(sum, sum, kernel.Rows(byBlock, count).T(),
			kernel.Rows(traces, s.stride), count, blocks, s.stride)
	}
	accumulate(s.crossed, excesses, blocks)
	accumulate(s.counted, terms, mergeAlike(terms, traces, blocks))
	return nil
}

// mergeAlike keeps one of each stretch of equal rows of terms, with the sum of their rows of traces.
// It returns how many are left: all but the first few blocks and the last have the same terms.
func mergeAlike(terms, traces []float64, blocks int) (kept int) {
	count, stride := len(terms)/blocks, len(traces)/blocks
	for b := range blocks {
		own, trace := terms[b*count:][:count], traces[b*stride:][:stride]
		if kept > 0 && slices.Equal(own, terms[(kept-1)*count:][:count]) {
			addRow(traces[(kept-1)*stride:][:stride], trace)
			continue
		}
		copy(terms[kept*count:], own)
		copy(traces[kept*stride:], trace)
		kept++
	}
	return kept
}

// overWindows replaces each row by its sum with the rows of the window before it, and returns them.
func overWindows(rows []float64, stride int) []float64 {
	row := func(b int) []float64 { return rows[b*stride:][:stride] }
	blocks := len(rows) / stride
	for b := 1; b < blocks; b++ {
		addRow(row(b), row(b-1))
	}
	for b := blocks - 1; b > window; b-- {
		subtractRow(row(b), row(b-window-1))
	}
	return rows
}

// addRow and subtractRow are for rows of whole units, which the kernels take faster than gonum does.
func addRow(dst, row []float64)      { kernel.Decay(dst, row, 1) }
func subtractRow(dst, row []float64) { kernel.Difference(dst, dst, row, math.Inf(-1), 0) }

func combine(offset []float64, tallies []*tally) (*experiment, error) {
	all := tallies[0]
	gradients := all.fisher.Moments()
	for _, t := range tallies[1:] {
		gradients = gradients.Merge(t.fisher.Moments())
		floats.Add(all.crossed, t.crossed)
		floats.Add(all.counted, t.counted)
	}
	count, knobs := all.targets.count(), len(offset)
	e := &experiment{
		offset: offset, kinds: all.targets.kinds, gain: firstGain, fisher: gradients.Covariance,
		gap: make([]float64, count), noise: make([]float64, count), jacobian: mat.NewDense(count, knobs, nil),
	}
	for k := range count {
		var excesses, terms []float64
		for _, t := range tallies {
			for b := range min(batches, t.paths) {
				excesses = append(excesses, t.excesses[b][k])
				terms = append(terms, t.terms[b][k])
			}
		}
		e.gap[k], e.noise[k] = ratioOfSums(excesses, terms)
		total := max(1, floats.Sum(terms))
		for j := range knobs {
			e.jacobian.Set(k, j, (all.crossed[k*all.stride+j]-e.gap[k]*all.counted[k*all.stride+j])/total)
		}
	}
	// Hidden units that are nearly alike would otherwise allow huge changes that cancel only where the
	// simulations went.
	for j := range knobs {
		e.fisher.SetSym(j, j, e.fisher.At(j, j)*(1+1e-4)+1e-3)
	}
	if !engine.Finite(floats.Sum(e.noise), mat.Sum(e.jacobian), mat.Trace(e.fisher)) {
		return nil, fmt.Errorf("%w in a simulation's statistics", engine.ErrNotFinite)
	}
	return e, nil
}

// ratioOfSums returns Σ sums / Σ terms over independent batches, and its standard error.
func ratioOfSums(sums, terms []float64) (ratio, standardError float64) {
	total := max(1, floats.Sum(terms))
	ratio = floats.Sum(sums) / total
	squares := 0.0
	for b, sum := range sums {
		gap := sum - ratio*terms[b]
		squares += gap * gap
	}
	n := float64(len(sums))
	return ratio, math.Sqrt(squares*n/max(1, n-1)) / total
}
