package kinetics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
)

// clusters are those of m states, in the first m - 1 slow functions.
type clusters struct {
	centres [][]float64
	reaches []float64 // of the cores, squared
	// blur is the largest share of the variance of any combination of the functions that lies within the clusters.
	blur float64
}

func squaredDistance(centre, point []float64) (sum float64) {
	for k, c := range centre {
		sum += (point[k] - c) * (point[k] - c)
	}
	return sum
}

func (c *clusters) nearest(point []float64) (state int, square float64) {
	square = math.Inf(1)
	for i, centre := range c.centres {
		if own := squaredDistance(centre, point); own < square {
			state, square = i, own
		}
	}
	return state, square
}

func (c *clusters) coreOf(point []float64) int {
	if point == nil {
		return None
	}
	if state, square := c.nearest(point); square <= c.reaches[state] {
		return state
	}
	return None
}

// cluster finds that many clusters by Lloyd's method. Its blur is 1 if there are none such.
func cluster(points [][]float64, states int) clusters {
	const rounds = 6 // crisp clusters need two or three
	c := clusters{centres: corners(points, states), blur: 1}
	members := make([][][]float64, states)
	for round := 0; round < rounds && c.centres != nil; round++ {
		for i := range members {
			members[i] = members[i][:0]
		}
		for _, point := range points {
			state, _ := c.nearest(point)
			members[state] = append(members[state], point[:states-1])
		}
		for i, own := range members {
			if len(own) == 0 {
				return c
			}
			clear(c.centres[i])
			for _, point := range own {
				floats.AddScaled(c.centres[i], 1/float64(len(own)), point)
			}
		}
	}
	if c.centres == nil {
		return c
	}
	if c.blur = blurOf(members, c.centres); c.blur < crisp {
		c.setCores(members)
	}
	return c
}

// corners returns the points that span the largest simplex, each the furthest from the span of those before.
func corners(points [][]float64, states int) (found [][]float64) {
	if len(points) < states {
		return nil
	}
	left := make([][]float64, len(points))
	for i, point := range points {
		left[i] = slices.Clone(point[:states-1])
	}
	for range states {
		furthest, square := 0, 0.0
		for i, point := range left {
			if own := floats.Dot(point, point); own > square {
				furthest, square = i, own
			}
		}
		if !(square > 0) {
			return nil
		}
		found = append(found, slices.Clone(points[furthest][:states-1]))
		direction := slices.Clone(left[furthest])
		for _, point := range left {
			share := 1.0 // the first corner becomes the origin
			if len(found) > 1 {
				share = floats.Dot(point, direction) / square
			}
			floats.AddScaled(point, -share, direction)
		}
	}
	return found
}

func blurOf(members [][][]float64, centres [][]float64) float64 {
	size := len(centres) - 1
	all, within, offset := affine.NewAccumulator(size), affine.NewAccumulator(size), make([]float64, size)
	for i, own := range members {
		for _, point := range own {
			all.Add(point)
			within.Add(floats.SubTo(offset, point, centres[i]))
		}
	}
	whitening, kept, err := all.Moments().Whiten(size)
	if err != nil || len(kept) < size {
		return 1
	}
	var shares mat.Dense
	var eigen mat.EigenSym
	shares.Product(whitening.Weights().T(), within.Moments().Covariance, whitening.Weights())
	if !eigen.Factorize(affine.Symmetrize(&shares), false) {
		return 1
	}
	return slices.Max(eigen.Values(nil))
}

// setCores moves each centre to its cluster's median, where the functions are level. A core then holds two thirds of
// the cluster, and at least the first thirtieth of the way to the next centre: from there a return is all but sure.
func (c *clusters) setCores(members [][][]float64) {
	const held, least = 2.0 / 3, 1.0 / 30
	for i, own := range members {
		values := make([]float64, len(own))
		for k := range c.centres[i] {
			for at, point := range own {
				values[at] = point[k]
			}
			slices.Sort(values)
			c.centres[i][k] = values[len(own)/2]
		}
		for at, point := range own {
			values[at] = squaredDistance(c.centres[i], point)
		}
		slices.Sort(values)
		c.reaches = append(c.reaches, values[int(held*float64(len(own)))])
	}
	for i, centre := range c.centres {
		apart := math.Inf(1)
		for j, other := range c.centres {
			if j != i {
				apart = min(apart, squaredDistance(centre, other))
			}
		}
		c.reaches[i] = min(max(c.reaches[i], least*least*apart), apart/16)
	}
}
