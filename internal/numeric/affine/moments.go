package affine

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// ErrDegenerate reports variables of which none varies, or that are not finite.
var ErrDegenerate = errors.New("the conditioning variables are constant or not finite: check the data, " +
	"the memory and the conditioner")

// An Accumulator sums the products of rows as they stream by.
type Accumulator struct {
	width, stride int
	// origin is the first row. Measuring from it keeps a large offset out of the sums.
	origin       []float64
	buffer, sums []float64 // rows end with a 1, so that sums holds the count and the plain sums too
	buffered     int
}

const accumulatorRows = 128

// NewAccumulator returns an accumulator for rows of this width.
func NewAccumulator(width int) *Accumulator {
	stride := kernel.Pad64(width + 1)
	return &Accumulator{width: width, stride: stride,
		buffer: kernel.Aligned[float64](accumulatorRows * stride), sums: kernel.Aligned[float64]((width + 1) * stride)}
}

// Add adds a row.
func (a *Accumulator) Add(row []float64) {
	if a.origin == nil {
		a.origin = slices.Clone(row)
	}
	slot := a.buffer[a.buffered*a.stride:]
	subtract(slot[:a.width], row, a.origin)
	slot[a.width] = 1
	if a.buffered++; a.buffered == accumulatorRows {
		a.flush()
	}
}

func (a *Accumulator) flush() {
	if a.buffered > 0 {
		sums, rows := kernel.Rows(a.sums, a.stride), kernel.Rows(a.buffer, a.stride)
		kernel.Product64(sums, sums, rows.T(), rows, a.width+1, a.buffered, a.stride)
		a.buffered = 0
	}
}

// Moments returns the moments of the rows so far.
func (a *Accumulator) Moments() Moments {
	a.flush()
	plain := a.sums[a.width*a.stride:]
	m := Moments{Count: int(plain[a.width]), Mean: make([]float64, a.width), Covariance: mat.NewSymDense(a.width, nil)}
	for i, n := 0, plain[a.width]; i < a.width && n > 0; i++ {
		m.Mean[i] = a.origin[i] + plain[i]/n
		for j := range i + 1 {
			m.Covariance.SetSym(i, j, a.sums[i*a.stride+j]/n-plain[i]/n*plain[j]/n)
		}
	}
	return m
}

// Moments are the mean and the covariance, with divisor Count, of some rows.
type Moments struct {
	Count      int
	Mean       []float64
	Covariance *mat.SymDense
}

// MomentsOf returns the moments of matrices with equally many rows, laid side by side.
func MomentsOf(blocks ...*mat.Dense) Moments {
	rows, _ := blocks[0].Dims()
	var (
		a   *Accumulator
		row []float64
	)
	for i := range rows {
		row = row[:0]
		for _, block := range blocks {
			row = append(row, block.RawRowView(i)...)
		}
		if a == nil {
			a = NewAccumulator(len(row))
		}
		a.Add(row)
	}
	return a.Moments()
}

// Merge returns the moments of both sets of rows together. Either may be the zero value.
func (m Moments) Merge(other Moments) Moments {
	if other.Count == 0 && m.Mean != nil {
		return m
	}
	if m.Count == 0 {
		return other
	}
	share := float64(other.Count) / float64(m.Count+other.Count)
	gap := floats.SubTo(make([]float64, len(m.Mean)), other.Mean, m.Mean)
	var first, second mat.SymDense
	first.ScaleSym(1-share, m.Covariance)
	second.ScaleSym(share, other.Covariance)
	first.AddSym(&first, &second)
	first.SymRankOne(&first, share*(1-share), mat.NewVecDense(len(gap), gap))
	return Moments{m.Count + other.Count, floats.AddScaledTo(make([]float64, len(gap)), m.Mean, share, gap), &first}
}

// Pick returns the moments of some of the variables.
func (m Moments) Pick(variables []int) Moments {
	picked := Moments{m.Count, make([]float64, len(variables)), &mat.SymDense{}}
	picked.Covariance.SubsetSym(m.Covariance, variables)
	for i, v := range variables {
		picked.Mean[i] = m.Mean[v]
	}
	return picked
}

// Span returns the numbers in [low, high), for [Moments.Pick].
func Span(low, high int) []int {
	span := make([]int, high-low)
	for i := range span {
		span[i] = low + i
	}
	return span
}

// SD returns a variable's standard deviation.
func (m Moments) SD(i int) float64 { return math.Sqrt(max(m.Covariance.At(i, i), 0)) }

// dependent is the share of its variance that a variable must keep, once the
// earlier ones are accounted for, to be more than rounding error.
const dependent = 1e-11

// Whiten returns the map that makes the first n variables uncorrelated with
// unit variance, and the variable behind each output. It is Gram-Schmidt in
// order, so an output depends on no later variable. A variable that is constant,
// or is determined by the earlier ones, has no output: a Cholesky factorization
// would fail on it.
func (m Moments) Whiten(n int) (whitening *Map, kept []int, err error) {
	covariance := m.Covariance.SliceSym(0, n)
	var basis, images [][]float64 // images[k] is the covariance times basis[k]
	for i := range n {
		direction, image := make([]float64, n), mat.NewVecDense(n, nil)
		direction[i] = 1
		for range 2 { // the second sweep removes the rounding error of the first
			for k, b := range basis {
				floats.AddScaled(direction, -floats.Dot(direction, images[k]), b)
			}
		}
		image.MulVec(covariance, mat.NewVecDense(n, direction))
		variance := floats.Dot(direction, image.RawVector().Data)
		if math.IsNaN(variance) || math.IsInf(variance, 0) {
			return nil, nil, ErrDegenerate
		}
		if own := covariance.At(i, i); own > 0 && variance > dependent*own {
			floats.Scale(1/math.Sqrt(variance), direction)
			image.ScaleVec(1/math.Sqrt(variance), image)
			basis, images, kept = append(basis, direction), append(images, image.RawVector().Data), append(kept, i)
		}
	}
	if len(kept) == 0 {
		return nil, nil, ErrDegenerate
	}
	return New(m.Mean[:n], mat.NewDense(len(kept), n, slices.Concat(basis...)).T(), nil), kept, nil
}

// A Regression is the least-squares fit of the later variables on the earlier.
type Regression struct {
	Whitening *Map
	Kept      []int      // as [Moments.Whiten] returns
	Slopes    *mat.Dense // on the whitened inputs, a row for each
	Predictor *Map       // from the inputs themselves
	Noise     *mat.SymDense
}

// Regress fits the variables from n on to the first n.
func (m Moments) Regress(n int) (Regression, error) {
	whitening, kept, err := m.Whiten(n)
	if err != nil {
		return Regression{}, err
	}
	r := Regression{Whitening: whitening, Kept: kept, Slopes: &mat.Dense{}, Noise: &mat.SymDense{}}
	r.Slopes.Mul(whitening.view().T(), mat.DenseCopyOf(m.Covariance).Slice(0, n, n, len(m.Mean)))
	r.Predictor = New(whitening.center, whitening.Then(r.Slopes).view(), m.Mean[n:])
	r.Noise.SymOuterK(-1, r.Slopes.T())
	r.Noise.AddSym(r.Noise, m.Covariance.SliceSym(n, len(m.Mean)))
	return r, nil
}

// Misfit returns the mean outer product of a predictor's errors on these rows.
func (m Moments) Misfit(predictor *Map) *mat.SymDense {
	in, out := predictor.Dims()
	// Errors are linear in the variables, so their moments follow from these.
	contrast := mat.NewDense(in+out, out, nil)
	contrast.Copy(predictor.view())
	for j := range out {
		contrast.Set(in+j, j, -1)
	}
	var product mat.Dense
	product.Product(contrast.T(), m.Covariance, contrast)
	bias := make([]float64, out)
	predictor.Apply(bias, m.Mean[:in], nil)
	floats.Sub(bias, m.Mean[in:])
	misfit := Symmetrize(&product)
	misfit.SymRankOne(misfit, 1, mat.NewVecDense(out, bias))
	return misfit
}

// Symmetrize returns (a + aᵀ)/2.
func Symmetrize(a mat.Matrix) *mat.SymDense {
	n, _ := a.Dims()
	s := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			s.SetSym(i, j, (a.At(i, j)+a.At(j, i))/2)
		}
	}
	return s
}

// ErrDeterministic reports noise that has no variance in some direction.
var ErrDeterministic = errors.New("a column's next value follows without any noise from the past and the other " +
	"columns, as a counter does, or a stock beside what goes in and out: leave that column out and compute it " +
	"afterwards, or mark it as an input")

// Root returns the lower triangular L with L Lᵀ = covariance.
func Root(covariance mat.Symmetric) (*mat.TriDense, error) {
	var (
		factors mat.Cholesky
		root    mat.TriDense
	)
	if !factors.Factorize(covariance) {
		return nil, ErrDeterministic
	}
	factors.LTo(&root)
	return &root, nil
}

// LogScore returns the mean negative log density, for each component, of errors
// with mean outer product misfit under a centred Gaussian with covariance noise.
func LogScore(noise, misfit mat.Symmetric) float64 {
	n := noise.SymmetricDim()
	// Scale to unit variances first, or the solver takes unequal units for ill conditioning.
	a, b, logScale := mat.NewSymDense(n, nil), mat.NewDense(n, n, nil), 0.0
	for i := range n {
		logScale += math.Log(noise.At(i, i))
		for j := range n {
			scale := math.Sqrt(noise.At(i, i)) * math.Sqrt(noise.At(j, j))
			a.SetSym(i, j, noise.At(i, j)/scale)
			b.Set(i, j, misfit.At(i, j)/scale)
		}
	}
	var (
		factors mat.Cholesky
		ratio   mat.Dense
	)
	if math.IsNaN(logScale) || !factors.Factorize(a) || factors.SolveTo(&ratio, b) != nil {
		return math.Inf(1)
	}
	return (factors.LogDet()+logScale+mat.Trace(&ratio))/float64(2*n) + math.Log(2*math.Pi)/2
}
