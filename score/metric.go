package score

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/memory"
)

// A Metric is the supervised distance between conditions,
//
//	d(c, c')² = |Ũᵀ(u - u')|² + ε² |u - u'|²,
//
// where u is the whitened condition, and Ũ holds the directions in which u
// predicts the increment, scaled so that the strongest has length one. It is immutable.
type Metric struct{ embedding *affine.Map }

// FitMetric fits the metric with the given floor ε.
func FitMetric(t memory.Tuples, floor float64) (*Metric, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	if !(floor > 0) || math.IsInf(floor, 0) {
		return nil, fmt.Errorf("the metric floor is %g: give a positive number, such as 0.3", floor)
	}
	size, _ := t.Dims()
	r, err := affine.MomentsOf(t.Conditions, t.Increments).Regress(size)
	if err != nil {
		return nil, err
	}
	var (
		svd  mat.SVD
		root mat.Dense
	)
	if math.IsNaN(mat.Sum(r.Slopes)) || !svd.Factorize(r.Slopes, mat.SVDFullU) {
		return nil, errors.New("the metric could not be fitted: the increments are not all finite")
	}
	// The form is diagonal in the singular basis, so its square root only stretches those axes.
	svd.UTo(&root)
	values := svd.Values(nil)
	root.Apply(func(_, j int, u float64) float64 {
		if j < len(values) && values[0] > 0 {
			return u * math.Hypot(values[j]/values[0], floor)
		}
		return u * floor
	}, &root)
	return &Metric{r.Whitening.Then(&root)}, nil
}

// Dim returns the length of an embedded condition.
func (m *Metric) Dim() int {
	_, dim := m.embedding.Dims()
	return dim
}

// Embed sets dst to the point whose Euclidean distances are the metric's.
func (m *Metric) Embed(dst, condition []float64) { m.embedding.Apply(dst, condition, nil) }
