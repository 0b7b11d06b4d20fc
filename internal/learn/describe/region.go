package describe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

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

// upperWall returns the wall against which a function of the rows piles up from below, or +Inf, and the value that
// is as far beyond its largest as that is beyond the next.
func upperWall(data *series.Set, value func(row []float64) float64) (wall, reach float64) {
	values, err := derive(data, 0, func(_, row []float64) float64 { return value(row) })
	if err != nil {
		return math.Inf(1), math.Inf(1) // the function has left the range of numbers
	}
	sorted := support.Sorted(values, 0)
	return support.Wall(values, sorted, -1), 2*sorted[len(sorted)-1] - sorted[len(sorted)-2]
}

// sumLimit returns the face that the sum of some columns keeps below, if there is one.
func sumLimit(data *series.Set, group []int) []signal.Face {
	face := signal.Face{Columns: group, Weights: slices.Repeat([]float64{1}, len(group))}
	face.Bound, _ = upperWall(data, face.Excess)
	if math.IsInf(face.Bound, 0) {
		return nil
	}
	return []signal.Face{face}
}

// lengthLimit returns the ball that some columns keep within, about the origin or else about the middle of
// the rows, if there is one.
func lengthLimit(data *series.Set, group []int) []signal.Ball {
	middle, surrounds := make([]float64, len(group)), true
	for k, j := range group {
		sorted := support.Sorted(data, j)
		middle[k] = (sorted[0] + sorted[len(sorted)-1]) / 2
		surrounds = surrounds && sorted[0] < 0 && sorted[len(sorted)-1] > 0
	}
	for _, center := range [][]float64{make([]float64, len(group)), enclosing(data, group, middle)} {
		ball := signal.Ball{Columns: group, Center: center}
		wall, reach := upperWall(data, ball.Excess)
		if ball.Radius = wall; math.IsInf(wall, 0) || !isJoint(data, ball) {
			continue
		}
		if surrounds { // a network cannot follow a density that fades towards a rim, and would fill any gap before it
			ball.Radius = min(wall, reach)
		}
		return []signal.Ball{ball}
	}
	return nil
}

// enclosing returns the centre of the smallest ball that holds some columns' rows, given a guess. The middle of their
// ranges is off by more than a wall is thick.
func enclosing(data *series.Set, group []int, guess []float64) []float64 {
	const outermost = 500 // rows, among which are the few that will touch it
	ball := signal.Ball{Columns: group, Center: guess}
	var distances []float64
	for row := range walk.Rows(data) {
		distances = append(distances, ball.Excess(row))
	}
	slices.Sort(distances)
	radius, inner := distances[len(distances)-1], distances[max(0, len(distances)-outermost)]
	var rim [][]float64
	for row := range walk.Rows(data) {
		if ball.Excess(row) >= inner && len(rim) < 2*outermost {
			rim = append(rim, row)
		}
	}
	furthest := func(center []float64) (most float64) {
		ball.Center = center
		for _, row := range rim {
			most = max(most, ball.Excess(row)/radius)
		}
		return most
	}
	least, err := optimize.Minimize(optimize.Problem{Func: furthest}, guess,
		&optimize.Settings{FuncEvaluations: 100}, &optimize.NelderMead{SimplexSize: radius - inner})
	if err != nil {
		return guess
	}
	return least.X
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
