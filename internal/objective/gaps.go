package objective

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Batches is the number of parts of a record, or of its simulations, whose scatter gives a standard error.
// That is then good to 15%.
const Batches = 24

// A Tally sums the statistics over paths, in batches. Goroutines may share it if each keeps to its own batches.
type Tally struct {
	targets     *Targets
	holed       bool // the paths may have NaN
	sums, terms [Batches][]float64
}

// NewTally returns an empty tally.
func (t *Targets) NewTally() *Tally {
	tally := &Tally{targets: t}
	for b := range Batches {
		tally.sums[b], tally.terms[b] = make([]float64, len(t.All)), make([]float64, len(t.All))
	}
	return tally
}

// Add adds the path with a number. The numbers deal the paths out to the batches.
func (t *Tally) Add(number int, path Path) { t.add(number%Batches, path, 0, len(path[0])) }

func (t *Tally) add(batch int, path Path, from, to int) {
	for k, target := range t.targets.All {
		sum, terms := sumOf(target.Statistic, path, from, to, t.holed)
		t.sums[batch][k] += sum
		t.terms[batch][k] += terms
	}
}

func sumOf(s Statistic, path Path, from, to int, holed bool) (sum, terms float64) {
	if holed {
		return sumSeen(s, path, from, to)
	}
	return s.Sum(path, from, to)
}

// Merge adds what another tally holds.
func (t *Tally) Merge(other *Tally) {
	for b := range Batches {
		floats.Add(t.sums[b], other.sums[b])
		floats.Add(t.terms[b], other.terms[b])
	}
}

// count returns the number of terms of statistic k.
func (t *Tally) count(k int) (terms float64) {
	for b := range Batches {
		terms += t.terms[b][k]
	}
	return terms
}

// means returns Σ sums / Σ terms for each statistic, and its standard error.
func (t *Tally) means() (values, errs []float64) {
	for k := range t.targets.All {
		var sum, terms, squares float64
		for b := range Batches {
			sum += t.sums[b][k]
			terms += t.terms[b][k]
		}
		for b := range Batches {
			deviation := t.sums[b][k] - sum/terms*t.terms[b][k]
			squares += deviation * deviation
		}
		values = append(values, sum/terms)
		errs = append(errs, math.Sqrt(squares*Batches/(Batches-1))/terms)
	}
	return values, errs
}

// Gaps are by how much each statistic of some simulations exceeds the record's, and the standard error of the former.
type Gaps struct {
	Targets       *Targets
	Excess, Noise []float64
}

// Gaps compares the tallied paths with the record. A statistic that they are too short for has no gap.
func (t *Tally) Gaps() Gaps {
	g := Gaps{Targets: t.targets}
	g.Excess, g.Noise = t.means()
	for k, target := range t.targets.All {
		g.Excess[k] -= target.Value
		terms := t.count(k)
		// Simulations that now and then go wild are noisy, and that must not excuse them.
		g.Noise[k] = min(g.Noise[k], 2*math.Hypot(target.StdErr, target.Tolerance)*math.Sqrt(target.terms/terms))
		if terms == 0 {
			g.Excess[k], g.Noise[k] = 0, 0
		}
	}
	return g
}

// Steps returns the length of simulations whose noise is within one error, in every statistic.
func (t *Targets) Steps() (steps float64) {
	for _, target := range t.All {
		ratio := target.StdErr / target.Scale
		steps = max(steps, target.terms*ratio*ratio)
	}
	return steps
}

// Clear returns the gap of statistic k less what the noise of the simulations explains.
func (g Gaps) Clear(k int) float64 {
	excess := g.Excess[k]
	return math.Copysign(math.Sqrt(max(0, excess*excess-g.Noise[k]*g.Noise[k])), excess)
}

// Counts returns the number of statistics of each kind.
func (t *Targets) Counts() (counts [kinds]int) {
	for _, target := range t.All {
		counts[target.Kind]++
	}
	return counts
}

// Misfit is one figure for all the gaps: the root sum of squares, over the kinds, of each kind's largest gap in
// errors. Statistics of a kind are much alike, so summing them all would count one fault many times. The largest of
// n is about √(2 log n) of the simulations' standard errors by chance alone, and that much is not counted.
func (g Gaps) Misfit() float64 {
	var worst [kinds]float64
	counts := g.Targets.Counts()
	for k, target := range g.Targets.All {
		chance := math.Sqrt(2*math.Log1p(float64(counts[target.Kind]))) * g.Noise[k]
		size := math.Abs(g.Excess[k]) - chance
		if target.absolute == 0 && g.Excess[k] > 0 && size > 0 && target.Value > 0 {
			// A ratio counts by its logarithm: at a steep edge, a slight shift multiplies a tail.
			size = target.Value * math.Log1p(size/target.Value)
		}
		worst[target.Kind] = max(worst[target.Kind], size/target.Scale)
	}
	return floats.Norm(worst[:], 2)
}

// Off returns the gap of statistic k over the most that chance and the tolerance allow: above 1, a user would see it.
func (g Gaps) Off(k int) float64 {
	target := &g.Targets.All[k]
	size := math.Abs(g.Excess[k])
	if target.Kind == Rate && target.Value > 0 { // by its logarithm, or a few crossings could not rule out none at all
		size = target.Value * math.Abs(math.Log(max(1+g.Excess[k]/target.Value, fine)))
	}
	return size / (g.Targets.chance*math.Hypot(target.StdErr, g.Noise[k]) + 6*target.Tolerance)
}

// Worst returns the statistic that is furthest [Gaps.Off], among those of some kinds or of all, or -1 if there is none.
func (g Gaps) Worst(among ...Kind) int {
	worst := -1
	for k, target := range g.Targets.All {
		isAmong := len(among) == 0 || slices.Contains(among, target.Kind)
		if isAmong && (worst < 0 || g.Off(k) > g.Off(worst)) {
			worst = k
		}
	}
	return worst
}

// Describe says in words how statistic k differs.
func (g Gaps) Describe(k int) string {
	t := &g.Targets.All[k]
	return fmt.Sprintf("%s is %.3g in the model and %.3g ± %.2g in the data",
		t.Name, t.zero+t.unit*(t.Value+g.Excess[k]), t.zero+t.unit*t.Value, t.unit*t.StdErr)
}

// Toward returns the gaps of the model that is a share of the way from this one to another, near it.
func (g Gaps) Toward(other Gaps, share float64) Gaps {
	between := Gaps{Targets: g.Targets}
	for k, excess := range g.Excess {
		between.Excess = append(between.Excess, excess+share*(other.Excess[k]-excess))
		between.Noise = append(between.Noise, math.Hypot((1-share)*g.Noise[k], share*other.Noise[k]))
	}
	return between
}

// OfColumn returns the places of the statistics that read one column alone.
func (t *Targets) OfColumn(column int) (places []int) {
	for k, target := range t.All {
		joint := slices.Contains([]Kind{Correlation, Barrier, Rate, Friction, Flux, Occupancy}, target.Kind)
		if target.Column == column && !joint {
			places = append(places, k)
		}
	}
	return places
}

// Only returns the gaps of the statistics at some places.
func (g Gaps) Only(places []int) Gaps {
	targets := *g.Targets
	targets.All = nil
	some := Gaps{Targets: &targets}
	for _, k := range places {
		targets.All = append(targets.All, g.Targets.All[k])
		some.Excess, some.Noise = append(some.Excess, g.Excess[k]), append(some.Noise, g.Noise[k])
	}
	return some
}
