// Command tutorial is the last step of docs/tutorial.md. It moves atoms by a learned model of their velocity, and
// prints how fast they spread.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"

	"github.com/langevin/langevin/simulator"
)

func main() {
	file, err := os.Open("liquid.lgv")
	check(err)
	model, err := simulator.Load(file)
	check(err)

	const atoms, steps = 4000, 200
	dt, velocity, spread := model.Step(), make([]float64, 1), 0.0
	for atom := range uint64(atoms) {
		sim, err := model.StartInEquilibrium(nil, rand.NewPCG(1, atom))
		check(err)
		position := 0.0
		for range steps {
			sim.Step(velocity)
			position += velocity[0] * dt
		}
		check(sim.Err())
		spread += position * position / atoms
	}
	fmt.Printf("diffusion coefficient: %.3f\n", spread/(2*steps*dt))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
