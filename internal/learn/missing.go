package learn

import (
	"context"
	"math"

	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/holes"
	"github.com/langevin/langevin/internal/step/past"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// missing are the values in a record's holes. They are drawn before it is described, under a sketch of that.
type missing struct {
	seen, filled *series.Set
	settings     Settings

	layout      *signal.Layout
	smoother    *holes.Smoother
	coordinates []holes.Run
	// The first rounds have no filters. Whatever the values leave open, as between those of a column that is seldom
	// measured, is then filled as simply as can be.
	filtered  bool
	rounds    int       // that each of the two stages may take
	entropies []float64 // of the stage's models
}

// withoutHoles returns a record with its holes filled, and the same as it was seen: nil if it had none.
func withoutHoles(ctx context.Context, data *series.Set, s Settings) (filled, seen *series.Set, err error) {
	if !data.HasMissing() {
		return data, nil, nil
	}
	u := &missing{seen: data, settings: s}
	if err := impute(ctx, u, s); err != nil || !u.seen.HasMissing() {
		return u.seen, nil, err
	}
	return u.filled, u.seen, nil
}

func (u *missing) guess(ctx context.Context) (rounds int, err error) {
	const (
		// Each round leaves about the share of the error that is missing of the record.
		fewest, most = 4, 30
		// work bounds the multiplications of all rounds to some seconds.
		work = 5e10
		// A gap of so many decay times leaves nothing of the memory. A slow column's level is no reason to bridge
		// a longer one than longestGap rows.
		forgotten, longestGap = 3, 100
	)
	if u.layout, err = describe.Sketch(u.seen, u.settings.describing()); err != nil {
		return 0, err
	}
	for i := range u.seen.Len() {
		u.coordinates = append(u.coordinates, holes.Coordinates(u.layout, u.run(i)))
	}
	var decay float64
	if u.smoother, decay, err = holes.Guess(u.layout, u.coordinates); err != nil {
		return 0, err
	}
	u.seen, err = u.seen.SplitAtGaps(max(past.SingleRows, int(min(forgotten*decay, longestGap))))
	if err != nil || !u.seen.HasMissing() {
		return 0, err
	}
	if err := u.redraw(ctx, u.settings.seedOf(unknownStream)); err != nil {
		return 0, err
	}
	size := float64(u.seen.Dim() + u.bank().Size(u.seen.Dim()))
	u.rounds = int(min(max(work/(3*size*size*size)/float64(u.seen.Samples()), fewest), most))
	return 2 * u.rounds, nil
}

func (u *missing) run(i int) holes.Run {
	return holes.Run{Values: u.seen.Values(i), Begin: signal.TimeOf(u.seen, i, 0)}
}

// bank has as many filters as the rarest column has values to fit.
func (u *missing) bank() *memory.Bank {
	rarest := 0
	for j := range u.seen.Dim() {
		rarest = max(rarest, u.seen.Missing(j))
	}
	filters := (u.seen.Samples()-rarest)/rowsPerCoefficient/u.seen.Dim() - 1
	return holes.Filters(u.seen.Dim(), holes.UsualPoles[:min(max(filters, 0), len(holes.UsualPoles))])
}

// fit has settled once the noise has moved by under a percent in the last few rounds.
func (u *missing) fit(context.Context) (settled bool, err error) {
	const span, change = 4, 0.01
	bank := holes.Filters(0, nil)
	if u.filtered {
		bank = u.bank()
	}
	if u.smoother, err = holes.Fit(u.layout, bank, u.coordinates); err != nil {
		return false, within("filling the holes", err)
	}
	u.entropies = append(u.entropies, u.smoother.Entropy())
	last := len(u.entropies) - 1
	settled = last+1 == u.rounds || last >= span && math.Abs(u.entropies[last]-u.entropies[last-span]) < change
	if settled && !u.filtered {
		u.filtered, u.entropies = true, nil
		return false, nil
	}
	return settled, nil
}

func (u *missing) redraw(ctx context.Context, seed uint64) error {
	runs := make([][]float64, u.seen.Len())
	u.coordinates = make([]holes.Run, len(runs))
	err := parallel.For(ctx, u.settings.Workers, len(runs), func(_, i int) error {
		u.coordinates[i] = u.run(i)
		runs[i], u.coordinates[i].Values = u.smoother.Given(u.run(i)).Draw(random.New(seed, i))
		return nil
	})
	if err == nil {
		u.filled, err = u.seen.WithValues(runs, nil)
	}
	return within("filling the holes", err)
}
