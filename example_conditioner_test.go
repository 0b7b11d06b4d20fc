package langevin_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// Cubic is a memory.Conditioner that adds the cube of the state.
type Cubic struct{}

func (Cubic) Size(_, _ int) int { return 2 }

func (Cubic) Condition(dst, x, _ []float64) {
	dst[0] = x[0]
	dst[1] = x[0] * x[0] * x[0]
}

// With the right condition, even the linear model finds a double well.
func ExampleLearner_Conditioner() {
	rng := rand.New(rand.NewPCG(1, 2))
	x := make([]float64, 6000)
	for n := range len(x) - 1 {
		x[n+1] = 1.2*x[n] - 0.2*x[n]*x[n]*x[n] + 0.2*rng.NormFloat64()
	}
	data, err := series.FromColumns(1, [][]float64{x})
	if err != nil {
		log.Fatal(err)
	}

	learner := langevin.New().Memory(memory.None{}).Conditioner(Cubic{}).Without(langevin.Networks)
	model, err := learner.Fit(context.Background(), data)
	if err != nil {
		log.Fatal(err)
	}

	for _, start := range []float64{0.5, 1.5} {
		sim, err := model.Start(mat.NewVecDense(1, []float64{start}), rand.NewPCG(3, 4))
		if err != nil {
			log.Fatal(err)
		}
		median := sim.StepWith(nil, []float64{0})
		fmt.Printf("from %.1f to %.1f\n", start, median[0])
	}
	// Output:
	// from 0.5 to 0.6
	// from 1.5 to 1.1
}
