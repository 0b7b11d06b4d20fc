package systems_test

import (
	"context"
	"fmt"
	"log"

	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/systems"
)

// A kernel of your own: K(t) = 4 exp(-t) makes the velocity rebound.
func ExampleGLE() {
	system, err := systems.GLE{Dim: 1, Temperature: 1, Step: 0.5, Modes: []systems.Mode{{Weight: 4, Time: 1}}}.Embed()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", system.Autocovariance(4).Curve(0, 0))
	// Output: [1.00 0.61 -0.07 -0.43 -0.34]
}

// How much of what the past can tell does a memory miss?
func ExampleLinear_Risks() {
	system, err := systems.Multiscale().Embed()
	if err != nil {
		log.Fatal(err)
	}
	bank, err := memory.LogSpaced(system.Step(), 6, 0.038, 15)
	if err != nil {
		log.Fatal(err)
	}
	risks, err := system.Risks(context.Background(), bank)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f%%\n", 100*risks.Epsilon())
	// Output: 0.87%
}

func ExamplePulses() {
	pulses := systems.ScrapeOffLayer()
	fmt.Printf("mean %.3f, variance %.3f\n", pulses.Cumulant(1), pulses.Cumulant(2))
	// Output: mean 3.355, variance 3.673
}

// Runs shot from the top of a barrier fall to either side.
func ExampleWell_SimulateFrom() {
	runs, err := systems.DoubleWell(5).SimulateFrom(context.Background(), 0, 2000, 10, 1)
	if err != nil {
		log.Fatal(err)
	}
	right := 0.0
	for i := range runs.Len() {
		if runs.Values(i)[10] > 0 {
			right++
		}
	}
	fmt.Printf("%.1f of them are on the right\n", right/2000)
	// Output: 0.5 of them are on the right
}
