package walk

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// leaky is m ← m/2 + the first column's increment.
type leaky struct{}

func (leaky) Size(int) int                          { return 1 }
func (leaky) Update(m, previous, current []float64) { m[0] = m[0]/2 + current[0] - previous[0] }

func TestTrajectoryVisitsRowsAfterTheBurnIn(t *testing.T) {
	data := fixture.Must(series.FromValues(1, make([]series.Column, 1), []float64{4, 6, 10, 11}, []float64{7}))
	visits := func(w Walk, i int) (seen [][]float64) {
		require.NoError(t, w.Trajectory(t.Context(), i, func(s *Sample) {
			increment := make([]float64, 1)
			s.Increment(increment)
			seen = append(seen, []float64{float64(s.Row), s.X[0], s.M[0], increment[0]})
		}))
		assert.Len(t, seen, w.Count(i))
		return seen
	}
	w := Walk{Data: data, Memory: leaky{}}
	assert.Equal(t, [][]float64{{0, 4, 0, 2}, {1, 6, 2, 4}, {2, 10, 5, 1}}, visits(w, 0))
	assert.Empty(t, visits(w, 1))

	w.Rest = []float64{0}
	w.BurnIn = 1
	assert.Equal(t, [][]float64{{1, 6, 4, 4}, {2, 10, 6, 1}}, visits(w, 0))
}

func TestStepMomentsAgainstBruteForce(t *testing.T) {
	const burnIn = 3
	noise := func(rng *rand.Rand) func([]float64) {
		return func(row []float64) { random.Normals(row, rng) }
	}
	lengths := []int{40, 2, 300, 17, 5, 60, 61, 62, 200, 33, 1}
	data := fixture.Must(fixture.Record(1, 2, noise, lengths...).WithColumns([]series.Column{{}, {Input: true}}))
	heldOut := func(trajectory, row int) bool { return (trajectory+row)%4 == 0 }

	tables := map[bool][]float64{}
	for i := range data.Len() {
		x := data.Trajectory(i)
		for row := burnIn; row < data.Rows(i)-1; row++ {
			m := 0.0
			for past := 1; past <= row; past++ {
				m = m/2 + x.At(past, 0) - x.At(past-1, 0)
			}
			class := heldOut(i, row)
			tables[class] = append(tables[class], x.At(row, 0), x.At(row, 1), m, x.At(row+1, 0)-x.At(row, 0))
		}
	}

	w := Walk{Data: data, Memory: leaky{}, BurnIn: burnIn, Workers: 1}
	fitted, held, err := w.StepMoments(t.Context(), heldOut)
	require.NoError(t, err)
	for class, got := range map[bool]affine.Moments{false: fitted, true: held} {
		count := len(tables[class]) / 4
		table := mat.NewDense(count, 4, tables[class])
		var want mat.SymDense
		stat.CovarianceMatrix(&want, table, nil)
		want.ScaleSym(float64(count-1)/float64(count), &want)
		assert.Equal(t, count, got.Count)
		assert.True(t, mat.EqualApprox(&want, got.Covariance, 1e-12))
		for j, mean := range got.Mean {
			assert.InDelta(t, stat.Mean(mat.Col(nil, j, table), nil), mean, 1e-12)
		}
	}

	w.Workers = 5
	again, _, err := w.StepMoments(t.Context(), heldOut)
	require.NoError(t, err)
	assert.Equal(t, fitted, again)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, _, err = w.StepMoments(cancelled, nil)
	assert.ErrorIs(t, err, context.Canceled)
}

// repeated returns a set of that many trajectories, which share their memory.
func repeated(count, rows int) *series.Set {
	one := fixture.Must(series.FromValues(1, make([]series.Column, 1), make([]float64, rows)))
	return one.Subset(make([]int, count)...)
}

// Trajectories times rows is far beyond a 32-bit int.
func TestHeldOutTakesEveryFifthOfManyTrajectories(t *testing.T) {
	const count = 20_000
	heldOut := HeldOut(repeated(count, 1000))
	for i := range count {
		require.Equal(t, i%5 == 2, heldOut(i, 0), "trajectory %d", i)
		require.Equal(t, i%5 == 2, heldOut(i, 999), "trajectory %d", i)
	}
}

func TestHeldOutTakesEveryFifthBlockOfFewTrajectories(t *testing.T) {
	const rows, block = 1000, 40
	heldOut := HeldOut(repeated(2, rows))
	var got []bool
	for at := range 2 * rows {
		got = append(got, heldOut(at/rows, at%rows))
	}
	period := slices.Concat(make([]bool, 2*block), slices.Repeat([]bool{true}, block), make([]bool, 2*block))
	assert.Equal(t, slices.Repeat(period, 10), got)
}
