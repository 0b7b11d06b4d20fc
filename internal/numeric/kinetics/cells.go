package kinetics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/series"
)

const (
	// sampleSize is the most rows that the grid and its transitions are taken from.
	sampleSize = 300_000
	// A coordinate may tell states apart if it is still correlated by leastMemory after shortestStay rows.
	leastMemory = 0.08
)

// binsFor is the bins along each axis of a grid of one, two or three.
var binsFor = []int{48, 14, 7}

// An axis is a function of a row, in equal bins.
type axis struct {
	value      func(row []float64) float64
	low, width float64
}

// A grid sorts rows into cells.
type grid struct {
	axes []axis
	bins int
}

func (g *grid) size() int { return int(math.Pow(float64(g.bins), float64(len(g.axes)))) }

func (g *grid) cellOf(row []float64) (cell int) {
	for _, a := range g.axes {
		cell = cell*g.bins + int(min(max((a.value(row)-a.low)/a.width, 0), float64(g.bins-1)))
	}
	return cell
}

// along returns the finer grid on one of its axes.
func (g *grid) along(k int) *grid {
	a := g.axes[k]
	a.width *= float64(g.bins) / float64(binsFor[0])
	return &grid{axes: []axis{a}, bins: binsFor[0]}
}

// newGrid returns a grid on the slow columns, or on their three slowest combinations. It is nil if none is slow.
func newGrid(data *series.Set, columns []int) *grid {
	var values, features []func([]float64) float64
	for _, j := range columns {
		c := data.Columns()[j]
		own := Features(c, j)
		if _, memories := Slowest(data, own, shortestStay); len(memories) > 0 && memories[0] > leastMemory {
			values = append(values, func(row []float64) float64 { return c.Wrap(row[j]) })
			features = append(features, own...)
		}
	}
	if len(values) > len(binsFor) {
		mixes, memories := Slowest(data, features, shortestStay)
		slow := floats.Count(func(memory float64) bool { return memory > max(leastMemory, memories[0]/4) }, memories)
		values = mixes[:min(slow, len(binsFor))]
	}
	if len(values) == 0 {
		return nil
	}
	g := &grid{bins: binsFor[len(values)-1]}
	for _, value := range values {
		var sample []float64
		eachSampled(data, 0, sampleSize/10, func(rows []float64) { sample = append(sample, value(rows)) })
		slices.Sort(sample)
		trim := len(sample) / 2000 // a few wild values must not set the bins
		low, high := sample[trim], sample[len(sample)-1-trim]
		if !(high > low) {
			return nil
		}
		g.axes = append(g.axes, axis{value, low, (high - low) / float64(g.bins)})
	}
	return g
}

// eachSampled visits up to about so many rows that have a lag of others after them. It is given those too.
func eachSampled(data *series.Set, lag, most int, visit func(rows []float64)) {
	stride := data.Samples()/most | 1
	for i := range data.Len() {
		for row := i % stride; row+lag < data.Rows(i); row += stride {
			visit(data.Values(i)[row*data.Dim():])
		}
	}
}

// Features returns the functions of a row that stand for its column j: the value, or an angle's cosine and sine.
func Features(c series.Column, j int) []func(row []float64) float64 {
	if c.Kind != series.Angle {
		return []func([]float64) float64{func(row []float64) float64 { return row[j] }}
	}
	return []func([]float64) float64{
		func(row []float64) float64 { return math.Cos(c.Radians(row[j])) },
		func(row []float64) float64 { return math.Sin(c.Radians(row[j])) },
	}
}

// Slowest returns the standardized combinations of some features that are most correlated with themselves after a
// lag, and those correlations, the largest first (time-lagged independent component analysis).
func Slowest(
	data *series.Set, features []func([]float64) float64, lag int,
) (mixes []func([]float64) float64, memories []float64) {
	size := len(features)
	sums, pair := affine.NewAccumulator(2*size), make([]float64, 2*size)
	eachSampled(data, lag, sampleSize/3, func(rows []float64) {
		for k, f := range features {
			pair[k], pair[size+k] = f(rows), f(rows[lag*data.Dim():])
		}
		sums.Add(pair)
	})
	moments := sums.Moments()
	whitening, _, err := moments.Whiten(size)
	if err != nil {
		return nil, nil
	}
	var lagged, vectors, weights mat.Dense
	var eigen mat.EigenSym
	white := whitening.Weights()
	lagged.Product(white.T(), mat.DenseCopyOf(moments.Covariance).Slice(0, size, size, 2*size), white)
	if !eigen.Factorize(affine.Symmetrize(&lagged), true) {
		return nil, nil
	}
	eigen.VectorsTo(&vectors)
	weights.Mul(white, &vectors)
	for i, memory := range slices.Backward(eigen.Values(nil)) {
		own := mat.Col(nil, i, &weights)
		memories = append(memories, memory)
		mixes = append(mixes, func(row []float64) (sum float64) {
			for k, f := range features {
				sum += own[k] * (f(row) - moments.Mean[k])
			}
			return sum
		})
	}
	return mixes, memories
}

// slowFunctions returns, for each cell, the values of up to so many of the slowest functions at a lag. They have a
// mean of 0 and a variance of 1. A cell that is too seldom visited has nil.
func slowFunctions(runs [][]int32, cells, lag, most int) (values [][]float64, count int) {
	const fewestVisits = 10
	pairs, visits := mat.NewSymDense(cells, nil), make([]float64, cells)
	for _, run := range runs {
		for t := lag; t < len(run); t++ {
			a, b := int(run[t-lag]), int(run[t])
			pairs.SetSym(a, b, pairs.At(a, b)+1)
			visits[a]++
			visits[b]++
		}
	}
	var kept []int
	for cell, n := range visits {
		pairs.SetSym(cell, cell, 2*pairs.At(cell, cell))
		if n >= 2*fewestVisits {
			kept = append(kept, cell)
		}
	}
	if len(kept) < 2 {
		return nil, 0
	}
	var flux mat.SymDense
	flux.SubsetSym(pairs, kept)
	weights := make([]float64, len(kept))
	for i := range kept {
		weights[i] = max(floats.Sum(mat.Row(nil, i, &flux)), 1)
	}
	total := floats.Sum(weights)
	for i := range kept {
		for j := range i + 1 { // less the constant function, whose eigenvalue is 1
			root := math.Sqrt(weights[i] * weights[j])
			flux.SetSym(i, j, flux.At(i, j)/root-root/total)
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(&flux, true) {
		return nil, 0
	}
	eigen.VectorsTo(&vectors)
	// Counts of unrelated cells have eigenvalues up to 2 √(cells/pairs).
	chance := max(leastMemory, 4*math.Sqrt(2*float64(len(kept))/total))
	count = min(most, floats.Count(func(value float64) bool { return value > chance }, eigen.Values(nil)))
	values = make([][]float64, cells)
	for i, cell := range kept {
		for f := range count {
			values[cell] = append(values[cell], vectors.At(i, len(kept)-1-f)*math.Sqrt(total/weights[i]))
		}
	}
	return values, count
}
