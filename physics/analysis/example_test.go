package analysis_test

import (
	"context"
	"fmt"
	"log"

	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/physics/analysis"
	"github.com/langevin/langevin/systems"
)

// From a record to its wait, and to an equation that can be simulated.
func ExampleSettings_Data() {
	ctx := context.Background()
	data, err := systems.DoubleWell(3).Simulate(ctx, 200, 1500, 1)
	if err != nil {
		log.Fatal(err)
	}
	result, err := analysis.Settings{States: &physics.States{Low: -0.8, High: 0.8}}.Data(ctx, data)
	if err != nil {
		log.Fatal(err)
	}
	wait := result.Passages.Wait
	fmt.Printf("a crossing every %.0f, or from %.0f to %.0f\n", wait.Value, wait.Low, wait.High)

	well, err := result.Well()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mass %.1f, barrier %.0f\n", well.Mass, well.Potential(0))
	// Output:
	// a crossing every 33, or from 28 to 38
	// mass 1.0, barrier 3
}
