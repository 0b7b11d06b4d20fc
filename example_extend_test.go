package langevin_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/series"
)

// record returns x ← x + drift(x, its last increment) + noise.
func record(drift func(x, last float64) float64) *series.Set {
	rng, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 6000)
	for n := 2; n < len(x); n++ {
		x[n] = x[n-1] + drift(x[n-1], x[n-1]-x[n-2]) + 0.2*rng.NormFloat64()
	}
	data, err := series.New(1, mat.NewVecDense(len(x), x))
	check(err)
	return data
}

// medianStep returns where a model goes from a history when its latent draw is zero.
func medianStep(model *langevin.Model, history ...float64) float64 {
	sim, err := model.Start(mat.NewVecDense(len(history), history), rand.NewPCG(1, 2))
	check(err)
	return sim.StepWith(nil, []float64{0})[0]
}

// Momentum is a memory.MemoryModel: a leaky sum of the increments.
type Momentum struct{ Keep float64 }

func (Momentum) Size(dim int) int { return dim }
func (Momentum) BurnIn() int      { return 50 }
func (p Momentum) Update(m, previous, current []float64) {
	for i := range m {
		m[i] = p.Keep*m[i] + current[i] - previous[i]
	}
}

func ExampleLearner_Memory() {
	data := record(func(x, last float64) float64 { return 0.5*last - 0.2*x })
	model, err := langevin.New().Memory(Momentum{Keep: 0}).Fit(context.Background(), data)
	check(err)
	fmt.Printf("arriving at 0 from below: %.1f\n", medianStep(model, -0.4, 0))
	// Output: arriving at 0 from below: 0.2
}

// Cubic is a memory.Conditioner that adds the cube of the state.
type Cubic struct{}

func (Cubic) Size(int, int) int             { return 2 }
func (Cubic) Condition(dst, x, _ []float64) { dst[0], dst[1] = x[0], x[0]*x[0]*x[0] }

// With the right condition, even the linear model finds a double well.
func ExampleLearner_Conditioner() {
	data := record(func(x, _ float64) float64 { return 0.2 * (x - x*x*x) })
	model, err := langevin.New().Memory(memory.None{}).Conditioner(Cubic{}).Without(langevin.Networks).Fit(context.Background(), data)
	check(err)
	fmt.Printf("%.1f %.1f\n", medianStep(model, 0.5), medianStep(model, 1.5))
	// Output: 0.6 1.1
}

// Gaussian is a score.ScoreEstimator, and a flowmap.FlowMap, for an increment
// that is normal about a multiple of the first value of the condition.
type Gaussian struct{ Slope, SD float64 }

func fitGaussian(t memory.Tuples) Gaussian {
	x, z := mat.Col(nil, 0, t.Conditions), mat.Col(nil, 0, t.Increments)
	r := stat.Correlation(x, z, nil)
	return Gaussian{r * stat.StdDev(z, nil) / stat.StdDev(x, nil), stat.StdDev(z, nil) * math.Sqrt(1-r*r)}
}

func (g Gaussian) Score(dst, z, condition []float64, alpha, beta2 float64) {
	dst[0] = (alpha*g.Slope*condition[0] - z[0]) / (alpha*alpha*g.SD*g.SD + beta2)
}

func (Gaussian) Dims() (condition, dim int) { return 1, 1 }
func (g Gaussian) Map(dst, condition, latent []float64) {
	dst[0] = g.Slope*condition[0] + g.SD*latent[0]
}

func ExampleLearner_Score() {
	data := record(func(x, _ float64) float64 { return -0.5 * x })
	model, err := langevin.Published().Memory(memory.None{}).Labels(2000).
		Training(flowmap.Training{Hidden: []int{16}, Rate: 0.02, Batch: 128, Epochs: 30}).
		Score(func(_ context.Context, t memory.Tuples) (score.ScoreEstimator, error) { return fitGaussian(t), nil }).
		Fit(context.Background(), data)
	check(err)
	fmt.Printf("%.1f\n", medianStep(model, 0.4))
	// Output: 0.2
}

func distillGaussian(_ context.Context, labels *sampler.Labels) (flowmap.FlowMap, error) {
	return fitGaussian(labels.Tuples), nil
}

func ExampleLearner_FlowMap() {
	data := record(func(x, _ float64) float64 { return -0.5 * x })
	model, err := langevin.Published().Memory(memory.None{}).Neighbors(64).Labels(2000).FlowMap(distillGaussian).Fit(context.Background(), data)
	check(err)
	fmt.Printf("%.1f\n", medianStep(model, 0.4))
	// Output: 0.2
}

func ExampleRegister() {
	check(langevin.Register("example.org/host.Gaussian",
		func(g Gaussian) ([]byte, error) { return json.Marshal(g) },
		func(data []byte) (g Gaussian, err error) {
			err = json.Unmarshal(data, &g)
			return g, err
		}))
	model, err := langevin.Compose(1, make([]series.Column, 1), langevin.Parts{FlowMap: Gaussian{Slope: -0.5, SD: 1}})
	check(err)
	var file bytes.Buffer
	check(model.Save(&file))
	loaded, err := langevin.Load(&file)
	check(err)
	fmt.Printf("%+v\n", loaded.Parts().FlowMap)
	// Output: {Slope:-0.5 SD:1}
}
