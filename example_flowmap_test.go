package langevin_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/series"
)

// Plane is a flowmap.FlowMap that is linear in the condition and in the latent draw.
type Plane struct{ PerCondition, PerLatent float64 }

func (Plane) Dims() (condition, dim int) { return 1, 1 }

func (p Plane) Map(dst, condition, latent []float64) {
	dst[0] = p.PerCondition*condition[0] + p.PerLatent*latent[0]
}

// distillPlane fits one slope at a time, as the latents are independent of the conditions.
func distillPlane(_ context.Context, labels *sampler.Labels) (flowmap.FlowMap, error) {
	increments := mat.Col(nil, 0, labels.Increments)
	_, perCondition := stat.LinearRegression(mat.Col(nil, 0, labels.Conditions), increments, nil, true)
	_, perLatent := stat.LinearRegression(mat.Col(nil, 0, labels.Latents), increments, nil, true)
	return Plane{perCondition, perLatent}, nil
}

// The map is fitted to the labels that the learner hands it, in the learner's
// coordinates. To plug in a law that is known, use [Compose].
func ExampleLearner_FlowMap() {
	rng := rand.New(rand.NewPCG(1, 2))
	x := make([]float64, 6000)
	for n := range len(x) - 1 {
		x[n+1] = x[n]/2 + 0.2*rng.NormFloat64()
	}
	data, err := series.FromColumns(1, [][]float64{x})
	if err != nil {
		log.Fatal(err)
	}

	learner := langevin.Published().Memory(memory.None{}).Neighbors(64).Labels(2000)
	model, err := learner.FlowMap(distillPlane).Fit(context.Background(), data)
	if err != nil {
		log.Fatal(err)
	}

	sim, err := model.Start(mat.NewVecDense(1, []float64{0.4}), rand.NewPCG(3, 4))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the median step from 0.4 ends at %.1f\n", sim.StepWith(nil, []float64{0}))
	// Output: the median step from 0.4 ends at [0.2]
}
