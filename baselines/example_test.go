package baselines_test

import (
	"context"
	"fmt"
	"log"

	"github.com/langevin/langevin/baselines"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

// One backtest scores a baseline and the exact system alike.
func ExampleAutoregression() {
	ctx := context.Background()
	system, err := systems.Viscoelastic().Embed()
	if err != nil {
		log.Fatal(err)
	}
	data, err := system.Simulate(ctx, 4, 5000, 1)
	if err != nil {
		log.Fatal(err)
	}
	rival, _, err := baselines.Autoregression{}.Fit(ctx, data)
	if err != nil {
		log.Fatal(err)
	}
	var crps []float64
	for _, forecaster := range []validate.Forecaster{rival, system} {
		scores, err := validate.Backtest{History: 100, Steps: 1}.Run(ctx, forecaster, data)
		if err != nil {
			log.Fatal(err)
		}
		crps = append(crps, scores.MeanCRPS()[0])
	}
	fmt.Printf("%.1f times the best possible score\n", crps[0]/crps[1])
	// Output: 1.0 times the best possible score
}
