package score

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A field in one dimension is a sum of Gaussians of width σ = β/α over the atoms. Atoms that are much closer than σ
// cannot be told apart, so those of a cell can give way to the two nodes of their Gauss quadrature, which have the
// same first four moments. For a cell of width w the error is at most w⁴/1536 times a term's fourth derivative.
const (
	// cellsPerBlur, σ/w, keeps that error near the rounding of single precision.
	cellsPerBlur = 4
	// atomsPerCell is the mean in the finest grid. With fewer, finding the nodes would cost more than they save.
	atomsPerCell = 8
	// leastSum is a lone atom's term at four σ. Derivatives grow with distance, so further out the atoms are summed.
	leastSum = 0x1p-12
)

// A cell holds the sums of weight × tᵏ over its atoms, where t is an atom's place in it, from -1/2 to 1/2.
type cell [4]float64

func (c *cell) add(t, weight float64) {
	c[0] += weight
	c[1] += weight * t
	c[2] += weight * t * t
	c[3] += weight * t * t * t
}

// nodes returns the two atoms that have the cell's moments: those at the roots of d² - (μ₃/μ₂) d - μ₂ from the mean,
// where μ are the central moments.
func (c *cell) nodes() (places, weights [2]float64) {
	mean := c[1] / c[0]
	variance := c[2]/c[0] - mean*mean
	if variance < 1e-10 { // one place, to within rounding
		return [2]float64{mean, mean}, [2]float64{c[0], 0}
	}
	half := (c[3]/c[0] - mean*(3*variance+mean*mean)) / (2 * variance)
	root := math.Sqrt(half*half + variance)
	upper := c[0] * (root - half) / (2 * root)
	return [2]float64{mean + half - root, mean + half + root}, [2]float64{c[0] - upper, upper}
}

// A quadrature stands in for the atoms of a mixture in one dimension.
type quadrature struct {
	// grids hold the nodes of ever wider cells: of this width in the first, and twice as wide in each next one.
	grids  []Mixture
	width  float64
	fitted bool
	cells  []cell // scratch
}

// coarse returns a mixture that has the field of m at this σ in fewer atoms, or nil if there is none.
func (m *Mixture) coarse(sigma float64) *Mixture {
	q := &m.quadrature
	if !q.fitted {
		q.fit(m)
	}
	if len(q.grids) == 0 || !(sigma >= cellsPerBlur*q.width) {
		return nil
	}
	return &q.grids[min(math.Ilogb(sigma/(cellsPerBlur*q.width)), len(q.grids)-1)]
}

func (q *quadrature) fit(m *Mixture) {
	q.grids, q.fitted = q.grids[:0], true
	if m.dim != 1 || m.count <= 4*kernel.Leaf { // the kernel takes no less than a leaf, and is quick on a few
		return
	}
	atoms, total := m.weigh()
	low, high := atoms[0].value, atoms[0].value
	for _, a := range atoms {
		// Branches that are nearly always predicted are faster here than min and max.
		if a.value < low {
			low = a.value
		} else if !(a.value <= high) {
			high = max(high, a.value) // which keeps a NaN
		}
	}
	count := m.count / atomsPerCell
	q.width = float64(high-low) / float64(count)
	if !(q.width > 0) || math.IsInf(q.width, 0) || math.IsNaN(total) {
		return
	}
	q.cells = slices.Grow(q.cells[:0], count)[:count]
	clear(q.cells)
	for _, a := range atoms {
		place := (float64(a.value) - float64(low)) / q.width
		at := min(int(place), count-1)
		q.cells[at].add(place-float64(at)-0.5, float64(a.weight))
	}
	for width := q.width; ; width *= 2 {
		if q.addGrid(float64(low), width).Len() <= kernel.Leaf {
			return
		}
	}
}

// addGrid adds the nodes of the cells, which have this width and begin at low. It then joins the cells in pairs.
func (q *quadrature) addGrid(low, width float64) *Mixture {
	q.grids = slices.Grow(q.grids, 1)[:len(q.grids)+1] // keeps the buffers of an earlier use
	grid := &q.grids[len(q.grids)-1]
	grid.Reset(1)
	for at, c := range q.cells {
		q.cells[at] = cell{}
		if c[0] == 0 {
			continue
		}
		places, weights := c.nodes()
		for k, t := range places {
			if weights[k] > 0 {
				grid.Add([]float64{low + (float64(at)+0.5+t)*width}, math.Log(weights[k]))
				q.cells[at/2].add((float64(at%2)-0.5+t)/2, weights[k])
			}
		}
	}
	q.cells = q.cells[:(len(q.cells)+1)/2]
	return grid
}
