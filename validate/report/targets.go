package report

import (
	"context"
	"math"
	"slices"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// talliedValues bound the replicas that are tallied, as they bound a fit's measurement of a candidate.
const talliedValues = 8_000_000

// A survey holds the statistics that a fit chooses a model by, for a record and for some of its replicas.
type survey struct {
	targets *objective.Targets
	record  *series.Set
	sums    []*objective.Sums // by replica
	// The objective's levels lie within rounding error of the values that recur, so the
	// record and the replicas must agree on a grid's points to the last bit.
	grids []grid // by column
	// rounds is set if values off a grid count as if rounded. A fit does not count its model's so.
	rounds bool
}

// newSurvey measures a record that is simulated in that many batches. The summary may be nil.
func newSurvey(
	ctx context.Context, record *series.Set, batches int, states []*basin.States, summary *langevin.Summary,
	workers int,
) (*survey, error) {
	s := &survey{grids: gridsOf(record), rounds: summary == nil || len(summary.Candidates) == 0}
	runs, starts := make([][]float64, record.Len()), make([]float64, record.Len())
	for i := range runs {
		runs[i] = s.snapped(record.Values(i))
		starts[i] = record.Start(i)
	}
	snapped, err := series.FromPartialValues(record.Step(), record.Columns(), runs...)
	if err != nil {
		return nil, err
	}
	s.record, err = snapped.WithStarts(starts...)
	if err != nil {
		return nil, err
	}
	s.targets, err = objective.New(ctx, s.record, states, fedCycles(summary, record.Step()), workers)
	if err != nil {
		return nil, err
	}
	// Every batch must weigh the same in the replicas as in the record, so each gives as many paths.
	count := laterPaths
	if batches == 1 {
		count = min(max(talliedValues/(record.Samples()*record.Dim()), laterPaths), replicas)
	}
	for range count {
		s.sums = append(s.sums, s.targets.NewSums())
	}
	return s, nil
}

// fedCycles returns a model's seasons as its fit compared them.
func fedCycles(summary *langevin.Summary, step float64) []signal.Cycle {
	if summary == nil {
		return nil
	}
	var seasons signal.Seasons
	for _, s := range summary.Seasons {
		seasons.Cycles = append(seasons.Cycles, signal.Cycle{Period: s.Period / step, Harmonics: s.Harmonics})
	}
	return seasons.Fed()
}

func gridsOf(record *series.Set) []grid {
	grids := make([]grid, record.Dim())
	for j, c := range record.Columns() {
		if c.Kind == series.Real && !c.Input { // rounding could leave a positive column without a logarithm
			if values := slices.DeleteFunc(record.Pooled(j), math.IsNaN); len(values) > 0 {
				slices.Sort(values)
				grids[j] = gridOf(values)
			}
		}
	}
	return grids
}

// snapped returns rows with their values on the grids' points. It copies them unless there is no grid.
func (s *survey) snapped(rows []float64) []float64 {
	if !slices.ContainsFunc(s.grids, func(g grid) bool { return g.spacing > 0 }) {
		return rows
	}
	rows = slices.Clone(rows)
	for i, v := range rows {
		if g := s.grids[i%len(s.grids)]; g.spacing > 0 && (s.rounds || !g.misses(v)) {
			rows[i] = g.origin + math.Round((v-g.origin)/g.spacing)*g.spacing
		}
	}
	return rows
}

// add tallies the simulations of a batch.
func (s *survey) add(ctx context.Context, e *ensemble, workers int) error {
	return parallel.For(ctx, workers, len(s.sums), func(_, r int) error {
		var path objective.Path
		set := e.simulated[r].raw
		for i := range set.Len() {
			path = s.targets.Read(path, s.snapped(set.Values(i)), signal.TimeOf(set, i, 0))
			s.sums[r].Add(path)
		}
		return nil
	})
}

func (s *survey) gaps() objective.Gaps {
	tally := s.targets.NewTally()
	for r, sums := range s.sums {
		tally.AddSums(r, sums)
	}
	return tally.Gaps()
}

// simulated returns each replica's value of statistic k.
func (s *survey) simulated(k int) []float64 {
	values := make([]float64, len(s.sums))
	for r, sums := range s.sums {
		values[r] = sums.Value(k)
	}
	return values
}

// draw adds the curves of the properties that have no others.
func (s *survey) draw(curves map[string][]Curve, a axes) {
	for _, of := range s.targets.Curves(objective.Volatility) {
		c := Curve{Title: of.Name, XLabel: a.time("lag"), YLabel: "correlation of the steps' sizes"}
		curves["volatility"] = append(curves["volatility"], s.curve(c, of, a.step, 0.25))
	}
	for _, of := range s.targets.Curves(objective.Relaxation) {
		moment := "mean"
		if of.Squared {
			moment = "mean square"
		}
		c := Curve{Title: of.Name + ", " + moment, XLabel: "rows into a run", YLabel: "standardized " + moment}
		c.logX = len(of.Points) > 1
		curves["relaxation"] = append(curves["relaxation"], s.curve(c, of, 1, 0.5))
	}
}

// curve fills a curve in, with its steps in a unit.
func (s *survey) curve(c Curve, of objective.Curve, unit, vague float64) Curve {
	var data []float64
	simulated := make([][]float64, len(s.sums))
	for _, point := range of.Points {
		c.X = append(c.X, float64(point.Steps)*unit)
		data = append(data, s.targets.All[point.Target].Value)
		for r, value := range s.simulated(point.Target) {
			simulated[r] = append(simulated[r], value)
		}
	}
	c.shows = func(_ *objective.Target, k int) bool {
		return slices.ContainsFunc(of.Points, func(p objective.Point) bool { return p.Target == k })
	}
	return picturing(linear(1), vague).judge(c, data, simulated)
}
