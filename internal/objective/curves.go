package objective

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Sums are the statistics of one replica of a record, which may come in many paths.
type Sums struct {
	targets     *Targets
	sums, terms []float64
}

// NewSums returns the sums over no path.
func (t *Targets) NewSums() *Sums {
	return &Sums{t, make([]float64, len(t.All)), make([]float64, len(t.All))}
}

// Add adds a path.
func (s *Sums) Add(path Path) {
	for k, target := range s.targets.All {
		sum, terms := target.Sum(path, 0, len(path[0]))
		s.sums[k] += sum
		s.terms[k] += terms
	}
}

// Value returns statistic k, in the units of [Target.Value]. It is NaN if the paths are too short for it.
func (s *Sums) Value(k int) float64 { return s.sums[k] / s.terms[k] }

// AddSums is [Tally.Add] for paths that have been summed.
func (t *Tally) AddSums(number int, s *Sums) {
	floats.Add(t.sums[number%Batches], s.sums)
	floats.Add(t.terms[number%Batches], s.terms)
}

// OffGiven returns [Gaps.Off] with another standard error of the record's statistic.
func (g Gaps) OffGiven(k int, stdErr float64) float64 {
	target := g.Targets.All[k]
	target.StdErr = stdErr
	return Gaps{&Targets{All: []Target{target}, chance: g.Targets.chance}, g.Excess[k:], g.Noise[k:]}.Off(0)
}

// A Curve is the statistics of one series that differ only in their lag, or in how far into a run they are taken.
type Curve struct {
	// Name is the observable's, and Squared is set for the course of its mean square.
	Name    string
	Squared bool
	Points  []Point // by rising Steps
}

// A Point is the index of a target, and its lag or its first row.
type Point struct{ Target, Steps int }

// Curves returns those of [Volatility] or of [Relaxation].
func (t *Targets) Curves(kind Kind) (curves []Curve) {
	last := -1
	for k, target := range t.All {
		if target.Kind != kind {
			continue
		}
		var series, steps int
		switch s := target.Statistic.(type) {
		case product:
			series, steps = s.later, s.lag
		case mean:
			series, steps = s.series, s.first
		}
		if series != last {
			name := t.observables[series/ofObservable].name
			curves = append(curves, Curve{Name: name, Squared: series%ofObservable == ofSquare})
			last = series
		}
		curve := &curves[len(curves)-1]
		curve.Points = append(curve.Points, Point{k, steps})
	}
	for _, curve := range curves {
		slices.SortFunc(curve.Points, func(a, b Point) int { return cmp.Compare(a.Steps, b.Steps) })
	}
	return curves
}
