package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/objective"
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
