package physics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The nodes and weights of Gauss's rule on one step.
var (
	gaussNodes   = [3]float64{0.5 - math.Sqrt(0.15), 0.5, 0.5 + math.Sqrt(0.15)}
	gaussWeights = [3]float64{5.0 / 18, 8.0 / 18, 5.0 / 18}
)

// reach is how many lags on either side interpolation draws on. With eight, an
// oscillation of 4.5 steps a period is followed to 0.02%.
const reach = 8

// stencils[n][q] has the weights of Lagrange's interpolation at node q between the middle two of 2n points.
var stencils = func() (all [reach + 1][3][]float64) {
	for n := 1; n <= reach; n++ {
		for q, node := range gaussNodes {
			for i := 1 - n; i <= n; i++ {
				weight := 1.0
				for j := 1 - n; j <= n; j++ {
					if j != i {
						weight *= (node - float64(j)) / float64(i-j)
					}
				}
				all[n][q] = append(all[n][q], weight)
			}
		}
	}
	return all
}()

// atNodes interpolates an even function of the lag to the three nodes of each of the first steps.
func atNodes(f []float64, steps int) []float64 {
	values := make([]float64, 3*steps)
	for j := range steps {
		n := min(reach, len(f)-1-j)
		for q := range 3 {
			for i, weight := range stencils[n][q] {
				lag := j + 1 - n + i
				values[3*j+q] += weight * f[max(lag, -lag)]
			}
		}
	}
	return values
}

// A shape is one term of G, sampled for [volterra]: its values at the nodes from the step first on,
// times Gauss's weights.
type shape struct {
	first  int
	values []float64
}

func newShape(from, to int, g func(t float64) float64) shape {
	s := shape{first: from}
	for j := from; j < to; j++ {
		for q, node := range gaussNodes {
			s.values = append(s.values, gaussWeights[q]*g(float64(j)+node))
		}
	}
	return s
}

// A volterra is the equation of the kernel's running integral G, integrated twice over time:
//
//	mass M(t) + ∫₀ᵗ G(s) M(t-s) ds = ∫₀ᵗ (t-s) C(s) ds,
//
// with M and C as in [lagged.correlations]. In this form it holds no velocity, so it is exact at the
// recorded lags, and only integrals of smooth functions are left to approximate. Each side is
// kept as its differences from lag to lag, whose errors stay level as the lag grows.
type volterra struct {
	// sharpness runs from 0 for first differences, which suit errors of measurement, to 1 for second ones.
	sharpness float64
	inertia   []float64 // the term of a unit mass
	target    []float64 // the right side
	reversed  []float64 // M at the nodes, from the last to the first
}

func newVolterra(m, c []float64, steps int, sharpness float64) volterra {
	v := volterra{sharpness: sharpness, reversed: atNodes(m, steps)}
	slices.Reverse(v.reversed)
	v.inertia = v.differences(m[1 : steps+1])
	twice := make([]float64, steps)
	var area, volume float64
	nodes := atNodes(c, steps)
	for j := range steps {
		volume += area
		for q, node := range gaussNodes {
			area += gaussWeights[q] * nodes[3*j+q]
			volume += gaussWeights[q] * nodes[3*j+q] * (1 - node)
		}
		twice[j] = volume
	}
	v.target = v.differences(twice)
	return v
}

// differences filters a function of the lags from 1, which is 0 before them.
func (v volterra) differences(f []float64) []float64 {
	d := slices.Clone(f)
	for _, weight := range []float64{1, v.sharpness} {
		for i := len(d) - 1; i > 0; i-- {
			d[i] -= weight * d[i-1]
		}
	}
	return d
}

// friction returns the term that one shape of G adds.
func (v volterra) friction(s shape) []float64 {
	steps := len(v.target)
	sums := make([]float64, steps)
	for n := s.first + 1; n <= steps; n++ {
		size := min(len(s.values), 3*(n-s.first))
		sums[n-1] = floats.Dot(s.values[:size], v.reversed[3*(steps-n+s.first):][:size])
	}
	return v.differences(sums)
}

// leastSquares returns the weights of the columns that come nearest to the target, and the sum of the
// squares that are left. That is infinite if the columns do not settle the weights.
func leastSquares(columns [][]float64, target []float64) ([]float64, float64) {
	design := mat.NewDense(len(target), len(columns), nil)
	norms := make([]float64, len(columns))
	scaled := make([]float64, len(target))
	for k, column := range columns {
		norms[k] = floats.Norm(column, 2)
		if !finite(norms[k]) || norms[k] == 0 {
			return nil, math.Inf(1)
		}
		design.SetCol(k, floats.ScaleTo(scaled, 1/norms[k], column))
	}
	wanted := mat.NewVecDense(len(target), target)
	var weights, left mat.VecDense
	if weights.SolveVec(design, wanted) != nil {
		return nil, math.Inf(1)
	}
	left.MulVec(design, &weights)
	left.SubVec(&left, wanted)
	return floats.DivTo(norms, weights.RawVector().Data, norms), mat.Dot(&left, &left)
}
