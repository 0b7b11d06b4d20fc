package langevin_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	ctx := context.Background()
	data, err := systems.ScrapeOffLayer().Simulate(ctx, 4, 2500, 1) // or series.ReadFile(path)
	check(err)
	model, err := langevin.New().Seed(1).Fit(ctx, data)
	check(err)
	paths, err := model.Forecast(data.Trajectory(0)).Steps(1000).Paths(100).Seed(7).Run(ctx)
	check(err)
	fmt.Printf("skewness: data %.0f, model %.0f\n", stat.Skew(data.Pooled(0), nil), stat.Skew(paths.Pooled(0), nil))
	// Output: skewness: data 1, model 1
}

// bead returns the positions of a bead that is dragged by a moving trap, and the trap's.
func bead() *series.Set {
	rng, rows := rand.New(rand.NewPCG(1, 2)), mat.NewDense(5000, 2, nil)
	var x, velocity, trap float64
	for n := range 5000 {
		trap = 0.98*trap + 0.2*rng.NormFloat64()
		velocity = 0.6*velocity + 0.1*(trap-x) + 0.02*rng.NormFloat64()
		x += velocity
		rows.SetRow(n, []float64{x, trap})
	}
	data, err := series.New(0.01, rows)
	check(err)
	return data
}

// The paper's recipe, made small.
func ExamplePublished() {
	ctx, data := context.Background(), bead()
	bank, err := memory.LogSpaced(data.Step(), 1, 200, 200)
	check(err)
	model, err := langevin.Published().
		Memory(bank).Reduction(memory.IncrementPredictor{}).Neighbors(64).Bandwidth(0.2).Labels(3000).Hidden(16).
		Training(flowmap.Training{Rate: 0.02, Batch: 128, Epochs: 30}).
		Fit(ctx, data)
	check(err)
	fmt.Println(model.Summary().Method, model.Summary().TimeScales)
	// Output: published [0.005]
}

func Example_hostLoop() {
	data, err := bead().With(series.InputColumns("2"))
	check(err)
	model, err := langevin.New().Without(langevin.Networks).Fit(context.Background(), data)
	check(err)

	sim, err := model.Start(data.Trajectory(0), rand.NewPCG(1, 2))
	check(err)
	state, trap := make([]float64, 2), make([]float64, 1)
	var checkpoint []byte
	for step := range 200 {
		trap[0] = min(float64(step)/50, 2) // the host moves the trap
		sim.Drive(trap)
		state = sim.Step(state)
		if state[0] > 1.5 { // and has a wall that the model knows nothing of
			state[0] = 1.5
			sim.Correct(state)
		}
		check(sim.Err())
		if step%100 == 99 {
			checkpoint, err = sim.MarshalBinary()
			check(err)
		}
	}
	fmt.Printf("bead at %.1f, trap at %.1f\n", state[0], state[1])

	resumed, err := model.Resume(checkpoint, nil)
	check(err)
	fmt.Println("same future:", resumed.Step(nil)[0] == sim.Step(nil)[0])
	// Output:
	// bead at 1.5, trap at 2.0
	// same future: true
}

// relaxation is x ← 0.9 x + noise, composed by hand.
func relaxation() *langevin.Model {
	flow, err := flowmap.NewLinear(mat.NewDense(1, 1, []float64{-0.1}), nil, mat.NewSymDense(1, []float64{0.19}))
	check(err)
	model, err := langevin.Compose(1, []series.Column{{Name: "v"}}, langevin.Parts{FlowMap: flow})
	check(err)
	return model
}

func ExampleCompose() {
	sim, err := relaxation().Start(mat.NewDense(1, 1, []float64{10}), rand.NewPCG(1, 2))
	check(err)
	fmt.Println(sim.StepWith(nil, []float64{0}))
	// Output: [9]
}

// The mean, quantiles and the chance of passing a threshold, at each horizon.
func ExampleModel_Forecast() {
	paths, err := relaxation().Forecast(mat.NewDense(1, 1,
		[]float64{2})).Steps(7).Paths(20_000).Seed(7).Run(context.Background())
	check(err)
	outlooks, err := validate.Outlooks(paths, 0, []float64{0.05, 0.95}, 2)
	check(err)
	last := outlooks[6]
	fmt.Printf("mean %.1f, 90%% within %.1f, above 2: %.1f\n", last.Mean, last.Quantiles, last.Above)
	// Output: mean 1.0, 90% within [-0.5 2.4], above 2: 0.1
}

func ExampleForecast_Stream() {
	rows, largest := 0, 0.0
	for chunk, err := range relaxation().Forecast(nil).Steps(100_000).Paths(3).Stream(context.Background()) {
		check(err)
		for _, v := range chunk.Values {
			rows, largest = rows+1, max(largest, math.Abs(v))
		}
	}
	fmt.Println(rows, "rows, all within 6:", largest < 6)
	// Output: 300000 rows, all within 6: true
}

// One simulator for each particle, stepped together.
func ExampleBatch() {
	model, particles := relaxation(), make([]*langevin.Simulator, 1000)
	for i := range particles {
		var err error
		particles[i], err = model.Start(mat.NewDense(1, 1, []float64{5}), rand.NewPCG(7, uint64(i)))
		check(err)
	}
	batch, err := langevin.NewBatch(particles...)
	check(err)
	var velocities []float64
	for range 9 {
		velocities = batch.Step(velocities)
	}
	check(batch.Err())
	fmt.Printf("mean %.0f\n", stat.Mean(velocities, nil))
	// Output: mean 2
}

func ExampleLoad() {
	var file bytes.Buffer
	check(relaxation().Save(&file))
	model, err := langevin.Load(&file)
	check(err)
	fmt.Println(model.Step(), model.Columns()[0].Name)
	// Output: 1 v
}
