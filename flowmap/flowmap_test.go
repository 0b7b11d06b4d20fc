package flowmap_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/flowmap/flowmaptest"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
)

// truth is skewed, widens with the condition, and bends its second component round the first.
func truth(c float64, xi []float64) []float64 {
	first := 2*c + math.Exp(0.3*c+0.4*xi[0])
	return []float64{first, math.Tanh(first-2*c) + 0.1*xi[1]}
}

func labelsOfTruth(count int, seed uint64) *sampler.Labels {
	rng := random.New(seed, 0)
	l := &sampler.Labels{Latents: mat.NewDense(count, 2, random.Normals(make([]float64, 2*count), rng))}
	l.Conditions, l.Increments = mat.NewDense(count, 1,
		random.Normals(make([]float64, count), rng)), mat.NewDense(count, 2, nil)
	for i := range count {
		l.Increments.SetRow(i, truth(l.Conditions.At(i, 0), l.Latents.RawRowView(i)))
	}
	return l
}

func image(f flowmap.FlowMap, c float64, xi ...float64) []float64 {
	z := make([]float64, len(xi))
	f.Map(z, []float64{c}, xi)
	return z
}

func checkAgainstTruth(t *testing.T, f flowmap.FlowMap, tolerance float64) {
	t.Helper()
	require.NoError(t, flowmaptest.TestFlowMap(f))
	for _, p := range [][3]float64{{0, 0, 0}, {1, 1.5, -1}, {-1, -1.5, 1}, {0.5, 2, 0}} {
		assert.InDeltaSlice(t, truth(p[0], p[1:]), image(f, p[0], p[1:]...), tolerance, "%v", p)
	}
}

func TestDistilledNetworkReproducesItsLabels(t *testing.T) {
	training := flowmap.Training{Hidden: []int{24, 24}, Rate: 0.01, Batch: 256, Epochs: 80, Patience: 10}
	checkAgainstTruth(t, fixture.Must(flowmap.Distill(t.Context(), labelsOfTruth(4000, 1), training)), 0.06)

	_, err := flowmap.Distill(t.Context(), labelsOfTruth(10, 1), flowmap.Training{Hidden: []int{0}, Rate: -1})
	assert.ErrorContains(t, err, "hidden layers")
	assert.ErrorContains(t, err, "learning rate")
}

func TestLinearRecoversALinearLaw(t *testing.T) {
	noise := mat.NewSymDense(2, []float64{4, 1, 1, 1})
	want, l := fixture.Must(flowmap.NewLinear(mat.NewDense(1, 2, []float64{2, -1}),
		[]float64{5, 0}, noise)), labelsOfTruth(20_000, 1)
	for i := range l.Len() {
		want.Map(l.Increments.RawRowView(i), l.Conditions.RawRowView(i), l.Latents.RawRowView(i))
	}
	got := fixture.Must(flowmap.FitLinear(l.Tuples))
	require.NoError(t, flowmaptest.TestFlowMap(got))
	assert.True(t, mat.EqualApprox(noise, got.Noise(), 0.05))
	assert.InDeltaSlice(t, image(want, 1, 1, -1), image(got, 1, 1, -1), 0.07)
	assert.True(t, mat.EqualApprox(l.Latents, want.Residuals(l.Tuples), 1e-12))
	// The entropy of a normal law is log(2πe) + log(det)/2 in two dimensions.
	assert.InDelta(t, math.Log(2*math.Pi*math.E)+math.Log(3)/2,
		stat.Mean(want.LogScores(l.Tuples), nil), 4/math.Sqrt(20_000))
}

func TestOneWildRowDoesNotSpoilARefinement(t *testing.T) {
	clean := labelsOfTruth(5000, 1)
	base := fixture.Must(flowmap.FitLinear(clean.Tuples))
	fresh := labelsOfTruth(5000, 3).Tuples
	scoreAfter := func(spoil func(train, heldOut memory.Tuples)) float64 {
		train, heldOut := labelsOfTruth(5000, 1).Tuples, labelsOfTruth(1000, 2).Tuples
		spoil(train, heldOut)
		untrained := fixture.Must(flowmap.NewSpline(base, train, []int{16}, 1))
		spline, err := untrained.Refine(t.Context(), flowmap.Refinement{Updates: 400, Rate: 0.02}, heldOut, train)
		require.NoError(t, err)
		return stat.Mean(spline.LogScores(fresh), nil)
	}
	want := scoreAfter(func(_, _ memory.Tuples) {})
	gain := stat.Mean(base.LogScores(fresh), nil) - want
	for name, spoil := range map[string]func(train, heldOut memory.Tuples){
		"an increment":       func(train, _ memory.Tuples) { train.Increments.Set(7, 0, 1e6) },
		"a huge increment":   func(train, _ memory.Tuples) { train.Increments.Set(7, 1, -1e30) },
		"a condition":        func(train, _ memory.Tuples) { train.Conditions.Set(7, 0, 9999) },
		"a held-out outlier": func(_, heldOut memory.Tuples) { heldOut.Increments.Set(7, 0, 1e4) },
	} {
		assert.InDelta(t, want, scoreAfter(spoil), gain/20, name)
	}
}

func TestSplineLearnsTheLawFromTuplesAlone(t *testing.T) {
	train, heldOut := labelsOfTruth(30_000, 1), labelsOfTruth(5000, 2)
	base := fixture.Must(flowmap.FitLinear(train.Tuples))
	untrained := fixture.Must(flowmap.NewSpline(base, train.Tuples, []int{16, 16}, 1))
	assert.InDeltaSlice(t, image(base, 0.7, 1.3, -2.2), image(untrained, 0.7, 1.3, -2.2), 1e-5)

	refine := func(workers int) *flowmap.Spline {
		return fixture.Must(untrained.Refine(t.Context(),
			flowmap.Refinement{Updates: 1600, Rate: 0.01, Workers: workers}, heldOut.Tuples, train.Tuples))
	}
	spline := refine(1)
	checkAgainstTruth(t, spline, 0.08)
	assert.Equal(t, image(spline, 1, 1, 1), image(refine(4), 1, 1, 1))
	exact := 0.0
	for i := range heldOut.Len() {
		xi := heldOut.Latents.RawRowView(i)
		exact += (math.Log(2*math.Pi*0.4*0.1) + (xi[0]*xi[0]+xi[1]*xi[1])/2 +
			0.3*heldOut.Conditions.At(i, 0) + 0.4*xi[0]) / 5000
	}
	assert.InDelta(t, exact, stat.Mean(spline.LogScores(heldOut.Tuples), nil), 0.01)

	assert.InDeltaSlice(t, image(base, 9, 1, 1), image(spline, 9, 1, 1), 1e-12, "far from the data the guard "+
		"leaves the linear map")
	assert.NotEqual(t, image(base, 9, 1, 1), image(spline.Unguarded(), 9, 1, 1))

	gradients, change := mat.NewDense(heldOut.Len(), spline.Knobs(),
		nil), random.Normals(make([]float64, spline.Knobs()), random.New(3, 0))
	spline.KnobGradients(gradients, heldOut.Tuples)
	for k := range change {
		change[k] *= 1e-4
	}
	before, after := spline.LogScores(heldOut.Tuples), spline.Turned(change).LogScores(heldOut.Tuples)
	for i := range 20 {
		assert.InDelta(t, before[i]-after[i], mat.Dot(gradients.RowView(i), mat.NewVecDense(len(change), change)), 2e-5)
	}
}

func ExampleNewLinear() {
	// The increment relaxes half way to zero, with a noise of standard deviation 2.
	relax, err := flowmap.NewLinear(mat.NewDense(1, 1, []float64{-0.5}), nil, mat.NewSymDense(1, []float64{4}))
	if err != nil {
		log.Fatal(err)
	}
	z := make([]float64, 1)
	relax.Map(z, []float64{10}, []float64{1})
	fmt.Println(z)
	// Output: [-3]
}

// A spline learns the skew that a linear map cannot have.
func ExampleSpline_Refine() {
	tuples := labelsOfTruth(10_000, 1).Tuples
	base, err := flowmap.FitLinear(tuples)
	if err != nil {
		log.Fatal(err)
	}
	spline, err := flowmap.NewSpline(base, tuples, []int{16}, 1)
	if err == nil {
		spline, err = spline.Refine(context.Background(), flowmap.Refinement{Updates: 800, Rate: 0.02},
			memory.Tuples{}, tuples)
	}
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range []flowmap.FlowMap{base, spline} {
		low, median, high := image(f, 0, -1.7, 0)[0], image(f, 0, 0, 0)[0], image(f, 0, 1.7, 0)[0]
		fmt.Printf("the upper tail is %.0f times as long as the lower\n", (high-median)/(median-low))
	}
	// Output:
	// the upper tail is 1 times as long as the lower
	// the upper tail is 2 times as long as the lower
}

func TestABatchOfNoRowsDoesNothing(t *testing.T) {
	rng := random.New(1, 0)
	tuples := memory.Tuples{
		Conditions: mat.NewDense(50, 2, random.Normals(make([]float64, 100), rng)),
		Increments: mat.NewDense(50, 1, random.Normals(make([]float64, 50), rng)),
	}
	linear := fixture.Must(flowmap.FitLinear(tuples))
	spline := fixture.Must(flowmap.NewSpline(linear, tuples, []int{16}, 1))
	conditioner := fixture.Must(memory.NewAffine(nil, tuples.Conditions, nil))
	for _, most := range []int{1, 4} {
		assert.NotPanics(t, func() {
			linear.Batch(most)(nil, nil, nil, 0)
			spline.Batch(most)(nil, nil, nil, 0)
			conditioner.Batch(most)(nil, nil, nil, 0)
		})
	}
}
