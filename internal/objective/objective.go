// Package objective says what simulations must share with a record: a vector of statistics, each with its value
// in the record and its standard error there.
//
// Choosing a model, calibrating it, the warnings of a fit and the verdicts of a check all read it, so they cannot
// disagree on what is off.
package objective

import (
	"context"
	"math"

	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/numeric/kinetics"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// A Kind is a family of statistics.
type Kind int

// The kinds.
const (
	Mean        Kind = iota // of the values
	Values                  // their shares below some levels
	Variance                // of the values
	Tails                   // the shares beyond extreme levels
	Increments              // the shares of changes below some levels
	Spread                  // the mean squared change at some lags
	Correlation             // of two columns, at some lags
	Volatility              // the correlation of the steps' sizes
	Spells                  // how often a level is crossed
	Barrier                 // the density between long-lived states
	Rate                    // of crossings between them
	Cycle                   // the mean and the spread by season
	Relaxation              // the same by the time since a run began
	Flux                    // the transitions between two states of a network
	Occupancy               // the share of each of those states
	Atom                    // the share of a very common value, such as dry days, which users read off first
	Friction                // on the way between long-lived states, at some lags
	kinds
)

// A Target is a statistic and what the record says of it.
type Target struct {
	Statistic
	Kind Kind
	// Column is the one that it is of, or for a barrier, a rate and a friction the index of the states.
	Column int
	// Name says in words what it is, and Lag how many steps a term reaches back.
	Name string
	Lag  int
	// Value is in standard deviations of the column, where it has a unit. StdErr is from batches of the record.
	Value, StdErr float64
	// Tolerance is a gap too small to matter, however long the record.
	Tolerance float64
	// Scale is the gap that counts as one error: the tolerance and a share of the standard error, in quadrature.
	Scale float64
	// relative and absolute make the tolerance: relative × |Value| + absolute.
	relative, absolute float64
	// unit and zero turn a value into the column's own: zero + unit × value.
	unit, zero float64
	terms      float64 // in the record
}

// Targets are the statistics of one record.
type Targets struct {
	All []Target
	// Memory is the number of steps over which a change of one step shows in later ones.
	Memory int
	// CorrelationTime is the longest of the columns' integrated correlation times, in steps.
	CorrelationTime float64
	// chance is the standard errors by which the worst of the statistics is off by chance alone.
	chance float64
	holed  bool
	reader
}

// New returns the targets of a record whose motions are settled, given its long-lived states and its seasons.
// They count only the values that are not missing.
func New(
	ctx context.Context, data *series.Set, states []*basin.States, cycles []signal.Cycle, workers int,
) (*Targets, error) {
	t := &Targets{reader: reader{
		width: data.Dim(), observables: observablesOf(data.Columns()), states: states, cycles: cycles,
	}}
	t.holed = data.HasMissing()
	for i := 0; !t.holed && i < len(states); i++ {
		t.pulls = append(t.pulls, states[i].Pulls(data))
	}
	t.findNetwork(data)
	pieces := piecesOf(data)
	t.choose(data, pieces)
	tally, err := t.tallyOf(ctx, pieces, data.Samples(), workers)
	if err != nil {
		return nil, err
	}
	values, errs := tally.means()
	chosen, shareOf := t.All, closeness(data, t.Counts()[Relaxation] > 0, len(states) > 0)
	t.All = nil
	for k, target := range chosen {
		target.Value, target.StdErr, target.terms = values[k], errs[k], tally.count(k)
		target.Tolerance = target.relative*math.Abs(target.Value) + target.absolute
		target.Scale = math.Hypot(shareOf(&target)*target.StdErr, target.Tolerance)
		// NaN, for want of terms, fails the first test.
		if target.Tolerance+target.StdErr > 0 && (!t.holed || target.terms >= 4*Enough) {
			t.All = append(t.All, target)
		}
	}
	t.chance = max(3, math.Sqrt(2*math.Log(float64(1+len(t.All))))-0.5)
	return t, nil
}

// findNetwork looks for states by their slowness, as an analysis does. Two that one coordinate already shows add
// nothing.
func (r *reader) findNetwork(data *series.Set) {
	complete, err := data.Complete()
	if err != nil {
		return
	}
	network := kinetics.Find(complete, kinetics.Steady(data))
	if network == nil || network.Len() == 2 && len(r.states) > 0 {
		return
	}
	r.network = network
	for i, counts := range network.Traffic(data).Counts {
		for j := i + 1; j < len(counts); j++ {
			if counts[j] >= Enough/2 {
				r.edges = append(r.edges, [2]int{i, j})
			}
		}
	}
}

// A piece is some rows of a trajectory, their time in steps, and the number of the record's rows before them.
type piece struct {
	rows   []float64
	begin  float64
	before int
}

func piecesOf(data *series.Set) (pieces []piece) {
	const longest = 1 << 16 // rows: it bounds the memory of a path, and loses few pairs at the longest lag
	before := 0
	for i := range data.Len() {
		for row := 0; row+1 < data.Rows(i); row += longest {
			end := min(data.Rows(i), row+longest+1)
			rows := data.Values(i)[row*data.Dim() : end*data.Dim()]
			pieces = append(pieces, piece{rows, signal.TimeOf(data, i, row), before + row})
		}
		before += data.Rows(i)
	}
	return pieces
}

// tallyOf cuts a record of that many rows into equal batches, and sums each.
func (t *Targets) tallyOf(ctx context.Context, pieces []piece, rows, workers int) (*Tally, error) {
	tally, size := t.NewTally(), rows/Batches+1
	tally.holed = t.holed
	return tally, parallel.For(ctx, workers, Batches, func(_, batch int) error {
		var path Path
		for _, p := range pieces {
			from, to := max(0, batch*size-p.before), min(len(p.rows)/t.width, (batch+1)*size-p.before)
			if from < to && ctx.Err() == nil {
				path = t.Read(path, p.rows, p.begin)
				tally.add(batch, path, from, to)
			}
		}
		return ctx.Err()
	})
}
