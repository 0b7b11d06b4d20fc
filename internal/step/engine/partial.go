package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/random"
)

// ObservePartly advances member i to a row whose missing values are NaN. The others have been checked.
// A missing input keeps its value, and the other missing columns are drawn given those that were seen.
func (b *Block) ObservePartly(i int, row []float64) {
	state := b.View(i)
	filled := slices.Clone(state.Next)
	for j, x := range row {
		if !math.IsNaN(x) {
			filled[j] = x
		}
	}
	var seen []int // among the leading channels
	for k, j := range b.Predicted {
		if !math.IsNaN(row[j]) {
			seen = append(seen, k)
		}
	}
	if len(seen) == len(b.Predicted) {
		b.Observe(i, filled)
		return
	}
	for _, j := range b.Inputs {
		state.Next[j] = filled[j]
	}
	latent := random.Normals(make([]float64, len(b.Predicted)), b.Normals[i])
	if seen != nil {
		b.steer(latent, state, filled, seen)
	}
	b.StepOne(i, latent)
	if b.Errs[i] != nil {
		return
	}
	for _, k := range seen {
		state.Current[b.Predicted[k]] = filled[b.Predicted[k]]
	}
}

// steer moves a latent draw by the least that brings the seen channels to their values in a row.
// For a linear flow map that is an exact draw given them, and for others its local approximation.
func (p *Parts) steer(latent []float64, state State, row []float64, seen []int) {
	const (
		rounds = 4
		// difference is wide, because networks run in single precision.
		difference = 0.05
		// furthest keeps a glitch in one column from dragging the others out of the data.
		furthest = 6
	)
	condition, signal := p.ConditionOf(state)
	target := make([]float64, p.Dim())
	p.Encode(target, state.Current, row, row, state.Time()+1)
	output := make([]float64, len(latent))
	miss := func(dst, latent []float64) {
		p.Flow.Map(output, condition, latent)
		for at, k := range seen {
			dst[at] = signal[k] + p.Unit[k]*output[k] - target[k]
		}
	}
	gap := mat.NewVecDense(len(seen), nil)
	slopes := mat.NewDense(len(seen), len(latent), nil)
	for range rounds {
		miss(gap.RawVector().Data, latent)
		fd.Jacobian(slopes, miss, latent, &fd.JacobianSettings{Formula: fd.Central, Step: difference})
		var change mat.VecDense
		if change.SolveVec(slopes, gap) != nil || !Finite(change.RawVector().Data...) {
			return // the seen columns do not depend on the draw
		}
		for k := range latent {
			latent[k] = min(max(latent[k]-change.AtVec(k), -furthest), furthest)
		}
	}
}
