package langevin_test

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

var linearLearner = langevin.New().Without(langevin.Networks)

func linearFlow(weights ...float64) *flowmap.Linear {
	return fixture.Must(flowmap.NewLinear(mat.NewDense(len(weights), 1, weights),
		nil, mat.NewSymDense(1, []float64{1})))
}

func TestACheckpointIsRefusedWhereItWouldMeanSomethingElse(t *testing.T) {
	bank, columns := fixture.Must(memory.NewBank(0.9)), []series.Column{{Kind: series.Positive}}
	model := func(m memory.MemoryModel, pivot float64) *langevin.Model {
		parts := langevin.Parts{Memory: m, FlowMap: linearFlow(-0.5, 0.1), Pivots: []float64{pivot}}
		return fixture.Must(langevin.Compose(1, columns, parts))
	}
	sim := fixture.Must(model(bank, 1).Start(mat.NewVecDense(3, []float64{50, 40, 50}), rand.NewPCG(1, 2)))
	checkpoint := fixture.Must(sim.MarshalBinary())
	fixture.Must(model(bank, 1).Resume(checkpoint, nil))
	for _, other := range []*langevin.Model{model(bank.Rectified(), 1), model(bank, 100), model(memory.Window(1), 1)} {
		_, err := other.Resume(checkpoint, nil)
		assert.ErrorContains(t, err, "the model that it came from")
	}
}

func TestARandIsSavedAndClonedWithItsState(t *testing.T) {
	model := relaxation()
	sim := fixture.Must(model.Start(nil, rand.New(rand.NewChaCha8([32]byte{1}))))
	walk(sim, 3)
	checkpoint, clone := fixture.Must(sim.MarshalBinary()), fixture.Must(sim.Clone(nil))
	want := walk(sim, 5)
	assert.Equal(t, want, walk(clone, 5))
	assert.Equal(t, want, walk(fixture.Must(model.Resume(checkpoint, nil)), 5))
	assert.Equal(t, want, walk(fixture.Must(model.Resume(checkpoint, rand.New(&rand.ChaCha8{}))), 5))
}

func TestIncrementScaleAppliesToStandardizedColumns(t *testing.T) {
	data := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		return func(row []float64) { row[0], row[1] = 1e3*rng.NormFloat64(), 1e-3*rng.NormFloat64() }
	}, 1000)
	l := tiny().Memory(memory.None{})
	model := fixture.Must(l.IncrementScale(2).Fit(t.Context(), data))
	for j, unit := range model.Parts().Unit {
		assert.InEpsilon(t, stat.StdDev(data.Pooled(j), nil)/2, unit, 0.01)
	}
	assert.Contains(t, warnings(fixture.Must(l.IncrementScale(1e-3).Fit(t.Context(), data))), "far from order one")
	assert.Equal(t, "Euler, 400 steps", model.Summary().Settings["solver"])
}

func TestTuplesThinsManyShortTrajectories(t *testing.T) {
	data := fixture.ARMA(0.5, 0, slices.Repeat([]int{30}, 500)...)
	for _, l := range []langevin.Learner{linearLearner, tiny().Neighbors(1000)} {
		model := fixture.Must(l.Memory(memory.Window(1)).Tuples(200).Fit(t.Context(), data))
		assert.Contains(t, []string{"", "200"}, model.Summary().Settings["neighbors"])
	}
}

func TestABadFlowMapOfTheUsersIsAnError(t *testing.T) {
	for want, flow := range map[string]flowmap.FlowMap{
		"it must give finite increments": Gaussian{Slope: math.NaN()},
		"a nil flow map":                 (*flowmap.Linear)(nil),
		"size the map by Labels.Dims":    linearFlow(1, 2),
	} {
		for _, l := range []langevin.Learner{langevin.New().Labels(100), tiny()} {
			given := func(context.Context, *sampler.Labels) (flowmap.FlowMap, error) { return flow, nil }
			_, err := l.Memory(memory.None{}).FlowMap(given).Fit(t.Context(), fixture.ARMA(0.5, 0, 300))
			assert.ErrorContains(t, err, want)
		}
	}
}

func TestSaveWritesNothingThatLoadWouldRefuse(t *testing.T) {
	var file bytes.Buffer
	model := fixture.Must(langevin.Compose(1, make([]series.Column, 1),
		langevin.Parts{FlowMap: linearFlow(math.NaN())}))
	assert.ErrorContains(t, model.Save(&file), "not finite")
	assert.Zero(t, file.Len())
}

func TestAModelSharesNoStack(t *testing.T) {
	inner := memory.Stack{memory.Window(1)}
	parts := langevin.Parts{Memory: memory.Stack{inner}, FlowMap: linearFlow(-0.5, 0.1)}
	model := fixture.Must(langevin.Compose(1, make([]series.Column, 1), parts))
	inner[0] = memory.None{}
	model.Parts().Memory.(memory.Stack)[0].(memory.Stack)[0] = memory.None{}
	assert.Equal(t, memory.Stack{memory.Stack{memory.Window(1)}}, model.Parts().Memory)
}

func TestNilPointersAreErrors(t *testing.T) {
	model, data := relaxation(), fixture.ARMA(0.5, 0, 300)
	second := func(_ *langevin.Model, err error) error { return err }
	start := func(_ *langevin.Simulator, err error) error { return err }
	_, errInputs := model.Forecast(nil).Inputs((*mat.VecDense)(nil)).Run(t.Context())
	for i, err := range []error{
		second(linearLearner.Memory(memory.Stack{memory.Stack{(*memory.Bank)(nil)}}).Fit(t.Context(), data)),
		second(linearLearner.Conditioner((*memory.Affine)(nil)).Fit(t.Context(), data)),
		second(langevin.Compose(1, data.Columns(), langevin.Parts{FlowMap: (*flowmap.Spline)(nil)})),
		second(langevin.Load(nil)),
		start(model.Start((*mat.VecDense)(nil), rand.NewPCG(1, 2))),
		start(model.Start(nil, (*rand.PCG)(nil))),
		start(model.Start(nil, rand.New(nil))),
		model.Save((*bytes.Buffer)(nil)),
		errInputs,
	} {
		assert.Error(t, err, i)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestANilPartIsAnErrorWhereverItIsGiven(t *testing.T) {
	ctx, data := t.Context(), fixture.ARMA(0.5, 0, 300)
	var (
		bank   *memory.Bank
		affine *memory.Affine
	)
	plain, broken := memory.Stream{Data: data, Memory: memory.None{}}, memory.Stream{Data: data, Memory: bank}
	tuples := fixture.Must(plain.Tuples(ctx, memory.Full{}, nil))
	noScore := func(context.Context, memory.Tuples) (score.ScoreEstimator, error) { return (*score.Kernel)(nil), nil }
	noMap := func(context.Context, *sampler.Labels) (flowmap.FlowMap, error) { return (*flowmap.Linear)(nil), nil }
	for i, call := range []func() error{
		func() error { return errorOf(linearLearner.Reduction((*memory.Predictive)(nil)).Fit(ctx, data)) },
		func() error { return errorOf(tiny().Solver((*sampler.Euler)(nil)).Fit(ctx, data)) },
		func() error { return errorOf(tiny().Score(noScore).Fit(ctx, data)) },
		func() error { return errorOf(tiny().FlowMap(noMap).Fit(ctx, data)) },
		func() error { return errorOf(broken.Tuples(ctx, memory.Full{}, nil)) },
		func() error { return errorOf(plain.Tuples(ctx, affine, nil)) },
		func() error { return errorOf(memory.Whitened{}.Fit(ctx, broken)) },
		func() error { return errorOf(memory.Predictive{}.Fit(ctx, broken)) },
		func() error { return errorOf(memory.IncrementPredictor{}.Fit(ctx, broken)) },
		func() error {
			return errorOf(memory.Stream{Data: data, Memory: memory.Stack{bank}}.Tuples(ctx, memory.Full{}, nil))
		},
		func() error { return errorOf(memory.NewExpansion(bank, 3, []float64{0}, []float64{1})) },
		func() error { return errorOf(flowmap.FitLinearStream(ctx, broken, memory.Full{})) },
		func() error { return errorOf(flowmap.FitLinearStream(ctx, plain, affine)) },
		func() error { return errorOf(flowmap.NewLinear((*mat.Dense)(nil), nil, (*mat.SymDense)(nil))) },
		func() error { return errorOf(memory.NewAffine(nil, (*mat.Dense)(nil), nil)) },
		func() error { return errorOf(flowmap.Distill(ctx, nil, flowmap.Training{})) },
		func() error {
			return errorOf((*flowmap.Spline)(nil).Refine(ctx, flowmap.Refinement{}, memory.Tuples{}, tuples))
		},
		func() error { return errorOf(validate.Backtest{}.Run(ctx, (*langevin.Model)(nil), data)) },
		func() error {
			return errorOf(sampler.Sampler{Estimator: (*score.Kernel)(nil), Dim: 1}.Label(ctx, tuples.Conditions, 5))
		},
		func() error { return errorOf(langevin.Signal(nil)) },
	} {
		assert.NotPanics(t, func() { assert.Error(t, call(), i) }, i)
	}
}

func TestForecastsKnowTheirColumnsAndTheirTime(t *testing.T) {
	named := func(data *series.Set, names ...string) *series.Set {
		return fixture.Must(data.WithColumns([]series.Column{{Name: names[0]}, {Name: names[1]}}))
	}
	data := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		return func(row []float64) { row[0], row[1] = rng.NormFloat64(), rng.NormFloat64() }
	}, 300).WithClock(series.Clock{Unit: "ps"})
	model := fixture.Must(linearLearner.Fit(t.Context(), named(data, "u", "v")))
	_, err := model.ForecastEach(named(data, "V", "u")).Run(t.Context())
	assert.ErrorContains(t, err, "put them in the model's order")
	paths, err := model.ForecastEach(fixture.Must(data.WithStarts(1000))).Run(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "ps", paths.TimeUnit())
	assert.Equal(t, 1300.0, paths.Start(0))
}

func TestSavingOrCloningLeavesTheDrawsOfARand(t *testing.T) {
	model := relaxation()
	want := walk(fixture.Must(model.Start(nil, rand.NewPCG(1, 2))), 5)
	sim := fixture.Must(model.Start(nil, rand.New(rand.NewPCG(1, 2))))
	fixture.Must(sim.MarshalBinary())
	fixture.Must(sim.Clone(nil))
	assert.Equal(t, want, walk(sim, 5))
}

func TestResumeRestoresTheSourceInsideTheHostsRand(t *testing.T) {
	model := relaxation()
	host, restored := rand.New(rand.NewPCG(1, 2)), rand.New(&rand.PCG{})
	checkpoint := fixture.Must(fixture.Must(model.Start(nil, host)).MarshalBinary())
	fixture.Must(model.Resume(checkpoint, restored))
	assert.Equal(t, host.Uint64(), restored.Uint64())
}
