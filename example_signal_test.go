package langevin_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// From a record to a simulator with no Learner: each part is fitted by hand, to the signal.
func ExampleSignal() {
	ctx := context.Background()
	// A pressure whose logarithm relaxes towards a valve's setting.
	record := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		logarithm := 0.0
		return func(row []float64) {
			valve := rng.NormFloat64()
			logarithm += 0.5*(valve-logarithm) + 0.01*rng.NormFloat64()
			row[0], row[1] = math.Exp(logarithm), valve
		}
	}, 5000)
	columns := []series.Column{{Name: "pressure", Kind: series.Positive}, {Name: "valve", Input: true}}
	record, err := record.WithColumns(columns)
	check(err)

	signal, err := langevin.Signal(record)
	check(err)
	bank, err := memory.LogSpaced(record.Step(), 2, 0.1, 1)
	check(err)
	stream := memory.Stream{Data: signal, Memory: bank}
	conditioner, err := memory.Whitened{}.Fit(ctx, stream)
	check(err)
	tuples, err := stream.Tuples(ctx, conditioner, nil)
	check(err)
	linear, err := flowmap.FitLinear(tuples)
	check(err)

	model, err := langevin.Compose(record.Step(), columns,
		langevin.Parts{Memory: bank, Conditioner: conditioner, FlowMap: linear})
	check(err)
	sim, err := model.Start(mat.NewDense(record.Rows(0), 2, record.Values(0)), rand.NewPCG(1, 2))
	check(err)
	sim.Drive([]float64{1})
	for range 20 {
		sim.Step(nil)
	}
	fmt.Printf("the pressure settles at %.1f, and e is %.1f\n", sim.State(nil)[0], math.E)
	// Output: the pressure settles at 2.7, and e is 2.7
}
