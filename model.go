package langevin

import (
	"fmt"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/step/model"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// A Model is a learned simulator. Get one from [Learner.Fit], [Load] or
// [Compose]. It is immutable, and goroutines may share it.
type Model struct {
	core    *model.Model
	summary Summary
}

// Parts are what a model computes with. At each step the memory is updated, the
// conditioner reads the condition from it, and the flow map draws the increment.
//
// The parts see a signal rather than the rows themselves, so fit parts of your own to what [Signal] gives.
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
type Shaping model.Shaping

// Compose returns a model of the given columns that is made of the caller's own
// parts. Its starting state is a single row of zeros, or of ones where the columns are
// positive, or the nearest value within their bounds.
func Compose(step float64, columns []series.Column, parts Parts) (*Model, error) {
	core, err := model.Assemble(step, columns, parts.Pivots, model.Shaping(parts.Shaping), engine.Parts{
		Memory: parts.Memory, Conditioner: parts.Conditioner, Flow: unwrapped(parts.FlowMap),
		Unit: parts.Unit, Rest: parts.Rest,
	})
	if err != nil {
		return nil, err
	}
	return &Model{core: core.Ready(), summary: Summary{Method: "composed"}}, nil
}

// Signal returns a record as the parts of [Compose] see it, when they have no Pivots and no Shaping.
//
// A positive column becomes its logarithm. A diffusive column, or an angle that may go round, becomes its last step,
// and the first row is then dropped. The predicted columns come first, then the cosine and sine of those angles, and
// then the inputs. Those are moved by a row, since a step is drawn under the inputs of the row that it leads to.
func Signal(data *series.Set) (*series.Set, error) {
	if data == nil || data.Len() == 0 {
		return nil, series.ErrNoData
	}
	whole, err := data.Complete()
	if err != nil {
		return nil, err
	}
	return signal.NewLayout(data.Columns(), signal.Shape{}).Signals(whole)
}

// Parts returns the model's parts, for use alone or in [Compose]. Changing its slices leaves the model as it is.
func (m *Model) Parts() Parts {
	p := m.core.Parts
	return Parts{
		Memory: engine.Detached(p.Memory), Conditioner: p.Conditioner, FlowMap: wrapped(p.Flow),
		Unit: slices.Clone(p.Unit), Rest: slices.Clone(p.Rest), Pivots: slices.Clone(p.Pivots),
		Shaping: Shaping(m.core.Shaping()),
	}
}

// WithFixedCoefficients returns the same model, but every simulator and path has the coefficients that fit best.
//
// Otherwise, if the record was too short to fix them, each draws its own from what it leaves possible. That is what
// keeps the intervals of a forecast honest. [Summary.UncertainCoefficients] tells whether they do.
func (m *Model) WithFixedCoefficients() *Model {
	if m.core.Parts.Posterior == nil {
		return m
	}
	fixed := Model{core: m.core.WithFixedCoefficients(), summary: m.summary}
	fixed.summary.UncertainCoefficients = false
	return &fixed
}

// Step returns the time that one step stands for.
func (m *Model) Step() float64 { return m.core.Step }

// TimeUnit returns the unit of [Model.Step] if the data named one, and otherwise "".
func (m *Model) TimeUnit() string { return m.core.Clock.Unit }

// Columns describes the columns of a state, inputs included.
func (m *Model) Columns() []series.Column { return slices.Clone(m.core.Parts.Columns) }

// Summary returns what the fit found.
func (m *Model) Summary() Summary { return m.summary.clone() }

// checkNames refuses histories that have one of the model's columns in another's place.
// Other names pass, and so do the x1, x2 and so on of a set that was given none.
func (m *Model) checkNames(histories *series.Set) error {
	var given, own []string
	unnamed := true
	for j, c := range histories.Columns() {
		given = append(given, c.Name)
		unnamed = unnamed && c.Name == fmt.Sprint("x", j+1)
	}
	for _, c := range m.core.Parts.Columns {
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
