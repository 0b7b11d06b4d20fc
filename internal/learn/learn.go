// Package learn makes every decision of a fit.
//
// A fit is a plan, which is resolved once from the settings, and stages that
// take and return values. thresholds.go holds the numbers that they decide by.
package learn

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"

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
	p, planNotes := resolve(settings)
	recipe := fitDefault
	if settings.Published {
		recipe = fitPublished
	}
	result, err := recipe(ctx, data, p)
	if ctx.Err() != nil {
		return Result{}, ctx.Err()
	}
	if err != nil {
		return Result{}, err
	}
	result.Notes = joined(planNotes, result.Notes, describe(result.Parts))
	return result, nil
}

// fitDefault is the default learner.
func fitDefault(ctx context.Context, data *series.Set, p plan) (Result, error) {
	r, recordNotes, err := prepare(ctx, data, p)
	if err != nil {
		return Result{}, err
	}
	c, memoryNotes, err := chooseMemory(ctx, r, p)
	if err != nil {
		return Result{}, err
	}
	proposed, err := propose(ctx, r, c, p)
	if err != nil {
		return Result{}, err
	}
	chosen, err := decide(proposed.candidates)
	if err != nil {
		return Result{}, err
	}
	parts, err := recentred(ctx, *chosen.parts, proposed.judge, p)
	if err != nil {
		return Result{}, err
	}
	result, err := conclude(ctx, parts, c)
	if err != nil {
		return Result{}, err
	}
	result.Waits, err = proposed.judge.waits(ctx, result.Parts, p)
	for _, tried := range proposed.candidates {
		evidence := tried.Evidence
		evidence.Chosen = tried == chosen
		result.Candidates = append(result.Candidates, evidence)
	}
	warnings := doubts(r, proposed.judge.profile.CorrelationTime(), chosen.Evidence, result.Waits)
	result.Notes = joined(recordNotes, memoryNotes, proposed.notes, warnings)
	return result, err
}

// conclude gives the chosen parts what they keep of the record: its range, and some of its states.
func conclude(ctx context.Context, parts engine.Parts, c corpus) (Result, error) {
	var err error
	parts.Coverage, err = coverageOf(ctx, c.streamOf(parts.Memory), parts.Conditioner)
	if err != nil {
		return Result{}, err
	}
	wired, err := parts.Wired()
	if err != nil {
		return Result{}, err
	}
	return Result{Parts: wired, Start: endState(wired, c), Origins: past.OriginsIn(wired, c.Data, c.Lead)}, nil
}

func describe(parts *engine.Parts) Notes {
	return Notes{Settings: map[string]string{
		"memory":      fmt.Sprintf("%T", parts.Memory),
		"conditioner": fmt.Sprintf("%T", parts.Conditioner),
		"flow map":    fmt.Sprintf("%T", parts.Flow),
	}}
}

// endState returns the state at the end of the record: of its latest trajectory if it has dates, and
// otherwise of its longest.
func endState(parts *engine.Parts, c corpus) engine.State {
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
	return parts.WarmTo(c.Data, best, c.Data.Rows(best), longestHistory)
}

// within says where an error arose, if there is one.
func within(where string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", where, err)
}
