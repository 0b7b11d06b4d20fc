// Package model is what a model is made of, and its file and checkpoints. Packages simulator and langevin put their
// APIs on it.
package model

import (
	// The default learner's flow map registers its encoding.
	"sync"

	_ "github.com/langevin/langevin/internal/step/mixture"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/past"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// A Model is all that stepping needs. It is immutable once it is [Model.Ready].
type Model struct {
	Parts *engine.Parts
	Step  float64
	Clock series.Clock
	// Start is the state that is kept in the model.
	Start engine.State
	// Origins are states of the training record. A model of format 1, or a composed one, has none.
	Origins []past.Origin
	Starter *past.Starter

	begin *float64 // the time of [Model.At], if there was one
	// fingerprint is taken once, when the first checkpoint needs it.
	fingerprint func() uint32
}

// A Handle holds a model out of sight. A public type that is defined as one shows no field, and yet can be made by
// another package of the module.
type Handle struct{ model *Model }

// Handle returns a handle on the model.
func (m *Model) Handle() *Handle { return &Handle{m} }

// Model returns the model behind the handle.
func (h *Handle) Model() *Model { return h.model }

// Ready returns the model with what follows from its other fields.
func (m *Model) Ready() *Model {
	m.Starter = past.NewStarter(m.Parts, m.Start, m.Origins)
	m.fingerprint = sync.OnceValue(m.takeFingerprint)
	return m
}

// A Shaping is what a fit puts between the rows and the signal, besides the columns' kinds.
type Shaping struct {
	shape  signal.Shape // whose pivots are not read
	ranges []engine.Range
	// posterior is of the flow map fitted, and of no other.
	posterior *engine.Posterior
	fitted    flow.Map
}

// Shaping returns the model's.
func (m *Model) Shaping() Shaping {
	p := m.Parts
	return Shaping{shape: p.Shape, ranges: p.Ranges, posterior: p.Posterior, fitted: p.Flow}
}

// Assemble lays the parts out for the columns, and checks that all fit each other.
func Assemble(
	step float64, columns []series.Column, pivots []float64, shaping Shaping, parts engine.Parts,
) (*Model, error) {
	row := make([]float64, len(columns))
	for j, c := range columns {
		row[j] = c.Wrap(0)
		if c.Kind == series.Positive {
			row[j] = 1
		}
		if c.Kind == series.Bounded {
			row[j] = min(max(0, c.Low), c.High)
		}
	}
	checked, err := series.FromValues(step, columns, row)
	if err != nil {
		return nil, err
	}
	shape := shaping.shape
	shape.Pivots = pivots
	if err := shape.Validate(columns); err != nil {
		return nil, err
	}
	parts.Layout = signal.NewLayout(checked.Columns(), shape)
	parts.Ranges = shaping.ranges
	if shaping.posterior != nil && (shaping.fitted == nil || shaping.fitted == parts.Flow) {
		parts.Posterior = shaping.posterior
	}
	wired, err := parts.Wired()
	if err != nil {
		return nil, err
	}
	return &Model{Parts: wired, Step: step, Start: wired.Warm(0, row)}, nil
}

// WithFixedCoefficients returns the model without its posterior.
func (m *Model) WithFixedCoefficients() *Model {
	if m.Parts.Posterior == nil {
		return m
	}
	fixed, parts := *m, *m.Parts
	parts.Posterior = nil
	fixed.Parts = &parts
	return &fixed
}
