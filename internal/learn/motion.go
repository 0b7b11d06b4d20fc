package learn

import (
	"context"
	"fmt"

	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
)

// settleAngles returns the columns with a motion for each predicted angle: diffusive if it goes all the way round.
func settleAngles(data *series.Set) []series.Column {
	columns := data.Columns()
	for j, c := range columns {
		if c.Kind != series.Angle || c.Input || c.Motion != series.Unstated {
			continue
		}
		columns[j].Motion = series.Stationary
		if _, err := signal.Pivot(data, j); err != nil {
			columns[j].Motion = series.Diffusive
		}
	}
	return columns
}

// settleMotions finds out, where the data do not say, which columns return to a mean.
func settleMotions(ctx context.Context, r record) ([]series.Column, Notes, error) {
	var notes Notes
	columns := r.data.Columns()
	for k, j := range r.layout.Predicted {
		if columns[j].Motion != series.Unstated {
			continue
		}
		diffuses, err := selection.Diffuses(ctx, r.signals, k)
		if err != nil {
			return nil, notes, err
		}
		columns[j].Motion = series.Stationary
		if diffuses {
			columns[j].Motion = series.Diffusive
			notes.Warnings = append(notes.Warnings, diffusiveWarning(columns[j].Name))
		}
	}
	return columns, notes, nil
}

func diffusiveWarning(name string) string {
	return fmt.Sprintf("column %q shows no pull back to a mean, so only its increments were modelled, "+
		"and its simulations wander without bound; if it does return, more slowly than this record shows, "+
		"mark it stationary (--stationary, series.StationaryColumns)", name)
}
