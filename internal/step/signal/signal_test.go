package signal

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/series"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var everyKind = []series.Column{
	{Name: "input", Input: true},
	{Name: "real"},
	{Name: "walk", Motion: series.Diffusive},
	{Name: "flow", Kind: series.Positive},
	{Name: "price", Kind: series.Positive, Motion: series.Diffusive},
	{Name: "rotor", Kind: series.Angle, High: 360},
	{Name: "swing", Kind: series.Angle, High: 360, Motion: series.Stationary},
}

func TestEachKindHasItsChannelAndItsInverse(t *testing.T) {
	l := NewLayout(everyKind, Shape{Pivots: []float64{0, 0, 0, 4, 0, 0, 350}})
	previous, current := []float64{1, 0, 10, 1, 2, 350, 0}, []float64{2, -3, 12, 8, 6, 90, 20}
	got := make([]float64, l.Dim())
	l.Encode(got, previous, current, []float64{7, 0, 0, 0, 0, 0, 0}, 0)
	assert.InDeltaSlice(t, []float64{-3, 2, math.Log(4) + 1, math.Log(3), 100, 30, 0, 1, 7}, got, 1e-12)
	assert.Equal(t, []int{1, 8}, []int{l.LookBack(), l.Generated()})

	back := []float64{2, 0, 0, 0, 0, 0, 0}
	require.True(t, l.Decode(back, previous, got[:6], 0))
	assert.InDeltaSlice(t, current, back, 1e-12)
	assert.False(t, l.Decode(back, previous, []float64{0, 0, -1e4, 0, 0, 0}, 0), "a positive column at zero")
	assert.False(t, l.Decode(back, previous, []float64{math.NaN(), 0, 0, 0, 0, 0}, 0))
}

func TestCoordinatesAndDisplaceUndoEachOther(t *testing.T) {
	seasons := Seasons{
		Cycles:     []Cycle{{Period: 5, Harmonics: 1}},
		Means:      slices.Repeat([][]float64{{0.1, 0.2, 0.3}}, 6),
		LogSpreads: slices.Repeat([][]float64{{0.3, 0.2, 0.1}}, 6),
	}
	l := NewLayout(everyKind, Shape{Seasons: seasons})
	rows := []float64{1, 0, 10, 1, 2, 350, 0, 2, -3, 12, 8, 6, 90, 20, 0, 4, 11, 3, 1, 200, 340}
	coordinates := l.Coordinates(rows, 3)
	assert.InDelta(t, 210, coordinates[19], 1e-9, "the rotor's turns add up")
	displacements := slices.Clone(coordinates)
	for at := range displacements {
		displacements[at] -= coordinates[at%7]
	}
	l.Displace(displacements, 3, rows, 3)
	assert.InDeltaSlice(t, rows, displacements, 1e-9)
}

func TestSeasonsComeOutAtTheRowsOwnTime(t *testing.T) {
	seasons := Seasons{
		Cycles: []Cycle{{Period: 4, Harmonics: 1}}, Means: [][]float64{{10, 2, 0}},
		LogSpreads: [][]float64{{0, 0, math.Ln2}},
	}
	data := must(must(series.FromValues(0.5, make([]series.Column, 1), []float64{13, 12, 9})).WithStarts(4e12))
	signals := must(NewLayout(data.Columns(), Shape{Seasons: seasons}).Signals(data))
	assert.InDeltaSlice(t, []float64{1, 0, 1, 1, -1, 0, 1, 0, -1}, signals.Values(0), 1e-9)
}

func TestSupportsTurnLatentsIntoValues(t *testing.T) {
	inf := math.Inf(1)
	rain := Support{
		Low: -inf, High: inf, Warp: Warp{Values: []float64{0, 0, 1, 1, 5}, Scores: []float64{-1, 0, 1, 2, 3}},
	}
	for name, c := range map[string]struct {
		support         Support
		latents, values []float64
	}{
		"one wall":  {Support{Low: 1, High: inf}, []float64{-2, 1, 3}, []float64{4, 1, 3}},
		"two walls": {Support{Low: 0, High: 1}, []float64{-0.25, 1.25, 2.25, -1.75}, []float64{0.25, 0.75, 0.25, 0.25}},
		"a grid": {Support{Low: 0, High: inf, Spacing: 0.1}, []float64{-3, 0.04, 0.26, 0.7},
			[]float64{0, 0, 0.3, 0.7}},
		"atoms": {rain, []float64{-9, -0.1, 0.5, 1.1, 1.9, 4}, []float64{0, 0, 0.5, 1, 1, 9}},
	} {
		l := NewLayout(make([]series.Column, 1), Shape{Supports: []Support{c.support}})
		for i, latent := range c.latents {
			row := []float64{0}
			require.True(t, l.Decode(row, row, []float64{latent}, 0))
			assert.Equal(t, c.values[i], row[0], name)
			if o := l.Outcome(0, row, row, 0); l.HasCells() {
				assert.True(t, o.Low <= latent && latent <= o.High, "%s: %g is not in %v", name, latent, o)
			}
		}
	}
	assert.Equal(t, -0.5, rain.Warp.encode(0, -7), "a value beyond an atom at the end counts as that")
}

func TestPivotIsOppositeTheGap(t *testing.T) {
	angle := []series.Column{{Kind: series.Angle, High: 360}}
	assert.InDelta(t, 10, must(Pivot(must(series.FromValues(1, angle, []float64{331, 10, 49, 10})), 0)), 2.5)
	_, err := Pivot(must(series.FromValues(1, angle, []float64{0, 120, 240, 0})), 0)
	assert.ErrorContains(t, err, "all the way round")
}
