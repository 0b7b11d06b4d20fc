package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/series"
)

// cubic is the classical closure: U = p(X) + e, with a cubic p, and e(t) = persistence e(t-1) + kick N(0, 1).
type cubic struct {
	coefficients      []float64 // of p, from the constant up
	persistence, kick float64
	residuals         []float64 // e at each site
	rng               *rand.Rand
}

// fitCubic fits p by least squares, and e to the variance and first autocorrelation of what is left.
// The record has a trajectory of U and X for each site. Only a branch of the result can draw.
func fitCubic(record *series.Set) (*cubic, error) {
	u, x := record.Pooled(0), record.Pooled(1)
	powers := mat.NewDense(len(x), 4, nil)
	for i, v := range x {
		powers.SetRow(i, []float64{1, v, v * v, v * v * v})
	}
	var solution mat.VecDense
	if err := solution.SolveVec(powers, mat.NewVecDense(len(u), u)); err != nil {
		return nil, fmt.Errorf("fitting the cubic: %w", err)
	}
	c := &cubic{coefficients: solution.RawVector().Data, residuals: make([]float64, record.Len())}

	var earlier, later []float64
	for k := range record.Len() {
		site := record.Trajectory(k)
		e := make([]float64, record.Rows(k))
		for t := range e {
			e[t] = site.At(t, 0) - c.mean(site.At(t, 1))
		}
		earlier = append(earlier, e[:len(e)-1]...)
		later = append(later, e[1:]...)
	}
	c.persistence = stat.Correlation(earlier, later, nil)
	c.kick = stat.StdDev(later, nil) * math.Sqrt(1-c.persistence*c.persistence)
	return c, nil
}

func (c *cubic) mean(x float64) float64 {
	p := c.coefficients
	return p[0] + x*(p[1]+x*(p[2]+x*p[3]))
}

func (c *cubic) draw(u, x []float64) error {
	for k := range u {
		c.residuals[k] = c.persistence*c.residuals[k] + c.kick*c.rng.NormFloat64()
		u[k] = c.mean(x[k]) + c.residuals[k]
	}
	return nil
}

func (c *cubic) observe(u, x []float64) error {
	for k := range u {
		c.residuals[k] = u[k] - c.mean(x[k])
	}
	return nil
}

func (c *cubic) branch(seeds *rand.Rand) (closure, error) {
	twin := *c
	twin.residuals = slices.Clone(c.residuals)
	twin.rng = rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
	return &twin, nil
}

// noClosure leaves the subgrid term out.
type noClosure struct{}

func (noClosure) draw(u, _ []float64) error {
	clear(u)
	return nil
}

func (noClosure) observe(_, _ []float64) error { return nil }

func (noClosure) branch(*rand.Rand) (closure, error) { return noClosure{}, nil }
