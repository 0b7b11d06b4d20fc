package physics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// blockCount leaves a standard error uncertain by a sixth, and the blocks as long as that allows.
const blockCount = 20

// A piece is the rows [from, to) of one trajectory.
type piece struct{ run, from, to int }

// A block is pieces that are left out together.
type block []piece

// blocks deals the rows, in order, into at most count blocks of about one size.
// Only trajectories that are longer than a block are cut.
func (r *record) blocks(count int) []block {
	blocks := make([]block, count)
	size := float64(r.samples) / float64(count)
	before := 0
	for i, run := range r.runs {
		cuts := max(1, int(math.Round(float64(len(run))/size)))
		for k := range cuts {
			p := piece{i, k * len(run) / cuts, (k + 1) * len(run) / cuts}
			at := int((float64(before) + float64(p.from+p.to)/2) / size)
			blocks[at] = append(blocks[at], p)
		}
		before += len(run)
	}
	return slices.DeleteFunc(blocks, func(b block) bool { return len(b) == 0 })
}

// A feature is a quantity at a row of a trajectory.
type feature func(run []float64, row int) float64

// positions returns features that tell where the coordinate is.
func (r *record) positions() []feature {
	if !r.isAngle() {
		return []feature{func(run []float64, row int) float64 { return run[row] }}
	}
	return []feature{
		func(run []float64, row int) float64 { return math.Cos(r.column.Radians(run[row])) },
		func(run []float64, row int) float64 { return math.Sin(r.column.Radians(run[row])) },
	}
}

// squareStep is a feature that follows the kinetic energy.
func (r *record) squareStep(run []float64, row int) float64 {
	step := r.column.Increment(run[max(row-1, 0)], run[row])
	return step * step
}

// slowBlocks returns fewer blocks where some features remember themselves across the usual ones, as the
// position does in a record with a dozen transitions. Quarters of a block whose means correlate by 0.4
// are 1.5 correlation times long.
func (r *record) slowBlocks(features ...feature) []block {
	count := blockCount
	for count > blockCount/4 && r.neighborCorrelation(4*count, features) > 0.4 {
		count /= 2
	}
	return r.blocks(count)
}

// neighborCorrelation returns the correlation between the means of adjoining pieces of one trajectory.
func (r *record) neighborCorrelation(count int, features []feature) float64 {
	pieces := slices.Concat(r.blocks(count)...)
	var products, squares float64
	for _, feature := range features {
		means := make([]float64, len(pieces))
		for i, p := range pieces {
			for row := p.from; row < p.to; row++ {
				means[i] += feature(r.runs[p.run], row) / float64(p.to-p.from)
			}
		}
		floats.AddConst(-stat.Mean(means, nil), means)
		for i, p := range pieces {
			squares += means[i] * means[i]
			if p.from > 0 {
				products += means[i] * means[i-1]
			}
		}
	}
	return products / squares
}

// tally returns, for each block, the size sums that add makes over its pieces.
func tally(blocks []block, size int, add func(sums []float64, p piece)) [][]float64 {
	sums := make([][]float64, len(blocks))
	for i, b := range blocks {
		sums[i] = make([]float64, size)
		for _, p := range b {
			add(sums[i], p)
		}
	}
	return sums
}

// replicates holds a vector for the whole record, and then one for the record without each block.
type replicates [][]float64

// leaveOut turns the sums of each block into replicates.
func leaveOut(sums [][]float64) replicates {
	all := make(replicates, len(sums)+1)
	for i := range all {
		all[i] = make([]float64, len(sums[0]))
		// Adding afresh, where subtracting would be quicker, keeps an empty sum at exactly zero.
		for b, part := range sums {
			if b != i-1 {
				floats.Add(all[i], part)
			}
		}
	}
	return all
}

// apply computes figures from each replicate.
func (all replicates) apply(f func([]float64) []float64) replicates {
	figures := make(replicates, len(all))
	for i, values := range all {
		figures[i] = f(values)
	}
	return figures
}

// estimate returns the figure that f computes, with the jackknife's interval.
func (r *record) estimate(all replicates, f func([]float64) float64) Estimate {
	values := make([]float64, len(all))
	for i := range all {
		values[i] = f(all[i])
		if !finite(values[i]) {
			return unknown()
		}
	}
	n := float64(len(all) - 1)
	variance := (n - 1) * stat.PopVariance(values[1:], nil) * (1 + r.excess)
	margin := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * math.Sqrt(max(variance, 0))
	return Estimate{values[0], values[0] - margin, values[0] + margin}
}

// positive is [record.estimate] on the scale of logarithms.
func (r *record) positive(all replicates, f func([]float64) float64) Estimate {
	return r.estimate(all, func(v []float64) float64 { return math.Log(f(v)) }).mapped(math.Exp)
}

// entry picks one value of a replicate.
func entry(i int) func([]float64) float64 {
	return func(v []float64) float64 { return v[i] }
}

// ratio divides one value of a replicate by another.
func ratio(i, j int) func([]float64) float64 {
	return func(v []float64) float64 { return v[i] / v[j] }
}
