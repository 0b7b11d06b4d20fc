package flow

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/memory"
)

// A Spline is a flowmap.Spline: a linear map whose latent goes through monotone splines that networks choose.
type Spline struct {
	base        *Linear
	center, per []float64 // a network sees (condition - center) * per
	nets        []*nn.MLP
	low, high   []float64 // the range in the data of that, and then of the residuals
	folded      []*nn.MLP // nets as they are run, made on first use
	fold        sync.Once
	one         single
}

// NewSpline returns an untrained spline, which equals base, with these hidden
// layers. The tuples set the scale of its inputs and the region that they cover.
func NewSpline(base *Linear, t memory.Tuples, hidden []int, seed uint64) (*Spline, error) {
	if base == nil {
		return nil, errors.New("a spline needs a linear map under it: get one from FitLinear")
	}
	if err := errors.Join(CheckHidden(hidden), CheckTuples(base, t)); err != nil {
		return nil, err
	}
	size, dim := base.Dims()
	moments := affine.MomentsOf(t.Conditions)
	s := &Spline{
		base: base, center: moments.Mean, per: make([]float64, size), low: make([]float64, size+dim),
		high: make([]float64, size+dim),
	}
	for j := range s.per {
		if sd := moments.SD(j); sd > 0 {
			s.per[j] = 1 / sd
		}
	}
	base.eachResidual(t, func(i int, residual []float64) {
		for j, r := range residual {
			s.low[size+j], s.high[size+j] = min(s.low[size+j], r), max(s.high[size+j], r)
		}
		for j, c := range t.Conditions.RawRowView(i) {
			u := (c - s.center[j]) * s.per[j]
			s.low[j], s.high[j] = min(s.low[j], u), max(s.high[j], u)
		}
	})
	for i := range dim {
		net := nn.NewMLP(slices.Concat([]int{size + i}, hidden, []int{outputs})...)
		net.Randomize(random.New(seed, i))
		clear(net.Last().Params)
		s.nets = append(s.nets, net)
	}
	return s, nil
}

// CheckTuples reports tuples that are not valid, or not of the map's dimensions.
func CheckTuples(f Map, t memory.Tuples) error {
	if err := t.Validate(); err != nil {
		return err
	}
	size, dim := f.Dims()
	if haveSize, haveDim := t.Dims(); haveSize != size || haveDim != dim {
		return fmt.Errorf("the tuples have conditions of %d values and increments of %d, but the map takes %d and %d",
			haveSize, haveDim, size, dim)
	}
	return nil
}

// ranges returns the standardization of the conditions, and their range in the data.
func (s *Spline) ranges() *kernel.Ranges {
	return &kernel.Ranges{Center: s.center, Per: s.per, Low: s.low, High: s.high}
}

// Networks returns one for each component. They are only to be read.
func (s *Spline) Networks() []*nn.MLP { return s.nets }

// WithNetworks returns a copy of the spline with other networks.
func (s *Spline) WithNetworks(nets []*nn.MLP) *Spline {
	return &Spline{base: s.base, center: s.center, per: s.per, low: s.low, high: s.high, nets: nets}
}

// Unguarded returns the spline that trusts its networks everywhere.
func (s *Spline) Unguarded() *Spline {
	open := s.WithNetworks(s.nets)
	open.low, open.high = slices.Repeat([]float64{-math.MaxFloat64},
		len(s.low)), slices.Repeat([]float64{math.MaxFloat64}, len(s.low))
	return open
}

// Dims implements [Map].
func (s *Spline) Dims() (condition, dim int) { return s.base.Dims() }

// Map implements [Map].
func (s *Spline) Map(dst, condition, latent []float64) { s.one.apply(s, dst, condition, latent) }

// Table returns the tuples as the networks see them: the condition, then the residuals.
func (s *Spline) Table(sets ...memory.Tuples) nn.Table {
	size, dim := s.Dims()
	rows := 0
	for _, t := range sets {
		rows += t.Len()
	}
	table, first := nn.Table{Data: make([]float32, rows*(size+dim)), Stride: size + dim}, 0
	ranges := s.ranges()
	for _, t := range sets {
		s.base.eachResidual(t, func(i int, residual []float64) {
			row := table.Row(first + i)
			ranges.Standardize(row, 0, t.Conditions.RawRowView(i), 1)
			narrow(row[size:], residual)
		})
		first += t.Len()
	}
	return table
}

// eachScore inverts component i of each tuple in a table. It calls visit with
// the tuple's row, its place r in the scorer, and the network's last hidden layer.
func (s *Spline) eachScore(table nn.Table, i int, visit func(row int, scores *scorer, r int, hidden []float32)) {
	net, scores := s.nets[i], new(scorer)
	evaluator := net.Evaluator(scorerRows)
	for low := 0; low < table.Len(); low += scorerRows {
		rows, n := table.Data[low*table.Stride:], min(scorerRows, table.Len()-low)
		scores.invert(evaluator.Forward(rows, table.Stride, n), rows[net.Inputs():], table.Stride)
		for r := range n {
			visit(low+r, scores, r, evaluator.LastInput(r))
		}
	}
}

// LogScores returns -log p(increment | condition) for each tuple, by the
// networks alone. Lower is better. It panics unless the tuples have the map's dimensions.
func (s *Spline) LogScores(t memory.Tuples) []float64 {
	table, scores := s.Table(t), slices.Repeat([]float64{s.base.logVolume()}, t.Len())
	for i := range s.nets {
		s.eachScore(table, i, func(row int, own *scorer, r int, _ []float32) { scores[row] += own.logScore(r) })
	}
	return scores
}

// Knobs returns the number of weights that set the median and the width of the
// law: those of two outputs of each network's last layer.
func (s *Spline) Knobs() (n int) {
	for _, net := range s.nets {
		n += 2 * (net.Last().In + 1)
	}
	return n
}

// KnobGradients sets each row of dst, which has [Spline.Knobs] columns, to the
// gradient of log p(increment | condition) at that tuple. With [Spline.Turned]
// it lets a caller tune the map to statistics of its simulations.
func (s *Spline) KnobGradients(dst *mat.Dense, t memory.Tuples) {
	table, first := s.Table(t), 0
	for i, net := range s.nets {
		n := net.Last().In
		s.eachScore(table, i, func(row int, scores *scorer, r int, hidden []float32) {
			knobs := dst.RawRowView(row)[first:]
			median, width := knobs[:n+1], knobs[n+1:][:n+1]
			byMedian, byWidth := -float64(scores.byMedian(r)), -float64(scores.byWidth(r))
			for k, h := range hidden[:n] {
				median[k], width[k] = byMedian*float64(h), byWidth*float64(h)
			}
			median[n], width[n] = byMedian, byWidth
		})
		first += 2 * (n + 1)
	}
}

// Turned returns the spline with change added to its knobs.
func (s *Spline) Turned(change []float64) *Spline {
	turned := s.WithNetworks(slices.Clone(s.nets))
	for i, net := range s.nets {
		turned.nets[i] = net.Clone()
		last := turned.nets[i].Last()
		for _, output := range []int{medianSlot, centerKnot} {
			for k := range last.In + 1 {
				last.Row(k)[output] += float32(change[k])
			}
			change = change[last.In+1:]
		}
	}
	return turned
}
