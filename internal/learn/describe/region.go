package describe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// findRegion returns the walls that several columns keep to together: orderings of any two, and the limits of a sum
// or of a length. Those are looked for among two or three columns side by side, as a vector's components stand.
func findRegion(data *series.Set, links []signal.Link) (region signal.Region) {
	columns := data.Columns()
	for j, c := range columns {
		for i := 0; i < j && isLinear(c); i++ {
			// Columns that wander apart keep their order by chance.
			steady := columns[i].Motion == series.Stationary && c.Motion == series.Stationary
			if isLinear(columns[i]) && (steady || links[i].IsSet() || links[j].IsSet()) {
				region.Faces = append(region.Faces, ordering(data, i, j)...)
			}
		}
		for first := j - 1; first >= max(0, j-2); first-- {
			group := affine.Span(first, j+1)
			if slices.ContainsFunc(group, func(i int) bool {
				return !isLinear(columns[i]) || columns[i].Motion != series.Stationary || links[i].IsSet()
			}) {
				break
			}
			region.Faces = append(region.Faces, sumLimit(data, group)...)
			region.Balls = append(region.Balls, lengthLimit(data, group)...)
		}
	}
	return region
}

// ordering returns the face that keeps one of two columns below the other, if it always is, and if they come near
// enough for a model to cross them: to within half the range of their gap.
func ordering(data *series.Set, i, j int) []signal.Face {
	low, high := math.Inf(1), math.Inf(-1)
	for row := range walk.Rows(data) {
		low, high = min(low, row[j]-row[i]), max(high, row[j]-row[i])
		if low < 0 && high > 0 {
			return nil
		}
	}
	if high <= 0 {
		i, j, low, high = j, i, -high, -low
	}
	if low > (high-low)/2 {
		return nil
	}
	return []signal.Face{{Columns: []int{i, j}, Weights: []float64{1, -1}}}
}

// upperWall returns the wall against which a function of the rows piles up from below, or +Inf.
func upperWall(data *series.Set, value func(row []float64) float64) float64 {
	values, err := derive(data, 0, func(_, row []float64) float64 { return value(row) })
	if err != nil {
		return math.Inf(1) // the function has left the range of numbers
	}
	sorted := support.Sorted(values, 0)
	wall, last := support.Wall(values, sorted, -1), len(sorted)-1
	if math.IsInf(wall, 0) {
		return wall
	}
	// A network cannot follow a density that fades along a slanting wall, and would fill any gap before it.
	return min(wall, 2*sorted[last]-sorted[last-1])
}

// sumLimit returns the face that the sum of some columns keeps below, if there is one.
func sumLimit(data *series.Set, group []int) []signal.Face {
	face := signal.Face{Columns: group, Weights: slices.Repeat([]float64{1}, len(group))}
	face.Bound = upperWall(data, face.Excess)
	if math.IsInf(face.Bound, 0) {
		return nil
	}
	return []signal.Face{face}
}

// lengthLimit returns the ball that some columns keep within, about the origin or else about the middle of
// their ranges, if there is one.
func lengthLimit(data *series.Set, group []int) []signal.Ball {
	middle := make([]float64, len(group))
	for k, j := range group {
		sorted := support.Sorted(data, j)
		middle[k] = (sorted[0] + sorted[len(sorted)-1]) / 2
	}
	for _, center := range [][]float64{make([]float64, len(group)), middle} {
		ball := signal.Ball{Columns: group, Center: center}
		ball.Radius = upperWall(data, ball.Excess)
		if !math.IsInf(ball.Radius, 0) && isJoint(data, ball) {
			return []signal.Ball{ball}
		}
	}
	return nil
}

// isJoint reports whether the rows near a ball's wall face several ways. If they lie along one line, to within 13°,
// they are at a column's own wall or in a corner.
func isJoint(data *series.Set, ball signal.Ball) bool {
	const near, along = 0.01, 0.95 // shares of the radius, and of the squared distance from the centre
	scatter, offset := mat.NewSymDense(len(ball.Columns), nil), mat.NewVecDense(len(ball.Columns), nil)
	for row := range walk.Rows(data) {
		if ball.Excess(row) < -near*ball.Radius {
			continue
		}
		for k, j := range ball.Columns {
			offset.SetVec(k, row[j]-ball.Center[k])
		}
		scatter.SymRankOne(scatter, 1, offset)
	}
	var axes mat.EigenSym
	return axes.Factorize(scatter, false) && slices.Max(axes.Values(nil)) <= along*mat.Trace(scatter)
}
