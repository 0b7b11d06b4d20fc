package flowmap

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/memory"
)

// A Spline is a [Linear] map whose latent is reshaped first. Component i of the
// latent goes through a monotone spline, which a small tanh network chooses from
// the condition and the components before it. The linear mean carries the slow
// correlations, so that the networks' training noise cannot wear them away.
//
// The map has a density, so it is trained by the log score: a proper scoring
// rule that, unlike a squared error, weighs a tail by how surprising it is.
//
// Beyond the region that the data cover the networks know nothing. There the
// spline fades into the linear map, which draws the state back.
//
// A Spline is immutable. It works best on conditions from [memory.Whitened].
type Spline flow.Spline

func (s *Spline) inner() *flow.Spline { return (*flow.Spline)(s) }

// NewSpline returns an untrained spline, which equals base, with these hidden
// layers. The tuples set the scale of its inputs and the region that they cover, but for any
// that [Spline.Refine] would call wild.
func NewSpline(base *Linear, t memory.Tuples, hidden []int, seed uint64) (*Spline, error) {
	s, err := flow.NewSpline(base.inner(), t, hidden, seed)
	if err != nil {
		return nil, err
	}
	if tame := tameRows(s.Table(t)); slices.Contains(tame, false) {
		size, dim := t.Dims()
		conditions, increments := rowsWhere(tame, t.Conditions.RawRowView), rowsWhere(tame, t.Increments.RawRowView)
		t.Conditions = mat.NewDense(len(increments)/dim, size, conditions)
		t.Increments = mat.NewDense(len(increments)/dim, dim, increments)
		s, err = flow.NewSpline(base.inner(), t, hidden, seed)
	}
	return (*Spline)(s), err
}

// Unguarded returns the spline that trusts its networks everywhere.
func (s *Spline) Unguarded() *Spline { return (*Spline)(s.inner().Unguarded()) }

// Dims implements [FlowMap].
func (s *Spline) Dims() (condition, dim int) { return s.inner().Dims() }

// Map implements [FlowMap].
func (s *Spline) Map(dst, condition, latent []float64) { s.inner().Map(dst, condition, latent) }

// Batch implements [Batcher].
func (s *Spline) Batch(maxRows int) BatchFunc { return BatchFunc(s.inner().Batch(maxRows)) }

// LogScores returns -log p(increment | condition) for each tuple, by the
// networks alone. Lower is better. It panics unless the tuples have the map's dimensions.
func (s *Spline) LogScores(t memory.Tuples) []float64 { return s.inner().LogScores(t) }

// Knobs returns the number of weights that set the median and the width of the
// law: those of two outputs of each network's last layer.
//
// Deprecated: no fit tunes a spline. Use [Spline.Refine], or langevin.New, which calibrates its own flow map.
func (s *Spline) Knobs() int { return s.inner().Knobs() }

// KnobGradients sets each row of dst, which has [Spline.Knobs] columns, to the
// gradient of log p(increment | condition) at that tuple. With [Spline.Turned]
// it lets a caller tune the map to statistics of its simulations.
//
// Deprecated: no fit tunes a spline. Use [Spline.Refine], or langevin.New, which calibrates its own flow map.
func (s *Spline) KnobGradients(dst *mat.Dense, t memory.Tuples) { s.inner().KnobGradients(dst, t) }

// Turned returns the spline with change added to its knobs.
//
// Deprecated: no fit tunes a spline. Use [Spline.Refine], or langevin.New, which calibrates its own flow map.
func (s *Spline) Turned(change []float64) *Spline { return (*Spline)(s.inner().Turned(change)) }
