package affine

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/fixture"
)

func normals(seed uint64, rows, columns int) *mat.Dense {
	return mat.NewDense(rows, columns, random.Normals(make([]float64, rows*columns), random.New(seed, 0)))
}

// correlated returns rows whose columns depend on each other, and have means of about offset.
func correlated(seed uint64, rows, columns int, offset float64) *mat.Dense {
	var x mat.Dense
	x.Mul(normals(seed, rows, columns), normals(99, columns, columns))
	x.Apply(func(_, j int, v float64) float64 { return v + offset + float64(j) }, &x)
	return &x
}

func part(x *mat.Dense, low, high int) *mat.Dense {
	return mat.DenseCopyOf(x.Slice(0, x.RawMatrix().Rows, low, high))
}

func images(m *Map, x *mat.Dense) *mat.Dense {
	_, out := m.Dims()
	result := mat.NewDense(x.RawMatrix().Rows, out, nil)
	m.Each(x, result.SetRow)
	return result
}

func assertNear(t *testing.T, want, got mat.Matrix, tolerance float64) {
	t.Helper()
	assert.True(t, mat.EqualApprox(want, got, tolerance), "want\n%v\ngot\n%v",
		mat.Formatted(want, mat.Excerpt(3)), mat.Formatted(got, mat.Excerpt(3)))
}

// assertMoments compares with gonum's two-pass estimates.
func assertMoments(t *testing.T, x *mat.Dense, got Moments, tolerance float64) {
	t.Helper()
	rows, _ := x.Dims()
	var want mat.SymDense
	stat.CovarianceMatrix(&want, x, nil)
	want.ScaleSym(float64(rows-1)/float64(rows), &want)
	assert.Equal(t, rows, got.Count)
	assertNear(t, &want, got.Covariance, tolerance)
	for j, mean := range got.Mean {
		assert.InEpsilon(t, stat.Mean(mat.Col(nil, j, x), nil), mean, 1e-12)
		assert.InEpsilon(t, math.Sqrt(want.At(j, j)), got.SD(j), tolerance)
	}
}

func TestEveryWayOfApplyingAMapIsTheFormula(t *testing.T) {
	const rows, in, out = 200, 5, 11
	x := correlated(1, rows, in, 3)
	weights := normals(2, in, out)
	center := []float64{1e6, 2, 3, 0, 0}
	offset := normals(3, 1, out).RawRowView(0)
	var want, centered mat.Dense
	centered.Apply(func(_, j int, v float64) float64 { return v - center[j] }, x)
	want.Mul(&centered, weights)
	want.Apply(func(_, j int, v float64) float64 { return v + offset[j] }, &want)

	m := New(center, weights, offset)
	assertNear(t, &want, images(m, x), 1e-12)
	for split := range in + 1 {
		var head, tail []float64
		single := mat.NewDense(rows, out, nil)
		for r := range rows {
			row := x.RawRowView(r)
			m.Apply(single.RawRowView(r), row[:split], row[split:])
			head = append(head, row[:split]...)
			tail = append(tail, row[split:]...)
		}
		assertNear(t, &want, single, 1e-12)
		output, stride := m.Batch(rows).Apply(head, tail, rows)
		assertNear(t, &want, mat.NewDense(rows, stride, output).Slice(0, rows, 0, out), 1e-12)
	}

	folded := m.Folded(func(int) float64 { return 1 })
	assert.Equal(t, []float64{1e6, 0, 0, 0, 0}, folded.Center())
	assertNear(t, &want, images(folded, x), 1e-12)

	restored := fixture.Must(Restore(codec.Part{Arrays: m.Store(map[string]npy.Array{}, "p")}, "p"))
	assert.Equal(t, images(m, x), images(restored, x))

	next := normals(4, out, 2)
	var chained mat.Dense
	chained.Mul(&want, next)
	assertNear(t, &chained, images(m.Then(next), x), 1e-10)
}

func TestMomentsKeepTheirDigitsUnderALargeOffset(t *testing.T) {
	x := correlated(1, 1000, 4, 1e8)
	assertMoments(t, x, MomentsOf(part(x, 0, 1), part(x, 1, 4)), 1e-9)
}

func TestMergeAndPick(t *testing.T) {
	first, second := correlated(1, 130, 4, 5), correlated(2, 300, 4, 9)
	var both mat.Dense
	both.Stack(first, second)
	merged := Moments{}.Merge(MomentsOf(first)).Merge(NewAccumulator(4).Moments()).Merge(MomentsOf(second))
	assertMoments(t, &both, merged, 1e-12)
	assertMoments(t, part(&both, 1, 3), merged.Pick(Span(1, 3)), 1e-12)
}

func TestWhitenDropsWhatIsConstantOrRedundant(t *testing.T) {
	x := correlated(1, 500, 5, 10)
	for r := range 500 {
		x.Set(r, 1, 7)
		x.Set(r, 3, x.At(r, 0)-2*x.At(r, 2))
	}
	whitening, kept, err := MomentsOf(x).Whiten(5)
	require.NoError(t, err)
	assert.Equal(t, []int{0, 2, 4}, kept)
	white := MomentsOf(images(whitening, x))
	assertNear(t, mat.NewDiagDense(3, []float64{1, 1, 1}), white.Covariance, 1e-10)
	assert.InDeltaSlice(t, make([]float64, 3), white.Mean, 1e-10)

	_, _, err = MomentsOf(part(x, 1, 2)).Whiten(1)
	assert.ErrorIs(t, err, ErrDegenerate)
	x.Set(9, 0, math.NaN())
	_, _, err = MomentsOf(x).Whiten(5)
	assert.ErrorIs(t, err, ErrDegenerate)
}

// errorsOf returns a predictor's errors on rows of its inputs and targets, and their mean outer product.
func errorsOf(predictor *Map, rows *mat.Dense) (errors *mat.Dense, meanProduct *mat.SymDense) {
	in, out := predictor.Dims()
	errors = images(predictor, part(rows, 0, in))
	errors.Sub(errors, part(rows, in, in+out))
	meanProduct = &mat.SymDense{}
	meanProduct.SymOuterK(1/float64(rows.RawMatrix().Rows), errors.T())
	return errors, meanProduct
}

func TestRegressIsLeastSquares(t *testing.T) {
	const rows = 400
	x := correlated(1, rows, 5, 2)
	var design, coefficients, fitted mat.Dense
	design.Augment(part(x, 0, 3), mat.NewVecDense(rows, slices.Repeat([]float64{1}, rows)))
	require.NoError(t, coefficients.Solve(&design, part(x, 3, 5)))
	fitted.Mul(&design, &coefficients)

	r := fixture.Must(MomentsOf(x).Regress(3))
	assertNear(t, &fitted, images(r.Predictor, part(x, 0, 3)), 1e-10)
	_, noise := errorsOf(r.Predictor, x)
	assertNear(t, noise, r.Noise, 1e-10)

	// Other rows have another mean, so the predictor is biased on them.
	other := correlated(2, 50, 5, 4)
	errors, misfit := errorsOf(r.Predictor, other)
	assertNear(t, misfit, MomentsOf(other).Misfit(r.Predictor), 1e-10)

	law, ok := distmv.NewNormal(make([]float64, 2), r.Noise, nil)
	require.True(t, ok)
	logDensities := make([]float64, 50)
	for i := range logDensities {
		logDensities[i] = law.LogProb(errors.RawRowView(i))
	}
	assert.InDelta(t, -floats.Sum(logDensities)/(50*2), LogScore(r.Noise, misfit), 1e-9)
}

func TestRootAndSingularNoise(t *testing.T) {
	root := fixture.Must(Root(mat.NewSymDense(2, []float64{4, 2, 2, 10})))
	assertNear(t, mat.NewDense(2, 2, []float64{2, 0, 1, 3}), root, 1e-15)

	singular := mat.NewSymDense(2, []float64{1, 1, 1, 1})
	_, err := Root(singular)
	assert.ErrorIs(t, err, ErrDeterministic)
	assert.Equal(t, math.Inf(1), LogScore(singular, singular))
}
