package score

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A Mixture is a law made of weighted atoms, and the [Field] of that law. Atoms
// are kept in single precision, so they should be of order one. The zero value
// is ready for [Mixture.Reset]. A Mixture belongs to one goroutine.
type Mixture struct {
	// Radius is the distance to the furthest neighbour, where the atoms are neighbours.
	Radius float64

	dim, count int
	blocks     []float32 // in the layout of kernel.MixtureSums
	top        float32   // the largest log weight
	settled    bool      // top has been subtracted, and the last blocks padded

	sums, center []float32
	query        []float32
	point        []float64
	neighbors    Neighbors
	weights      []float32
	ranked       []weighted
	total        float64 // of the ranked weights
	quadrature   quadrature
}

// Reset empties the mixture, for atoms of dim components.
func (m *Mixture) Reset(dim int) {
	m.dim, m.count, m.blocks, m.top, m.settled = dim, 0, m.blocks[:0], -math.MaxFloat32, false
	m.sums, m.center = resize(m.sums, m.blockSize()), resize(m.center, dim)
	m.quadrature.fitted, m.ranked, m.total = false, m.ranked[:0], 0
}

func resize[T float32 | float64 | int32](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (m *Mixture) blockSize() int { return kernel.Unit * (m.dim + 1) }

// slot returns where atom j's log weight is; its components follow a unit apart.
func (m *Mixture) slot(j int) int { return j&^(kernel.Unit-1)*m.dim + j }

func padded(count int) int { return (count + kernel.Leaf - 1) / kernel.Leaf * kernel.Leaf }

// grow makes room for count atoms, on a cache line.
func (m *Mixture) grow(count int) {
	size := padded(count) * (m.dim + 1)
	if size > cap(m.blocks) {
		m.blocks = append(kernel.Aligned[float32](2 * size)[:0], m.blocks...)
	}
	m.blocks, m.count = m.blocks[:size], count
}

// Add adds an atom whose weight is proportional to exp(logWeight). All atoms
// must be added before the mixture is used.
func (m *Mixture) Add(atom []float64, logWeight float64) {
	at := m.slot(m.count)
	if m.count++; at >= len(m.blocks) {
		m.grow(m.count)
	}
	if m.blocks[at] = float32(logWeight * math.Log2E); m.blocks[at] > m.top {
		m.top = m.blocks[at]
	}
	for i, v := range atom[:m.dim] {
		m.blocks[at+(i+1)*kernel.Unit] = float32(v)
	}
}

func (m *Mixture) settle() {
	if !m.settled {
		m.normalize()
	}
}

func (m *Mixture) normalize() {
	for j := 0; j < m.count && m.top != 0; j++ {
		m.blocks[m.slot(j)] -= m.top
	}
	for j := m.count; j < padded(m.count); j++ {
		m.blocks[m.slot(j)] = -1e30
		for i := range m.dim {
			m.blocks[m.slot(j)+(i+1)*kernel.Unit] = 0
		}
	}
	m.settled = true
}

// Dim returns the number of an atom's components.
func (m *Mixture) Dim() int { return m.dim }

// Len returns the number of atoms.
func (m *Mixture) Len() int { return m.count }

// Score implements [Field]: it is Σ w[j] (alpha z[j] - z) / beta2, where w[j] is
// proportional to the atom's weight times exp(-|z - alpha z[j]|² / (2 beta2)).
func (m *Mixture) Score(dst, z []float64, alpha, beta2 float64) {
	m.score(dst, z, alpha, beta2, m.coarse(math.Sqrt(beta2)/alpha))
}

// score is [Mixture.Score], from the atoms of coarse where that is not nil and z is near them.
func (m *Mixture) score(dst, z []float64, alpha, beta2 float64, coarse *Mixture) {
	precision := 1 / beta2
	scale := math.Sqrt(math.Log2E / 2 * precision)
	found := coarse != nil && coarse.nearMean(dst, z, alpha, scale, leastSum)
	if !found && !m.nearMean(dst, z, alpha, scale, 0x1p-60) {
		m.distantMean(dst, z, alpha, scale)
	}
	for i := range m.center {
		dst[i] = (alpha*dst[i] - z[i]) * precision
	}
}

// nearMean sets dst to the weighted mean of the atoms, if their weights at z sum to more than least.
func (m *Mixture) nearMean(dst, z []float64, alpha, scale, least float64) bool {
	m.settle()
	for i := range m.center {
		m.center[i] = float32(scale * z[i])
	}
	kernel.MixtureSums(m.sums, m.blocks, m.center, float32(scale*alpha))
	total := float64(m.sums[0])
	if !(total > least) {
		return false
	}
	for i := range m.center {
		dst[i] = float64(m.sums[(i+1)*kernel.Unit]) / total
	}
	return true
}

// distantMean is the weighted mean of the atoms for a z so far from them all
// that their weights underflow unless the largest is divided out.
func (m *Mixture) distantMean(dst, z []float64, alpha, scale float64) {
	top, total := math.Inf(-1), 0.0
	clear(dst[:m.dim])
	for j := range m.count {
		atom := m.blocks[m.slot(j):]
		power := float64(atom[0])
		for i := range m.dim {
			gap := scale * (z[i] - alpha*float64(atom[(i+1)*kernel.Unit]))
			power -= gap * gap
		}
		shrink, w := 1.0, 1.0
		switch {
		case power > top:
			shrink, top = math.Exp2(top-power), power
		case power < top-60:
			continue
		default:
			w = math.Exp2(power - top)
		}
		total = total*shrink + w
		for i := range m.dim {
			dst[i] = dst[i]*shrink + w*float64(atom[(i+1)*kernel.Unit])
		}
	}
	for i := range m.dim {
		dst[i] /= total
	}
}

type weighted struct{ value, weight float32 }

// weigh lists each atom's first component and its weight, which is at most 1. The list is kept for later calls, so
// whoever reorders it must then empty it.
func (m *Mixture) weigh() (atoms []weighted, total float64) {
	if len(m.ranked) == m.count {
		return m.ranked, m.total
	}
	m.settle()
	size := m.blockSize()
	m.weights = resize(m.weights, padded(m.count))
	for b := range len(m.weights) / kernel.Unit {
		weights := (*[kernel.Unit]float32)(m.weights[b*kernel.Unit:])
		for j, power := range m.blocks[b*size:][:kernel.Unit] {
			weights[j] = power * math.Ln2
		}
	}
	kernel.Exp(m.weights)
	atoms = slices.Grow(m.ranked[:0], m.count)[:m.count]
	for j, w := range m.weights[:m.count] {
		atoms[j] = weighted{m.blocks[m.slot(j)+kernel.Unit], w}
		total += float64(w)
	}
	m.ranked, m.total = atoms, total
	return atoms, total
}

// EffectiveSize returns (Σw)²/Σw², the number of equal weights that would be as concentrated.
func (m *Mixture) EffectiveSize() float64 {
	atoms, total := m.weigh()
	squares := 0.0
	for _, a := range atoms {
		squares += float64(a.weight) * float64(a.weight)
	}
	return total * total / squares
}

// Quantile returns the least first component at which the weight of the atoms
// up to it reaches the fraction p.
func (m *Mixture) Quantile(p float64) float64 {
	atoms, total := m.weigh()
	m.ranked = m.ranked[:0]
	// Quickselect on weight: a sort would cost more than finding the neighbours.
	for wanted := p * total; ; {
		pivot, less, more := atoms[len(atoms)/2].value, 0, len(atoms)
		var below, equal float64
		for i := 0; i < more; {
			switch a := atoms[i]; {
			case a.value < pivot:
				atoms[i], atoms[less] = atoms[less], a
				below, less, i = below+float64(a.weight), less+1, i+1
			case a.value > pivot:
				more--
				atoms[i], atoms[more] = atoms[more], a
			default:
				equal, i = equal+float64(a.weight), i+1
			}
		}
		switch {
		case wanted <= below && less > 0:
			atoms = atoms[:less]
		case wanted > below+equal && more < len(atoms):
			atoms, wanted = atoms[more:], wanted-below-equal
		default:
			return float64(pivot)
		}
	}
}
