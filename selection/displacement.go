package selection

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// observed is what a linear model should share with the data in closed loop.
type observed struct {
	covariances validate.Covariances
	// displacements holds, for each column that is a position's increments, that position's mean squared change.
	displacements map[int][]float64
	samples       int
}

// displacementsOf sums the given columns, less their means, into positions.
func displacementsOf(data *series.Set, columns []int, lags int) (map[int][]float64, error) {
	displacements := map[int][]float64{}
	means := validate.Means(data)
	for _, j := range columns {
		positions := make([][]float64, data.Len())
		for i := range positions {
			steps := data.Subset(i).Pooled(j)
			floats.AddConst(-means[j], steps)
			positions[i] = floats.CumSum(steps, steps)
		}
		set, err := series.FromValues(data.Step(), make([]series.Column, 1), positions...)
		if err != nil {
			return nil, err
		}
		displacements[j], err = validate.MeanSquaredChange(set, lags)
		if err != nil {
			return nil, err
		}
	}
	return displacements, nil
}

// errorOf returns the largest error of a model's covariances, relative to the variance.
//
// Increments whose correlations are each too small to see can still add up, as in subdiffusion.
// So a tenth of the relative error of a position's mean squared change counts too, less what chance explains.
func (o observed) errorOf(model []*mat.Dense) (gap float64) {
	const displacementWeight = 0.1
	variance := o.covariances[0]
	for l, c := range model {
		for i := range c.RawMatrix().Rows {
			for j := range c.RawMatrix().Cols {
				difference := math.Abs(c.At(i, j) - o.covariances[l].At(i, j))
				gap = max(gap, difference/math.Sqrt(variance.At(i, i))/math.Sqrt(variance.At(j, j)))
			}
		}
	}
	for j, seen := range o.displacements {
		// V(l+1) - V(l) = C(0) + 2 (C(1) + ... + C(l)).
		change, growth := 0.0, -model[0].At(j, j)
		for l := 1; l < len(seen); l++ {
			growth += 2 * model[l-1].At(j, j)
			change += growth
			chance := math.Sqrt(float64(l) / float64(o.samples))
			if seen[l] > 0 && change > 0 {
				gap = max(gap, displacementWeight*(math.Abs(math.Log(change/seen[l]))-chance))
			}
		}
	}
	return gap
}
