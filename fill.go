package langevin

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/series"
)

// Fill returns a record with each missing value drawn from the model, given the values on both sides of it and in
// the other columns. Values that were there come out unchanged. Each seed gives another draw, and their spread is
// what the record leaves unknown. Read a file with [series.KeepMissing], or use [series.NewPartial].
//
// The draw is exact for a linear model. Of any other it keeps the walls, zeros, grids, ties, seasons and
// correlations, but not finer traits such as the shape of a burst.
func (m *Model) Fill(ctx context.Context, data *series.Set, seed uint64) (*series.Set, error) {
	if data == nil {
		return nil, series.ErrNoData
	}
	timed, begins, err := m.inOwnTime(data)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(m.core.CheckHistories(timed), m.checkNames(timed)); err != nil {
		return nil, err
	}
	runs := make([][]float64, data.Len())
	err = parallel.For(ctx, 0, len(runs), func(_, i int) error {
		runs[i] = data.Values(i)
		if !floats.HasNaN(runs[i]) {
			return nil
		}
		law, err := m.core.Starter.Holes(ctx, runs[i], begins.of(i))
		if err != nil {
			return fmt.Errorf("trajectory %d: %w", i+1, err)
		}
		runs[i], _ = law.Draw(random.New(seed, i))
		if !engine.Finite(runs[i]...) {
			return fmt.Errorf("trajectory %d: %w: check its units against the model's", i+1, ErrNotFinite)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return data.WithValues(runs, nil)
}
