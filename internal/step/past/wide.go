package past

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
)

// widest is the most columns whose pasts are regressed on each other's histories. The cost of that grows as the
// square of their number.
const widest = 12

// A columnLikeness moves a borrowed past of one column by that column's own history.
type columnLikeness struct {
	whitening *affine.Map // nil if the column has no past of its own
	kept      []int
	slopes    *mat.Dense // of the past's displacements, a row for each whitened feature
}

// columnFeatures appends a column's level, unless it wanders, and its mean displacement over each block.
func (p *pool) columnFeatures(dst, coordinates []float64, column int, ends []int) []float64 {
	width, level := len(p.parts.Columns), coordinates[column]
	if p.parts.LooksBack(column) {
		level = 0
	}
	dst = append(dst, level)
	for g := 1; g < len(ends); g++ {
		dst = append(dst, blockMean(coordinates, column, width, ends[g-1], ends[g]))
	}
	return dst
}

func newColumnLikeness(p *pool, column int) (l columnLikeness) {
	width, count := len(p.parts.Columns), min(fittedMoments/4, p.moments())
	sums := affine.NewAccumulator(len(p.ends) + max(1, p.reach))
	row := make([]float64, len(p.ends)+max(1, p.reach))
	for i := range count {
		at := p.offset(int(int64(i) * int64(p.moments()) / int64(count)))
		p.columnFeatures(row[:0], p.coordinates[at:], column, p.ends)
		for t := range p.reach {
			row[len(p.ends)+t] = p.coordinates[at-(p.reach-t)*width+column] - p.coordinates[at+column]
		}
		sums.Add(row)
	}
	if fit, err := sums.Moments().Regress(len(p.ends)); err == nil {
		l = columnLikeness{fit.Whitening, fit.Kept, fit.Slopes}
	}
	return l
}

// moveByColumns moves a moment's past by how each column of a history, in coordinates, differs from the moment's.
func (p *pool) moveByColumns(past, coordinates []float64, moment, groups int) {
	width := len(p.parts.Columns)
	var features, wanted, own []float64
	for j, l := range p.columns {
		size, _ := slices.BinarySearch(l.kept, groups)
		if size == 0 {
			continue
		}
		wanted, own = slices.Grow(wanted[:0], size)[:size], slices.Grow(own[:0], size)[:size]
		features = p.columnFeatures(features[:0], coordinates, j, p.ends[:groups])
		l.whitening.ApplyLeading(wanted, features)
		features = p.columnFeatures(features[:0], p.coordinates[p.offset(moment):], j, p.ends[:groups])
		l.whitening.ApplyLeading(own, features)
		for k := range size {
			for t, slope := range l.slopes.RawRowView(k)[:p.reach] {
				past[t*width+j] += (wanted[k] - own[k]) * slope
			}
		}
	}
}
