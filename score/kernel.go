package score

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/memory"
)

// Settings configure a [Kernel]. A zero field takes the paper's value.
type Settings struct {
	Neighbors int     // J, 1024; with fewer tuples, all of them
	Bandwidth float64 // ν, 0.2
	Floor     float64 // the metric's ε, 0.3
	Search    Search  // FlatTree
}

// A Kernel is the paper's estimator. The atoms at a condition are the increments
// of its nearest tuples, weighted by exp(-d²/2ν²). Goroutines may share it.
type Kernel struct {
	metric     *Metric
	index      Index
	increments []float32
	dim        int
	neighbors  int
	sharpness  float32 // the log₂ weight lost for each unit of d²
	mixtures   sync.Pool
}

// NewKernel indexes the tuples, whose increments should be scaled to order one.
func NewKernel(ctx context.Context, t memory.Tuples, s Settings) (*Kernel, error) {
	if s.Neighbors < 0 || !(s.Bandwidth == 0 || s.Bandwidth > 1e-15) {
		return nil, fmt.Errorf("the kernel cannot have %d neighbours and a bandwidth of %g: give positive numbers, "+
			"or 0 for the paper's", s.Neighbors, s.Bandwidth)
	}
	metric, err := FitMetric(t, cmp.Or(s.Floor, 0.3))
	if err != nil {
		return nil, err
	}
	if s.Search == nil {
		s.Search = FlatTree
	}
	_, dim := t.Dims()
	bandwidth := cmp.Or(s.Bandwidth, 0.2)
	k := &Kernel{metric: metric, dim: dim, increments: make([]float32, t.Len()*dim),
		neighbors: min(cmp.Or(s.Neighbors, 1024),
			t.Len()), sharpness: float32(math.Log2E / (2 * bandwidth * bandwidth))}
	k.mixtures.New = newMixture
	points := make([]float32, t.Len()*metric.Dim())
	metric.embedding.Each(t.Conditions, func(i int, point []float64) {
		narrow(points[i*len(point):], point)
		narrow(k.increments[i*dim:], t.Increments.RawRowView(i))
	})
	if k.index, err = s.Search(ctx, points, metric.Dim()); err != nil {
		return nil, err
	}
	if seam.IsNil(k.index) {
		return nil, errors.New("score: the Search returned a nil Index: it must return an index or an error")
	}
	return k, nil
}

func newMixture() any { return &Mixture{} }

func narrow(dst []float32, values []float64) {
	for i, v := range values {
		dst[i] = float32(v)
	}
}

func (k *Kernel) embed(m *Mixture, condition []float64) []float32 {
	m.point, m.query = resize(m.point, k.metric.Dim()), resize(m.query, k.metric.Dim())
	k.metric.Embed(m.point, condition)
	narrow(m.query, m.point)
	return m.query
}

// Localize implements [Localizer]. dst's Radius and [Mixture.EffectiveSize] tell how good the neighbourhood is.
func (k *Kernel) Localize(dst *Mixture, condition []float64) {
	k.index.Nearest(&dst.neighbors, k.embed(dst, condition), k.neighbors)
	dst.Reset(k.dim)
	if len(dst.neighbors.Indices) == 0 { // the condition is not finite, and the score must show it
		dst.Add(nans(k.dim), 0)
		return
	}
	dst.grow(len(dst.neighbors.Indices))
	nearest, furthest := dst.neighbors.Squares[0], float32(0)
	for _, square := range dst.neighbors.Squares {
		nearest, furthest = min(nearest, square), max(furthest, square)
	}
	for j, i := range dst.neighbors.Indices {
		atom := dst.blocks[dst.slot(j):]
		atom[0] = (nearest - dst.neighbors.Squares[j]) * k.sharpness
		for c, z := range k.increments[int(i)*k.dim:][:k.dim] {
			atom[(c+1)*kernel.Unit] = z
		}
	}
	dst.top, dst.Radius = 0, math.Sqrt(float64(furthest))
}

func nans(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = math.NaN()
	}
	return values
}

// Score implements [ScoreEstimator]. It searches for neighbours at every call:
// to evaluate many points at one condition, use [At].
func (k *Kernel) Score(dst, z, condition []float64, alpha, beta2 float64) {
	m := k.mixtures.Get().(*Mixture)
	defer k.mixtures.Put(m)
	k.Localize(m, condition)
	m.score(dst, z, alpha, beta2, nil) // one score would not repay a quadrature
}

// Locality returns a number that is alike for nearby conditions. Queries made
// in its order find their neighbours still in cache.
func (k *Kernel) Locality(condition []float64) int {
	t, ok := k.index.(*flatTree)
	if !ok {
		return 0
	}
	m := k.mixtures.Get().(*Mixture)
	defer k.mixtures.Put(m)
	return t.leafNear(&m.neighbors, k.embed(m, condition))
}
