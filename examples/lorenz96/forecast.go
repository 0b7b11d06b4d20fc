package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/validate"
)

const (
	horizon    = 400 // steps in a forecast, and between the starts of two
	leadStride = 20  // steps between the leads that are scored
	leads      = horizon / leadStride
)

// A start is a true state, and a closure that has observed the true run up to it.
type start struct {
	closure closure
	x       []float64
	future  mat.Matrix // the true rows that follow
}

// follow lets c observe a true run from its second row on, and branches a start off every horizon steps.
// The U of a row depends on the next, so a start's closure has not seen that of its own row.
func follow(host *solver, c closure, truth *mat.Dense, seeds *rand.Rand) ([]start, error) {
	rows, sites := truth.Dims()
	u := host.missed(truth)
	var starts []start
	for t := 1; t+horizon < rows; t++ {
		if t%horizon == 0 {
			branch, err := c.branch(seeds)
			if err != nil {
				return nil, err
			}
			starts = append(starts, start{branch, truth.RawRowView(t), truth.Slice(t+1, t+1+horizon, 0, sites)})
		}
		if err := c.observe(u.RawRowView(t), truth.RawRowView(t)); err != nil {
			return nil, err
		}
	}
	return starts, nil
}

// A skill holds the scores of the forecasts at one lead: for each start, the mean over the sites.
type skill struct {
	squaredError []float64 // of the ensemble's mean
	variance     []float64 // of the ensemble, times 1 + 1/members: a reliable one then matches squaredError
	crps         []float64
}

func (s skill) rmse() float64   { return math.Sqrt(stat.Mean(s.squaredError, nil)) }
func (s skill) spread() float64 { return math.Sqrt(stat.Mean(s.variance, nil)) }

// add scores one row of the ensemble from one start.
func (s *skill) add(ensemble []*mat.Dense, truth mat.Matrix, row int) {
	_, sites := truth.Dims()
	members := make([]float64, len(ensemble))
	var squaredError, variance, crps float64
	for k := range sites {
		for i, path := range ensemble {
			members[i] = path.At(row, k)
		}
		miss := stat.Mean(members, nil) - truth.At(row, k)
		squaredError += miss * miss
		variance += stat.Variance(members, nil) * (1 + 1/float64(len(members)))
		crps += validate.CRPS(members, truth.At(row, k))
	}
	s.squaredError = append(s.squaredError, squaredError/float64(sites))
	s.variance = append(s.variance, variance/float64(sites))
	s.crps = append(s.crps, crps/float64(sites))
}

// scoreForecasts returns the skill at each lead. All members begin at the true X, so the spread is the closure's.
func scoreForecasts(host *solver, starts []start, members int, seeds *rand.Rand) ([]skill, error) {
	skills := make([]skill, leads)
	ensemble := make([]*mat.Dense, members)
	for _, from := range starts {
		for i := range ensemble {
			member, err := from.closure.branch(seeds)
			if err != nil {
				return nil, err
			}
			ensemble[i], err = host.run(member, from.x, horizon)
			if err != nil {
				return nil, err
			}
		}
		for lead := range skills {
			skills[lead].add(ensemble, from.future, (lead+1)*leadStride-1)
		}
	}
	return skills, nil
}
