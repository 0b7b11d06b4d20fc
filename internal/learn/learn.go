// Package learn makes every decision of a fit.
//
// The default learner has five parts:
//
//	describe   one description of the record: motions, ties, supports, seasons, states and oddities
//	objective  the statistics that simulations must share with the record, with their standard errors
//	search.go  one search over models, which keeps a move if the loss falls beyond chance
//	impute.go  one treatment of what was not seen: draw it given the linear model, and fit again
//	ranges.go  one range, and one rule for a simulation that leaves it
package learn

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"

	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/oddity"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/past"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
)

// A Result is a fitted model, and the evidence for it.
type Result struct {
	Parts *engine.Parts
	// Start is the state at the end of the record.
	Start      engine.State
	Origins    []past.Origin
	Candidates []Evidence
	Waits      []Wait
	Notes
}

// Notes are what stages tell the user. Package langevin's Summary documents each.
type Notes struct {
	Settings              map[string]string
	Banks                 []selection.Candidate
	Radius, EffectiveSize float64
	Warnings              []string
}

// joined returns the notes of several stages together.
func joined(stages ...Notes) Notes {
	all := Notes{Settings: map[string]string{}}
	for _, n := range stages {
		maps.Copy(all.Settings, n.Settings)
		all.Banks = append(all.Banks, n.Banks...)
		all.Radius = cmp.Or(all.Radius, n.Radius)
		all.EffectiveSize = cmp.Or(all.EffectiveSize, n.EffectiveSize)
		all.Warnings = append(all.Warnings, n.Warnings...)
	}
	return all
}

// Fit learns a model. It returns the context's error soon after the context ends.
func Fit(ctx context.Context, data *series.Set, settings Settings) (Result, error) {
	recipe := fitDefault
	if settings.Published {
		recipe = fitPublished
	}
	result, err := recipe(ctx, data, settings)
	if ctx.Err() != nil {
		return Result{}, ctx.Err()
	}
	if err != nil {
		return Result{}, err
	}
	result.Notes = joined(Notes{Warnings: append(ignored(settings), oddity.Messages(oddity.Find(data))...)},
		result.Notes, Notes{Settings: map[string]string{
			"seed":        fmt.Sprint(settings.Seed),
			"memory":      fmt.Sprintf("%T", result.Parts.Memory),
			"conditioner": fmt.Sprintf("%T", result.Parts.Conditioner),
			"flow map":    fmt.Sprintf("%T", result.Parts.Flow),
		}})
	return result, nil
}

// fitDefault is the default learner.
func fitDefault(ctx context.Context, data *series.Set, settings Settings) (Result, error) {
	data, seen, err := withoutHoles(ctx, data, settings)
	if err != nil {
		return Result{}, err
	}
	description, err := describe.Describe(ctx, data, seen, settings.describing())
	if err != nil {
		return Result{}, err
	}
	s := &search{Settings: settings}
	if err := s.run(ctx, description); err != nil {
		return Result{}, err
	}
	best := s.best
	result, err := conclude(ctx, *best.parts, best.data)
	if err != nil {
		return Result{}, err
	}
	result.Parts.Posterior = best.posterior(result.Parts.Coverage)
	for _, e := range s.tried {
		e.Chosen = e == best.evidence
		result.Candidates = append(result.Candidates, *e)
	}
	result.Waits = waitsOf(best)
	result.Notes = joined(Notes{Warnings: best.data.Oddities()}, best.data.notes, s.notes,
		Notes{Warnings: doubts(ctx, best, result.Waits)})
	return result, nil
}

// conclude gives the chosen parts what they keep of the record: its range, and some of its states.
func conclude(ctx context.Context, parts engine.Parts, d *dataset) (Result, error) {
	var err error
	parts.Coverage, err = coverageOf(ctx, d.streamOf(parts.Memory), parts.Conditioner)
	if err != nil {
		return Result{}, err
	}
	if d.Start == describe.Released {
		parts.Release = releaseOf(d)
	}
	wired, err := parts.Wired()
	if err != nil {
		return Result{}, err
	}
	origins := past.OriginsIn(wired, d.record.Data, d.record.Lead)
	end := endState(wired, d.record)
	last, _ := wired.ConditionOf(end) // no step of the record follows it, but it is data all the same
	wired.Coverage.Include(last)
	return Result{Parts: wired, Start: end, Origins: origins}, nil
}

// endState returns the state at the end of the record: of its latest trajectory if it has dates, and
// otherwise of its longest.
func endState(parts *engine.Parts, c replica.Record) engine.State {
	dated := c.Data.Clock().Dated
	best, bestRank := 0, math.Inf(-1)
	for i := range c.Data.Len() {
		rank := float64(c.Data.Rows(i))
		if dated && c.Data.Rows(i) > c.Lead {
			rank += signal.TimeOf(c.Data, i, 0)
		} else if dated {
			continue // too short to fill the memory
		}
		if rank > bestRank {
			best, bestRank = i, rank
		}
	}
	return parts.WarmTo(c.Data, best, c.Data.Rows(best), 10*replica.Longest) // far more than any pole needs
}

// within says where an error arose, if there is one.
func within(where string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", where, err)
}
