package physics_test

import (
	"context"
	"fmt"
	"log"

	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/systems"
)

// The barrier of 3 (x² - 1)² is 3 kT high.
func ExampleFreeEnergy() {
	data, err := systems.DoubleWell(3).Simulate(context.Background(), 1000, 100, 1)
	if err != nil {
		log.Fatal(err)
	}
	profile, err := physics.FreeEnergy(data, physics.Options{})
	if err != nil {
		log.Fatal(err)
	}
	top := profile.At(0)
	fmt.Printf("%.1f kT, from %.1f to %.1f\n", top.Value, top.Low, top.High)
	// Output: 3.1 kT, from 2.9 to 3.3
}

// The well has a mass of 1, and the kernel exp(-t).
func ExampleMemoryFriction() {
	ctx := context.Background()
	data, err := systems.DoubleWell(3).Simulate(ctx, 2000, 200, 1)
	if err != nil {
		log.Fatal(err)
	}
	friction, err := physics.MemoryFriction(ctx, data, 5, physics.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mass %.1f\n", friction.Mass.Value)
	for _, mode := range friction.Exponentials.Modes {
		fmt.Printf("%.1f exp(-t/%.1f)\n", mode.Weight.Value, mode.Time.Value)
	}
	// Output:
	// mass 1.0
	// 1.0 exp(-t/1.0)
}

// Under weak friction a particle that has just crossed is apt to cross back,
// so first arrivals are followed by far shorter waits than passages at large.
func ExampleCrossings() {
	data, err := systems.DoubleWell(3).Simulate(context.Background(), 20, 20_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	states, err := physics.FindStates(data, physics.Options{})
	if err != nil {
		log.Fatal(err)
	}
	passages, err := physics.Crossings(data, states, physics.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("states at %.1f and %.1f\n", states.Low, states.High)
	fmt.Printf("all passages take %.0f times as long\n", passages.Up.AllPassages.Value/passages.Up.FirstArrival.Value)
	// Output:
	// states at -1.0 and 1.0
	// all passages take 4 times as long
}

// A free particle flies, and then diffuses with D = kT/drag.
func ExampleMeanSquaredDisplacement() {
	ctx := context.Background()
	free := systems.Well{Potential: func(float64) float64 { return 0 }, High: 1, Mass: 1, Drag: 2, KT: 1, Step: 0.05}
	data, err := free.SimulateFrom(ctx, 0, 20, 10_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	spread, err := physics.MeanSquaredDisplacement(ctx, data, physics.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the exponent begins at %.0f, and D is %.1f\n", spread.Exponent.Value[0], spread.Diffusion.Value)
	// Output: the exponent begins at 2, and D is 0.5
}
