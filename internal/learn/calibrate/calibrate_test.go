package calibrate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// problem returns the problem of a spline that equals offset + slopes · condition + noise.
func problem(
	t *testing.T, data *series.Set, c memory.Conditioner, noise, offset float64, slopes ...float64,
) (Problem, *flowmap.Spline) {
	tuples := fixture.Must(memory.Stream{Data: data, Memory: memory.None{}}.Tuples(t.Context(), c, nil))
	weights := mat.NewDense(len(slopes), 1, slopes)
	base := fixture.Must(flowmap.NewLinear(weights, []float64{offset}, mat.NewSymDense(1, []float64{noise * noise})))
	spline := fixture.Must(flowmap.NewSpline(base, tuples, []int{8}, 1))
	layout := signal.NewLayout(data.Columns(), signal.Shape{})
	parts := fixture.Must(engine.Parts{Layout: layout, Conditioner: c, Flow: spline}.Wired())
	const steps = 500_000
	ensemble := fixture.Must(replica.Record{Data: data}.Ensemble(t.Context(), parts, steps, 0))
	return Problem{Parts: *parts, Data: data, Ensemble: ensemble, Steps: steps, Horizon: 50, Gain: 2}, spline
}

func TestJacobianOfTheVarianceEqualsItsClosedForm(t *testing.T) {
	p, spline := problem(t, fixture.ARMA(0.8, 0, 10_000), memory.Full{}, 1, 0, -0.2)
	targets := fixture.Must(newTargets(t.Context(), p.Parts.Layout, p.Data, p.Horizon, nil))
	e := fixture.Must(p.run(t.Context(), targets, spline, make([]float64, spline.Knobs()), 1))
	// The last knob is the log of the noise's width, and the variance goes as its square.
	last := spline.Knobs() - 1
	variance := 1 / 0.36 / (targets.sd[0] * targets.sd[0])
	assert.InEpsilon(t, 2*variance, e.jacobian.At(0, last), 0.1)
	assert.InEpsilon(t, 2, e.fisher.At(last, last), 0.05)
}

func TestCalibrationMendsAWrongMeanAndMemory(t *testing.T) {
	p, spline := problem(t, fixture.ARMA(0.8, 0, 10_000), memory.Full{}, 1, 0.06, -0.15)
	distance := func(s *flowmap.Spline) float64 {
		p.Parts.Flow = s
		replicas := fixture.Must(p.Ensemble.Simulate(t.Context(), &p.Parts, p.Steps, 9, 0))
		own := fixture.Must(validate.NewProfile(t.Context(), p.Data, 20))
		return own.Compare(fixture.Must(validate.NewProfile(t.Context(), replicas, 20))).Total()
	}
	assert.Less(t, distance(fixture.Must(p.Solve(t.Context(), spline))), distance(spline)/4)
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
	p, spline := problem(t, data, cubic{}, 0.93*noise, 0, pull, -pull)
	p.States = basin.FindAll(data)
	require.Len(t, p.States, 1)
	ratio := func(s *flowmap.Spline) float64 {
		p.Parts.Flow = s
		ratios, _, err := p.Rates(t.Context())
		require.NoError(t, err)
		return ratios[0]
	}
	assert.Less(t, ratio(spline), 0.7)
	// Calibration's last count and this one are each good to 2%.
	assert.InDelta(t, 1, ratio(fixture.Must(p.Solve(t.Context(), spline))), 3*math.Sqrt2*rateError)
}

func TestBlendFindsTheZeroBetweenAGapAndItsOvershoot(t *testing.T) {
	at := func(offset float64) *experiment {
		return &experiment{
			offset: []float64{offset}, gap: []float64{offset - 1, 2 * (1 - offset)}, noise: []float64{0.4, 0.4},
		}
	}
	mixed := blend([]*experiment{at(0), at(4)}, []float64{1, 1})
	assert.InDelta(t, 1, mixed.offset[0], 1e-9)
	assert.InDelta(t, math.Hypot(0.3, 0.1), mixed.noise[0], 1e-9)
	assert.InDelta(t, 2, blend([]*experiment{at(3), at(2)}, []float64{1, 1}).offset[0], 1e-9, "it does not extrapolate")
}

func TestBracketingPutsTheRateBeforeTheCells(t *testing.T) {
	at := func(offset, rateGap, cellGap float64) *experiment {
		return &experiment{
			offset: []float64{offset}, gap: []float64{rateGap, cellGap}, noise: []float64{0.01, 0.01},
			kinds: []kind{rate, rare}, counted: true,
		}
	}
	// The rate's gap is 1 - 4 offset, so it vanishes at 0.25, whatever the cell would like.
	mixed := bracket(at(0, 1, 0), []*experiment{at(-1, 5, 0), at(1, -3, 6)})
	assert.InDelta(t, 0.25, mixed.offset[0], 0.002)
}

func TestWindowsAndMergedBlocksEqualTheirSumsWrittenOut(t *testing.T) {
	const blocks, stride = 3 * window, 16
	scores := random.Normals(make([]float64, blocks*stride), random.New(1, 0))
	terms, want := slices.Repeat([]float64{5}, blocks), make([]float64, stride)
	terms[0], terms[blocks-1] = 1, 2
	for b, n := range terms {
		for earlier := max(0, b-window); earlier <= b; earlier++ {
			floats.AddScaled(want, n, scores[earlier*stride:][:stride])
		}
	}
	traces, got := overWindows(scores, stride), make([]float64, stride)
	require.Equal(t, 3, mergeAlike(terms, traces, blocks))
	for b, n := range terms[:3] {
		floats.AddScaled(got, n, traces[b*stride:][:stride])
	}
	assert.InDeltaSlice(t, want, got, 1e-9)
}
