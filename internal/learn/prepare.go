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
}

// prepare settles each column's motion, and says where the record departs from what the method assumes.
func prepare(ctx context.Context, data *series.Set, p plan) (record, Notes, error) {
	first, err := newRecord(ctx, data, settleAngles(data), nil, p)
	if err != nil {
		return record{}, Notes{}, err
	}
	columns, notes, err := settleMotions(ctx, first)
	if err != nil {
		return record{}, Notes{}, err
	}
	r, err := newRecord(ctx, data, columns, knees(data), p)
	if err != nil {
		return record{}, Notes{}, err
	}
	return r, joined(notes, oddities(r)), ctx.Err()
}

// knees returns the knee of each positive column, and 0 for the others.
func knees(data *series.Set) []float64 {
	values := make([]float64, data.Dim())
	for j, c := range data.Columns() {
		if c.Kind == series.Positive {
			values[j] = signal.Knee(data, j)
		}
	}
	return values
}

// newRecord turns the data into signals, and refuses those that cannot be learned. knees may be nil.
func newRecord(ctx context.Context, data *series.Set, columns []series.Column, knees []float64, p plan) (record, error) {
	var (
		r   record
		err error
	)
	pivots := make([]float64, len(columns))
	copy(pivots, knees)
	for j, c := range columns {
		if c.Kind != series.Angle || c.Motion != series.Stationary {
			continue
		}
		pivots[j], err = signal.Pivot(data, j)
		if err != nil {
			return r, err
		}
	}
	r.layout = signal.NewLayout(columns, pivots)
	if err := screen.Size(data, r.layout); err != nil {
		return r, err
	}
	r.data, err = data.WithColumns(columns)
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

// oddities warns of atoms, glitches and drifts.
func oddities(r record) Notes {
	var notes Notes
	for k, j := range r.layout.Predicted {
		notes.Warnings = append(notes.Warnings, screen.Oddities(r.signals, k)...)
		shift, drifts := selection.Drift(r.signals, k)
		if drifts {
			notes.Warnings = append(notes.Warnings, fmt.Sprintf(
				"the mean of column %q drifts by %.2g standard deviations from the first third of the record to the last, "+
					"and the model takes it as steady; drop the time before equilibrium, remove the trend, "+
					"or give its cause as an input", r.layout.Columns[j].Name, shift))
		}
	}
	return notes
}
