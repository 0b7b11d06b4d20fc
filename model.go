package langevin

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/past"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// A Model is a learned simulator. Get one from [Learner.Fit], [Load] or
// [Compose]. It is immutable, and goroutines may share it.
type Model struct {
	parts   *engine.Parts
	step    float64
	clock   series.Clock
	begin   float64 // the time of [Model.At]
	start   engine.State
	summary Summary
	// origins are states of the training record. A model of format 1, or a composed one, has none.
	origins []past.Origin

	starter *past.Starter
	// fingerprint is taken once, when the first checkpoint needs it.
	fingerprint func() uint32
}

// ready returns the model with what follows from its other fields.
func (m *Model) ready() *Model {
	m.starter = past.NewStarter(m.parts, m.start, m.origins)
	m.fingerprint = sync.OnceValue(m.takeFingerprint)
	return m
}

// Parts are what a model computes with. At each step the memory is updated, the
// conditioner reads the condition from it, and the flow map draws the increment.
//
// The parts see a signal rather than the rows themselves. For real stationary
// columns the two are the same; docs/architecture.md describes the other kinds.
type Parts struct {
	Memory      memory.MemoryModel // memory.None{} if nil
	Conditioner memory.Conditioner // memory.Full{} if nil
	FlowMap     flowmap.FlowMap
	// Unit is the increment that an output of 1 stands for, the paper's 1/κ, for
	// each predicted column. If nil, the flow map gives increments as they are.
	Unit []float64
	// Rest, if set, is the signal that is taken to precede a history.
	Rest []float64
	// Pivots, if set, has a value for each column. A positive column's signal is
	// linear above it, not logarithmic; a stationary angle is measured from it. 0 is none.
	Pivots []float64
	// Shaping is what a fit found of the columns. Leave it unset for parts of your own.
	Shaping Shaping
}

// A Shaping is what a fit puts between the rows and the signal, besides the columns' kinds: walls,
// atoms, grids, seasons, ties and ranges. [Summary] describes it. It has no use but to go from
// [Model.Parts] to [Compose] along with the parts that were fitted under it. The zero value is none.
type Shaping struct {
	shape  signal.Shape // whose pivots are not read
	ranges []engine.Range
	// posterior is of the flow map fitted, and of no other.
	posterior *engine.Posterior
	fitted    flowmap.FlowMap
}

// Compose returns a model of the given columns that is made of the caller's own
// parts. Its starting state is a single row of zeros, or of ones where the columns are
// positive, or the nearest value within their bounds.
func Compose(step float64, columns []series.Column, parts Parts) (*Model, error) {
	m, err := assemble(step, columns, parts.Pivots, parts.Shaping, engine.Parts{
		Memory: parts.Memory, Conditioner: parts.Conditioner, Flow: parts.FlowMap, Unit: parts.Unit, Rest: parts.Rest,
	})
	if err != nil {
		return nil, err
	}
	return m.ready(), nil
}

// assemble lays the parts out for the columns, and checks that all fit each other.
func assemble(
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
	return &Model{parts: wired, step: step, start: wired.Warm(0, row), summary: Summary{Method: "composed"}}, nil
}

// Parts returns the model's parts, for use alone or in [Compose]. Changing its slices leaves the model as it is.
func (m *Model) Parts() Parts {
	p := m.parts
	return Parts{
		Memory: engine.Detached(p.Memory), Conditioner: p.Conditioner, FlowMap: p.Flow,
		Unit: slices.Clone(p.Unit), Rest: slices.Clone(p.Rest), Pivots: slices.Clone(p.Pivots),
		Shaping: Shaping{shape: p.Shape, ranges: p.Ranges, posterior: p.Posterior, fitted: p.Flow},
	}
}

// WithFixedCoefficients returns the same model, but every simulator and path has the coefficients that fit best.
//
// Otherwise, if the record was too short to fix them, each draws its own from what it leaves possible. That is what
// keeps the intervals of a forecast honest. [Summary.UncertainCoefficients] tells whether they do.
func (m *Model) WithFixedCoefficients() *Model {
	if m.parts.Posterior == nil {
		return m
	}
	fixed, parts := *m, *m.parts
	parts.Posterior = nil
	fixed.parts = &parts
	fixed.summary.UncertainCoefficients = false
	return &fixed
}

// Step returns the time that one step stands for.
func (m *Model) Step() float64 { return m.step }

// TimeUnit returns the unit of [Model.Step] if the data named one, and otherwise "".
func (m *Model) TimeUnit() string { return m.clock.Unit }

// Columns describes the columns of a state, inputs included.
func (m *Model) Columns() []series.Column { return slices.Clone(m.parts.Columns) }

// Summary returns what the fit found.
func (m *Model) Summary() Summary { return m.summary.clone() }

// checkRow reports whether the model's columns can hold a row.
func (m *Model) checkRow(row []float64) error {
	for j, v := range row {
		if v-v == 0 && m.parts.Columns[j].Kind == series.Real {
			continue
		}
		if err := m.parts.Columns[j].Check(v); err != nil {
			return err
		}
	}
	return nil
}

// checkSeen is checkRow for a row in which NaN marks a missing value.
func (m *Model) checkSeen(row []float64) error {
	for j, v := range row {
		if err := m.parts.Columns[j].Check(v); err != nil && !math.IsNaN(v) {
			return err
		}
	}
	return nil
}

// historyOf checks a matrix against the model's columns. It returns nil for no history.
func (m *Model) historyOf(history mat.Matrix) (*series.Set, error) {
	if history == nil {
		return nil, nil
	}
	set, err := series.NewPartial(m.step, history)
	if err != nil {
		return nil, fmt.Errorf("the history: %w", err)
	}
	return set, m.checkHistories(set)
}

// checkNames refuses histories that have one of the model's columns in another's place.
// Other names pass, and so do the x1, x2 and so on of a set that was given none.
func (m *Model) checkNames(histories *series.Set) error {
	var given, own []string
	unnamed := true
	for j, c := range histories.Columns() {
		given = append(given, c.Name)
		unnamed = unnamed && c.Name == fmt.Sprint("x", j+1)
	}
	for _, c := range m.parts.Columns {
		own = append(own, c.Name)
	}
	for j := 0; !unnamed && j < min(len(given), len(own)); j++ {
		same := func(name string) bool { return strings.EqualFold(name, given[j]) }
		if !same(own[j]) && slices.ContainsFunc(own, same) {
			return fmt.Errorf("the history's columns are %q but the model's are %q: put them in the model's order, "+
				"as series.Like does when reading", given, own)
		}
	}
	return nil
}

func (m *Model) checkHistories(histories *series.Set) error {
	if histories.Dim() != len(m.parts.Columns) {
		return fmt.Errorf("the history has %d columns but the model has %d: give a row for each time, "+
			"oldest first, with the model's columns", histories.Dim(), len(m.parts.Columns))
	}
	if math.Abs(histories.Step()/m.step-1) > 1e-3 {
		return fmt.Errorf("the history's step is %g but the model's is %g: thin the history to match, "+
			"or give its step", histories.Step(), m.step)
	}
	for i := range histories.Len() {
		for row := range histories.Rows(i) {
			if err := m.checkSeen(histories.Values(i)[row*histories.Dim():][:histories.Dim()]); err != nil {
				return fmt.Errorf("history %d, row %d: %w", i+1, row+1, err)
			}
		}
	}
	return nil
}
