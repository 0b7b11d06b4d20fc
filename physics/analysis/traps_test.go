package analysis_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/physics/analysis"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

func TestABarrierThatNoRowSawIsBoundedBelow(t *testing.T) {
	side := 1.0
	data := fixture.Scalar(6, 3000, func(rng *rand.Rand) func() float64 {
		side = -side
		return func() float64 { return side + 0.1*rng.NormFloat64() }
	})
	r, _ := analyze(t, analysis.Settings{}, data)
	assert.False(t, r.Barrier.Known())
	assert.Greater(t, r.Barrier.Low, 3.0)
	assert.Contains(t, r.String(), "more than")
}

func TestAFrictionThatStillRisesIsBoundedBelow(t *testing.T) {
	w := systems.DoubleWell(2)
	w.Modes, w.Step = []systems.Mode{{Weight: 1, Time: 8}}, 0.05
	r, _ := analyze(t, analysis.Settings{Memory: 2}, record(w, 20, 10_000))
	total := r.Friction.Exponentials.Total
	assert.False(t, total.Known())
	assert.InDelta(t, 5, total.Low, 3.7, "between the integral so far, and the whole of 8")
	assert.Contains(t, r.String(), "at least")
}

func TestACurvedCoordinateHasALocalMass(t *testing.T) {
	data := record(well(), 10, 10_000)
	runs := make([][]float64, data.Len())
	for i := range runs {
		for _, q := range data.Values(i) {
			runs[i] = append(runs[i], math.Exp(0.5*q))
		}
	}
	r, notes := analyze(t, analysis.Settings{}, fixture.Must(data.WithValues(runs, nil)))
	assert.Contains(t, notes, "mass")
	local := r.Friction.LocalMass
	require.NotEmpty(t, local.X)
	for i, x := range local.X[1 : len(local.X)-1] {
		assert.InEpsilon(t, 4/(x*x), local.Value[i+1], 0.25) // dq/dx squared
	}
}

func tracks(drift float64, kind func(track int) (rows int, diffusion float64)) *series.Set {
	rng, runs := rand.New(rand.NewPCG(1, 2)), make([][]float64, 300)
	for i := range runs {
		rows, diffusion := kind(i)
		runs[i] = []float64{0}
		for t := range rows {
			runs[i] = append(runs[i], runs[i][t]+drift+math.Sqrt(2*diffusion)*rng.NormFloat64())
		}
	}
	return fixture.Must(series.FromValues(1, []series.Column{{Motion: series.Diffusive}}, runs...))
}

func TestNoMassIsInventedFromDriftOrFromShortFastTracks(t *testing.T) {
	r, notes := analyze(t, analysis.Settings{}, tracks(0.6, func(int) (int, float64) { return 150, 0.5 }))
	assert.Nil(t, r.Friction)
	assert.Contains(t, notes, "drift")
	assert.InEpsilon(t, 0.5, r.Displacement.Diffusion.Value, 0.1)

	r, notes = analyze(t, analysis.Settings{}, tracks(0, func(i int) (int, float64) {
		return []int{150, 15}[i%2], []float64{0.2, 3}[i%2]
	}))
	assert.Nil(t, r.Friction)
	assert.Regexp(t, "(short|long).*(fast|slow)", notes)
}

func TestExposureUndoesACamerasBlur(t *testing.T) {
	const parts, stiffness = 20, 0.3 // and D = 1
	keep := math.Exp(-stiffness / parts)
	data := fixture.Scalar(1, 40_000, func(rng *rand.Rand) func() float64 {
		x := 0.0
		return func() (mean float64) {
			for range parts {
				x = keep*x + math.Sqrt((1-keep*keep)/stiffness)*rng.NormFloat64()
				mean += x / parts
			}
			return mean
		}
	})
	blurred, notes := analyze(t, analysis.Settings{}, data)
	assert.Contains(t, notes, "Settings.Exposure")
	assert.Less(t, stat.Mean(blurred.LocalDiffusion.Value, nil), 0.8)
	sharp, _ := analyze(t, analysis.Settings{Exposure: 1}, data)
	assert.InDelta(t, 1, sharp.LocalDiffusion.Value[len(sharp.LocalDiffusion.X)/2], 0.1)
}

func TestJumpsBetweenJoinedRunsGiveNoWait(t *testing.T) {
	data := fixture.Scalar(1, 30_000, func(rng *rand.Rand) func() float64 {
		x, row := 0.0, 0
		return func() float64 {
			x, row = 0.95*x+0.04*rng.NormFloat64(), row+1
			return x + 2*float64(row/1700%2)
		}
	})
	r, notes := analyze(t, analysis.Settings{}, data)
	assert.Contains(t, notes, "joined")
	assert.False(t, r.Wait.Known())

	r, notes = analyze(t, analysis.Settings{KeepJumps: true}, data)
	assert.NotContains(t, notes, "joined")
	assert.Equal(t, 17, r.Passages.Count)
}

func TestABiasThatIsLeftInIsNamed(t *testing.T) {
	x := fixture.ARMA(0.5, 0, 5000).Values(0)
	small := fixture.ARMA(0, 0, 5000).Values(0)
	data := fixture.Must(fixture.Must(series.FromColumns(1, [][]float64{x, small, small, small})).WithColumns(
		[]series.Column{{Name: "x"}, {Name: "metad.bias"}, {Name: "metad.rbias"}, {Name: "wall.bias"}}))
	_, notes := analyze(t, analysis.Settings{Bias: "metad.rbias", Along: []string{"x"}}, data)
	assert.Contains(t, notes, `"wall.bias" looks like another`)
	assert.NotContains(t, notes, `"metad.bias"`)
	_, notes = analyze(t, analysis.Settings{Bias: "metad.rbias,wall.bias", Along: []string{"x"}}, data)
	assert.NotContains(t, notes, "looks like another")
}

func TestWindowsAreReadByTheirColumnsNames(t *testing.T) {
	var windows []physics.Window
	for k := range 4 {
		x := slices.Clone(fixture.ARMA(0, 0, 2000).Values(0))
		floats.AddConst(float64(k), x)
		data := fixture.Must(fixture.Must(series.FromColumns(1, [][]float64{x, fixture.ARMA(0.9, 0, 2000).Values(0)})).
			WithColumns([]series.Column{{Name: "x"}, {Name: "y"}}))
		windows = append(windows, physics.Window{Data: data, Centre: float64(k), Spring: 1})
	}
	want := fixture.Must(analysis.Settings{}.Umbrellas(t.Context(), windows))
	swapped := fixture.Must(series.FromColumns(1, [][]float64{windows[2].Data.Pooled(1), windows[2].Data.Pooled(0)}))
	windows[2].Data = fixture.Must(swapped.WithColumns([]series.Column{{Name: "y"}, {Name: "x"}}))
	assert.Equal(t, want.FreeEnergy, fixture.Must(analysis.Settings{}.Umbrellas(t.Context(), windows)).FreeEnergy)
}

func TestNamesStayTextOnThePageOfANetwork(t *testing.T) {
	data := fixture.Must(record(systems.DoubleWell(3), 4, 20_000).WithColumns([]series.Column{{Name: "<script>x"}}))
	r, _ := analyze(t, analysis.Settings{}, data)
	require.Len(t, r.Network.Centres, 2)
	var page strings.Builder
	require.NoError(t, r.WriteHTML(&page))
	assert.NotContains(t, page.String(), "<script>")
	assert.Contains(t, page.String(), "&lt;script&gt;x")
}
