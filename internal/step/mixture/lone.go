package mixture

import (
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/lanes"
)

// A lone is a map's scratch space for one row at a time, with a kernel for each whole network.
type lone struct {
	of               *Map
	networks         []*kernel.Network
	mean             *kernel.Affine
	root             []float64
	input            []float32
	means, residuals []float64
	fade             [1]float64
}

// newLone returns nil if the map has a wiring, or there is no kernel for its shape.
func (m *Map) newLone() *lone {
	if m.sparse != nil {
		return nil
	}
	size, dim := m.Dims()
	l := &lone{
		of: m, mean: m.base.Mean().Fused(), root: m.base.Root().RawMatrix().Data, means: m.base.Mean().Output(),
		input: kernel.Aligned[float32](size + dim), residuals: kernel.Aligned[float64](dim),
	}
	if l.mean == nil {
		return nil
	}
	for _, net := range m.nets {
		network := net.Fused()
		if network == nil {
			return nil
		}
		l.networks = append(l.networks, network)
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
	if usual = !m.inputs.Standardize(l.input, 0, condition, 1); !usual {
		m.hold(kernel.Rows(l.input, 0), 1, l.fade[:])
	}
	for i, network := range l.networks {
		outputs, xi := network.Apply(l.input), latent[i]
		if i == 0 { // while the network's long chain runs
			l.mean.Apply(l.means, nil, condition)
		}
		residual := draw(outputs[:], outputs[kernel.Unit:], m.gaussians, xi)
		l.input[size+i] = float32(residual)
		if residual < m.inputs.Low[size+i] || residual > m.inputs.High[size+i] || l.fade[0] > 0 {
			residual = m.guarded(size+i, residual, xi, l.fade[0])
			l.input[size+i] = m.held(size+i, float32(residual))
		}
		l.residuals[i] = residual
		// This is the linear map's sum, but its last term comes from a register.
		increment, row := l.means[i], l.root[i*len(l.networks):]
		for j, earlier := range l.residuals[:i] {
			increment += float64(row[j] * earlier)
		}
		dst[i] = increment + float64(row[i]*residual)
	}
	return usual
}

// batch is [lone.Map] as a batch function for one row.
func (l *lone) batch(dst, condition, latent []float64, rows int) {
	if rows > 0 {
		l.Map(dst, condition, latent)
	}
}
