package main

import (
	"context"
	"fmt"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate/report"
)

// fitAndReport saves the very model that it checks, so that the verdicts are that model's own.
func fitAndReport(ctx context.Context, out *console, l langevin.Learner, data *series.Set, path, page, name string) (*langevin.Model, error) {
	training, heldOut, err := data.Split(0.8)
	if err != nil {
		return nil, err
	}
	model, err := fit(ctx, out, l, training, path)
	if err != nil {
		return nil, err
	}
	r, err := check(ctx, out, report.Check{Title: baseNames([]string{path}) + " against the last fifth of " + name, Training: training}, model, heldOut, page)
	if err != nil {
		return nil, fmt.Errorf("the model is in %s, but it could not be checked: %w", path, err)
	}
	out.print("\nThe last fifth of each trajectory was held out of the fit, for this check.")
	printReport(out, r, page)
	return model, nil
}
