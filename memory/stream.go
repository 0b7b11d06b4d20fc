package memory

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/langevin/langevin/internal/step/seam"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/series"
)

// ErrTooFewSamples reports data that leave too little to learn from.
var ErrTooFewSamples = errors.New("too few samples")

// A Stream is a memory model run over data. Each trajectory starts from m = 0,
// and its first Memory.BurnIn() steps are discarded, so no tuple spans two.
//
// Values are taken as they are, whatever their column's kind. Input columns
// must come last: they are part of x, but have no increment to predict.
type Stream struct {
	Data   *series.Set
	Memory MemoryModel
	// Rest, if set, is the state that is taken to precede each trajectory. The
	// mean is a good choice: it starts slow filters near their steady values.
	Rest []float64
	// Workers caps the goroutines; 0 means one for each CPU.
	Workers int
}

// Tuples pair conditions with the increments that followed them, a row for each.
type Tuples struct {
	Conditions, Increments *mat.Dense
}

// Len returns the number of tuples.
func (t Tuples) Len() int {
	if t.Conditions == nil {
		return 0
	}
	rows, _ := t.Conditions.Dims()
	return rows
}

// Dims returns the lengths of a condition and of an increment.
func (t Tuples) Dims() (condition, dim int) {
	return t.Conditions.RawMatrix().Cols, t.Increments.RawMatrix().Cols
}

// Validate reports whether there are at least two tuples, and as many conditions as increments.
func (t Tuples) Validate() error {
	if t.Len() < 2 || t.Increments == nil || t.Increments.RawMatrix().Rows != t.Len() {
		return fmt.Errorf("%w: at least 2 conditions are needed, each with its increment", ErrTooFewSamples)
	}
	return nil
}

func (s Stream) walk() (walk.Walk, error) {
	if s.Data != nil && s.Data.HasMissing() {
		return walk.Walk{}, series.ErrMissing
	}
	if s.Data == nil || seam.HoldsNil(s.Memory) {
		return walk.Walk{}, errors.New("the stream lacks its data or its memory: set both, " +
			"with memory.None{} for no memory")
	}
	w := walk.Walk{Data: s.Data, Memory: s.Memory, BurnIn: s.Memory.BurnIn(), Rest: s.Rest, Workers: s.Workers}
	predicted := walk.Predicted(s.Data)
	switch {
	case w.BurnIn < 0 || s.Memory.Size(s.Data.Dim()) < 0:
		return w, fmt.Errorf("the memory %T has a negative size or burn-in", s.Memory)
	case s.Rest != nil && len(s.Rest) != s.Data.Dim():
		return w, fmt.Errorf("the state of rest has %d values, but the data have %d columns", len(s.Rest), s.Data.Dim())
	case predicted == 0 || slices.ContainsFunc(s.Data.Columns()[:predicted],
		func(c series.Column) bool { return c.Input }):
		return w, errors.New("the columns to predict must come first, and the inputs after them")
	case s.Len() < 2:
		return w, fmt.Errorf("%w: the memory's burn-in takes %d steps, so a trajectory needs at least %d rows; "+
			"use faster filters or longer records",
			ErrTooFewSamples, w.BurnIn, w.BurnIn+3)
	}
	return w, nil
}

// Validate reports whether the stream has tuples, and the conditioner can take them.
func (s Stream) Validate(c Conditioner) error {
	if _, err := s.walk(); err != nil {
		return err
	}
	if dim := s.Data.Dim(); seam.IsNil(c) || c.Size(dim, s.Memory.Size(dim)) < 1 {
		return fmt.Errorf("the conditioner %T cannot take a state of %d values and a memory of %d: "+
			"fit it with this memory and these columns", c, dim, s.Memory.Size(dim))
	}
	return nil
}

// Len returns the number of tuples in the stream.
func (s Stream) Len() (n int) {
	w := walk.Walk{Data: s.Data, BurnIn: s.Memory.BurnIn()}
	for i := range s.Data.Len() {
		n += w.Count(i)
	}
	return n
}

// regress fits the next increment to (x, m).
func (s Stream) regress(ctx context.Context) (affine.Regression, error) {
	w, err := s.walk()
	if err != nil {
		return affine.Regression{}, err
	}
	moments, _, err := w.StepMoments(ctx, nil)
	if err != nil {
		return affine.Regression{}, err
	}
	return moments.Regress(len(moments.Mean) - walk.Predicted(s.Data))
}

// Tuples returns the condition and the next increment at each row for which
// keep is true, in order. A nil keep takes every row.
func (s Stream) Tuples(ctx context.Context, c Conditioner, keep func(trajectory, row int) bool) (Tuples, error) {
	if err := s.Validate(c); err != nil {
		return Tuples{}, err
	}
	w, _ := s.walk() // Validate has checked it
	dim, predicted := s.Data.Dim(), walk.Predicted(s.Data)
	size := c.Size(dim, s.Memory.Size(dim))
	if keep == nil {
		keep = func(int, int) bool { return true }
	}
	starts := make([]int, s.Data.Len()+1)
	for i := range s.Data.Len() {
		starts[i+1] = starts[i]
		for row := w.BurnIn; row < w.BurnIn+w.Count(i); row++ {
			if keep(i, row) {
				starts[i+1]++
			}
		}
	}
	total := starts[s.Data.Len()]
	if total == 0 {
		return Tuples{}, fmt.Errorf("%w: no row after the burn-in of %d steps is kept", ErrTooFewSamples, w.BurnIn)
	}
	conditions, increments := make([]float64, total*size), make([]float64, total*predicted)
	err := parallel.For(ctx, s.Workers, s.Data.Len(), func(_, i int) error {
		out := collector{condition: Batch(c, collectorRows), conditions: conditions[starts[i]*size:], size: size}
		next := increments[starts[i]*predicted:]
		defer out.flush()
		return w.Trajectory(ctx, i, func(sample *walk.Sample) {
			if keep(i, sample.Row) {
				out.add(sample)
				sample.Increment(next[:predicted])
				next = next[predicted:]
			}
		})
	})
	return Tuples{mat.NewDense(total, size, conditions), mat.NewDense(total, predicted, increments)}, err
}

const collectorRows = 48

// A collector conditions samples in batches.
type collector struct {
	condition        BatchFunc
	conditions, x, m []float64
	size, rows       int
}

func (c *collector) add(s *walk.Sample) {
	c.x, c.m = append(c.x, s.X...), append(c.m, s.M...)
	if c.rows++; c.rows == collectorRows {
		c.flush()
	}
}

func (c *collector) flush() {
	if c.rows > 0 {
		c.condition(c.conditions[:c.rows*c.size], c.x, c.m, c.rows)
		c.conditions, c.x, c.m, c.rows = c.conditions[c.rows*c.size:], c.x[:0], c.m[:0], 0
	}
}
