package calibrate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/mixture"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// problem returns the problem of the map offset + slopes · condition + noise, and what measures a map's gaps.
func problem(
	t *testing.T, data *series.Set, c memory.Conditioner, noise, offset float64, slopes ...float64,
) (Problem, *mixture.Map, func(*mixture.Map) objective.Gaps) {
	tuples := fixture.Must(memory.Stream{Data: data, Memory: memory.None{}}.Tuples(t.Context(), c, nil))
	weights := mat.NewDense(len(slopes), 1, slopes)
	base := fixture.Must(flow.NewLinear(weights, []float64{offset}, mat.NewSymDense(1, []float64{noise * noise})))
	flow := mixture.New(base, tuples, 1)
	layout := signal.NewLayout(data.Columns(), signal.Shape{})
	parts := fixture.Must(engine.Parts{Layout: layout, Conditioner: c, Flow: flow}.Wired())
	targets := fixture.Must(objective.New(t.Context(), data, basin.FindAll(data), nil, 0))
	steps := int(targets.Steps())
	ensemble := fixture.Must(replica.Record{Data: data}.Ensemble(t.Context(), parts, steps, 0))
	p := Problem{Parts: *parts, Ensemble: ensemble, Steps: steps, QuickSteps: 300_000, Price: 500}
	return p, flow, func(flow *mixture.Map) objective.Gaps {
		parts.Flow = flow
		return fixture.Must(ensemble.Measure(t.Context(), parts, targets, steps, 9, 0))
	}
}

func TestJacobianOfTheVarianceEqualsItsClosedForm(t *testing.T) {
	p, flow, measure := problem(t, fixture.ARMA(0.8, 0, 10_000), memory.Full{}, 1, 0, -0.2)
	gaps := measure(flow)
	r := fixture.Must(p.respond(t.Context(), flow, gaps, p.tasks(flow, gaps.Targets), 1))[0]
	// The fourth parameter is the log of the noise's width. The variance goes as its square, and its information is 2.
	const logWidth = 3
	assert.InEpsilon(t, 2, r.fisher[0].At(logWidth, logWidth), 0.05)
	k := slices.IndexFunc(gaps.Targets.All, func(t objective.Target) bool { return t.Kind == objective.Variance })
	jacobian, _ := r.jacobian(len(gaps.Excess))
	root, _ := ridgedRoot(r.fisher[0])
	byWidth := floats.Dot(jacobian.RawRowView(k), mat.Col(nil, logWidth, root))
	assert.InEpsilon(t, 2*(gaps.Targets.All[k].Value+gaps.Excess[k]), byWidth, 0.1)
}

func TestCalibrationMendsAWrongMeanAndMemory(t *testing.T) {
	p, flow, measure := problem(t, fixture.ARMA(0.8, 0, 10_000), memory.Full{}, 1, 0.06, -0.15)
	before := measure(flow)
	assert.Less(t, measure(solved(t, p, flow, before)).Misfit(), before.Misfit()/5)
}

func TestAModelWithinChanceIsLeftAlone(t *testing.T) {
	p, flow, measure := problem(t, fixture.ARMA(0.8, 0, 10_000), memory.Full{}, 1, 0, -0.2)
	gaps := measure(flow)
	copy(gaps.Excess, gaps.Noise)
	assert.Same(t, flow, solved(t, p, flow, gaps))
}

type cubic struct{}

func (cubic) Size(int, int) int { return 2 }
func (cubic) Condition(dst, x, _ []float64) {
	dst[0] = x[0]
	dst[1] = x[0] * x[0] * x[0]
}

func TestCalibrationMendsARate(t *testing.T) {
	if testing.Short() {
		t.Skip("a test of accuracy")
	}
	const pull, noise = 0.1, 0.13 // a barrier of 3 kT
	data := fixture.Record(1, 1, func(rng *rand.Rand) func([]float64) {
		x := 1.0
		return func(row []float64) {
			x += pull*x*(1-x*x) + noise*rng.NormFloat64()
			row[0] = x
		}
	}, 200_000)
	p, flow, measure := problem(t, data, cubic{}, 0.93*noise, 0, pull, -pull)
	before := measure(flow)
	k := before.Worst(objective.Rate)
	require.NotEqual(t, -1, k)
	rate := before.Targets.All[k].Value
	assert.Less(t, before.Excess[k]/rate, -0.3)
	// Calibration's last count and this one are each good to 1.5%.
	assert.InDelta(t, 0, measure(solved(t, p, flow, before)).Excess[k]/rate, 3*math.Sqrt2*0.015)
}

func gapsAt(excess ...float64) objective.Gaps {
	return objective.Gaps{Excess: excess, Noise: make([]float64, len(excess))}
}

func TestTheBestShareIsTheZeroBetweenAGapAndItsOvershoot(t *testing.T) {
	ones := []float64{1, 1}
	assert.InDelta(t, 0.25, bestShare(gapsAt(-1, 2), gapsAt(3, -6), ones), 1e-12)
	assert.Equal(t, 1.0, bestShare(gapsAt(2, 2), gapsAt(1, 1), ones), "it does not extrapolate")
	assert.Zero(t, bestShare(gapsAt(2, 2), gapsAt(3, 3), ones))
}

func TestASecantCorrectsTheJacobianAlongItselfOnly(t *testing.T) {
	jacobian := mat.NewDense(1, 2, []float64{1, 1})
	root := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: 2, Stride: 2, Data: []float64{2, 0, 0, 1}}
	secant{[]float64{1, 0}, gapsAt(1), gapsAt(7)}.correct(jacobian, []blas64.Triangular{root})
	assert.Equal(t, []float64{3, 1}, jacobian.RawRowView(0))
}

func solved(t *testing.T, p Problem, flow *mixture.Map, gaps objective.Gaps) *mixture.Map {
	t.Helper()
	flow, _, err := p.Solve(t.Context(), flow, gaps)
	require.NoError(t, err)
	return flow
}

func TestEachTaskKeepsItsOwnRadius(t *testing.T) {
	targets := &objective.Targets{All: []objective.Target{{Scale: 1}, {Scale: 1}}}
	gaps := func(excess ...float64) objective.Gaps {
		return objective.Gaps{Targets: targets, Excess: excess, Noise: []float64{0, 0}}
	}
	tasks := []task{
		{statistics: []int{0}, end: 1, radius: 8, cost: 4},
		{statistics: []int{1}, first: 1, end: 2, radius: 8, cost: 4},
	}
	change := []float64{1, 1}
	left := shorten(change, tasks, gaps(10, 10), gaps(5, 30))
	assert.Equal(t, []float64{1, 0}, change)
	assert.Equal(t, []float64{5, 10}, left.Excess)
	assert.Equal(t, []float64{16, 1}, []float64{tasks[0].radius, tasks[1].radius})
}
