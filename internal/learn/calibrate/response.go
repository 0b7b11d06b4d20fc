package calibrate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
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

// A response is how the statistics and the one-step law change with the parameters.
//
// A step bears on a statistic for some time, which is not known, and the longer the time that is summed over the
// noisier the sum. So the Jacobian is kept in bands of delay, each four times as long as the one before, and a
// band counts only as far as it stands out of its noise.
type response struct {
	bands *mat.Dense // a row for each band of each statistic
	// noise is the variance that chance gives each entry of a row, for a parameter of unit information.
	noise []float64
	// fisher has a block for each component: the gradients of two components are uncorrelated.
	fisher []*mat.SymDense
	// secants are the steps that have been tried, and what they did.
	secants []secant
}

// A secant is a change of the parameters, and the gaps before and after it.
type secant struct {
	change        []float64
	before, after objective.Gaps
}

// correct makes a whitened Jacobian agree with a secant, as far as the two differ beyond noise (Broyden's update).
// A slow statistic responds for longer than any band can tell.
func (s secant) correct(jacobian *mat.Dense, roots []blas64.Triangular) {
	delta := slices.Clone(s.change)
	eachBlock(roots, delta, blas64.Trmv)
	length := floats.Dot(delta, delta)
	for k := range s.after.Excess {
		row := jacobian.RawRowView(k)
		surprise := s.after.Excess[k] - s.before.Excess[k] - floats.Dot(row, delta)
		if noise := math.Hypot(s.before.Noise[k], s.after.Noise[k]); math.Abs(surprise) > noise {
			floats.AddScaled(row, (surprise-noise*noise/surprise)/length, delta)
		}
	}
}

// eachBlock applies an operation to each component's root and its stretch of a vector.
func eachBlock(roots []blas64.Triangular, x []float64, apply func(blas.Transpose, blas64.Triangular, blas64.Vector)) {
	for _, root := range roots {
		apply(blas.NoTrans, root, blas64.Vector{N: root.N, Inc: 1, Data: x[:root.N]})
		x = x[root.N:]
	}
}

// average takes a fresh response in. Averaging those of two rounds quiets their noise.
func (r *response) average(fresh response) {
	if r.bands != nil {
		fresh.bands.Add(fresh.bands, r.bands)
		fresh.bands.Scale(0.5, fresh.bands)
		floats.Add(fresh.noise, r.noise)
		floats.Scale(0.25, fresh.noise)
	}
	r.bands, r.noise, r.fisher = fresh.bands, fresh.noise, fresh.fisher
}

// jacobian returns J U⁻¹ for that many statistics, where UᵀU is the Fisher information, and the function that
// multiplies by U⁻¹. Both are nil if there is no such U.
func (r *response) jacobian(statistics int) (jacobian *mat.Dense, unwhiten func(delta []float64) []float64) {
	bands := mat.DenseCopyOf(r.bands)
	rows, parameters := bands.Dims()
	var (
		roots []blas64.Triangular
		first int
		free  float64 // the parameters that the ridge leaves
	)
	for _, block := range r.fisher {
		root, own := ridgedRoot(block)
		if root == nil {
			return nil, nil
		}
		roots = append(roots, root.RawTriangular())
		columns := bands.Slice(0, rows, first, first+block.SymmetricDim()).(*mat.Dense)
		blas64.Trsm(blas.Right, blas.NoTrans, 1, root.RawTriangular(), columns.RawMatrix())
		first += block.SymmetricDim()
		free += own
	}
	jacobian = mat.NewDense(statistics, parameters, nil)
	for i, noise := range r.noise {
		band := bands.RawRowView(i)
		// James and Stein's shrinkage.
		if size := floats.Dot(band, band); size > free*noise {
			floats.AddScaled(jacobian.RawRowView(i/(rows/statistics)), 1-free*noise/size, band)
		}
	}
	for _, s := range r.secants {
		s.correct(jacobian, roots)
	}
	return jacobian, func(delta []float64) []float64 {
		eachBlock(roots, delta, blas64.Trsv)
		return delta
	}
}

// ridgedRoot returns the U with UᵀU = F + a ridge, or nil, and the trace of F (UᵀU)⁻¹. Without the ridge, hidden
// units that are nearly alike would allow huge changes that cancel only where the simulations went.
func ridgedRoot(fisher *mat.SymDense) (root *mat.TriDense, trace float64) {
	const ridge = 1e-3 // of the information in a shift of the mean by its noise
	size := fisher.SymmetricDim()
	ridged := mat.NewSymDense(size, nil)
	ridged.CopySym(fisher)
	for j := range size {
		ridged.SetSym(j, j, fisher.At(j, j)*(1+ridge/10)+ridge)
	}
	var (
		factors mat.Cholesky
		ratio   mat.Dense
	)
	if !factors.Factorize(ridged) || factors.SolveTo(&ratio, fisher) != nil {
		return nil, 0
	}
	root = &mat.TriDense{}
	factors.UTo(root)
	return root, mat.Trace(&ratio)
}

// A tally sums the products that give a response, over some paths. Time is cut into blocks.
type tally struct {
	gaps      objective.Gaps
	sizes     []int // the parameters of each component
	stride    int   // their sum, padded
	block     int
	delays    []int // at which the bands begin and end, in blocks
	gradients func(dst *mat.Dense, t memory.Tuples)

	products, squares, terms []float64
	fisher                   []*affine.Accumulator
	later                    []float64 // scratch
}

func newTally(flow *mixture.Map, gaps objective.Gaps) *tally {
	t := &tally{gaps: gaps, sizes: flow.Parameters(), gradients: flow.Gradients()}
	for _, size := range t.sizes {
		t.stride += size
		t.fisher = append(t.fisher, affine.NewAccumulator(size))
	}
	t.stride = kernel.Pad(t.stride)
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

// respond simulates the record with a flow map, whose gaps are known.
func (p Problem) respond(ctx context.Context, flow *mixture.Map, gaps objective.Gaps, seed uint64) (response, error) {
	parts := p.Parts
	parts.Flow = flow
	groups := p.Ensemble.Groups(&parts, p.quickSteps(), seed)
	tallies := make([]*tally, min(replica.Shards, len(groups)))
	err := parallel.For(ctx, p.Workers, len(tallies), func(_, shard int) (err error) {
		tallies[shard] = newTally(flow, gaps)
		for g := shard; g < len(groups) && err == nil; g += len(tallies) {
			err = tallies[shard].simulate(ctx, &parts, groups[g])
		}
		return err
	})
	if err != nil {
		return response{}, err
	}
	return combine(tallies)
}

// simulate runs a group a piece at a time, and keeps the sums of its gradients over blocks.
func (t *tally) simulate(ctx context.Context, parts *engine.Parts, g replica.Group) error {
	const pieceSteps = 192 // their gradients stay in the second-level cache
	size, dim := parts.Flow.Dims()
	scores := make([][]float64, len(g.Paths))
	for i := range g.Paths {
		scores[i] = make([]float64, (g.Steps[i]+t.block-1)/t.block*t.stride)
		g.Paths[i].Conditions = make([]float64, pieceSteps*size)
		g.Paths[i].Outputs = make([]float64, pieceSteps*dim)
	}
	gradients := mat.NewDense(pieceSteps, t.stride, kernel.Aligned[float64](pieceSteps*t.stride))
	run := func(g replica.Group, rows [][]float64) error {
		for first := 0; first < g.Steps[0]; first += pieceSteps {
			for i := range g.Paths {
				g.Paths[i].Values = rows[i][(1+first)*len(parts.Columns):]
			}
			if err := parts.Advance(ctx, g.Paths, min(pieceSteps, g.Steps[0]-first), 1); err != nil {
				return err
			}
			for i, path := range g.Paths {
				if steps := min(pieceSteps, g.Steps[i]-first); steps > 0 && path.Err == nil {
					t.gradients(gradients, memory.Tuples{
						Conditions: mat.NewDense(steps, size, path.Conditions[:steps*size]),
						Increments: mat.NewDense(steps, dim, path.Outputs[:steps*dim]),
					})
					t.addGradients(scores[i], gradients, first, steps)
				}
			}
		}
		return nil
	}
	return g.Each(t.gaps.Targets, run, func(i int, path objective.Path) { t.addPath(path, scores[i]) })
}

// addGradients adds those of some steps, from the step first on, to their blocks' sums.
func (t *tally) addGradients(scores []float64, gradients *mat.Dense, first, steps int) {
	for step := range steps {
		row := gradients.RawRowView(step)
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
