package learn

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/past"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// An unknown is something that a fit needs and the record does not show.
type unknown interface {
	// guess gives it a first value, and returns the most rounds that it takes to settle: 0 if there is no such unknown.
	guess(ctx context.Context) (rounds int, err error)
	// fit fits the linear model to the record as it stands, and reports whether that has ceased to change.
	fit(ctx context.Context) (settled bool, err error)
	// redraw replaces it by a draw from its law, given the record and that model.
	redraw(ctx context.Context, seed uint64) error
}

// impute fits the linear model and draws an unknown given that, in turn. This is stochastic
// expectation-maximization, which takes the model to its maximum likelihood. The last draw stays.
func impute(ctx context.Context, u unknown, s Settings) error {
	rounds, err := u.guess(ctx)
	if rounds == 0 || err != nil {
		return err
	}
	progress := parallel.Counter(rounds, s.begin("drawing what was not seen"))
	for round, settled := 0, false; round < rounds && !settled && err == nil && ctx.Err() == nil; round++ {
		if settled, err = u.fit(ctx); err == nil {
			err = u.redraw(ctx, random.Derive(s.seedOf(unknownStream), round))
		}
		progress(1)
	}
	return cmp.Or(err, ctx.Err())
}

// pasts are the rows before each run. A filter that starts from rest is wrong for a few of its decay times. A long
// run can spare those rows, and a short one has no others. Only real steps are learned from.
type pasts struct {
	data   *dataset
	linear engine.Parts
	// skipped are the first steps of each run, which are left out even so: a drawn past is least exact in the
	// fine detail that fast filters read, and they soon forget it.
	skipped int
}

func (p *pasts) guess(context.Context) (int, error) {
	d := p.data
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

func (p *pasts) fit(ctx context.Context) (bool, error) {
	d := p.data
	stream := d.streamOf(d.stream.Memory)
	if _, err := describe.CheckTuples(stream, d.shrinks()); err != nil {
		return false, err
	}
	p.linear = engine.Parts{Layout: d.Layout, Memory: d.stream.Memory, Rest: d.stream.Rest}
	if d.isStarved() {
		fit, err := d.fitShrunk(ctx, &p.linear, nil)
		if err == nil {
			p.linear.Flow = fit.Linear
		}
		return false, err
	}
	conditioner, err := memory.Whitened{}.Fit(ctx, stream)
	if err == nil {
		p.linear.Conditioner = conditioner
		p.linear.Flow, err = flow.FitLinearStream(ctx, stream, conditioner)
	}
	return false, err
}

// redraw leaves the pasts as they are if the linear model can make none.
func (p *pasts) redraw(ctx context.Context, seed uint64) error {
	d := p.data
	parts, err := p.linear.Wired()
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
	data      *dataset
	tuples    memory.Tuples
	low, high *mat.Dense // the ends of each increment's cell
	linear    *flow.Linear
}

func (l *latents) guess(ctx context.Context) (int, error) {
	d := l.data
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
	d.eachKept(func(tuple int, s step) {
		for k := range dim {
			o := s.outcome(k)
			if o.Low < o.High && !s.isSeen(k, 1) {
				o.Low, o.High = math.Inf(-1), math.Inf(1)
			}
			l.low.Set(tuple, k, o.Low)
			l.high.Set(tuple, k, o.High)
		}
	})
	d.latents = l.tuples.Increments
	return min(max(budget/fewest/count, fewest), most), nil
}

func (l *latents) fit(ctx context.Context) (settled bool, err error) {
	if !l.data.isStarved() {
		l.linear, err = flow.FitLinear(l.tuples)
		return false, err
	}
	fit, err := l.data.fitShrunk(ctx, &engine.Parts{}, l.data.kept)
	if err == nil {
		l.linear, l.tuples = fit.Linear, fit.tuples
	}
	return false, err
}

// redraw draws each increment that has a cell anew, given the tuple's other increments: a sweep of Gibbs sampling.
func (l *latents) redraw(_ context.Context, seed uint64) error {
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
	residuals, rng := make([]float64, dim), random.New(seed, 0)
	offset := make([]float64, dim)
	l.linear.Map(offset, make([]float64, l.tuples.Conditions.RawMatrix().Cols), residuals)
	affine.New(nil, l.linear.Weights(), offset).Each(l.tuples.Conditions, func(i int, mean []float64) {
		z, low, high := l.tuples.Increments.RawRowView(i), l.low.RawRowView(i), l.high.RawRowView(i)
		floats.Div(floats.SubTo(residuals, z, mean), sd)
		for k := range z {
			if low[k] >= high[k] {
				continue
			}
			weights := precision.RawRowView(k)
			residuals[k] = 0
			center := mean[k] - sd[k]*floats.Dot(weights, residuals)/weights[k]
			spread := sd[k] / math.Sqrt(weights[k])
			z[k] = center + spread*normalWithin((low[k]-center)/spread, (high[k]-center)/spread, rng)
			residuals[k] = (z[k] - mean[k]) / sd[k]
		}
	})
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
