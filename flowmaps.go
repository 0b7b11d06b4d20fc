package langevin

import (
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/mixture"
)

// unwrapped returns a map of package flowmap as the type that is stepped and saved, and any other as it is.
func unwrapped(f flowmap.FlowMap) flow.Map {
	switch f := f.(type) {
	case *flowmap.Linear:
		return (*flow.Linear)(f)
	case *flowmap.Network:
		return (*flow.Network)(f)
	case *flowmap.Spline:
		return (*flow.Spline)(f)
	case *learnedMap:
		return (*mixture.Map)(f)
	}
	return f
}

// wrapped is the inverse of [unwrapped].
func wrapped(f flow.Map) flowmap.FlowMap {
	switch f := f.(type) {
	case *flow.Linear:
		return (*flowmap.Linear)(f)
	case *flow.Network:
		return (*flowmap.Network)(f)
	case *flow.Spline:
		return (*flowmap.Spline)(f)
	case *mixture.Map:
		return (*learnedMap)(f)
	}
	return f
}

// A learnedMap is the default learner's map, as a [flowmap.Batcher].
type learnedMap mixture.Map

func (m *learnedMap) Dims() (condition, dim int) { return (*mixture.Map)(m).Dims() }

func (m *learnedMap) Map(dst, condition, latent []float64) {
	(*mixture.Map)(m).Map(dst, condition, latent)
}

func (m *learnedMap) Batch(maxRows int) flowmap.BatchFunc {
	return flowmap.BatchFunc((*mixture.Map)(m).Batch(maxRows))
}
