package learn

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/learn/season"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
)

// recentred returns the parts with their seasons moved until their replicas have the record's cycle.
//
// A small error of the step at some phase adds up in closed loop, to a cycle of its own in what should
// have none. The seasons are added afterwards, so taking that cycle off them cancels it, with no gradient needed.
func recentred(ctx context.Context, parts engine.Parts, j judge, p plan) (engine.Parts, error) {
	wanted := parts.Seasons
	if wanted.Cycles == nil || !p.networks.calibrate {
		return parts, nil
	}
	p.begin("calibrating the seasons")
	shape := parts.Shape
	shape.Seasons = signal.Seasons{}
	plain := signal.NewLayout(parts.Columns, shape)
	for round := range seasonRounds {
		// The first two rounds take the whole step. Later ones average, so that the replicas' own noise fades.
		share := 1 / float64(max(1, round))
		j.seed = random.Derive(p.seedOf(rolloutStream), round)
		replicas, err := j.replicas(ctx, &parts)
		if errors.Is(err, engine.ErrNotFinite) {
			break
		}
		if err != nil {
			return parts, err
		}
		signals, err := plain.Signals(replicas)
		if err != nil {
			return parts, err
		}
		simulated := season.FitCycles(signals, len(parts.Predicted), wanted.Cycles)
		shape.Seasons = signal.Seasons{
			Cycles:     wanted.Cycles,
			Means:      moved(parts.Seasons.Means, simulated.Means, wanted.Means, share),
			LogSpreads: moved(parts.Seasons.LogSpreads, simulated.LogSpreads, wanted.LogSpreads, share),
		}
		parts.Layout = signal.NewLayout(parts.Columns, shape)
	}
	return parts, ctx.Err()
}

// moved returns rows + share (to - from).
func moved(rows, from, to [][]float64, share float64) [][]float64 {
	sums := make([][]float64, len(rows))
	for k, row := range rows {
		sums[k] = slices.Clone(row)
		floats.AddScaled(sums[k], share, to[k])
		floats.AddScaled(sums[k], -share, from[k])
	}
	return sums
}
