package selection_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
)

// smoothed returns a relaxing signal whose kicks each last two steps.
func smoothed() *series.Set {
	rng, x, last := rand.New(rand.NewPCG(1, 2)), make([]float64, 50_000), 0.0
	for n := 1; n < len(x); n++ {
		kick := rng.NormFloat64()
		x[n], last = 0.5*x[n-1]+kick+0.6*last, kick
	}
	data, err := series.New(1, mat.NewVecDense(len(x), x))
	if err != nil {
		log.Fatal(err)
	}
	return data
}

// One negative pole does what no positive one can.
func ExamplePoles() {
	result, err := selection.Poles{MaxFilters: 1}.Select(context.Background(), smoothed())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", result.Bank.Poles())
	// Output: [(-0.6+0.0i)]
}

func ExampleStages() {
	result, err := selection.Stages{Lags: 50}.Select(context.Background(), smoothed())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("tolerance met:", result.Met, "with", result.Chosen().Filters, "filters")
	// Output: tolerance met: true with 4 filters
}
