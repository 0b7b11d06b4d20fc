package analysis_test

import (
	"bytes"
	"context"
	"encoding/json"
	"image/png"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/physics/analysis"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

func well() systems.Well {
	w := systems.DoubleWell(2)
	w.Drag = 1
	return w
}

func record(w systems.Well, count, steps int) *series.Set {
	return fixture.Must(w.Simulate(context.Background(), count, steps, 1))
}

// analyze also checks that the result can be presented in every way.
func analyze(t *testing.T, s analysis.Settings, data *series.Set) (r *analysis.Result, notes string) {
	t.Helper()
	r, err := s.Data(t.Context(), data)
	require.NoError(t, err)
	require.True(t, json.Valid(fixture.Must(json.Marshal(r))))
	require.NoError(t, r.WriteHTML(&bytes.Buffer{}))
	assert.NotContains(t, r.String(), "NaN")
	return r, strings.Join(r.Notes, "\n")
}

func logWidth(e physics.Estimate) float64 { return math.Log(e.High / e.Low) }

func TestTheEquationThatIsFoundHasTheRecordsWait(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a long simulation")
	}
	rotor := well()
	rotor.Potential = func(x float64) float64 { return math.Cos(2 * x) }
	rotor.Force = func(x float64) float64 { return 2 * math.Sin(2*x) }
	rotor.Low, rotor.High = 0, 2*math.Pi
	rotor.Periodic = true
	for _, w := range []systems.Well{well(), rotor} {
		r, notes := analyze(t, analysis.Settings{KT: 3, Memory: 8}, record(w, 20, 8000))
		assert.Empty(t, notes)
		assert.InEpsilon(t, 3, r.Friction.Mass.Value, 0.05)
		found := fixture.Must(r.Well())
		again := fixture.Must(physics.Crossings(record(found, 20, 4000), r.Passages.States, physics.Options{}))
		gap := math.Log(again.Wait.Value / r.Passages.Wait.Value)
		assert.Less(t, math.Abs(gap), math.Hypot(logWidth(again.Wait), logWidth(r.Passages.Wait)))
		assert.Less(t, logWidth(again.Wait), 0.25)
	}
}

func TestErrorsOfMeasurementAreTakenOutOfTheFreeEnergy(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a long simulation")
	}
	w := well()
	w.Noise = 0.2
	r, notes := analyze(t, analysis.Settings{Memory: 5}, record(w, 20, 15_000))
	assert.Contains(t, notes, "errors of measurement of about 0.2")
	assert.InDelta(t, 2, r.FreeEnergy.At(0).Value, 0.15)
	assert.Less(t, r.Blurred.At(0).Value, 1.7)
}

func TestWhatCannotBeHadIsSaid(t *testing.T) {
	coarse := well()
	coarse.Mass = 0
	coarse.Step = 0.02
	r, notes := analyze(t, analysis.Settings{}, record(coarse, 10, 3000))
	assert.Contains(t, notes, "too coarse to resolve the velocity")
	assert.InEpsilon(t, 1, r.LocalDiffusion.At(1).Value, 0.15)
	assert.Contains(t, string(fixture.Must(json.Marshal(r))), `"mass":null`)
	_, err := r.Well()
	require.ErrorIs(t, err, physics.ErrUnresolved)

	far := analysis.Settings{States: &physics.States{Low: -1, High: 9}}
	r, notes = analyze(t, far, fixture.ARMA(0.5, 0, 3000))
	assert.Contains(t, notes, "Too few crossings to give a wait: the record has 0 crossings")
	assert.Contains(t, r.String(), "more than 100")

	_, notes = analyze(t, analysis.Settings{}, fixture.ARMA(0.5, 0, 100))
	assert.Contains(t, notes, "no clear second minimum")

	shots := fixture.Must(well().SimulateFrom(t.Context(), 0, 200, 60, 1))
	_, notes = analyze(t, analysis.Settings{}, shots)
	assert.Contains(t, notes, "distributed differently at the ends")
	assert.Contains(t, notes, "cut by an end")

	walk := fixture.ARMA(1, 0, 5000)
	_, notes = analyze(t, analysis.Settings{}, walk)
	assert.Contains(t, notes, "still spreading")
	r, _ = analyze(t, analysis.Settings{}, fixture.Must(walk.With(series.DiffusiveColumns("1"))))
	assert.Empty(t, r.FreeEnergy.X)
	assert.InEpsilon(t, 0.5, r.Displacement.Diffusion.Value, 0.15)
}

func TestThePageHoldsThePlotsAndNoMarkupFromTheData(t *testing.T) {
	columns := []series.Column{{Name: "drive", Input: true}, {Name: "<script>"}, {Name: "y"}}
	data := fixture.Must(series.FromValues(1, columns, fixture.ARMA(0.9, 0, 9000).Values(0)))
	r, notes := analyze(t, analysis.Settings{}, data)
	assert.Contains(t, notes, "has inputs")
	assert.Equal(t, "y", r.Second.Name)
	var page, picture bytes.Buffer
	require.NoError(t, r.WriteHTML(&page))
	assert.NotContains(t, page.String(), "<script>")
	assert.Contains(t, page.String(), `alt="Free energy, with contours`)
	require.NoError(t, r.WritePNG(&picture))
	_, err := png.Decode(&picture)
	require.NoError(t, err)
}

func TestAModelsIntervalsHoldItsTrainingRecords(t *testing.T) {
	data := fixture.ARMA(0.8, 0, 5000)
	model := fixture.Must(langevin.Learner{}.Without(langevin.Networks).Fit(t.Context(), data))
	settings := analysis.Settings{States: &physics.States{Low: -1, High: 1}, Steps: 10_000}
	own := fixture.Must(settings.Data(t.Context(), data)).Passages.Wait
	wait := fixture.Must(settings.Model(t.Context(), model)).Passages.Wait
	// The simulations alone, forty times as long, would give a sixth of the width.
	assert.InDelta(t, 0, math.Log(logWidth(wait)/logWidth(own)), math.Log(2))
	assert.InDelta(t, 0, math.Log(wait.Value/own.Value), logWidth(own))
}

func TestAModelsBurnInIsDiscardedAndInputsAreRefused(t *testing.T) {
	// It starts at 0, and settles at 100 within a hundred steps.
	noise := mat.NewSymDense(1, []float64{1})
	flow := fixture.Must(flowmap.NewLinear(mat.NewDense(1, 1, []float64{-0.1}), []float64{10}, noise))
	model := fixture.Must(langevin.Compose(1, []series.Column{{}}, langevin.Parts{FlowMap: flow}))
	r := fixture.Must(analysis.Settings{Steps: 400}.Model(t.Context(), model))
	assert.Equal(t, 20*400, r.Samples)
	assert.Greater(t, floats.Min(r.FreeEnergy.X), 85.0)
	assert.Contains(t, r.String(), "no training record")

	flow = fixture.Must(flowmap.NewLinear(mat.NewDense(2, 1, []float64{-0.1, 1}), nil, noise))
	driven := fixture.Must(langevin.Compose(1, []series.Column{{}, {Input: true}}, langevin.Parts{FlowMap: flow}))
	_, err := analysis.Settings{}.Model(t.Context(), driven)
	require.ErrorContains(t, err, "simulate it under the inputs")
}
