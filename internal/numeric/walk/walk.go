// Package walk runs a memory recursion along trajectories.
package walk

import (
	"context"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/series"
)

// A Recursion is the part of a memory model that a walk needs.
type Recursion interface {
	Size(dim int) int
	Update(m, previous, current []float64)
}

// A Walk visits each row that has a successor, once the burn-in is over.
type Walk struct {
	Data   *series.Set
	Memory Recursion
	BurnIn int
	// Rest, if set, is the state before each trajectory's first row.
	Rest    []float64
	Workers int
}

// A Sample is one visit. Its slices are valid only during the visit.
type Sample struct {
	Trajectory, Row int
	X, M            []float64
	// Future holds the rest of the trajectory, from the row after X.
	Future []float64
}

// Increment sets dst to the next increment of the first len(dst) columns.
func (s *Sample) Increment(dst []float64) {
	for j := range dst {
		dst[j] = s.Future[j] - s.X[j]
	}
}

// Predicted returns the number of columns that are not inputs. They come first.
func Predicted(data *series.Set) (n int) {
	for _, c := range data.Columns() {
		if !c.Input {
			n++
		}
	}
	return n
}

// Count returns the number of samples of trajectory i.
func (w Walk) Count(i int) int { return max(0, w.Data.Rows(i)-1-w.BurnIn) }

// Trajectory visits the samples of trajectory i in order.
func (w Walk) Trajectory(ctx context.Context, i int, visit func(*Sample)) error {
	dim, values := w.Data.Dim(), w.Data.Values(i)
	s, previous := Sample{Trajectory: i, M: make([]float64, w.Memory.Size(dim))}, w.Rest
	for ; len(values) > dim; s.Row, values = s.Row+1, values[dim:] {
		if s.Row%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s.X, s.Future = values[:dim:dim], values[dim:]
		if previous != nil {
			w.Memory.Update(s.M, previous, s.X)
		}
		if previous = s.X; s.Row >= w.BurnIn {
			visit(&s)
		}
	}
	return nil
}

// Moments returns the moments of rows of the given width, for each of several
// classes. fill writes a sample's row and returns its class, or -1 to skip it.
func (w Walk) Moments(
	ctx context.Context, width, classes int, fill func(row []float64, s *Sample) int,
) ([]affine.Moments, error) {
	// A fixed number of groups keeps the order of summation apart from the worker count.
	groups := make([][]*affine.Accumulator, min(8, w.Data.Len()))
	err := parallel.For(ctx, w.Workers, len(groups), func(_, g int) (err error) {
		sums, row := make([]*affine.Accumulator, classes), make([]float64, width, width+16)
		for class := range sums {
			sums[class] = affine.NewAccumulator(width)
		}
		groups[g] = sums
		for i := g; i < w.Data.Len() && err == nil; i += len(groups) {
			err = w.Trajectory(ctx, i, func(s *Sample) {
				if class := fill(row, s); class >= 0 {
					sums[class].Add(row)
				}
			})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	moments := make([]affine.Moments, classes)
	for _, sums := range groups {
		for class, a := range sums {
			moments[class] = moments[class].Merge(a.Moments())
		}
	}
	return moments, nil
}

// StepMoments returns the moments of (x, m, the next increment of the predicted
// columns), apart for the samples that are fitted and those that heldOut, which
// may be nil, marks.
func (w Walk) StepMoments(
	ctx context.Context, heldOut func(trajectory, row int) bool,
) (fitted, held affine.Moments, err error) {
	dim := w.Data.Dim()
	features := dim + w.Memory.Size(dim)
	moments, err := w.Moments(ctx, features+Predicted(w.Data), 2, func(row []float64, s *Sample) int {
		copy(row[copy(row, s.X):], s.M)
		s.Increment(row[features:])
		if heldOut != nil && heldOut(s.Trajectory, s.Row) {
			return 1
		}
		return 0
	})
	if err != nil {
		return fitted, held, err
	}
	return moments[0], moments[1], nil
}

// HeldOut returns the rule that sets a fifth of the data aside: whole
// trajectories if there are many of like length, and otherwise blocks of time.
// Scattered rows would leak, because neighbours in time are alike.
func HeldOut(data *series.Set) func(trajectory, row int) bool {
	const blocks = 50
	// The products below pass 32 bits on records of ordinary size.
	var total, longest int64
	starts := make([]int64, data.Len())
	for i := range starts {
		rows := int64(data.Rows(i))
		starts[i] = total
		total += rows
		longest = max(longest, rows)
	}
	if total >= 10*longest {
		return func(trajectory, _ int) bool { return starts[trajectory]*int64(len(starts))/total%5 == 2 }
	}
	return func(trajectory, row int) bool { return (starts[trajectory]+int64(row))*blocks/total%5 == 2 }
}
