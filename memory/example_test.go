package memory_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// After one unit step, each filter lets go of it at its own rate.
func ExampleLogSpaced() {
	bank, err := memory.LogSpaced(0.1, 3, 0.1, 10)
	if err != nil {
		log.Fatal(err)
	}
	m := make([]float64, bank.Size(1))
	bank.Update(m, []float64{0}, []float64{1})
	for range 10 {
		bank.Update(m, []float64{1}, []float64{1})
	}
	fmt.Printf("%.3f, burn-in %d\n", m, bank.BurnIn())
	// Output: [0.905 0.368 0.000], burn-in 351
}

func ExampleStream_Tuples() {
	data, err := series.New(1, mat.NewVecDense(4, []float64{1, 2, 4, 7}))
	if err != nil {
		log.Fatal(err)
	}
	tuples, err := memory.Stream{Data: data, Memory: memory.Window(1)}.Tuples(context.Background(), memory.Full{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for i := range tuples.Len() {
		fmt.Println(tuples.Conditions.RawRowView(i), "->", tuples.Increments.RawRowView(i))
	}
	// Output:
	// [2 1] -> [2]
	// [4 2] -> [3]
}
