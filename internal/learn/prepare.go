package learn

import (
	"context"
	"fmt"

	"github.com/langevin/langevin/internal/learn/screen"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
)

// A record is the data, made ready to learn from.
type record struct {
	data    *series.Set // with the layout's columns
	layout  *signal.Layout
	signals *series.Set
	moments affine.Moments // of the signal and its next increment
	// ownLevels is set if, in some column, each run returns to a mean of its own.
	ownLevels bool
}

// prepare settles each column's motion, support and seasons, and says where the record departs from
// what the method assumes.
func prepare(ctx context.Context, data *series.Set, p plan) (record, Notes, error) {
	// Motions are judged on the plain values, less their seasons. A warp would make any column look stationary.
	plain := p
	plain.findSupports, plain.knees = false, false
	first, err := newRecord(ctx, data, settleAngles(data), plain)
	if err != nil {
		return record{}, Notes{}, err
	}
	m, err := settleMotions(ctx, first, plain)
	if err != nil {
		return record{}, Notes{}, err
	}
	r, err := newRecord(ctx, data, m.columns, p)
	if err != nil {
		return record{}, Notes{}, err
	}
	r.ownLevels = m.hasOwnLevels()
	return r, joined(m.notes, Notes{Warnings: seasonWarnings(r, p)}, oddities(r)), ctx.Err()
}

// newRecord turns the data, under these columns, into signals.
func newRecord(ctx context.Context, data *series.Set, columns []series.Column, p plan) (record, error) {
	data, err := data.WithColumns(columns)
	if err != nil {
		return record{}, err
	}
	shape, err := shapeOf(data, p)
	if err != nil {
		return record{}, err
	}
	r, err := laidOut(ctx, data, shape, p)
	if err != nil {
		return r, err
	}
	return withSeasons(ctx, r, p)
}

// laidOut returns the record of a shape, and refuses one that cannot be learned from.
func laidOut(ctx context.Context, data *series.Set, shape signal.Shape, p plan) (record, error) {
	r := record{data: data, layout: signal.NewLayout(data.Columns(), shape)}
	err := screen.Size(data, r.layout)
	if err != nil {
		return r, err
	}
	r.signals, err = r.layout.Signals(data)
	if err != nil {
		return r, err
	}
	r.moments, err = screen.Columns(ctx, data, r.signals, p.workers)
	return r, err
}

// oddities warns of glitches, of drifts, and of atoms that the model will not have.
func oddities(r record) Notes {
	var notes Notes
	for k, j := range r.layout.Predicted {
		notes.Warnings = append(notes.Warnings, screen.Oddities(r.signals, k, r.layout.Supports[j].HasCells())...)
		shift, drifts := selection.Drift(r.signals, k)
		// Short runs from one start are meant to relax.
		if drifts && r.signals.Len() < manyRuns {
			notes.Warnings = append(notes.Warnings, fmt.Sprintf(
				"the mean of column %q drifts by %.2g standard deviations from the first third of the record to "+
					"the last, and the model takes it as steady; drop the time before equilibrium, remove the trend, "+
					"or give its cause as an input", r.layout.Columns[j].Name, shift))
		}
	}
	return notes
}
