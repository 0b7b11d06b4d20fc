package report

import (
	"context"
	"slices"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

const (
	replicas = 99
	// laterPaths is how often each batch after the first is simulated. Its paths are dealt out to the
	// replicas at random, which costs a fifth of the work and understates chance by at most 5%.
	laterPaths = 20
)

// A comparison is what the replicas of a record have shown.
type comparison struct {
	curves            map[string][]Curve // by property
	traces, portraits []chart.Figure
	survey            *survey
	// trajectories and samples are the size of the first batch, and eventSamples that of all.
	trajectories, samples, eventSamples int
}

// compare draws the curves of the record's first batch, and counts the events and the targets of every batch.
// seen is the data as they were, before any holes were filled.
func (c Check) compare(
	ctx context.Context, model validate.Forecaster, data, seen *series.Set, a axes, cycles []cycle,
	summary *langevin.Summary,
) (*comparison, error) {
	batches, err := batchesOf(data)
	if err != nil {
		return nil, err
	}
	record, err := outcomesOf(data, slices.Concat(batches...))
	if err != nil {
		return nil, err
	}
	finished := parallel.Counter(2*replicas+laterPaths*(len(batches)-1), c.Progress)

	e, err := replicate(ctx, model, data, batches[0], replicas, c.Seed)
	if err != nil {
		return nil, err
	}
	s, err := scopeOf(e.data.observed)
	if err != nil {
		return nil, err
	}
	result := &comparison{
		traces:       e.traces(a),
		trajectories: e.data.observed.Len(),
		samples:      e.data.observed.Samples(),
		eventSamples: record.observed.Samples(),
	}
	result.curves, result.portraits, err = c.judgeStatistics(ctx, e, s, a, finished)
	if err != nil {
		return nil, err
	}

	states := basin.FindAll(record.raw)
	surveyed := record
	if seen != data {
		batches, _ := batchesOf(seen) // they are as the data's
		if surveyed, err = outcomesOf(seen, slices.Concat(batches...)); err != nil {
			return nil, err
		}
	}
	result.survey, err = newSurvey(ctx, surveyed.raw, len(batches), states, summary, c.Workers)
	if err != nil {
		return nil, err
	}
	counts := newCensus(eventsOf(record, s, a, cycles, states))
	for b, batch := range batches {
		seed := random.Derive(c.Seed, -3-b) // the forecasts draw from the streams -1 and -2
		if b > 0 {
			e, err = replicate(ctx, model, data, batch, laterPaths, seed)
			if err != nil {
				return nil, err
			}
		}
		deal := random.New(seed, -1).Perm(replicas)
		for r := range deal {
			deal[r] %= len(e.simulated)
		}
		if err := counts.add(ctx, e, deal, c.Workers, finished); err != nil {
			return nil, err
		}
		if err := result.survey.add(ctx, e, c.Workers); err != nil {
			return nil, err
		}
	}
	counts.judge(result.curves)
	result.survey.draw(result.curves, a)
	return result, nil
}

// properties concludes each property that has curves.
func (c *comparison) properties() []Property {
	var judged []Property
	gaps := c.survey.gaps()
	for _, p := range properties {
		if c.curves[p.Name] == nil {
			continue
		}
		p = c.survey.conclude(p.Name, c.curves[p.Name], gaps)
		if p.Name == "phase" {
			p.extra = c.portraits
		}
		judged = append(judged, p)
	}
	return judged
}
