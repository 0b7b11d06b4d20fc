package engine

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// filtered is Δx = 2 (-0.1 x + 0.2 m + ξ/2), with m ← m/2 + Δx.
func filtered() *Parts {
	linear := fixture.Must(flow.NewLinear(mat.NewDense(2, 1, []float64{-0.1, 0.2}),
		nil, mat.NewSymDense(1, []float64{0.25})))
	return fixture.Must(Parts{
		Layout: signal.NewLayout(make([]series.Column, 1), signal.Shape{}), Memory: fixture.Must(memory.NewBank(0.5)),
		Flow: linear, Unit: []float64{2}, Rest: []float64{1},
		Coverage: Coverage{Low: []float64{-2, -100}, High: []float64{2, 100}},
	}.Wired())
}

func TestPathsFollowTheRecursionWrittenOut(t *testing.T) {
	const count, steps = 2*band + 5, 30
	parts := filtered()
	paths := make([]Path, count)
	for i := range paths {
		paths[i] = Path{
			State: parts.Warm(10, []float64{3, 2}), Normals: random.New(1, i), Values: make([]float64, steps),
		}
	}
	require.NoError(t, parts.Advance(t.Context(), paths, steps, 3))
	for i, path := range paths {
		rng := random.New(1, i)
		x, m, outside := 2.0, (3.0-1)/2+(2-3), int64(0)
		for _, got := range path.Values {
			if math.Abs(x) > 2 {
				outside++
			}
			change := -0.2*x + 0.4*m + rng.NormFloat64()
			x += change
			m = m/2 + change
			require.InDelta(t, x, got, 1e-9)
		}
		assert.Equal(t, Counts{Begin: 10, Rows: 2 + steps, Outside: outside}, path.State.Counts)
	}
}

func TestATeamGivesTheSameBitsAsOneWorker(t *testing.T) {
	const members = 3*share + 7
	parts := filtered()
	var ends [][]float64
	for _, workers := range []int{1, 3} {
		b := parts.NewBlock(members)
		for i := range members {
			b.Set(i, parts.Warm(0, []float64{float64(i)}))
			b.Normals[i] = random.New(1, i)
		}
		team := b.NewTeam(workers)
		for range 200 {
			team.Step()
		}
		ends = append(ends, b.Current())
	}
	assert.Equal(t, ends[0], ends[1])
}

func TestAPartialObservationDrawsTheRestFromItsConditionalLaw(t *testing.T) {
	// Increments have unit variances and a correlation of 0.8, so given 1 in the second the first is N(0.8, 0.36).
	linear := fixture.Must(flow.NewLinear(mat.NewDense(2, 2, nil), nil, mat.NewSymDense(2, []float64{1, 0.8, 0.8, 1})))
	parts := fixture.Must(Parts{Layout: signal.NewLayout(make([]series.Column, 2), signal.Shape{}), Flow: linear}.Wired())
	b, draws := parts.NewBlock(1), make([]float64, 2500)
	b.Normals[0] = random.New(1, 0)
	for i := range draws {
		b.Set(0, parts.Warm(0, []float64{0, 0}))
		b.ObservePartly(0, []float64{math.NaN(), 1})
		require.Equal(t, 1.0, b.Current()[1])
		draws[i] = b.Current()[0]
	}
	mean, sd := stat.MeanStdDev(draws, nil)
	assert.InDelta(t, 0.8, mean, 4*0.6/50)
	assert.InDelta(t, 0.6, sd, 4*0.6/70)
}

func TestFence(t *testing.T) {
	f := Fence{Low: -1, High: 1, Push: 0.5, HighGive: 1}
	for _, c := range [][3]float64{ // from, to, and where the step ends
		{0, 0.9, 0.9}, {0.9, 3, 3}, {1.4, 1.4, 1.2}, {3, 3, 2.5}, {-3, -3, -2.5}, {0, -50, -50}, {0, 3 + math.E, 5},
	} {
		assert.InDelta(t, c[2], f.apply(c[0], c[1]), 1e-12, c)
	}
	assert.Equal(t, 7.0, (&Fence{}).apply(5, 7))
}

func TestRange(t *testing.T) {
	r := Range{Low: -1, High: 1, HighTail: 2, Strength: 1}
	assert.InDelta(t, 1+2*math.Log(4), r.apply(0, 7), 1e-12)
	assert.Equal(t, 7.0, r.apply(8, 7), "a rough signal's step back is left alone")
	assert.Equal(t, -7.0, r.apply(0, -7), "and so is a side without a tail")
	r.Strength = 0.5
	assert.InDelta(t, (8+2*math.Log(4))/2, r.apply(0, 7), 1e-12)
	r.Strength, r.LowTail = 0.25, 2
	assert.InDelta(t, 2+1.0/16, r.apply(3, 2), 1e-12, "a smoother one's is braked")
	assert.InDelta(t, -2-1.0/16, r.apply(-3, -2), 1e-12)
	assert.Equal(t, 0.5, r.apply(1, 0.5), "but not within the range")
}
