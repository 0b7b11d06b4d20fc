package simulator_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"

	"github.com/langevin/langevin/simulator"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func load(path string) *simulator.Model {
	file, err := os.Open(path)
	check(err)
	defer func() { check(file.Close()) }()
	model, err := simulator.Load(file)
	check(err)
	return model
}

// A host steps a saved model in its own loop, and takes the run across a restart.
func Example() {
	model := load("../testdata/v3/mixture.lgv")

	sim, err := model.Start(nil, rand.NewPCG(1, 2))
	check(err)
	var state []float64
	for range 1000 {
		state = sim.Step(state)
	}
	check(sim.Err())

	checkpoint, err := sim.MarshalBinary()
	check(err)
	resumed, err := model.Resume(checkpoint, nil)
	check(err)

	fmt.Println("it goes on as it would have:", resumed.Step(nil)[0] == sim.Step(nil)[0])
	// Output: it goes on as it would have: true
}

func ExampleBatch() {
	model := load("../testdata/v3/mixture.lgv")
	cells := make([]*simulator.Simulator, 1000)
	for i := range cells {
		var err error
		cells[i], err = model.Start(nil, rand.NewPCG(1, uint64(i)))
		check(err)
	}
	batch, err := simulator.NewBatch(cells...)
	check(err)

	states := batch.Workers(0).Step(nil)
	check(batch.Err())
	fmt.Println(len(states)/len(model.Columns()), "states")
	// Output: 1000 states
}
