package signal

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/series"
)

var fromZero = Support{High: math.Inf(1)}

// linked has a share, a second that is never below it, a third that makes 100, and a whole running total.
func linked() *Layout {
	whole := fromZero
	whole.Spacing = 1
	return NewLayout([]series.Column{{}, {}, {}, {Motion: series.Diffusive}}, Shape{
		Supports: []Support{Unlimited(), Unlimited(), fromZero, Unlimited()},
		Links: []Link{
			{}, {Weights: []float64{1}, Support: fromZero},
			{Weights: []float64{-1, -1}, Offset: 100, Tied: true, Support: Unlimited()}, {Step: true, Support: whole},
		},
	})
}

func TestLinksAreEncodedAndDecoded(t *testing.T) {
	l, current, next := linked(), []float64{20, 30, 50, 7}, make([]float64, 4)
	require.NoError(t, l.Validate(l.Columns))
	require.Equal(t, []int{0, 1, 3}, l.Predicted)
	got := make([]float64, l.Dim())
	l.Encode(got, []float64{0, 0, 100, 4}, current, current, 0)
	assert.Equal(t, []float64{20, 10, 3}, got)

	require.True(t, l.Decode(next, current, []float64{25, -5, 1.7}, 0))
	assert.Equal(t, []float64{25, 30, 45, 9}, next, "the gap is reflected, and the step rounded")
	require.True(t, l.Decode(next, current, []float64{60, 10, -4}, 0))
	assert.Equal(t, []float64{40, 50, 10, 7}, next, "the step is halved, since the third share would be negative")
	assert.Equal(t, Outcome{math.Inf(-1), 0.5, 0}, l.Outcome(2, current, next, 0))
	assert.Equal(t, Outcome{10, 10, -10}, l.Outcome(1, current, next, 0))
	require.True(t, l.Decode(next, []float64{60, 60, 0, 7}, []float64{55, 0, 0}, 0))
	assert.Equal(t, []float64{55, 55, 0, 7}, next, "from a row that breaks the tie, a step towards it is taken")

	rows := []float64{20, 30, 50, 7, 10, 35, 55, 9}
	coordinates := l.Coordinates(rows, 0)
	for j := range 4 {
		coordinates[4+j] -= coordinates[j]
	}
	l.Displace(coordinates[4:], 1, rows, 0)
	assert.Equal(t, rows[4:], coordinates[4:])
	drawn := []float64{30, 40, 50, 7}
	l.Retie(drawn, []float64{math.NaN(), math.NaN(), 50, 7})
	assert.InDeltaSlice(t, []float64{20, 30, 50, 7}, drawn, 1e-9, "what was drawn gives way to what was seen")
	assert.Equal(t, rows[:4], l.Untie([]float64{20, math.NaN(), 50, 7}))
}

func TestAStepStaysWithinTheRegion(t *testing.T) {
	l := NewLayout(make([]series.Column, 2), Shape{Region: Region{
		Faces: []Face{{Columns: []int{0, 1}, Weights: []float64{1, -1}}},
		Balls: []Ball{{Columns: []int{0, 1}, Center: []float64{0, 0}, Radius: 1}},
	}})
	step := func(current []float64, leads ...float64) []float64 {
		next := make([]float64, 2)
		require.True(t, l.Decode(next, current, leads, 0))
		return next
	}
	assert.Equal(t, []float64{0.25, 0.5}, step([]float64{0, 0.5}, 0.25, 0.5))
	assert.Equal(t, []float64{0, 0.875}, step([]float64{0, 0.5}, 0, 2))
	assert.Equal(t, []float64{0.375, 0.5}, step([]float64{0, 0.5}, 0.75, 0.5))
	assert.Equal(t, []float64{0, 1}, step([]float64{0, 1}, 0, 3), "on the rim, no part of a step outwards is taken")
	assert.Equal(t, []float64{0, 2}, step([]float64{0, 3}, 0, 2), "from outside, any step inwards is")
}

func TestASteadyStepIsAnAtomAndAnAtomHasNoMirror(t *testing.T) {
	store := fromZero
	store.Step, store.Reach = -0.25, 0.125
	store.Warp = Warp{Values: []float64{0, 0, 4}, Scores: []float64{-1, 0, 4}}
	l := NewLayout(make([]series.Column, 1), Shape{Supports: []Support{store}})
	current, next := []float64{2}, []float64{0}
	for latent, want := range map[float64]float64{1.8125: 1.75, 1.5: 1.5, -3: 0} {
		require.True(t, l.Decode(next, current, []float64{latent}, 0))
		assert.Equal(t, want, next[0])
	}
	assert.Equal(t, Outcome{1.625, 1.875, 1.75}, l.Outcome(0, current, []float64{1.75}, 0))
	assert.Equal(t, Outcome{0.5, 0.5, 0.5}, l.Outcome(0, current, []float64{0.5}, 0))
}

func TestBadLinksAndRegionsAreRefused(t *testing.T) {
	for _, shape := range []Shape{
		{Links: []Link{{}}},
		{Links: []Link{{Weights: []float64{1}, Support: Unlimited()}, {}}},
		{Links: []Link{{}, {Step: true, Tied: true, Summed: 9, Support: Unlimited()}}},
		{Region: Region{Faces: []Face{{Columns: []int{2}, Weights: []float64{1}}}}},
		{Region: Region{Balls: []Ball{{Columns: []int{0, 1}, Center: []float64{1}}}}},
	} {
		assert.Error(t, shape.Validate(make([]series.Column, 2)), "%+v", shape)
	}
}
