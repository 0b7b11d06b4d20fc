package langevin_test

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// kinds are the stored models, by format: between them they have every part and every kind of column.
var kinds = []string{
	"v1/linear", "v1/spline", "v1/published", "v1/window", "v1/memoryless", "v1/columns",
	"v2/polynomials", "v2/fenced", "v2/rain", "v2/counts", "v2/box", "v2/inputs",
	"v3/mixture", "v3/released", "v3/shares", "v3/short", "v3/wide", "v3/closed",
	"v3/disc", "v3/ledger",
}

var storedModels = sync.OnceValue(func() map[string]*langevin.Model {
	models := map[string]*langevin.Model{}
	for _, kind := range kinds {
		f := fixture.Must(os.Open("testdata/" + kind + ".lgv"))
		models[kind] = fixture.Must(langevin.Load(f)).At(0)
		check(f.Close())
	}
	return models
})

func drawModel(t *rapid.T) *langevin.Model {
	return storedModels()[rapid.SampledFrom(kinds).Draw(t, "kind")]
}

// walk returns the next rows of a simulator.
func walk(sim *langevin.Simulator, steps int) (rows []float64) {
	for range steps {
		rows = append(rows, sim.Step(nil)...)
	}
	check(sim.Err())
	return rows
}

// drawHistory returns rows that the model could have produced.
func drawHistory(t *rapid.T, model *langevin.Model) *mat.Dense {
	rows := rapid.IntRange(1, 12).Draw(t, "rows")
	return mat.NewDense(rows, len(model.Columns()),
		walk(fixture.Must(model.Start(nil, rand.NewPCG(rapid.Uint64().Draw(t, "past"), 0))), rows))
}

// forecastOf holds a model's inputs at one.
func forecastOf(model *langevin.Model, f langevin.Forecast) langevin.Forecast {
	if n := len(slices.DeleteFunc(model.Columns(), func(c series.Column) bool { return !c.Input })); n > 0 {
		return f.Inputs(mat.NewDense(1, n, slices.Repeat([]float64{1}, n)))
	}
	return f
}

func TestSteppingAllocatesNothing(t *testing.T) {
	for kind, model := range storedModels() {
		sim, other := fixture.Must(model.Start(nil, rand.NewPCG(1, 2))), fixture.Must(model.Start(nil,
			rand.NewPCG(1, 3)))
		state := sim.Step(nil)
		assert.Zero(t, testing.AllocsPerRun(50, func() { sim.Correct(sim.Step(state)); sim.Observe(state) }), kind)
		batch := fixture.Must(langevin.NewBatch(sim, other))
		states := batch.Step(nil)
		assert.Zero(t, testing.AllocsPerRun(50, func() { batch.Step(states) }), kind)
	}
}

func TestObservingOrCorrectingEqualsStartingFromTheSameRows(t *testing.T) {
	fixture.Check(t, func(t *rapid.T) {
		model := drawModel(t).WithFixedCoefficients() // or a start would draw them, and so move its source on
		cut := rapid.SampledFrom([]int{1, 3, model.FullHistory()}).Draw(t, "cut")
		rows, width := cut+rapid.IntRange(0, 12).Draw(t, "more"), len(model.Columns())
		history := mat.NewDense(rows, width, walk(fixture.Must(model.Start(nil,
			rand.NewPCG(rapid.Uint64().Draw(t, "past"), 0))), rows))
		sources := []*rand.PCG{rand.NewPCG(1, 2), rand.NewPCG(1, 2)}
		observing, correcting := fixture.Must(model.Start(history.Slice(0, cut, 0, width),
			sources[0])), fixture.Must(model.Start(history.Slice(0, cut, 0, width), sources[1]))
		for row := cut; row < rows; row++ {
			observing.Observe(history.RawRowView(row))
			correcting.Step(nil)
			correcting.Correct(history.RawRowView(row))
		}
		whole := fixture.Must(model.Start(history, rand.NewPCG(1, 2)))
		sources[0].Seed(1, 2)
		sources[1].Seed(1, 2)
		want := walk(observing, 5)
		assert.Equal(t, want, walk(correcting, 5))
		if cut >= model.FullHistory() {
			assert.Equal(t, want, walk(whole, 5))
		}
	})
}

func TestClonesAndCheckpointsGoOnBitForBit(t *testing.T) {
	fixture.Check(t, func(t *rapid.T) {
		model := drawModel(t)
		var source rand.Source = rand.NewPCG(1, 2)
		if rapid.Bool().Draw(t, "ChaCha8") {
			source = rand.NewChaCha8([32]byte{7})
		}
		sim := fixture.Must(model.Start(drawHistory(t, model), source))
		walk(sim, rapid.IntRange(0, 40).Draw(t, "steps"))
		clone, branch, resumed := fixture.Must(sim.Clone(nil)), fixture.Must(sim.Clone(rand.NewPCG(3,
			4))), fixture.Must(model.Resume(fixture.Must(sim.MarshalBinary()), nil))
		want := walk(sim, 20)
		assert.Equal(t, want, walk(clone, 20))
		assert.Equal(t, want, walk(resumed, 20))
		assert.NotEqual(t, want, walk(branch, 20))
	})
}

type counter uint64

func (c *counter) Uint64() uint64 {
	*c += 0x9e3779b97f4a7c15
	return uint64(*c)
}

func TestBadCheckpointsAreRefused(t *testing.T) {
	model, source := storedModels()["v1/spline"], new(counter)
	sim := fixture.Must(model.Start(nil, source))
	checkpoint := fixture.Must(sim.MarshalBinary())
	_, err := model.Resume(checkpoint, nil)
	assert.ErrorContains(t, err, "give Resume a source")
	assert.Equal(t, walk(fixture.Must(model.Resume(checkpoint, new(counter))), 5), walk(sim, 5))
	_, err = storedModels()["v1/linear"].Resume(checkpoint, source)
	assert.ErrorContains(t, err, "another memory")
	_, err = model.Resume(checkpoint[:len(checkpoint)-1], source)
	assert.ErrorContains(t, err, "cut short or corrupted")
	_, err = sim.Clone(nil)
	assert.ErrorContains(t, err, "cannot be copied")
}

func TestStepWithTheSameDrawsEqualsStep(t *testing.T) {
	model, rng := storedModels()["v1/published"], rand.New(rand.NewPCG(1, 2))
	own, given := fixture.Must(model.Start(nil, rand.NewPCG(1, 2))), fixture.Must(model.Start(nil, new(counter)))
	for range 5 {
		assert.Equal(t, own.Step(nil), given.StepWith(nil, []float64{rng.NormFloat64(), rng.NormFloat64()}))
	}
}

func TestABatchEqualsItsSimulatorsAlone(t *testing.T) {
	fixture.Check(t, func(t *rapid.T) {
		model := drawModel(t)
		members := make([]*langevin.Simulator, rapid.SampledFrom([]int{1, 5, 14, 30, 51}).Draw(t, "members"))
		var want []float64
		for i := range members {
			members[i] = fixture.Must(model.Start(drawHistory(t, model), rand.NewPCG(1, uint64(i))))
			want = append(want, walk(fixture.Must(members[i].Clone(nil)), 3)[2*len(model.Columns()):]...)
		}
		batch := fixture.Must(langevin.NewBatch(members...))
		batch.Step(nil)
		for _, member := range members {
			member.Step(nil)
		}
		assert.Equal(t, want, batch.Step(nil))
	})
}

func TestABatchOnAllCoresTakesItsMembersValuesTogether(t *testing.T) {
	const count = 1000
	model, members, alone := storedModels()["v2/inputs"], make([]*langevin.Simulator,
		count), make([]*langevin.Simulator, count)
	for i := range members {
		members[i] = fixture.Must(model.Start(nil, rand.NewPCG(1, uint64(i))))
		alone[i] = fixture.Must(members[i].Clone(nil))
	}
	batch, inputs := fixture.Must(langevin.NewBatch(members...)).Workers(3), floats.Span(make([]float64, count), -1, 1)
	batch.Drive(inputs)
	states := batch.Step(nil)
	for i := range count {
		states[2*i] /= 2
	}
	batch.Correct(states)
	batch.Observe(states)
	got := batch.Step(nil)
	for i, sim := range alone {
		sim.Drive(inputs[i : i+1])
		sim.Step(nil)
		sim.Correct(states[2*i:][:2])
		sim.Observe(states[2*i:][:2])
		require.Equal(t, sim.Step(nil), got[2*i:][:2])
	}
	assert.Zero(t, testing.AllocsPerRun(20, func() {
		batch.Drive(inputs)
		batch.Correct(batch.Step(states))
	}))
	fixture.Must(langevin.NewBatch(members[0]))
	assert.Panics(t, func() { batch.Step(states) })
}

func TestANonFiniteStateStopsOnlyItsOwnSimulator(t *testing.T) {
	model := fixture.Must(langevin.Compose(1, make([]series.Column, 1),
		langevin.Parts{FlowMap: Gaussian{Slope: 1e100}}))
	start := func(x float64) *langevin.Simulator {
		return fixture.Must(model.Start(mat.NewDense(1, 1, []float64{x}), rand.NewPCG(1, 2)))
	}
	calm, wild := start(0), start(1)
	batch := fixture.Must(langevin.NewBatch(calm, wild))
	for range 10 {
		batch.Step(nil)
	}
	assert.InEpsilon(t, 1e300, wild.State(nil)[0], 1e-9, "it stays at its last finite state")
	assert.ErrorIs(t, wild.Err(), langevin.ErrNotFinite)
	assert.ErrorContains(t, batch.Err(), "simulator 2")
	assert.NoError(t, calm.Err())
	_, err := wild.MarshalBinary()
	assert.ErrorIs(t, err, langevin.ErrNotFinite)
	_, err = model.Forecast(mat.NewDense(1, 1, []float64{1})).Steps(9).Run(t.Context())
	assert.ErrorIs(t, err, langevin.ErrNotFinite)

	calm.Observe([]float64{math.NaN()})
	assert.ErrorContains(t, calm.Err(), `in Observe, column "x1" is NaN`)
	assert.Equal(t, []float64{0}, calm.Step(nil))
	assert.Panics(t, func() { calm.Step(make([]float64, 2)) })
}

func TestARolloutFarOutsideTheDataIsDrawnBack(t *testing.T) {
	sim := fixture.Must(storedModels()["v1/spline"].Start(mat.NewVecDense(3, []float64{-500, 1e3, 1e4}),
		rand.NewPCG(1, 2)))
	walk(sim, 600)
	assert.Less(t, floats.Norm(walk(sim, 20_000), math.Inf(1)), 30.0)
}

func TestAPathDependsOnlyOnItsHistorySeedAndNumber(t *testing.T) {
	fixture.Check(t, func(t *rapid.T) {
		model := drawModel(t)
		history, other := drawHistory(t, model), drawHistory(t, model)
		paths, steps := rapid.IntRange(1, 110).Draw(t, "paths"), rapid.IntRange(1, 6).Draw(t, "steps")
		i, shorter := rapid.IntRange(0, paths-1).Draw(t, "path"), rapid.IntRange(1, steps).Draw(t, "shorter")
		if mat.Equal(history, other) {
			t.Skip()
		}
		all := forecastOf(model, model.ForecastEach(fixture.Must(series.New(model.Step(), other, history,
			history)))).Paths(paths).Steps(steps).Seed(7).Workers(3)
		whole := fixture.Must(all.Run(context.Background()))
		one := fixture.Must(forecastOf(model, model.Forecast(history)).FirstPath(i).Steps(shorter).
			Seed(7).Workers(1).Run(context.Background())).Values(0)
		assert.Equal(t, one, whole.Values(paths + i)[:len(one)])
		if len(model.Summary().Supports) == 0 { // paths of counts may agree by chance
			assert.NotEqual(t, whole.Values(paths+i), whole.Values(2*paths+i), "a repeated history gets new paths")
		}

		next := 0
		for chunk, err := range all.Stream(context.Background()) {
			require.NoError(t, err)
			require.Equal(t, langevin.Chunk{History: next / paths, Path: next % paths, Values: whole.Values(next)},
				chunk)
			next++
		}
		assert.Equal(t, 3*paths, next)
	})
}

func TestAnEndlessStreamComesInPiecesAndCanBeLeft(t *testing.T) {
	forecast := storedModels()["v1/linear"].Forecast(nil).Paths(2)
	var rows []float64
	for chunk, err := range forecast.Steps(math.MaxInt32).Stream(t.Context()) {
		require.NoError(t, err)
		require.Equal(t, len(rows), chunk.Step)
		if rows = append(rows, chunk.Values...); len(rows) > 40_000 {
			break
		}
	}
	assert.Equal(t, fixture.Must(forecast.Steps(len(rows)).Run(t.Context())).Values(0), rows)
	_, err := forecast.Steps(math.MaxInt32).Run(t.Context())
	assert.ErrorContains(t, err, "use Stream")
}

func TestGoroutinesShareAModel(t *testing.T) {
	for _, model := range storedModels() {
		want := walk(fixture.Must(model.Start(nil, rand.NewPCG(1, 2))), 200)
		var group sync.WaitGroup
		for range 8 {
			group.Go(func() {
				assert.Equal(t, want, walk(fixture.Must(model.Start(nil, rand.NewPCG(1, 2))), 200))
				fixture.Must(forecastOf(model, model.Forecast(nil)).Paths(9).Steps(9).Run(t.Context()))
				saved(t, model)
			})
		}
		group.Wait()
	}
}

func TestBadHistoriesAndSettingsAreRefused(t *testing.T) {
	model := storedModels()["v1/linear"]
	for want, forecast := range map[string]langevin.Forecast{
		"2 columns but the model has 1": model.Forecast(mat.NewDense(3, 2, nil)),
		`row 2: column "x1" is +Inf`:    model.Forecast(mat.NewVecDense(2, []float64{0, math.Inf(1)})),
		"step is 7 but the model's is":  model.ForecastEach(fixture.Must(series.New(7, mat.NewVecDense(2, nil)))),
		"0 paths of -1 steps":           model.Forecast(nil).Paths(0).Steps(-1),
		"has 0 input column(s)":         model.Forecast(nil).Inputs(mat.NewDense(1, 1, nil)),
	} {
		_, err := forecast.Run(t.Context())
		assert.ErrorContains(t, err, want)
	}
	_, err := model.Start(nil, nil)
	assert.ErrorContains(t, err, "source is nil")
	_, err = langevin.Compose(1, make([]series.Column, 2), langevin.Parts{FlowMap: Gaussian{}})
	assert.ErrorContains(t, err, "the conditioner gives 2 values")
}
