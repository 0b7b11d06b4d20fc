package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
)

// Parts are what a model computes with.
type Parts struct {
	*signal.Layout
	Memory      memory.MemoryModel
	Conditioner memory.Conditioner
	Flow        flow.Map
	// Unit turns the flow map's output into increments of the leading channels.
	Unit []float64
	// Rest, if set, is the signal before a history begins.
	Rest     []float64
	Coverage Coverage
	// Release, if it is set, is the range of the rows from which the record's runs were released.
	Release Coverage
	// Ranges is nil, or has one for each leading channel.
	Ranges []Range
	// Posterior is nil if the record was long enough to fix the coefficients.
	Posterior *Posterior
}

// Wired fills in the parts that were left out, and checks that all fit the layout and each other.
func (p Parts) Wired() (*Parts, error) {
	if p.Memory == nil {
		p.Memory = memory.None{}
	}
	if p.Conditioner == nil {
		p.Conditioner = memory.Full{}
	}
	switch {
	case seam.IsNil(p.Flow):
		return nil, errors.New("the flow map is nil: a model needs one")
	case seam.HoldsNil(p.Memory) || seam.IsNil(p.Conditioner):
		return nil, errors.New("the memory or the conditioner holds a nil pointer: give the part, " +
			"or leave its field unset")
	}
	p.Memory = Detached(p.Memory)
	if p.Unit == nil {
		p.Unit = slices.Repeat([]float64{1}, len(p.Predicted))
	}
	p.Unit = slices.Clone(p.Unit)
	p.Rest = slices.Clone(p.Rest)
	return &p, p.checkSizes()
}

func (p Parts) checkSizes() error {
	size := p.Memory.Size(p.Dim())
	gives := p.Conditioner.Size(p.Dim(), size)
	takes, dim := p.Flow.Dims()
	switch {
	case size < 0 || max(size, gives) > seam.MostValues:
		return fmt.Errorf("the memory has %d values and the condition %d: each must have from 0 to %d",
			size, gives, seam.MostValues)
	case gives < 1 || gives != takes:
		return fmt.Errorf("the conditioner gives %d values for a state of %d and a memory of %d, "+
			"but the flow map takes %d: use parts that were made for each other", gives, p.Dim(), size, takes)
	case dim < 1 || dim != len(p.Predicted) || dim != len(p.Unit):
		return fmt.Errorf("%d columns are to be predicted, but the flow map gives %d values and there are %d units",
			len(p.Predicted), dim, len(p.Unit))
	case p.Rest != nil && len(p.Rest) != p.Dim():
		return fmt.Errorf("the state of rest has %d values, but the signal has %d", len(p.Rest), p.Dim())
	case p.Ranges != nil && len(p.Ranges) != dim:
		return fmt.Errorf("there are ranges for %d predicted columns, and the model has %d", len(p.Ranges), dim)
	case !p.Coverage.fits(takes):
		return fmt.Errorf("the coverage has %d values, but the condition has %d", len(p.Coverage.Low), takes)
	case !p.Release.fits(len(p.Columns)):
		return fmt.Errorf("the release has %d values, but a row has %d", len(p.Release.Low), len(p.Columns))
	case !Finite(p.Unit...) || !Finite(p.Rest...) || !Finite(p.Coverage.Low...) || !Finite(p.Coverage.High...):
		return errors.New("the units, the state of rest and the coverage must be finite")
	case p.Posterior != nil:
		return p.Posterior.validate(takes, dim)
	}
	return nil
}

// Finite reports whether no value is NaN or infinite.
func Finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
