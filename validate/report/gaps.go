package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/series"
)

// kindsOf gives the statistics of each property that the objective judges.
var kindsOf = map[string][]objective.Kind{
	"correlation": {objective.Spread, objective.Correlation},
	"change":      {objective.Spread},
	"values": {
		objective.Mean, objective.Values, objective.Atom, objective.Variance, objective.Tails, objective.Barrier,
		objective.Occupancy,
	},
	"increments": {objective.Increments},
	"volatility": {objective.Volatility},
	"crossings":  {objective.Spells, objective.Flux},
	"wait":       {objective.Rate, objective.Friction},
	"cycle":      {objective.Cycle},
	"relaxation": {objective.Relaxation},
}

// A subject reports whether a curve is the picture of target k, which is one of its property's.
type subject func(target *objective.Target, k int) bool

// about returns the subject of a curve of one column, or of one set of states. It has any kind unless some are given.
func about(column int, kinds ...objective.Kind) subject {
	return func(t *objective.Target, _ int) bool {
		// A barrier's column is an index of states.
		return t.Column == column && t.Kind != objective.Barrier && (kinds == nil || slices.Contains(kinds, t.Kind))
	}
}

func (s *survey) batchRows() float64 { return float64(s.record.Samples()) / objective.Batches }

// isShort reports whether the record's batches are too short to be independent, or to hold several times its memory.
func (s *survey) isShort() bool {
	const spans = 5
	return s.batchRows() < spans*max(s.targets.CorrelationTime, float64(s.targets.Memory))
}

// scatter returns the standard error of statistic k that the replicas imply, given by how much they exceed the record.
func (s *survey) scatter(k int, excess float64) float64 {
	values := s.simulated(k)
	// A few that go wild must not excuse a model, so they may at most double the bulk's standard deviation.
	sd := min(stat.StdDev(values, nil), quantileOf(0.84, values)-quantileOf(0.16, values))
	// A share of a slow record is very skewed, so the tail on the record's side counts too.
	furthest := slices.Max(values)
	if excess > 0 {
		furthest = slices.Min(values)
	}
	score := 2.5 // of the furthest of 99 normal values
	if s.batchRows() < s.targets.CorrelationTime {
		score /= 2 // a few excursions make the whole record, and its tails reach far beyond the replicas'
	}
	return max(sd, math.Abs(furthest-quantileOf(0.5, values))/score)
}

// verdict judges statistic k as a fit does. A short record's own standard errors are
// not to be trusted, so there the replicas' scatter must lead to the same verdict.
func (s *survey) verdict(gaps objective.Gaps, k int) Verdict {
	off := gaps.Off(k) > 1
	switch {
	case s.isShort() && off != (gaps.OffGiven(k, s.scatter(k, gaps.Excess[k])) > 1):
		return TooLittleData
	case off:
		return Differs
	}
	return Matches
}

// isLeftToChange reports whether a target is the spread of a column that wanders, which is no correlation.
func (s *survey) isLeftToChange(name string, target *objective.Target) bool {
	if name != "correlation" || target.Kind != objective.Spread {
		return false
	}
	c := s.record.Columns()[target.Column]
	return c.Motion == series.Diffusive && c.Kind != series.Angle
}

// severity orders the verdicts.
var severity = map[Verdict]int{Matches: 0, TooLittleData: 1, Differs: 2}

func worse(a, b Verdict) Verdict {
	if severity[b] > severity[a] {
		return b
	}
	return a
}

// conclude judges a property by the objective's statistics, where it has any, and otherwise by its curves alone.
func (s *survey) conclude(name string, curves []Curve, gaps objective.Gaps) Property {
	p := conclude(name, curves)
	worst, verdict, advice := -1, Matches, ""
	for k := range s.targets.All {
		target := &s.targets.All[k]
		if !slices.Contains(kindsOf[name], target.Kind) {
			continue
		}
		own := s.verdict(gaps, k)
		if s.isLeftToChange(name, target) && own == Differs {
			own = TooLittleData // the steps' correlation may be the cause, so it cannot be said to match
		}
		isWorst := worst < 0 ||
			cmp.Or(cmp.Compare(severity[own], severity[verdict]), cmp.Compare(gaps.Off(k), gaps.Off(worst))) > 0
		if isWorst {
			worst, verdict, advice = k, own, ""
		}
		for i, c := range p.Curves {
			if c.shows == nil || !c.shows(target, k) {
				continue
			}
			p.Curves[i].Verdict = worse(c.Verdict, own)
			if isWorst {
				advice = cmp.Or(advice, c.advice)
			}
		}
	}
	if worst < 0 || p.Verdict == Differs && verdict != Differs { // the latter by a cycle that the model lacks
		return p
	}
	p.Verdict = worse(p.Verdict, verdict)
	findings := []string{"Furthest apart: " + gaps.Describe(worst) + "."}
	if s.isLeftToChange(name, &s.targets.All[worst]) && verdict != Matches {
		findings = slices.Insert(findings, 0, "A column that wanders is judged by its mean-squared change.")
	} else if p.Verdict == TooLittleData {
		findings = slices.Insert(findings, 0, tooLittle)
	}
	p.Finding = strings.Join(append(findings, findingsOf(curves)...), " ")
	if verdict == Differs {
		p.Advice = cmp.Or(advice, named(name).Advice)
	}
	return p
}
