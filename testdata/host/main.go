// Command host fits, saves, loads and steps a model from a module of its own.
package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/systems"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	ctx := context.Background()
	data := must(systems.ScrapeOffLayer().Simulate(ctx, 2, 2000, 1))
	fitted := must(langevin.New().Seed(1).Fit(ctx, data))
	var file bytes.Buffer
	if err := fitted.Save(&file); err != nil {
		log.Fatal(err)
	}
	original := must(fitted.Start(data.Trajectory(0), rand.NewPCG(1, 2)))
	loaded := must(must(langevin.Load(&file)).Start(data.Trajectory(0), rand.NewPCG(1, 2)))
	for step := range 1000 {
		if want, got := original.Step(nil)[0], loaded.Step(nil)[0]; got != want || loaded.Err() != nil {
			log.Fatalf("step %d: the loaded model gives %g, not %g: %v", step, got, want, loaded.Err())
		}
	}
	fmt.Println("fitted, saved, loaded and stepped")
}
