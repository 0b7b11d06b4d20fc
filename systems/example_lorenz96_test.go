package systems_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/systems"
)

// The climate of the slow variables, over all sites. The program examples/lorenz96 learns a closure for them.
func ExampleLorenz96() {
	record, err := systems.TwoScaleLorenz96().Simulate(context.Background(), 1, 10_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	mean, spread := stat.MeanStdDev(record.Values(0), nil)
	fmt.Printf("%d sites, mean %.0f, standard deviation %.0f\n", record.Dim(), mean, spread)
	// Output: 8 sites, mean 4, standard deviation 5
}
