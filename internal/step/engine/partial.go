package engine

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/lanes"
)

// ObservePartly advances member i to a row whose missing values are NaN. The others have been checked.
// A missing input keeps its value, and the other missing columns are drawn given those that were seen.
func (b *Block) ObservePartly(i int, row []float64) {
	row, filled, whole := b.complete(row, rowOf(b.next, i, b.width))
	if whole {
		b.Observe(i, filled)
		return
	}
	if b.Errs[i] == nil {
		b.SetInputs(i, b.InputsOf(filled))
		m := b.open(i)
		b.prepare(m)
		b.stepGiven(m, row, filled)
	}
}

// CorrectPartly is [Block.Correct] for a row whose missing values are NaN. The last step is drawn again, given the
// others. The member must have taken or observed one.
func (b *Block) CorrectPartly(i int, row []float64) {
	row, filled, whole := b.complete(row, rowOf(b.current, i, b.width))
	m := b.open(i)
	if whole || m.counts.Rows < 2 {
		b.Correct(i, filled)
		return
	}
	// The signal and the memory are still those that the step began with.
	coming, outside := b.InputsOf(m.next), m.counts.Outside
	copy(m.next, filled)
	copy(m.current, m.previous)
	m.counts.Rows--
	b.condition(b.one.condition, m.signal, m.memory, 1)
	b.stepGiven(m, row, filled)
	m.counts.Outside = outside
	b.SetInputs(i, coming)
}

// complete returns a row with what its ties imply, the same with the values of another in place of each NaN, and
// whether no predicted value is missing.
func (b *Block) complete(row, other []float64) (untied, filled []float64, whole bool) {
	untied, filled, whole = b.Untie(slices.Clone(row)), slices.Clone(other), true
	for j, x := range untied {
		if !math.IsNaN(x) {
			filled[j] = x
		}
		whole = whole && (b.Columns[j].Input || !math.IsNaN(x))
	}
	return untied, filled, whole
}

// stepGiven takes the step that was prepared, given the values in row that are not NaN.
func (b *Block) stepGiven(m *member, row, filled []float64) {
	// The member's own coefficients shift the step, as another signal to begin from would.
	shift, signal := make([]float64, len(b.Unit)), slices.Clone(m.signal)
	b.addErrors(m.index, shift, b.one.condition, 1)
	for k, unit := range b.Unit {
		signal[k] += unit * shift[k]
	}
	from := State{Current: m.current, Signal: signal, Counts: *m.counts}
	z := b.drawGiven(from, b.one.condition, row, filled, b.Normals[m.index])
	floats.Add(z, shift)
	if b.finish(m, z); b.Errs[m.index] != nil {
		return
	}
	for j, x := range row {
		if !math.IsNaN(x) {
			m.current[j] = x
		}
	}
	b.Retie(m.current, row)
}

// A conditional flow map can draw some components of its increment given the others, exactly.
type conditional interface {
	// Given fills in the components of an increment that are NaN.
	Given(self lanes.FlowMap, increment, condition []float64, rng *rand.Rand) bool
}

// drawGiven returns what the flow map gives for a step from a state, given the values in row that are not NaN.
// The state's signal is up to date, and filled has some value in place of each NaN.
func (p *Parts) drawGiven(state State, condition, row, filled []float64, rng *rand.Rand) []float64 {
	// tries leave a column that is matched by the nearest of them about a hundredth of its noise off.
	const tries = 100
	signal := state.Signal
	target := make([]float64, p.Dim())
	p.Encode(target, state.Current, filled, filled, state.Time()+1)
	// A value fixes its channel, unless it is linked to one that is missing. It must then be matched by trial.
	wanted := slices.Repeat([]float64{math.NaN()}, len(p.Predicted))
	var seen, matched []int
	for j, x := range row {
		if k := slices.Index(p.Predicted, j); math.IsNaN(p.Own(row, j)) && !math.IsNaN(x) {
			matched = append(matched, j)
		} else if k >= 0 && !math.IsNaN(x) {
			seen = append(seen, k)
			wanted[k] = (target[k] - signal[k]) / p.Unit[k]
		}
	}
	draw := func() []float64 {
		z := slices.Clone(wanted)
		if exact, ok := p.Flow.(conditional); ok && exact.Given(p.Flow, z, condition, rng) {
			return z
		}
		latent := random.Normals(make([]float64, len(z)), rng)
		if seen != nil {
			p.steer(latent, condition, signal, target, seen)
		}
		p.Flow.Map(z, condition, latent)
		return z
	}
	best, least := draw(), math.Inf(1)
	next, leads := slices.Clone(filled), make([]float64, len(best))
	for try := 0; matched != nil && try < tries; try++ {
		z := draw()
		floats.Add(floats.MulTo(leads, p.Unit, z), signal[:len(z)])
		p.Decode(next, state.Current, leads, state.Time()+1)
		miss := 0.0
		for _, j := range matched {
			miss = math.Hypot(miss, next[j]-row[j])
		}
		if miss < least {
			best, least = z, miss
		}
	}
	return best
}

// steer moves a latent draw by the least that brings the seen channels to their targets.
// For a linear flow map that is an exact draw given them, and for others its local approximation.
func (p *Parts) steer(latent, condition, signal, target []float64, seen []int) {
	const (
		rounds = 4
		// difference is wide, because networks run in single precision.
		difference = 0.05
		// furthest keeps a glitch in one column from dragging the others out of the data.
		furthest = 6
	)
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
