package langevin_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
)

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
	// Half of each increment carries over into the next.
	rng := rand.New(rand.NewPCG(1, 2))
	x := make([]float64, 6000)
	for n := 1; n < len(x)-1; n++ {
		x[n+1] = 0.8*x[n] + 0.5*(x[n]-x[n-1]) + 0.2*rng.NormFloat64()
	}
	data, err := series.FromColumns(1, [][]float64{x})
	if err != nil {
		log.Fatal(err)
	}

	model, err := langevin.New().Memory(Momentum{Keep: 0}).Fit(context.Background(), data)
	if err != nil {
		log.Fatal(err)
	}

	sim, err := model.Start(mat.NewVecDense(2, []float64{-0.4, 0}), rand.NewPCG(3, 4))
	if err != nil {
		log.Fatal(err)
	}
	median := sim.StepWith(nil, []float64{0})
	fmt.Printf("arriving at 0 from below: %.1f\n", median[0])
	// Output: arriving at 0 from below: 0.2
}
