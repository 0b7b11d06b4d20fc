package describe

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/learn/motion"
	"github.com/langevin/langevin/internal/learn/shrink"
	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// exact is the share of a step that single precision blurs, in a column whose steps are a thousandth of its size.
const exact = 1e-4

// isLinear reports whether a column can take part in a linear combination.
func isLinear(c series.Column) bool { return !c.Input && c.Kind != series.Angle }

func momentsOf(data *series.Set) affine.Moments {
	sums := affine.NewAccumulator(data.Dim())
	for row := range walk.Rows(data) {
		sums.Add(row)
	}
	return sums.Moments()
}

// A combination is a link's weights and offset, and the variance of its remainder.
type combination struct {
	signal.Link
	variance float64
}

// combine returns what some weights on the earlier columns leave of column j.
func combine(m affine.Moments, weights []float64, j int) combination {
	contrast := mat.NewVecDense(j+1, append(slices.Clone(weights), -1))
	return combination{
		Link: signal.Link{
			Weights: weights, Offset: m.Mean[j] - floats.Dot(weights, m.Mean[:j]), Support: signal.Unlimited(),
		},
		variance: max(0, mat.Inner(contrast, m.Covariance.SliceSym(0, j+1), contrast)),
	}
}

// A basis is some columns that are independent, and the root of their correlations.
type basis struct {
	affine.Moments
	columns []int
	root    mat.Cholesky
}

// correlations returns those of column j with the basis.
func (b *basis) correlations(j int) []float64 {
	var r []float64
	for _, i := range b.columns {
		r = append(r, b.Covariance.At(i, j)/b.SD(i)/b.SD(j))
	}
	return r
}

// add adds column j, unless the basis leaves next to nothing of it.
func (b *basis) add(j int) {
	const ridge = 1e-13
	r := append(b.correlations(j), 1+ridge)
	var wider mat.Cholesky
	if b.columns == nil {
		wider.Factorize(mat.NewSymDense(1, r))
	} else if !wider.ExtendVecSym(&b.root, mat.NewVecDense(len(r), r)) ||
		!(wider.RawU().At(len(r)-1, len(r)-1) > exact/10) {
		return
	}
	b.root, b.columns = wider, append(b.columns, j)
}

// regress returns the least-squares combination of the basis for a later column j, after the one whose
// weights are the nearest whole numbers: a sum or a difference is likelier than a near miss of one.
func (b *basis) regress(j int) []combination {
	if b.columns == nil {
		return nil
	}
	var slopes mat.VecDense
	// An error only says that the solution is not accurate, and the variance of its remainder will show that.
	_ = b.root.SolveVecTo(&slopes, mat.NewVecDense(len(b.columns), b.correlations(j)))
	weights, whole := make([]float64, j), make([]float64, j)
	for k, i := range b.columns {
		weights[i] = slopes.AtVec(k) * b.SD(j) / b.SD(i)
		whole[i] = math.Round(weights[i])
	}
	return []combination{combine(b.Moments, whole, j), combine(b.Moments, weights, j)}
}

// findTies returns a link for each column that the earlier ones determine to within rounding, or nil if none is.
func findTies(data *series.Set) (links []signal.Link) {
	// A tie's remainder is at most this share of its column's spread. Rounding alone would tie any columns
	// that have only a few levels.
	const largest = 0.05
	if data.Dim() < 2 {
		return nil
	}
	m := momentsOf(data)
	free := basis{Moments: m}
	isWide := len(slices.DeleteFunc(data.Columns(), func(c series.Column) bool { return c.Input })) > shrink.Widest
	for j, c := range data.Columns() {
		if !isLinear(c) {
			continue
		}
		combinations := free.regress(j)
		// Among many columns some nearly give another, with huge weights. A sum or a difference is no such chance.
		if isWide {
			combinations = combinations[:min(len(combinations), 1)]
		}
		found := slices.IndexFunc(combinations, func(k combination) bool {
			sd := math.Sqrt(k.variance)
			return sd < largest*m.SD(j) && (sd <= exact*StepSize(data, j) || k.variance <= 2*rounding(data, k.Weights))
		})
		if found < 0 {
			free.add(j)
			continue
		}
		if links == nil {
			links = make([]signal.Link, data.Dim())
		}
		links[j] = combinations[found].Link
		links[j].Tied = true
		if spacing := support.Spacing(data, j); spacing > 0 && found == 0 { // as of shares that sum to 100
			links[j].Offset = spacing * math.Round(links[j].Offset/spacing)
		} else if math.Abs(links[j].Offset) < exact*exact*m.SD(j) { // the rounding of the means
			links[j].Offset = 0
		}
	}
	return links
}

// findSums adds to some ties one for each column whose step is another's value, unless a tie rests on it.
func findSums(data *series.Set, links []signal.Link) []signal.Link {
	for j, c := range data.Columns() {
		taken := slices.ContainsFunc(links, func(k signal.Link) bool {
			return len(k.Weights) > j && k.Weights[j] != 0 || k.Step && k.Summed == j
		})
		if !isLinear(c) || taken || links != nil && links[j].Tied {
			continue
		}
		tolerance := exact * StepSize(data, j)
		for i := 0; i < data.Dim() && tolerance > 0 && !math.IsInf(tolerance, 0); i++ {
			total := signal.Link{Step: true, Tied: true, Summed: i, Support: signal.Unlimited()}
			if i != j && (links == nil || !links[i].Step) && worstMiss(data, total, j, tolerance) <= tolerance {
				links = append(links, make([]signal.Link, data.Dim()-len(links))...)
				links[j] = total
			}
		}
	}
	return links
}

// worstMiss returns the most by which column j differs from what its tie makes it, where all that takes was seen.
// It stops at a miss that is beyond a limit.
func worstMiss(data *series.Set, tie signal.Link, j int, limit float64) (worst float64) {
	isBeyond := func(miss float64) bool {
		if math.Abs(miss) > worst { // which NaN is not
			worst = math.Abs(miss)
		}
		return worst > limit
	}
	for row := range walk.Rows(data) {
		if tie.Step || isBeyond(row[j]-tie.Taken(row)) {
			break
		}
	}
	for from, to := range walk.Steps(data) {
		if !tie.Step || isBeyond(to[j]-from[j]-to[tie.Summed]) {
			break
		}
	}
	return worst
}

// StepSize returns the root mean square of a column's steps.
func StepSize(data *series.Set, column int) float64 {
	sum := 0.0
	for from, to := range walk.Steps(data) {
		sum += (to[column] - from[column]) * (to[column] - from[column])
	}
	return math.Sqrt(sum / float64(data.Samples()))
}

// rounding returns the variance that the columns' rounding gives the remainder of a link with these weights.
// A column is rounded to its grid, or else to no worse than six digits, as programs print them.
func rounding(data *series.Set, weights []float64) (variance float64) {
	for j, w := range append(slices.Clone(weights), 1) {
		if w == 0 {
			continue
		}
		spacing := support.Spacing(data, j)
		if spacing == 0 {
			sorted := support.Sorted(data, j)
			spacing = min(1e-5*max(-sorted[0], sorted[len(sorted)-1]), 0.01*StepSize(data, j))
		}
		variance += w * w * spacing * spacing / 12
	}
	return variance
}

// findTethers links each column that wanders, but whose distance from a combination of earlier ones stays put.
func findTethers(ctx context.Context, data *series.Set, links []signal.Link) error {
	var free basis
	for j, c := range data.Columns() {
		if !isLinear(c) || c.Motion != series.Diffusive || links[j].IsSet() {
			continue
		}
		if free.Count == 0 {
			free.Moments = momentsOf(data)
		}
		combinations := free.regress(j)
		if isMonotone(data, j) {
			combinations = nil // a running total needs its link for its step
		} else if len(free.columns) > shrink.Widest {
			combinations = combinations[:1] // as for a tie
		}
		for _, k := range combinations {
			remainder, err := remainderOf(data, k.Link, j)
			if err != nil {
				return err
			}
			e, err := motion.Examine(ctx, remainder, 0)
			if err != nil {
				return err
			}
			if e.Returns() {
				k.Offset = 0 // a gap that keeps its sign then has its wall at zero
				links[j] = k.Link
				break
			}
		}
		if !links[j].IsSet() {
			free.add(j)
		}
	}
	return nil
}

// remainderOf returns what a link leaves of column j, but for its offset.
func remainderOf(data *series.Set, link signal.Link, j int) (*series.Set, error) {
	if link.Step {
		return derive(data, 1, func(previous, row []float64) float64 { return row[j] - previous[j] })
	}
	return derive(data, 0, func(_, row []float64) float64 { return row[j] - floats.Dot(link.Weights, row[:j]) })
}

// linkOrderings makes a channel of the gap between two steady columns that keep their order, where that varies
// less than the later column does. Its wall is then the ordering's.
func linkOrderings(data *series.Set, shape *signal.Shape) {
	if shape.Region.Faces == nil {
		return
	}
	columns, m := data.Columns(), momentsOf(data)
	for _, face := range shape.Region.Faces {
		if floats.Sum(face.Weights) != 0 {
			continue
		}
		i, j := slices.Min(face.Columns), slices.Max(face.Columns)
		weights := make([]float64, j)
		weights[i] = 1
		gap := combine(m, weights, j)
		steady := columns[i].Motion == series.Stationary && columns[j].Motion == series.Stationary
		// The gap would not keep the column's own atoms.
		free := !shape.Links[j].IsSet() && shape.Supports[j].Warp.Atoms() == nil
		if steady && free && math.Sqrt(gap.variance) < m.SD(j) {
			gap.Offset = 0
			shape.Links[j] = gap.Link
		}
	}
}

// findRemainderSupports finds the support of each link's remainder. The steps of a column that wanders are such a
// remainder too, and it gets a link if they have more than its own grid gives them.
func findRemainderSupports(data *series.Set, links []signal.Link) error {
	for j, c := range data.Columns() {
		link := links[j]
		link.Step = !link.IsSet() && isLinear(c) && c.Motion == series.Diffusive &&
			(c.Kind != series.Positive || isMonotone(data, j))
		if link.Tied || !link.IsSet() {
			continue
		}
		remainder, err := remainderOf(data, link, j)
		if err != nil {
			return err
		}
		link.Support = support.Find(remainder)
		link.Support.Step, link.Support.Reach = 0, 0 // only a column's own last value is at hand in a step
		if link.Step {
			keepSign(&link.Support, support.Sorted(remainder, 0))
		}
		bare := link.Support
		bare.Spacing = 0
		if !link.Step || !bare.IsUnlimited() {
			links[j] = link
		}
	}
	return nil
}

// keepSign gives steps that all have one sign a wall at zero, or at the last point of their grid before it.
// A running total never falls, however far its steps stay from zero.
func keepSign(s *signal.Support, sorted []float64) {
	low, high := 0.0, 0.0
	if s.Spacing > 0 {
		zero := -s.Origin / s.Spacing
		low, high = max(0, s.Point(math.Ceil(zero-exact))), min(0, s.Point(math.Floor(zero+exact)))
	}
	if sorted[0] >= 0 {
		s.Low = max(s.Low, low)
	}
	if sorted[len(sorted)-1] <= 0 {
		s.High = min(s.High, high)
	}
}
