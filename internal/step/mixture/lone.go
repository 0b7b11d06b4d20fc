package mixture

import (
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/lanes"
)

// A lone is a map's scratch space for one row at a time, with a kernel for each whole network.
type lone struct {
	of               *Map
	components       []loneComponent
	mean             *kernel.Affine
	inputs           kernel.RowRanges
	input            []float32
	means, residuals []float64
	fade             [1]float64
}

// A loneComponent is all that the step of one component reads.
type loneComponent struct {
	network   *kernel.Network
	low, high float64 // of its residual
	// earlier and width are its row of the noise's root, up to the diagonal and on it.
	earlier []float64
	width   float64
}

// newLone returns nil if the map has a wiring, or there is no kernel for its shape.
func (m *Map) newLone() *lone {
	if m.sparse != nil {
		return nil
	}
	size, dim := m.Dims()
	l := &lone{
		of: m, mean: m.base.Mean().Fused(), means: m.base.Mean().Output(), inputs: m.inputs.ForRow(),
		input: kernel.Aligned[float32](kernel.Pad64(size + dim)), residuals: kernel.Aligned[float64](dim),
	}
	if l.mean == nil {
		return nil
	}
	root := m.base.Root().RawMatrix()
	for i, net := range m.nets {
		network, row := net.Fused(), root.Data[i*root.Stride:]
		if network == nil {
			return nil
		}
		l.components = append(l.components,
			loneComponent{network, m.inputs.Low[size+i], m.inputs.High[size+i], row[:i], row[i]})
	}
	return l
}

// Alone offers the engine's fastest path for one row. It declines unless the conditions that the networks take as they
// are all lie between low and high.
func (m *Map) Alone(self lanes.FlowMap, low, high []float64) lanes.Lone {
	l, r := m.newLone(), &m.inputs
	if self != lanes.FlowMap(m) || l == nil {
		return nil
	}
	for j := range low {
		if !((low[j]-r.Center[j])*r.Per[j] < r.Low[j] && (high[j]-r.Center[j])*r.Per[j] > r.High[j]) {
			return nil
		}
	}
	return l
}

// Map implements [lanes.Lone].
func (l *lone) Map(dst, condition, latent []float64) (usual bool) {
	m, size := l.of, len(condition)
	l.fade[0] = 0
	if usual = !l.inputs.Standardize(l.input, condition); !usual {
		m.hold(kernel.Rows(l.input, 0), 1, l.fade[:])
	}
	for i := range l.components {
		c := &l.components[i]
		outputs := c.network.Apply(l.input)
		if i == 0 { // while the network's long chain runs
			l.mean.Apply(l.means, nil, condition)
		}
		residual := draw(outputs[:], outputs[kernel.Unit:], m.gaussians, latent[i])
		l.input[size+i] = float32(residual)
		if residual < c.low || residual > c.high || l.fade[0] > 0 {
			residual = m.guarded(size+i, residual, latent[i], l.fade[0])
			l.input[size+i] = m.held(size+i, float32(residual))
		}
		l.residuals[i] = residual
		// This is the linear map's sum, but its last term comes from a register.
		increment := l.means[i]
		for j, weight := range c.earlier {
			increment += float64(weight * l.residuals[j])
		}
		dst[i] = increment + float64(c.width*residual)
	}
	return usual
}

// batch returns [lone.Map] as a batch function for one row, whose condition need not be padded.
func (l *lone) batch() flow.BatchFunc {
	size, _ := l.of.Dims()
	padded := kernel.Aligned[float64](kernel.Pad64(size))[:size]
	return func(dst, condition, latent []float64, rows int) {
		if rows > 0 {
			copy(padded, condition)
			l.Map(dst, padded, latent)
		}
	}
}
