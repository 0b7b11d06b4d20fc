package signal

import (
	"errors"
	"math"
	"slices"

	"github.com/langevin/langevin/series"
)

// A Region is a convex range that several columns keep to together. The zero value is everywhere.
type Region struct {
	Faces []Face
	Balls []Ball
}

// A Face is the half-space Σ Weights[i] x[Columns[i]] ≤ Bound. Weights of 1 and -1, with a bound of 0, are an
// ordering.
type Face struct {
	Columns []int
	Weights []float64
	Bound   float64
}

// A Ball is |x - Center| ≤ Radius, on some columns.
type Ball struct {
	Columns []int
	Center  []float64
	Radius  float64
}

func (r *Region) isEmpty() bool { return len(r.Faces)+len(r.Balls) == 0 }

func (r *Region) validate(columns []series.Column) error {
	isBad := func(j int) bool { return j < 0 || j >= len(columns) }
	valid := true
	for _, f := range r.Faces {
		valid = valid && len(f.Weights) == len(f.Columns) && !slices.ContainsFunc(f.Columns, isBad)
	}
	for _, b := range r.Balls {
		valid = valid && len(b.Center) == len(b.Columns) && !slices.ContainsFunc(b.Columns, isBad)
	}
	if !valid {
		return errors.New("a face or a ball of the joint range does not fit the columns")
	}
	return nil
}

// Excess returns how far a row is beyond the face. It is not positive for a row within.
func (f *Face) Excess(row []float64) float64 {
	sum := 0.0
	for i, j := range f.Columns {
		sum += f.Weights[i] * row[j]
	}
	return sum - f.Bound
}

// Excess returns how far a row is beyond the ball. It is not positive for a row within.
func (b *Ball) Excess(row []float64) float64 {
	sum := 0.0
	for i, j := range b.Columns {
		sum += (row[j] - b.Center[i]) * (row[j] - b.Center[i])
	}
	return math.Sqrt(sum) - b.Radius
}

// allows reports whether a step ends within the region. One that began outside need only go no further out.
func (r *Region) allows(from, to []float64) bool {
	for i := range r.Faces {
		if f := &r.Faces[i]; f.Excess(to) > 0 && f.Excess(to) > f.Excess(from) {
			return false
		}
	}
	for i := range r.Balls {
		if b := &r.Balls[i]; b.Excess(to) > 0 && b.Excess(to) > b.Excess(from) {
			return false
		}
	}
	return true
}
