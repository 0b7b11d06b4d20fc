package langevin_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/series"
)

// NormalScore is a score.ScoreEstimator for an increment that is normal about a multiple of the condition.
type NormalScore struct{ Slope, Variance float64 }

func (n NormalScore) Score(dst, z, condition []float64, alpha, beta2 float64) {
	dst[0] = (alpha*n.Slope*condition[0] - z[0]) / (alpha*alpha*n.Variance + beta2)
}

// fitNormalScore takes its numbers from the tuples, which are not in the data's units.
func fitNormalScore(_ context.Context, tuples memory.Tuples) (score.ScoreEstimator, error) {
	c := mat.Col(nil, 0, tuples.Conditions)
	z := mat.Col(nil, 0, tuples.Increments)
	_, slope := stat.LinearRegression(c, z, nil, true)
	return NormalScore{slope, stat.Variance(z, nil) - slope*slope*stat.Variance(c, nil)}, nil
}

// The estimator is fitted to the tuples that the learner hands it, in the
// learner's coordinates. To plug in a law that is known, use [Compose].
func ExampleLearner_Score() {
	rng := rand.New(rand.NewPCG(1, 2))
	x := make([]float64, 6000)
	for n := range len(x) - 1 {
		x[n+1] = 0.5*x[n] + 0.2*rng.NormFloat64()
	}
	data, err := series.FromColumns(1, [][]float64{x})
	if err != nil {
		log.Fatal(err)
	}

	small := flowmap.Training{Hidden: []int{16}, Rate: 0.02, Batch: 128, Epochs: 30}
	learner := langevin.Published().Memory(memory.None{}).Labels(2000).Training(small)
	model, err := learner.Score(fitNormalScore).Fit(context.Background(), data)
	if err != nil {
		log.Fatal(err)
	}

	sim, err := model.Start(mat.NewVecDense(1, []float64{0.4}), rand.NewPCG(3, 4))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the median step from 0.4 ends at %.1f\n", sim.StepWith(nil, []float64{0}))
	// Output: the median step from 0.4 ends at [0.2]
}
