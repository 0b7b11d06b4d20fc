package main

import (
	"context"
	"fmt"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate/report"
)

// fitAndReport saves the very model that it checks, so that the verdicts are that model's own.
func fitAndReport(
	ctx context.Context, out *console, l langevin.Learner, data *series.Set, path, page, name string,
) (*langevin.Model, error) {
	training, heldOut, err := data.HoldOut(0.2)
	if err != nil {
		return nil, err
	}
	model, err := fit(ctx, out, l, training, path)
	if err != nil {
		return nil, err
	}
	title := baseNames([]string{path}) + " against a held-out fifth of " + name
	r, err := check(ctx, out, report.Check{Title: title, Training: training}, model, heldOut, page)
	if err != nil {
		return nil, fmt.Errorf("the model is in %s, but it could not be checked: %w", path, err)
	}
	out.print("\nHeld out of the fit, for this check: " + describeHeldOut(data, training, heldOut) + ".")
	printReport(out, r, page)
	return model, nil
}

func describeHeldOut(data, training, heldOut *series.Set) string {
	whole := data.Len() - training.Len()
	cut := heldOut.Len() - whole
	switch {
	case cut == data.Len():
		return "the last fifth of each trajectory"
	case cut == 0:
		return fmt.Sprintf("%d of the %d trajectories", whole, data.Len())
	case whole == 0:
		return "the last fifth of " + phrase.Count(cut, "long trajectory")
	default:
		return phrase.Count(whole, "short trajectory") + ", and the last fifth of " + phrase.Count(cut, "long one")
	}
}
