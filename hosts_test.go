package langevin_test

import (
	"bytes"
	"context"
	"encoding/gob"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func TestAnyNumberOfTuplesThatIsAllowedFits(t *testing.T) {
	long(t)
	data := fixture.ARMA(0.8, 0, 3000)
	for tuples := 10; tuples < 30; tuples++ {
		_, err := linearLearner.Tuples(tuples).Fit(t.Context(), data)
		assert.NoError(t, err, tuples)
	}
}

func TestAnInputThatIsConstantInEachRunIsNoSlowScale(t *testing.T) {
	data := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		level, x := 3*rng.NormFloat64(), 0.0
		return func(row []float64) {
			x = 0.7*x + rng.NormFloat64()
			row[0], row[1] = x+2*level, level
		}
	}, slices.Repeat([]int{400}, 12)...)
	data = fixture.Must(data.WithColumns([]series.Column{{Name: "x"}, {Name: "level", Input: true}}))
	assert.NotContains(t, warnings(fixture.Must(linearLearner.Fit(t.Context(), data))), "correlation time")
}

func TestAForecastFromTheEndOfADatedRecordKeepsItsSeason(t *testing.T) {
	long(t)
	data := dated(time.Unix(0, 0), time.Hour, 24*60+7, func(moment time.Time, rng *rand.Rand) float64 {
		return 10*math.Sin(2*math.Pi*float64(moment.Hour())/24) + rng.NormFloat64()
	})
	model := fixture.Must(linearLearner.Fit(t.Context(), data))
	rows := mat.NewDense(data.Rows(0), 1, data.Values(0))
	paths := fixture.Must(model.Forecast(rows).Steps(12).Run(t.Context()))
	assert.InDelta(t, -10, paths.Values(0)[11], 4, "it is 18:00")

	_, err := model.Forecast(rows.Slice(0, 100, 0, 1)).Run(t.Context())
	assert.ErrorContains(t, err, "the history has no dates")

	undated := fixture.Must(series.FromValues(data.Step(), data.Columns(), data.Values(0)[7:100]))
	_, err = model.ForecastEach(undated).Run(t.Context())
	require.ErrorContains(t, err, "the history has no dates")
	paths = fixture.Must(model.At(7 * data.Step()).ForecastEach(undated).Steps(3).Run(t.Context()))
	assert.InDelta(t, 10, paths.Values(0)[2], 4, "it is 06:00")
}

func TestAForecastFromOneRowStopsWithItsContext(t *testing.T) {
	model := fixture.Must(langevin.Load(bytes.NewReader(saved(t, storedModels()["v3/mixture"]))))
	row := mat.NewDense(1, len(model.Columns()), fixture.Must(model.Start(nil, rand.NewPCG(1, 2))).State(nil))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := model.Forecast(row).Run(ctx)
	require.ErrorIs(t, err, context.Canceled)
	_, err = model.Forecast(row).Run(t.Context())
	assert.NoError(t, err, "the model is none the worse for it")
}

func TestCorrectAfterAStartFromOneRowKeepsWhatWasDriven(t *testing.T) {
	model := storedModels()["v2/inputs"]
	input := slices.IndexFunc(model.Columns(), func(c series.Column) bool { return c.Input })
	row := fixture.Must(model.Start(nil, rand.NewPCG(1, 2))).State(nil)
	sim := fixture.Must(model.Start(mat.NewDense(1, len(row), row), rand.NewPCG(1, 2)))
	sim.Drive([]float64{0.375})
	sim.Correct(row)
	assert.InDelta(t, 0.375, sim.Step(nil)[input], 0)
}

// fragile follows its input, and diverges at a large draw.
type fragile struct{}

func (fragile) Dims() (condition, dim int) { return 2, 1 }
func (fragile) Map(dst, condition, latent []float64) {
	dst[0] = (condition[1]-condition[0])/2 + math.Sqrt(8-latent[0])
}

func TestAnInputStaysUntilItIsSetAgain(t *testing.T) {
	columns := []series.Column{{Name: "x"}, {Name: "u", Input: true}}
	model := fixture.Must(langevin.Compose(1, columns, langevin.Parts{FlowMap: fragile{}}))
	nan := math.NaN()
	for name, c := range map[string]struct {
		upset func(sim *langevin.Simulator)
		want  float64
	}{
		"not seen in a correction": {func(sim *langevin.Simulator) { sim.CorrectPartly([]float64{0.1, nan}) }, 1},
		"not seen in a restart": {func(sim *langevin.Simulator) {
			sim.Drive([]float64{2})
			check(sim.Restart(mat.NewDense(1, 2, []float64{0.1, nan})))
		}, 2},
		"after diverging": {func(sim *langevin.Simulator) {
			sim.Drive([]float64{2})
			sim.StepWith(nil, []float64{9})
			require.Error(t, sim.Err())
			check(sim.Restart(nil))
		}, 2},
		"set while stopped": {func(sim *langevin.Simulator) {
			sim.Observe([]float64{nan, 1})
			sim.Drive([]float64{2})
			check(sim.Restart(nil))
		}, 2},
		"across a checkpoint": {func(sim *langevin.Simulator) {
			sim.Drive([]float64{1})
			check(sim.UnmarshalBinary(fixture.Must(sim.MarshalBinary())))
			sim.Correct([]float64{0.1, 2})
		}, 1},
	} {
		sim := fixture.Must(model.Start(mat.NewDense(1, 2, []float64{0, 1}), rand.NewPCG(1, 2)))
		c.upset(sim)
		assert.InDelta(t, c.want, sim.StepWith(nil, []float64{0})[1], 0, name)
		assert.NoError(t, sim.Err(), name)
	}
}

func TestABatchTakesNilForARowThatWasNotSeen(t *testing.T) {
	alone := fixture.Must(storedModels()["v3/mixture"].Start(nil, rand.NewPCG(1, 2)))
	batch := fixture.Must(langevin.NewBatch(fixture.Must(alone.Clone(nil))))
	alone.ObservePartly(nil)
	batch.ObservePartly(nil)
	batch.CorrectPartly(nil)
	assert.Equal(t, alone.Step(nil), batch.Step(nil))
}

func TestGobReadsBackWhatItWrites(t *testing.T) {
	type host struct{ Closure *langevin.Simulator }
	model := storedModels()["v3/mixture"]
	before, after := host{fixture.Must(model.Start(nil, rand.NewPCG(1, 2)))}, host{}
	var file bytes.Buffer
	require.NoError(t, gob.NewEncoder(&file).Encode(before))
	require.NoError(t, gob.NewDecoder(&file).Decode(&after))
	require.ErrorContains(t, after.Closure.Err(), "Adopt")
	require.NoError(t, model.Adopt(after.Closure))
	assert.Equal(t, walk(before.Closure, 9), walk(after.Closure, 9))
}

func TestAValueBeyondAWallIsNotCalledInfinite(t *testing.T) {
	data := fixture.Must(fixture.ARMA(0.5, 0, 300).With(series.BoundedColumn("1", -50, 50)))
	sim := fixture.Must(fixture.Must(linearLearner.Fit(t.Context(), data)).Start(nil, rand.NewPCG(1, 2)))
	sim.Observe([]float64{51})
	require.ErrorIs(t, sim.Err(), langevin.ErrNotFinite)
	assert.NotContains(t, sim.Err().Error(), "finite")
}

func TestAClonedBatchHasTheSameFutureOrItsOwn(t *testing.T) {
	members, sources := make([]*langevin.Simulator, 30), make([]rand.Source, 30)
	for i := range members {
		members[i] = fixture.Must(storedModels()["v3/mixture"].Start(nil, rand.NewPCG(1, uint64(i))))
		sources[i] = rand.NewPCG(2, uint64(i))
	}
	batch := fixture.Must(langevin.NewBatch(members...))
	batch.Step(nil)
	twin, branch := fixture.Must(batch.Clone()), fixture.Must(batch.Clone(sources...))
	want := batch.Step(nil)
	assert.Equal(t, want, twin.Step(nil))
	assert.NotEqual(t, want, branch.Step(nil))
	_, err := batch.Clone(sources[:2]...)
	assert.ErrorContains(t, err, "2 sources for 30")
}

// lossy is a memory whose encoding drops its field.
type lossy struct{ keep float64 }

func (lossy) Size(dim int) int                        { return dim }
func (lossy) BurnIn() int                             { return 50 }
func (l lossy) Update(m, previous, current []float64) { m[0] = l.keep*m[0] + current[0] - previous[0] }

func init() {
	check(langevin.Register("example.org/lossy",
		func(lossy) ([]byte, error) { return nil, nil }, func([]byte) (lossy, error) { return lossy{}, nil }))
}

func TestSaveRefusesAPartThatWouldLoadAsAnother(t *testing.T) {
	model := fixture.Must(linearLearner.Memory(lossy{0.8}).Fit(t.Context(), fixture.ARMA(0.8, 0.5, 3000)))
	var file bytes.Buffer
	assert.ErrorContains(t, model.Save(&file), "memory")
	assert.Zero(t, file.Len())
}
