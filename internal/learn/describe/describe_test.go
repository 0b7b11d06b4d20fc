package describe

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// of describes rows that are made from three steady values of unit variance and a random walk.
func of(t *testing.T, dim int, fill func(row []float64, a, b, c, walk float64)) *Description {
	data := fixture.Record(1, dim, func(rng *rand.Rand) func([]float64) {
		var a, b, c, walk float64
		return func(row []float64) {
			a, b, c = 0.8*a+0.6*rng.NormFloat64(), 0.6*b+0.8*rng.NormFloat64(), 0.8*c+0.6*rng.NormFloat64()
			walk += rng.NormFloat64()
			fill(row, a, b, c, walk)
		}
	}, 2500, 2500, 2500, 2500)
	return fixture.Must(Describe(t.Context(), data, nil, Settings{FindSupports: true}))
}

func TestPlainColumnsGetNoLinkAndNoRegion(t *testing.T) {
	d := of(t, 4, func(row []float64, a, b, c, walk float64) { copy(row, []float64{a, a + 0.1*b, c + 20, walk}) })
	assert.Nil(t, d.Layout.Links)
	assert.Equal(t, signal.Region{}, d.Layout.Region)
	assert.Empty(t, d.States)
	assert.Equal(t, series.Diffusive, d.Data.Columns()[3].Motion)

	binary := of(t, 2, func(row []float64, a, b, _, _ float64) {
		row[0], row[1] = math.Copysign(1, a), math.Copysign(1, a+0.1*b)
	})
	assert.Nil(t, binary.Layout.Links, "two levels are within rounding of anything")
}

func TestTies(t *testing.T) {
	for name, round := range map[string]func(float64) float64{
		"exact":     func(x float64) float64 { return x },
		"tenths":    func(x float64) float64 { return math.Round(10*x) / 10 },
		"a float32": func(x float64) float64 { return float64(float32(x)) },
	} {
		d := of(t, 4, func(row []float64, a, b, c, _ float64) {
			total := math.Exp(a/2) + math.Exp(b/2) + math.Exp(c/2)
			copy(row, []float64{round(100 * math.Exp(a/2) / total), a, round(100 * math.Exp(b/2) / total)})
			row[3] = round(100 * math.Exp(c/2) / total)
		})
		require.Equal(t, []int{0, 1, 2}, d.Layout.Predicted, name)
		assert.Equal(t, []float64{-1, 0, -1}, d.Layout.Links[3].Weights, name)
		assert.InDelta(t, 100, d.Layout.Links[3].Offset, 1e-6, name)
	}
	fahrenheit := of(t, 2, func(row []float64, a, _, _, _ float64) { row[0], row[1] = a, 1.8*a+32 }).Layout.Links[1]
	assert.True(t, fahrenheit.Tied)
	assert.InDeltaSlice(t, []float64{1.8, 32}, append(fahrenheit.Weights, fahrenheit.Offset), 1e-9)
}

func TestATether(t *testing.T) {
	for _, ratio := range []float64{1, 0.6} {
		d := of(t, 2, func(row []float64, a, _, _, walk float64) { row[0], row[1] = walk, ratio*walk+a })
		link := d.Layout.LinkOf(1)
		require.Len(t, link.Weights, 1)
		assert.False(t, link.Tied)
		assert.InDelta(t, ratio, link.Weights[0], 0.005)
	}
}

func TestAnOrdering(t *testing.T) {
	d := of(t, 2, func(row []float64, a, b, _, _ float64) { row[0], row[1] = 5*a+math.Exp(b), 5*a-math.Exp(b) })
	assert.Equal(t, []signal.Face{{Columns: []int{1, 0}, Weights: []float64{1, -1}}}, d.Layout.Region.Faces)
	assert.Equal(t, []float64{1}, d.Layout.LinkOf(1).Weights)
	assert.InDelta(t, 0, d.Layout.LinkOf(1).Support.High, 0.05)
}

func TestJointRanges(t *testing.T) {
	arena := of(t, 2, func(row []float64, a, b, c, _ float64) {
		radius, angle := 3*math.Sqrt(distuv.UnitNormal.CDF(c)), math.Atan2(a, b)
		row[0], row[1] = 10+radius*math.Cos(angle), -4+radius*math.Sin(angle)
	})
	require.Len(t, arena.Layout.Region.Balls, 1)
	ball := arena.Layout.Region.Balls[0]
	assert.InDeltaSlice(t, []float64{10, -4, 3}, append(ball.Center, ball.Radius), 0.05)

	parts := of(t, 2, func(row []float64, a, b, c, _ float64) {
		total := math.Exp(a) + math.Exp(b) + math.Exp(2*c)
		row[0], row[1] = math.Exp(a)/total, math.Exp(b)/total
	})
	require.Len(t, parts.Layout.Region.Faces, 1)
	assert.InDelta(t, 1, parts.Layout.Region.Faces[0].Bound, 1e-3)
	for _, ball := range parts.Layout.Region.Balls {
		assert.GreaterOrEqual(t, ball.Radius, 1.0, "one part may be the whole")
	}
}

func TestAWalkersArenaIsFoundAwayFromTheOrigin(t *testing.T) {
	data := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		var x, y float64
		return func(row []float64) {
			x, y = x+0.2*rng.NormFloat64(), y+0.2*rng.NormFloat64()
			if r := math.Hypot(x, y); r > 2 { // it bounces
				x, y = x*(4-r)/r, y*(4-r)/r
			}
			row[0], row[1] = 10+x, y-5
		}
	}, slices.Repeat([]int{8000}, 8)...)
	for i := range data.Len() {
		balls := lengthLimit(data.Subset(i), []int{0, 1})
		require.Len(t, balls, 1, i)
		assert.InDeltaSlice(t, []float64{10, -5, 2}, append(balls[0].Center, balls[0].Radius), 0.005, i)
	}
}

func TestAJointWallThatTheRowsOnlyApproachIsAtTheirExtreme(t *testing.T) {
	furthest := 0.0
	d := of(t, 2, func(row []float64, a, b, _, _ float64) {
		length := math.Tanh(0.8 * math.Hypot(a, b)) // it fades before 1
		furthest = max(furthest, length)
		row[1], row[0] = math.Sincos(math.Atan2(b, a))
		row[0], row[1] = length*row[0], length*row[1]
	})
	require.Len(t, d.Layout.Region.Balls, 1)
	radius := d.Layout.Region.Balls[0].Radius
	assert.GreaterOrEqual(t, radius, furthest)
	assert.Less(t, radius, (furthest+1)/2)
}

func TestARunningTotal(t *testing.T) {
	total := 0.0
	d := of(t, 1, func(row []float64, a, _, _, _ float64) {
		total += math.Floor(math.Exp(a))
		row[0] = total
	})
	link := d.Layout.LinkOf(0)
	assert.True(t, link.Step)
	assert.Equal(t, [2]float64{0, 1}, [2]float64{link.Support.Low, link.Support.Spacing})
	assert.NotContains(t, strings.Join(d.Oddities(), "\n"), "mark it stationary")

	var tips, stock, other float64
	d = of(t, 3, func(row []float64, a, b, _, _ float64) {
		tips += math.Round(6 + 1.5*a)
		stock -= math.Round(6 + 1.5*b)
		other = max(other, tips+math.Round(b))
		copy(row, []float64{0.2 * tips, stock, other})
	})
	assert.Zero(t, d.Layout.LinkOf(0).Support.Low, "in tips of a bucket")
	assert.Zero(t, d.Layout.LinkOf(1).Support.High, "counting down")
	assert.True(t, d.Layout.LinkOf(2).Step, "beside another total")
}

func TestASumOfAnotherColumnIsTiedToIt(t *testing.T) {
	sum := 0.0
	d := of(t, 2, func(row []float64, a, _, _, _ float64) {
		sum += a
		row[0], row[1] = sum, a
	})
	require.Equal(t, []int{1}, d.Layout.Predicted)
	next := make([]float64, 2)
	require.True(t, d.Layout.Decode(next, []float64{10, 1}, []float64{-2}, 0))
	assert.Equal(t, []float64{8, -2}, next)
}

func TestAStoreThatRunsEmptyIsNoRandomWalk(t *testing.T) {
	level := 0.0
	d := of(t, 1, func(row []float64, a, b, _, _ float64) {
		level = max(0, level+0.3*a+0.01)
		if b > 3.3 {
			level = 0
		}
		row[0] = level
	})
	assert.Equal(t, series.Stationary, d.Data.Columns()[0].Motion)
	assert.Empty(t, d.Doubtful)
}

func TestNoRegionIsMadeOfChanceOrOfOneColumnsWall(t *testing.T) {
	other := 0.0
	walks := of(t, 2, func(row []float64, a, _, _, walk float64) {
		other += a
		row[0], row[1] = walk, walk+10+math.Abs(other)*math.Abs(other)
	})
	assert.Empty(t, walks.Layout.Region.Faces)
	floor := of(t, 2, func(row []float64, a, b, _, _ float64) { row[0], row[1] = 100*max(0, a), b })
	assert.Empty(t, floor.Layout.Region.Balls)
}

func TestAColumnThatWandersUnderInputsIsInDoubt(t *testing.T) {
	d := of(t, 2, func(row []float64, a, b, _, walk float64) { row[0], row[1] = walk+a, b })
	d = fixture.Must(Describe(t.Context(), fixture.Must(fixture.Must(d.Data.WithColumns(nil)).With(
		series.InputColumns("2"))), nil, Settings{}))
	require.Equal(t, []int{0}, d.Doubtful)
	assert.Equal(t, series.Stationary, d.Data.Columns()[0].Motion)
	assert.True(t, fixture.Must(d.WithOtherMotion(t.Context(), d.Doubtful)).Layout.LooksBack(0))
	assert.False(t, d.Layout.LooksBack(0), "the first description stays as it was")
}
