// Package mixture is the default learner's flow map: a linear mean, under a mixture of Gaussians.
//
// With c the condition, the increment is the linear model's mean at c, plus L r, where L Lᵀ is that model's noise.
// Component i of the residual r has the law
//
//	Σₖ wₖ N(μₖ, σₖ²),
//
// whose weights, means and widths a small network gives from c and the components before i. A shortcut from the
// network's input to its output gives each Gaussian a linear mean of its own. That is how a law can have a sharp
// peak and a far branch, or switch between regimes.
//
// Beyond the range of the data the networks know nothing, and the map fades into the linear model: see range.go.
package mixture

import (
	"math"
	"slices"
	"sync"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/memory"
)

// MaxGaussians is as many as fit one unit of the kernels: each has a mean, a log width and a log weight.
// A network's outputs are all the means, then all the log widths, and then all the log weights.
const MaxGaussians = kernel.Unit / 3

// leastWidth is added to each width, so that a branch without noise has a finite density.
const leastWidth = 1e-3

// A Map is a [flow.Map]. It is immutable.
type Map struct {
	base      *flow.Linear
	gaussians int
	nets      []*nn.MLP // one for each component
	// inputs standardize the condition. Low and High go on with the range of the residuals.
	inputs kernel.Ranges
	// watched is the number of first conditions by which the map fades.
	watched int
	sparse  *sparse    // nil if each network reads the whole condition
	rows    *sync.Pool // of the batch functions that Map borrows
}

// New returns the map that equals base: one Gaussian, and no hidden layers. The tuples set the scale and the
// range of its inputs. The first conditions, which are linear in the past, are watched for leaving that range.
// The others are not, since the linear model would never bring them back.
func New(base *flow.Linear, t memory.Tuples, watched int) *Map {
	return (&Map{base: base, inputs: rangesOf(base, t), watched: watched}).WithNetworks(nil, 1, 0)
}

// WithNetworks returns the map on the same linear mean with new, untrained networks. It has [MaxGaussians], or one,
// and then equals that linear model. It reads the residuals' range, so [Map.Unbounded] comes after it.
func (m *Map) WithNetworks(hidden []int, gaussians int, seed uint64) *Map {
	_, dim := m.Dims()
	m = m.clone()
	m.gaussians, m.nets = gaussians, nil
	for i := range dim {
		net := nn.NewMLP(slices.Concat([]int{m.inputsOf(i)}, hidden, []int{3 * gaussians})...)
		rng := random.New(seed, i)
		net.Randomize(rng)
		if len(hidden) > 0 {
			// Units that start nearly linear may stay so: a faint pattern gives them no gradient until they bend.
			net.Layers[0].Randomize(2.5/math.Sqrt(float64(net.Inputs())), rng)
			net = net.WithShortcut()
		}
		last := net.Last()
		clear(last.Params)
		m.scatter(last.Row(last.In), i)
		m.nets = append(m.nets, net)
	}
	return m
}

// scatter sets the biases from which component i's Gaussians start. Those that start alike stay alike, and one that
// starts among the common steps is held there: it stretches towards a rare jump, and fills the gap with values that
// never occur. So after the first they lie on alternate sides, in pairs that are ever further out, wider and lighter.
func (m *Map) scatter(biases []float32, i int) {
	const reach = 0.4 // of the extreme residual, for each pair: the second is then well inside it
	size, _ := m.Dims()
	extremes := [2]float64{m.inputs.High[size+i], m.inputs.Low[size+i]}
	for k := 1; k < m.gaussians; k++ {
		pair := float64((k + 1) / 2)
		biases[k] = float32(extremes[k%2] * reach * pair)
		biases[m.gaussians+k] = float32(k-3) / 2
		biases[2*m.gaussians+k] = float32(-pair)
	}
}

// inputsOf returns the number of values that network i reads.
func (m *Map) inputsOf(i int) int {
	if m.sparse != nil {
		return len(m.sparse.reads[i])
	}
	size, _ := m.Dims()
	return size + i
}

// stride returns the length of a row of all that the networks may read.
func (m *Map) stride() int {
	size, dim := m.Dims()
	if m.sparse != nil {
		return m.sparse.place(dim, 0)
	}
	return size + dim - 1 + outcomeSize
}

func rangesOf(base *flow.Linear, t memory.Tuples) kernel.Ranges {
	size, dim := base.Dims()
	moments, residuals := affine.MomentsOf(t.Conditions), base.Residuals(t)
	r := kernel.Ranges{
		Center: moments.Mean, Per: make([]float64, size),
		Low: make([]float64, size+dim), High: make([]float64, size+dim),
	}
	for j := range r.Per {
		if sd := moments.SD(j); sd > 0 {
			r.Per[j] = 1 / sd
		}
	}
	include := func(j int, u float64) {
		if u < r.Low[j] {
			r.Low[j] = u
		} else if u > r.High[j] {
			r.High[j] = u
		}
	}
	for i := range t.Len() {
		for j, c := range t.Conditions.RawRowView(i) {
			include(j, (c-r.Center[j])*r.Per[j])
		}
		for j, residual := range residuals.RawRowView(i) {
			include(size+j, residual)
		}
	}
	return r
}

// Unbounded returns the map whose networks see every input as it is.
func (m *Map) Unbounded() *Map {
	open := m.clone()
	open.inputs.Low = slices.Repeat([]float64{-math.MaxFloat32}, len(m.inputs.Low))
	open.inputs.High = slices.Repeat([]float64{math.MaxFloat32}, len(m.inputs.High))
	return open
}

// clone returns a copy whose networks may be changed.
func (m *Map) clone() *Map {
	clone := &Map{
		base: m.base, gaussians: m.gaussians, inputs: m.inputs, watched: m.watched, sparse: m.sparse,
		rows: new(sync.Pool),
	}
	for _, net := range m.nets {
		clone.nets = append(clone.nets, net.Clone())
	}
	return clone
}

// Dims implements [flow.Map].
func (m *Map) Dims() (condition, dim int) { return m.base.Dims() }

// Map implements [flow.Map].
func (m *Map) Map(dst, condition, latent []float64) {
	if size, dim := m.Dims(); len(dst) != dim || len(condition) != size || len(latent) != dim {
		panic("flowmap: a slice has the wrong length")
	}
	batch, ok := m.rows.Get().(*flow.BatchFunc)
	if !ok {
		fresh := m.Batch(1)
		batch = &fresh
	}
	(*batch)(dst, condition, latent, 1)
	m.rows.Put(batch)
}

// Products returns the multiplications that the networks add to a step, for each component.
func (m *Map) Products() int {
	count := 0
	for _, net := range m.nets {
		for _, l := range net.Layers {
			count += l.In * l.Out
		}
		count += net.Inputs() * net.Last().Out
	}
	return count / len(m.nets)
}
