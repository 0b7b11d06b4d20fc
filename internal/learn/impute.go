package learn

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/past"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// An unknown is something that a fit needs and the record does not show.
type unknown interface {
	// guess gives the dataset a first value of it, and returns the rounds that it takes to settle: 0 if the
	// dataset has no such unknown.
	guess(ctx context.Context, d *dataset) (rounds int, err error)
	// fit returns the linear model of the dataset as it stands.
	fit(ctx context.Context, d *dataset) (engine.Parts, error)
	// redraw replaces it by a draw from its law, given the record and that model.
	redraw(ctx context.Context, d *dataset, linear engine.Parts, seed uint64) error
}

// impute fits the linear model and draws an unknown given that, in turn. This is stochastic
// expectation-maximization, which takes the model to its maximum likelihood. The last draw stays in the dataset.
func (d *dataset) impute(ctx context.Context, u unknown, s Settings) error {
	rounds, err := u.guess(ctx, d)
	if rounds > 0 {
		s.begin("drawing what was not seen")
	}
	for round := 0; round < rounds && err == nil && ctx.Err() == nil; round++ {
		var linear engine.Parts
		if linear, err = u.fit(ctx, d); err == nil {
			err = u.redraw(ctx, d, linear, random.Derive(s.seedOf(unknownStream), round))
		}
	}
	if err != nil {
		return err
	}
	return ctx.Err()
}

// pasts are the rows before each run. A filter that starts from rest is wrong for a few of its decay times. A long
// run can spare those rows, and a short one has no others. Only real steps are learned from.
type pasts struct {
	// skipped are the first steps of each run, which are left out even so: a drawn past is least exact in the
	// fine detail that fast filters read, and they soon forget it.
	skipped int
}

func (p *pasts) guess(_ context.Context, d *dataset) (int, error) {
	const (
		// A run can spare one in so many of its rows, and needs a past if the memory's start would spoil twice that.
		spare = 20
		// Three rounds bring the linear model to within its sampling error on tracks of 15 to 200 rows.
		rounds = 3
	)
	spoiled, lost := max(d.burnIn, past.Forgets(d.stream.Memory, d.Layout.Dim(), past.Settled)), 0
	for i := range d.Signals.Len() {
		lost += min(spoiled, d.Signals.Rows(i))
	}
	if d.Start == describe.Released || !d.OwnLevels && lost*spare <= 2*d.Signals.Samples() {
		return 0, nil
	}
	spared := min(d.burnIn, d.Signals.Samples()/d.Signals.Len()/spare)
	p.skipped = min(spared, past.SingleRows)
	if d.OwnLevels {
		return rounds, p.extend(d, levelPasts(d, min(d.burnIn, budget/d.Data.Dim()/d.Data.Len())))
	}
	*d = *newDataset(d.Description, d.stream, spared)
	return rounds, nil
}

func (*pasts) fit(ctx context.Context, d *dataset) (engine.Parts, error) {
	if _, err := describe.CheckTuples(d.streamOf(d.stream.Memory)); err != nil {
		return engine.Parts{}, err
	}
	parts := engine.Parts{Layout: d.Layout, Memory: d.stream.Memory, Rest: d.stream.Rest}
	stream := d.streamOf(parts.Memory)
	conditioner, err := memory.Whitened{}.Fit(ctx, stream)
	if err == nil {
		parts.Conditioner = conditioner
		parts.Flow, err = flowmap.FitLinearStream(ctx, stream, conditioner)
	}
	return parts, err
}

// redraw leaves the pasts as they are if the linear model can make none.
func (p *pasts) redraw(ctx context.Context, d *dataset, linear engine.Parts, seed uint64) error {
	parts, err := linear.Wired()
	if err != nil {
		return err
	}
	origins := past.OriginsIn(parts, d.record.Data, d.record.Lead)
	starter := past.NewStarter(parts, origins[0].State, origins)
	data := d.Data
	values := min(starter.Reach(), budget/data.Dim()/data.Len()) * data.Dim()
	drawn := make([][]float64, data.Len())
	err = parallel.For(ctx, d.stream.Workers, len(drawn), func(_, i int) error {
		rows := starter.DrawPast(data.Values(i), signal.TimeOf(data, i, 0), random.New(seed, i))
		if _, err := series.FromValues(data.Step(), data.Columns(), rows); err == nil {
			drawn[i] = rows[len(rows)-values:]
		}
		return nil
	})
	if err != nil || slices.ContainsFunc(drawn, func(rows []float64) bool { return rows == nil }) {
		return err
	}
	return p.extend(d, drawn)
}

// extend puts each trajectory behind its past. The pasts are equally long.
func (p *pasts) extend(d *dataset, drawn [][]float64) error {
	rows := len(drawn[0]) / d.Data.Dim()
	runs, starts := make([][]float64, len(drawn)), make([]float64, len(drawn))
	for i := range drawn {
		runs[i] = slices.Concat(drawn[i], d.Data.Values(i))
		starts[i] = d.Data.Start(i) - float64(rows)*d.Data.Step()
	}
	data, err := series.FromValues(d.Data.Step(), d.Data.Columns(), runs...)
	if err == nil {
		data, err = data.WithClock(d.Data.Clock()).WithStarts(starts...)
	}
	if err != nil {
		return err
	}
	*d = *newDataset(d.Description, d.stream, rows+p.skipped)
	d.record.Data = data
	d.stream.Data, err = d.Layout.Signals(data)
	return err
}

// levelPasts returns a past for each trajectory that stays at its own mean.
func levelPasts(d *dataset, rows int) [][]float64 {
	width := d.Data.Dim()
	level := make([][]float64, d.Data.Len())
	for i := range level {
		values, begin := d.Data.Values(i), signal.TimeOf(d.Data, i, 0)
		coordinates, mean := d.Layout.Coordinates(values, begin), make([]float64, width)
		for at, u := range coordinates {
			if j := at % width; !d.Layout.LooksBack(j) {
				mean[j] += (u - coordinates[j]) / float64(d.Data.Rows(i))
			}
		}
		level[i] = slices.Repeat(mean, rows)
		d.Layout.Displace(level[i], begin-float64(rows), values[:width], begin)
	}
	return level
}

// latents are where, within its cell, each step fell that ended at an atom or on a grid. The linear model that
// they lead to is a Tobit or a probit model.
type latents struct {
	tuples    memory.Tuples
	low, high *mat.Dense // the ends of each increment's cell
	linear    *flowmap.Linear
}

func (l *latents) guess(ctx context.Context, d *dataset) (int, error) {
	// With four fifths of the values at an atom, each round leaves about that share of the error. A long record
	// gets fewer rounds, and its networks make up for it.
	const fewest, most = 8, 30
	if !d.Layout.HasCells() {
		return 0, nil
	}
	var err error
	if _, l.tuples, err = d.condition(ctx, d.stream.Memory, memory.Whitened{}); err != nil {
		return 0, err
	}
	count, dim := l.tuples.Increments.Dims()
	l.low, l.high = mat.NewDense(count, dim, nil), mat.NewDense(count, dim, nil)
	d.eachKept(func(tuple int, _ bool, outcome func(int) signal.Outcome) {
		for k := range dim {
			o := outcome(k)
			l.low.Set(tuple, k, o.Low)
			l.high.Set(tuple, k, o.High)
		}
	})
	d.latents = l.tuples.Increments
	return min(max(budget/fewest/count, fewest), most), nil
}

func (l *latents) fit(context.Context, *dataset) (parts engine.Parts, err error) {
	l.linear, err = flowmap.FitLinear(l.tuples)
	return engine.Parts{Flow: l.linear}, err
}

// redraw draws each increment that has a cell anew, given the tuple's other increments: a sweep of Gibbs sampling.
func (l *latents) redraw(_ context.Context, _ *dataset, _ engine.Parts, seed uint64) error {
	_, dim := l.tuples.Dims()
	// The inverse of the correlations, since columns in unlike units would pass for ill conditioning.
	noise, sd := l.linear.Noise(), make([]float64, dim)
	for k := range sd {
		sd[k] = math.Sqrt(noise.At(k, k))
	}
	var correlations, precision mat.Dense
	correlations.Apply(func(i, j int, v float64) float64 { return v / sd[i] / sd[j] }, noise)
	if precision.Inverse(&correlations) != nil {
		return affine.ErrDeterministic
	}
	mean, zeros, rng := make([]float64, dim), make([]float64, dim), random.New(seed, 0)
	meanOf := l.linear.Batch(1)
	for i := range l.tuples.Len() {
		meanOf(mean, l.tuples.Conditions.RawRowView(i), zeros, 1)
		z := l.tuples.Increments.RawRowView(i)
		for k := range z {
			from, to := l.low.At(i, k), l.high.At(i, k)
			if from >= to {
				continue
			}
			shift := 0.0
			for other := range z {
				if other != k {
					shift -= precision.At(k, other) / precision.At(k, k) * (z[other] - mean[other]) / sd[other]
				}
			}
			center, spread := mean[k]+shift*sd[k], sd[k]/math.Sqrt(precision.At(k, k))
			z[k] = center + spread*normalWithin((from-center)/spread, (to-center)/spread, rng)
		}
	}
	return nil
}

// normalWithin draws a standard normal value in [low, high].
func normalWithin(low, high float64, rng *rand.Rand) float64 {
	if low > 0 { // the lower tail keeps its digits
		return -normalWithin(-high, -low, rng)
	}
	from, to := distuv.UnitNormal.CDF(low), distuv.UnitNormal.CDF(high)
	u := from + (to-from)*(1-rng.Float64())
	if !(u > 0 && u < 1) {
		return min(max(0, low), high) // the cell is beyond the range of numbers
	}
	return min(max(distuv.UnitNormal.Quantile(u), low), high)
}
